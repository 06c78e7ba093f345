"""Adaptive mesh refinement, done once for a design on its periodic cell.

`unit_loads` solves the cell, `estimate` finds where the discretisation error of that solution lies,
and `refine` shrinks the elements there and repeats.
"""
