"""Which contacts are closed: the linear complementarity problem of one Newton step."""

import numpy as np
from scipy.linalg import lapack

from ..geometry.arrays import Bools, Floats

_PATIENCE = 5


def closing_forces(compliance: Floats, gap: Floats, closed: Bools) -> Floats | None:
    """Forces f ≥ 0 with gap + compliance·f ≥ 0, each gap or its force being zero.

    Block principal pivoting from the guess `closed`. When it stops gaining, it changes one
    contact at a time, which cannot cycle for a positive definite compliance. None if it fails.
    """
    fewest, patience = len(gap) + 1, _PATIENCE
    slack = 1e-13 * np.abs(gap).max(initial=0.0)
    for _ in range(100 + 10 * len(gap)):
        forces = np.zeros(len(gap))
        if closed.any():
            _, forces[closed], info = lapack.dposv(compliance[closed][:, closed], -gap[closed])
            if info:
                return None
        wrong = np.where(closed, forces < 0, gap + compliance @ forces < -slack)
        count = int(wrong.sum())
        if not count:
            return forces
        fewest, patience = (count, _PATIENCE) if count < fewest else (fewest, patience - 1)
        if patience < 0:
            wrong[np.flatnonzero(wrong)[:-1]] = False
        closed = closed ^ wrong
    return None
