"""Closed-form kinematics, locks, energy and moments."""
