"""Finite rotations: those of the scales about three axes, and those of cross-sections about z.

A scale's orientation is given by three angles (α, β, γ) in radians, with the rotation matrix
R = Rx(α)·Ry(β)·Rz(γ). So a vector is rotated about z first, then about the fixed y axis, then about
the fixed x axis. All rotations are right-handed. Angles may be complex, for differentiation by the
complex-step method, except in `unwrapped`.
"""

import numpy as np

from scaleplate.geometry.arrays import Floats

_GENERATORS = -np.cross(np.eye(3)[:, None], np.eye(3))
"""For each axis e, the matrix of v ↦ e × v."""


def rotation(angles: Floats, *by: int) -> Floats:
    """Compute rotation matrices R = Rx(α)·Ry(β)·Rz(γ), or their derivatives.

    Args:
        angles: (α, β, γ) for each rotation, shape (n, 3).
        *by: The angles to differentiate by, numbered 0 to 2. For example, `rotation(angles, 0, 2)`
            is ∂²R/∂α∂γ. With none, the result is R itself.

    Returns:
        The matrices, shape (n, 3, 3).
    """
    cos, sin = np.cos(angles)[:, :, None, None], np.sin(angles)[:, :, None, None]
    factors = np.eye(3) + sin * _GENERATORS + (1 - cos) * (_GENERATORS @ _GENERATORS)
    for axis in by:
        factors[:, axis] = _GENERATORS[axis] @ factors[:, axis]
    return factors[:, 0] @ factors[:, 1] @ factors[:, 2]


def spin_axes(angles: Floats) -> Floats:
    """Relate a small change of the three angles to the small rotation vector δθ that it causes.

    Args:
        angles: (α, β, γ) for each rotation, shape (n, 3).

    Returns:
        Matrices E, shape (n, 3, 3), such that δθ = E·(δα, δβ, δγ) along the fixed axes. Each column
        is the axis about which one angle rotates at present.
    """
    axes = rotation(angles * [1, 1, 0])
    axes[:, :, 0] = [1.0, 0.0, 0.0]
    return axes


def rotated_about_z(vectors: Floats, angle: Floats | float) -> Floats:
    """Rotate vectors about the z axis, from x towards y.

    Args:
        vectors: Shape (..., 3).
        angle: One angle in radians, or an array of them that broadcasts with shape (...).

    Returns:
        The rotated vectors, shape (..., 3).
    """
    cos, sin, (x, y, z) = np.cos(angle), np.sin(angle), np.moveaxis(vectors, -1, 0)
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, z), axis=-1)


def z_rotations(angle: Floats) -> Floats:
    """Return the matrices Rz of rotations about z, shape (n, 3, 3), for angles of shape (n,)."""
    return rotated_about_z(np.eye(3), angle[:, None]).transpose(0, 2, 1)


def unwrapped(angle: Floats, near: Floats) -> Floats:
    """Unwrap angles: add to each the multiple of 2π that brings it within π of `near`."""
    return near + (angle - near + np.pi) % (2 * np.pi) - np.pi
