"""Least-squares fits of the inclusion factors and their laws."""
