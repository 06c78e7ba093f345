"""Which contacts are closed: the linear complementarity problem of one Newton step."""

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import blas, lapack

from scaleplate.geometry.arrays import Floats

_TRIAL_STEPS = 12


def closing_forces(compliance: Floats, gap: Floats, guess: Floats) -> Floats:
    """Forces f ≥ 0 with gap + compliance·f ≥ 0, each gap or its force being zero.

    They minimise ½·fᵀ·compliance·f + gap·f. This is Lawson and Hanson's active-set method, started
    from a `guess` ≥ 0 and free to open several contacts at once. It always goes downhill, so it
    does not cycle when contacts are nearly redundant, as they are along a level tip edge.
    """
    forces, closed, slack = guess, guess > 0, 1e-13 * np.abs(gap).max()
    for _ in range(100 + 5 * len(gap)):
        wanted = np.zeros(len(gap))
        if closed.any():
            part = compliance.compress(closed, axis=0).compress(closed, axis=1).T
            _, wanted[closed], info = lapack.dposv(part, -gap[closed], lower=1, overwrite_a=1)
            if info:
                break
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
