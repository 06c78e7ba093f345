"""Coulomb friction: a closed contact sticks until its tangential force reaches μ times the normal.

|f_t| ≤ μ·f_n,    and where it slips,    f_t = −μ·f_n·slip/|slip|.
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
from scaleplate.fem.contact.stick_slip import States, newton
from scaleplate.geometry.arrays import Floats, Ints

_TOLERANCE = 3e-5
"""The share of the scales' thickness to which gaps and slips are solved."""
_LENIENCE = 10.0
"""An equilibrium may have this many times the error of a smooth one: 1e-4 of the thickness.

Among redundant points a smaller error takes large forces, which cancel and move nothing.
"""
_HOPELESS = 1e3


@dataclass(frozen=True, eq=False)
class Coulomb:
    """The `ContactLaw` with a coefficient μ for each point, solved to a length `tolerance`."""

    friction: Floats
    tolerance: float
    directions = 3

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        """By Newton's method, and where that goes round in circles by the interior-point one."""
        friction = self.friction[points]
        rough = FrictionProblem(friction, compliance, free_motion)
        found = newton(rough, in_cone(guess, friction), self.tolerance)
        if found.error > self.tolerance:
            start = in_cone(found.forces, friction)
            found = States(rough, interior_point(rough, start, self.tolerance))
        if not found.error <= _HOPELESS * self.tolerance:
            raise LinAlgError("The contact forces could not be found.")
        linearised = cache(found.linearised)
        forces = in_cone(found.forces * found.closed[:, None], friction)
        return forces, lambda motion: linearised()(motion)

    def error(self, motion: Floats, forces: Floats, own_compliance: Floats) -> float:
        trial = np.column_stack(
            [forces[:, 0], forces[:, 1:] - motion[:, 1:] / own_compliance[:, None]]
        )
        sliding = own_compliance * tangential_length(forces - in_cone(trial, self.friction))
        normal = Frictionless().error(motion, forces, own_compliance)
        return float(sliding.max(initial=normal)) / _LENIENCE

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """Σ μ·f_n·|slip|, with the mean normal force of the step. It is never negative."""
        normal = np.maximum(before[:, 0] + after[:, 0], 0.0) / 2
        return float((self.friction * normal) @ tangential_length(motion))


def contact_law(kinds: Sequence[Points], thickness: float) -> ContactLaw:
    """The law for these kinds of point, between scales of that thickness."""
    if not any(kind.friction for kind in kinds):
        return Frictionless()
    counts = [len(kind.variables) for kind in kinds]
    return Coulomb(np.repeat([kind.friction for kind in kinds], counts), _TOLERANCE * thickness)
