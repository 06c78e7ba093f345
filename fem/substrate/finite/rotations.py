"""Finite rotations: those of the scales, R = Rx(roll)·Ry(yaw)·Rz(turn), and turns about z."""

import numpy as np

from scaleplate.geometry.arrays import Floats

_GENERATORS = -np.cross(np.eye(3)[:, None], np.eye(3))
"""For each axis e, the matrix of v ↦ e × v."""


def rotation(angles: Floats, *by: int) -> Floats:
    """R for each row of three angles, differentiated by the angles numbered in `by`."""
    cos, sin = np.cos(angles)[:, :, None, None], np.sin(angles)[:, :, None, None]
    factors = np.eye(3) + sin * _GENERATORS + (1 - cos) * (_GENERATORS @ _GENERATORS)
    for axis in by:
        factors[:, axis] = _GENERATORS[axis] @ factors[:, axis]
    return factors[:, 0] @ factors[:, 1] @ factors[:, 2]


def spin_axes(angles: Floats) -> Floats:
    """The matrices E of the small rotation that a change of the angles causes: δθ = E·δangles."""
    axes = rotation(angles * [1, 1, 0])
    axes[:, :, 0] = [1.0, 0.0, 0.0]
    return axes


def turned(vectors: Floats, angle: Floats | float) -> Floats:
    """Vectors, with their components last, turned about z."""
    cos, sin, (x, y, z) = np.cos(angle), np.sin(angle), np.moveaxis(vectors, -1, 0)
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, z), axis=-1)


def turn_matrices(angle: Floats) -> Floats:
    """Rz for each angle."""
    return turned(np.eye(3), angle[:, None]).transpose(0, 2, 1)


def nearest(angle: Floats, near: Floats) -> Floats:
    """The same direction as `angle`, within half a turn of `near`."""
    return near + (angle - near + np.pi) % (2 * np.pi) - np.pi
