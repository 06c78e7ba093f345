"""Differentiation by a complex step, and vector algebra that is safe for it.

For a real function f and a tiny h, f′(v) = Im f(v + ih)/h. Nothing is subtracted, so the result is
exact to round-off. The function must use no complex conjugate and no absolute value.

The vectors here have their three components on the first axis, and any further axes broadcast.
"""

import numpy as np

from scaleplate.geometry.arrays import Floats

COMPLEX_STEP = 1e-30
"""The step h."""


def dot(a: Floats, b: Floats) -> Floats:
    """Return the scalar product a·b, without a complex conjugate."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def unit(a: Floats) -> Floats:
    """Return a over its length."""
    return a / np.sqrt(dot(a, a))


def cross(a: Floats, b: Floats) -> Floats:
    """Return the vector product a × b."""
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]
