"""Rigid cylinders that the plate can touch, such as the rollers and the nose of a test rig."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True)
class Cylinder:
    """An endless, level, rigid cylinder.

    Attributes:
        name: What it is called in result files.
        axis: The coordinate axis to which it is parallel.
        position: The other level coordinate of its axis: z if it runs along x, and x otherwise.
        height: The y of its axis when there is no load.
        radius: Its radius.
        face: The face of the substrate that it meets. At the top face it meets the scales too.
        reach: The part of that face that can come to touch it, as an interval of the undeformed
            coordinate that `position` belongs to.
        patch: The length of the patches over which the face is averaged for contact.
        travel: How far its axis rises for a unit of the load that is named in `moved_by`.
        moved_by: The name of that load.
        friction: Coulomb's coefficient on it.
    """

    name: str
    axis: Literal["x", "z"]
    position: float
    height: float
    radius: float
    face: Literal["top", "bottom"]
    reach: tuple[float, float]
    patch: float
    travel: float = 0.0
    moved_by: str = "travel"
    friction: float = 0.0

    @property
    def across(self) -> int:
        """The number of the level coordinate normal to the axis: 0 for x, 2 for z."""
        return 2 if self.axis == "x" else 0

    def from_axis(self, point: Floats, load: Floats) -> Floats:
        """Return the shortest vector from the axis to each point.

        Args:
            point: The points, shape (3, ...), with their components first.
            load: The value of the load that moves the cylinder.
        """
        offset = [0 * point[0], point[1] - self.height - self.travel * load, 0 * point[0]]
        offset[self.across] = point[self.across] - self.position
        return np.array(offset)

    def perpendicular_part(self, vector: Floats) -> Floats:
        """Remove the component along the axis from vectors of shape (3, ...)."""
        return np.array([vector[i] * (i != 2 - self.across) for i in range(3)])
