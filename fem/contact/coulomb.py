"""Coulomb friction: a closed contact sticks until its tangential force reaches μ times the normal.

With the normal force f_n, the tangential force f_t, and the slip since the last equilibrium,

    |f_t| ≤ μ·f_n,    and where the point slips,    f_t = −μ·f_n·slip/|slip|.

Along the normal, the conditions are those of frictionless contact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.linalg import LinAlgError

from scaleplate.fem.contact.cone import FrictionProblem, in_cone, tangential_length
from scaleplate.fem.contact.frictionless import Frictionless
from scaleplate.fem.contact.interior_point import interior_point
from scaleplate.fem.contact.law import ContactLaw, Sensitivity
from scaleplate.fem.contact.points import Points
from scaleplate.fem.contact.stick_slip import Iterate, newton
from scaleplate.geometry.arrays import Floats, Ints

_TOLERANCE = 3e-5
"""The share of the scales' thickness to which gaps and slips are solved."""
_ERROR_ALLOWANCE = 10.0
"""An equilibrium may have this many times the error of a frictionless one: 1e-4 of the thickness.

Among redundant points a smaller error takes large forces, which cancel and move nothing.
"""
_FAILURE_RATIO = 1e3
"""A solve fails if its error is more than this many times the tolerance."""


@dataclass(frozen=True, eq=False)
class Coulomb:
    """The `ContactLaw` of rough surfaces. Each point has a normal force and two tangential ones.

    Attributes:
        friction: The coefficient μ of every contact point of the problem, shape (n_points,).
        tolerance: The length to which gaps and slips are solved.
    """

    friction: Floats
    tolerance: float
    directions = 3

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        """Find the forces that obey Coulomb's law at some of the points.

        A semi-smooth Newton method is tried first, because it is fast. If it does not converge, the
        slower but more robust interior-point method continues from its best forces.

        Args:
            points: The numbers of those points, shape (n,).
            compliance: Their motions under unit forces, shape (3 n, 3 n).
            free_motion: Their gaps and slips without contact forces, shape (n, 3).
            guess: The forces from which to start, shape (n, 3).

        Returns:
            The forces, shape (n, 3), and the function that gives their change for a change of the
            free motion, while each point stays open, sticking or slipping.

        Raises:
            LinAlgError: Neither method came near a solution.
        """
        friction = self.friction[points]
        problem = FrictionProblem(friction, compliance, free_motion)
        found = newton(problem, in_cone(guess, friction), self.tolerance)
        if found.error > self.tolerance:
            start = in_cone(found.forces, friction)
            found = Iterate(problem, interior_point(problem, start, self.tolerance))
        if not found.error <= _FAILURE_RATIO * self.tolerance:
            raise LinAlgError("The contact forces could not be found.")
        linearised = cache(found.linearised)
        forces = in_cone(found.forces * found.closed[:, None], friction)
        return forces, lambda motion: linearised()(motion)

    def error(self, motion: Floats, forces: Floats, own_compliance: Floats) -> float:
        """Return the largest violation of the law, as a length, divided by `_ERROR_ALLOWANCE`.

        Along the normal, this is the error of frictionless contact. Along the tangents, it is the
        distance of f_t from the trial force f_t − slip/c, once that is returned to the cone,
        multiplied by c.

        Args:
            motion: The gap and slip of every point, shape (n_points, 3).
            forces: The force at every point, shape (n_points, 3).
            own_compliance: Each point's motion c under a unit force on itself, shape (n_points,).
        """
        tangential = forces[:, 1:] - motion[:, 1:] / own_compliance[:, None]
        trial = np.column_stack([forces[:, 0], tangential])
        sliding = own_compliance * tangential_length(forces - in_cone(trial, self.friction))
        normal = Frictionless().error(motion, forces, own_compliance)
        return float(sliding.max(initial=normal)) / _ERROR_ALLOWANCE

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """Return the energy that friction takes in a step, Σ μ·f_n·|slip|, which is never negative.

        Args:
            motion: The gap of every point and its slip during the step, shape (n_points, 3).
            before: The forces at the start of the step, shape (n_points, 3).
            after: The forces at its end. The normal force f_n is the mean of the two.
        """
        normal = np.maximum(before[:, 0] + after[:, 0], 0.0) / 2
        return float((self.friction * normal) @ tangential_length(motion))


def contact_law(kinds: Sequence[Points], thickness: float) -> ContactLaw:
    """Choose the law for a problem: `Coulomb` if any point has friction, or else `Frictionless`.

    Args:
        kinds: The problem's sets of contact points, in order. Each has one coefficient of friction.
        thickness: The scales' thickness, which sets the tolerance.
    """
    if not any(kind.friction for kind in kinds):
        return Frictionless()
    counts = [len(kind) for kind in kinds]
    return Coulomb(np.repeat([kind.friction for kind in kinds], counts), _TOLERANCE * thickness)
