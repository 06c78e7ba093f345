"""Sweeps of designs, and the calibration files that come of them."""
