"""Rigid cylinders that the plate can touch, such as the rollers and the nose of a test rig."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True)
class Cylinder:
    """A level cylinder whose axis runs along x or z, and crosses the other axis at `position`.

    Its axis is at y = `height` + `travel`·(the first load). It meets the plate's `face` between
    the coordinates in `reach` as meshed, and the scales too if that face is the top. The face is
    followed in patches about `patch` long.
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
    friction: float = 0.0

    @property
    def across(self) -> int:
        """The number of the level coordinate that is square to the axis."""
        return 2 if self.axis == "x" else 0

    def from_axis(self, point: Floats, load: Floats) -> Floats:
        """The shortest vector from the axis to points, whose components come first."""
        offset = [0 * point[0], point[1] - self.height - self.travel * load, 0 * point[0]]
        offset[self.across] = point[self.across] - self.position
        return np.array(offset)

    def square_to_axis(self, vector: Floats) -> Floats:
        return np.array([vector[i] * (i != 2 - self.across) for i in range(3)])
