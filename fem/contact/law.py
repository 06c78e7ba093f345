"""What the solver needs to know of a contact law.

Each contact point has a normal direction and, with friction, two tangential ones. Its *motion* is
its gap, followed by its slip along those tangents since the last equilibrium. Its force has the
same components, and a positive normal force pushes the bodies apart. Arrays of motions and of
forces have the shape (n_points, directions).
"""

from collections.abc import Callable
from typing import Protocol

from scaleplate.geometry.arrays import Floats, Ints

Sensitivity = Callable[[Floats], Floats]
"""Gives the change of the forces for a change of the free motion, if no contact changes state."""


class ContactLaw(Protocol):
    """The relation between the forces and the motions of contact points."""

    @property
    def directions(self) -> int:
        """The number of force components at a point: 1 without friction, and 3 with it."""

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        """Find forces f at some points that obey the law, if motion = free_motion + compliance·f.

        Args:
            points: The numbers of those points.
            compliance: Their motions under unit forces. It acts on the flattened arrays.
            free_motion: The motion that they would have without contact forces.
            guess: The forces from which to start.

        Returns:
            The forces, and their linearisation.

        Raises:
            LinAlgError: No such forces were found.
        """

    def error(self, motion: Floats, forces: Floats, own_compliance: Floats) -> float:
        """Measure how far the worst of all the points is from obeying the law, as a length.

        Args:
            motion: The motion of every point.
            forces: The force at every point.
            own_compliance: An estimate of each point's motion under a unit force on itself, shape
                (n_points,). It converts an error in a force into a length.
        """

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """Return the energy lost in a step, from its `motion` and the forces at its two ends."""
