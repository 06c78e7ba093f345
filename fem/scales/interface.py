"""What the substrate needs to know of the scales that are bonded into it."""

from typing import Protocol

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints

RIGID_MODES = 6
"""The number of a scale's leading modes that are rigid motions. They place and orient its root."""


class ScaleBasis(Protocol):
    """The displacement modes of the scales, whose amplitudes are their degrees of freedom.

    A point of a scale has the small displacement u = Σ φₘ qₘ, where φₘ is mode m at that point and
    qₘ is its amplitude. The first six modes are always the rigid motions: translations along x, y
    and z, then rotations about those axes through the middle of the scale's root line. Any further
    modes deform the scale. Mode m of scale s is degree of freedom s · `mode_count` + m.
    """

    @property
    def mode_count(self) -> int:
        """The number of modes of each scale."""

    @property
    def degree(self) -> tuple[int, int]:
        """The highest degree of the exposed part's deflection along the scale, and across it."""

    @property
    def symmetric(self) -> Bools:
        """Which modes a mirror in the scale's centre plane leaves unchanged, shape (mode_count,).

        That plane is normal to z. The mirror must reverse each of the other modes, so those are
        zero for a scale that lies on a plane of symmetry of the whole problem.
        """

    def displacements(self, scale: Ints, offsets: Floats) -> Floats:
        """Evaluate every mode at some points.

        Args:
            scale: The number of the scale to which each point belongs, shape (n_points,).
            offsets: Each point's undeformed position, measured along x, y and z from the middle of
                its scale's root line, shape (n_points, 3).

        Returns:
            The displacement for a unit amplitude of each mode, shape (n_points, 3, mode_count).
        """

    def select(self, scale: Ints) -> "ScaleBasis":
        """Return the basis of a list of these scales, in which a number may be repeated."""

    def stiffness(self, scale: Ints) -> Floats:
        """Return the stiffness K of some whole scales, whose strain energy is ½ qᵀ·K·q.

        Args:
            scale: The numbers of the scales, shape (n,).

        Returns:
            K for each, shape (n, mode_count, mode_count). It is zero on the rigid modes.
        """


def rigid_dofs(scale: Ints, mode_count: int = RIGID_MODES) -> Ints:
    """List the six rigid degrees of freedom of each of some scales in turn, as one flat array.

    Args:
        scale: The numbers of the scales, in any shape.
        mode_count: The number of degrees of freedom of each scale, in the numbering that is wanted.
    """
    return (mode_count * scale[..., None] + np.arange(RIGID_MODES)).ravel()
