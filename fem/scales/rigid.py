"""Rigid scales, which have six degrees of freedom each."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.scales.interface import RIGID_MODES
from scaleplate.geometry.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class RigidScales:
    """The `ScaleBasis` of scales that do not deform.

    A point at the offset r from the middle of the root line moves by u = u₀ + φ × r. The six modes
    are the components of the translation u₀ and of the small rotation φ.
    """

    mode_count = RIGID_MODES
    degree = (1, 1)

    @property
    def symmetric(self) -> Bools:
        """The modes that a mirror in z keeps: translation along x and y, and rotation about z."""
        return np.array([True, True, False, False, False, True])

    def displacements(self, scale: Ints, offsets: Floats) -> Floats:
        """Evaluate the six modes at some points.

        Args:
            scale: The scale of each point, shape (n_points,). All rigid scales have the same modes.
            offsets: r for each point, shape (n_points, 3).

        Returns:
            The displacement for a unit amplitude of each mode, shape (n_points, 3, 6).
        """
        rotations = np.cross(np.eye(3), offsets[:, None, :]).transpose(0, 2, 1)
        return np.concatenate([np.broadcast_to(np.eye(3), rotations.shape), rotations], axis=2)

    def select(self, scale: Ints) -> "RigidScales":
        """Return this same basis, which serves any scales."""
        return self

    def stiffness(self, scale: Ints) -> Floats:
        """Return zeros of shape (n, 6, 6), since a rigid motion stores no energy."""
        return np.zeros((len(scale), RIGID_MODES, RIGID_MODES))


RIGID = RigidScales()
