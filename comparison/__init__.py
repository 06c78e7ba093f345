"""Fits, error measures, figures and the report."""
