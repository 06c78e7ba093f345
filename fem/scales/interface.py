"""What the substrate needs to know of the scales that are bonded into it."""

from typing import Protocol

from scaleplate.geometry.arrays import Bools, Floats, Ints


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
