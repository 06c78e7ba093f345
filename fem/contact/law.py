"""What the solver needs to know of a contact law.

Each contact point has a normal direction and, with friction, two tangential ones. Its *motion*
along them is its gap, then its slip since the last equilibrium. Arrays are (point, direction).
"""

from collections.abc import Callable
from typing import Protocol

from scaleplate.geometry.arrays import Floats, Ints

Sensitivity = Callable[[Floats], Floats]
"""The change of the forces for a change of the free motion, while no contact changes state."""


class ContactLaw(Protocol):
    @property
    def directions(self) -> int:
        """1 without friction, and 3 with it."""

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        """Forces f at some points that obey the law when motion = free_motion + compliance·f.

        `compliance` is on the flattened arrays. Raises `LinAlgError` if none are found.
        """

    def error(self, motion: Floats, forces: Floats, softness: Floats) -> float:
        """How far all points are from obeying the law, as a length.

        `softness` is the motion of each point for a unit force, roughly.
        """

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """The energy lost in a step in which the forces went from `before` to `after`."""
