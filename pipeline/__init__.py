"""Finite-element verification of soft plates covered in rigid, overlapping scales."""
