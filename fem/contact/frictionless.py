"""Frictionless contact: a point either has a gap or carries a force, and can only push.

gap ≥ 0,    force ≥ 0,    gap·force = 0.
"""

from functools import cache

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import blas, cho_factor, cho_solve

from scaleplate.fem.contact.law import Sensitivity
from scaleplate.fem.linalg.subsets import SubsetSolver
from scaleplate.geometry.arrays import Floats, Ints

_TRIAL_STEPS = 12


class Frictionless:
    """The `ContactLaw` of smooth surfaces."""

    directions = 1

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        forces = closing_forces(compliance, free_motion[:, 0], guess[:, 0].clip(0))
        closed = np.flatnonzero(forces)

        @cache
        def factor() -> tuple[Floats, bool]:
            return cho_factor(compliance[np.ix_(closed, closed)], check_finite=False)

        def sensitivity(motion: Floats) -> Floats:
            change = np.zeros_like(motion)
            if len(closed):
                change[closed] = -cho_solve(factor(), motion[closed], check_finite=False)
            return change

        return forces[:, None], sensitivity

    def error(self, motion: Floats, forces: Floats, own_compliance: Floats) -> float:
        pulled = -forces[:, 0] * own_compliance
        gap = np.where(forces[:, 0] > 0, np.abs(motion[:, 0]), -motion[:, 0])
        return float(np.maximum(gap, pulled).max(initial=0.0))

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        return 0.0


def closing_forces(compliance: Floats, gap: Floats, guess: Floats) -> Floats:
    """Forces f ≥ 0 with gap + compliance·f ≥ 0, each gap or its force being zero.

    They minimise ½·fᵀ·compliance·f + gap·f. This is Lawson and Hanson's active-set method, started
    from a `guess` ≥ 0 and free to open several contacts at once. It always goes downhill, so it
    does not cycle when contacts are nearly redundant, as they are along a level tip edge.
    """
    forces, closed, slack = guess, guess > 0, 1e-13 * np.abs(gap).max()
    solve = SubsetSolver(compliance, -gap)
    for _ in range(100 + 5 * len(gap)):
        wanted = solve(closed)
        if (pulls := wanted < 0).any():
            opens_at = np.full(len(gap), np.inf)
            opens_at[pulls] = forces[pulls] / (forces - wanted)[pulls]
            steps = np.append(np.sort(opens_at[pulls]), 1.0)
            steps = steps[
                np.unique(np.geomspace(1, len(steps), _TRIAL_STEPS).round()).astype(int) - 1
            ]
            trials = (forces + steps[:, None] * (wanted - forces)) * (opens_at > steps[:, None])
            energy = ((blas.dgemm(0.5, trials, compliance.T) + gap) * trials).sum(axis=1)
            forces, closed = (
                trials[energy.argmin()].clip(0),
                closed & (opens_at > steps[energy.argmin()]),
            )
            continue
        closes = ~closed & (gap + blas.dgemv(1.0, compliance.T, wanted) < -slack)
        if not closes.any():
            return wanted
        forces, closed = wanted, closed | closes
    raise LinAlgError("The contact forces could not be found.")
