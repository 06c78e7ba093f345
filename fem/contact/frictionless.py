"""Frictionless contact: a point either has a gap or carries a force, and the force can only push.

These are Signorini's conditions,

    gap ≥ 0,    force ≥ 0,    gap·force = 0.

Since the gaps are linear in the forces, they form a linear complementarity problem.
"""

from functools import cache

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import blas, cho_factor, cho_solve

from scaleplate.fem.contact.law import Sensitivity
from scaleplate.fem.linalg.subsets import SubsetSolver
from scaleplate.geometry.arrays import Floats, Ints

_TRIAL_STEPS = 12
"""The most step lengths that one line search compares."""


class Frictionless:
    """The `ContactLaw` of smooth surfaces, at which each point has a normal force only."""

    directions = 1

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        """Find the normal forces that leave no point penetrating and none pulling.

        Args:
            points: The numbers of the points. They are not needed, as all obey the same law.
            compliance: The gaps opened by unit forces, shape (n_points, n_points).
            free_motion: The gaps without contact forces, shape (n_points, 1).
            guess: The forces from which to start, shape (n_points, 1).

        Returns:
            The forces, shape (n_points, 1), and the function that gives their change for a change
            δg of the free gaps. On the active set a, which is the points that carry force, it is
            δf_a = −compliance_aa⁻¹·δg_a. Elsewhere it is zero.

        Raises:
            LinAlgError: No such forces were found.
        """
        forces = closing_forces(compliance, free_motion[:, 0], guess[:, 0].clip(0))
        active = np.flatnonzero(forces)

        @cache
        def factor() -> tuple[Floats, bool]:
            return cho_factor(compliance[np.ix_(active, active)], check_finite=False)

        def sensitivity(motion: Floats) -> Floats:
            change = np.zeros_like(motion)
            if len(active):
                change[active] = -cho_solve(factor(), motion[active], check_finite=False)
            return change

        return forces[:, None], sensitivity

    def error(self, motion: Floats, forces: Floats, own_compliance: Floats) -> float:
        """Return the largest violation of Signorini's conditions, as a length.

        A violation is a penetration, a gap at a point that carries force, or a tensile force
        multiplied by the point's own compliance.

        Args:
            motion: Each point's gap in the first column, shape (n_points, directions).
            forces: Each point's normal force in the first column, of the same shape.
            own_compliance: Each point's motion under a unit force on itself, shape (n_points,).
        """
        tension = -forces[:, 0] * own_compliance
        gap_error = np.where(forces[:, 0] > 0, np.abs(motion[:, 0]), -motion[:, 0])
        return float(np.maximum(gap_error, tension).max(initial=0.0))

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """Return zero, since smooth surfaces lose no energy in sliding."""
        return 0.0


def closing_forces(compliance: Floats, gap: Floats, guess: Floats) -> Floats:
    """Solve for forces f ≥ 0 with gap + compliance·f ≥ 0, each final gap or its force being zero.

    Those forces minimise the complementary energy ½·fᵀ·compliance·f + gap·f over f ≥ 0. This is
    Lawson and Hanson's active-set method. Each iteration solves for the forces that close the gaps
    of the active set. If some are tensile, a line search towards them releases one point or more.
    Otherwise the points that penetrate join the set. The energy never rises, so the method does not
    cycle when contacts are nearly redundant, as they are along a level tip edge.

    Args:
        compliance: The gaps opened by unit forces, symmetric, shape (n_points, n_points).
        gap: The gaps without contact forces, shape (n_points,).
        guess: Forces ≥ 0 from which to start, shape (n_points,).

    Returns:
        The forces, shape (n_points,).

    Raises:
        LinAlgError: The active set did not settle.
    """
    forces, active, round_off = guess, guess > 0, 1e-13 * np.abs(gap).max()
    solve = SubsetSolver(compliance, -gap)
    for _ in range(100 + 5 * len(gap)):
        target = solve(active)
        if (tensile := target < 0).any():
            # On the way to the target, each tensile force passes through zero at some step length.
            opens_at = np.full(len(gap), np.inf)
            opens_at[tensile] = forces[tensile] / (forces - target)[tensile]
            steps = np.append(np.sort(opens_at[tensile]), 1.0)
            ranks = np.unique(np.geomspace(1, len(steps), _TRIAL_STEPS).round()).astype(int)
            steps = steps[ranks - 1, None]
            trials = (forces + steps * (target - forces)) * (opens_at > steps)
            best = ((blas.dgemm(0.5, trials, compliance.T) + gap) * trials).sum(axis=1).argmin()
            forces, active = trials[best].clip(0), active & (opens_at > steps[best])
            continue
        penetrating = ~active & (gap + blas.dgemv(1.0, compliance.T, target) < -round_off)
        if not penetrating.any():
            return target
        forces, active = target, active | penetrating
    raise LinAlgError("The contact forces could not be found.")
