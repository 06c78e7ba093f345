"""Least-squares fits: of stiffness constants to curves, and of laws to those constants."""
