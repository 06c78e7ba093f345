"""Rigid cylinders that the plate can touch, such as the rollers and the nose of a test rig."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Cylinder:
    """A level cylinder whose axis runs along x or z, and crosses the other axis at `position`.

    Its axis is at y = `height` + `travel`·(the first load). It meets the plate's `face`, within
    `reach` of `position` as meshed, and the scales too if that face is the top.
    """

    name: str
    axis: Literal["x", "z"]
    position: float
    height: float
    radius: float
    face: Literal["top", "bottom"]
    reach: tuple[float, float]
    travel: float = 0.0
    friction: float = 0.0
