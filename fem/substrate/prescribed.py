"""Loads through probes: dead forces on them, and prescribed readings."""

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import qr, solve_triangular

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.geometry.arrays import Floats, Ints

_RIGID = 1e-4
"""Probes with less than this share of the largest compliance lie on a rigid scale."""
_NEGLIGIBLE = 1e-6


def with_probe_forces(
    matrix: Floats, basis: sparse.csr_matrix, case: LoadCase, probes: Ints, size: int
) -> sparse.csr_matrix:
    """Extend a basis so that the case's `probes` carry their forces.

    Those are dead loads, or whatever produces the prescribed displacements. `matrix` is the
    condensed one, and the first `size` columns of `basis` are the unknowns q.
    """
    dense, held = basis.toarray(), probes[list(case.prescribed)]
    dense[probes[: len(case.forces)], size - 2 : size] = -case.forces
    if not len(held):
        return sparse.csr_matrix(dense)
    compliance, mismatch = -matrix[np.ix_(held, held)], matrix[held] @ dense
    mismatch[:, size - 2 : size] -= case.displacements
    stiffness = np.einsum("ij,ij->j", dense[:, : size - 2], matrix @ dense[:, : size - 2])
    change = _isolate_rigid(compliance, mismatch[:, :size], stiffness)
    dense[:, :size], mismatch[:, :size] = dense[:, :size] @ change, mismatch[:, :size] @ change
    dense[held] += np.linalg.solve(compliance, mismatch)
    return sparse.csr_matrix(dense)


def _isolate_rigid(compliance: Floats, mismatch: Floats, stiffness: Floats) -> Floats:
    """A change of unknowns that keeps digits where a prescribed probe lies on a rigid scale.

    Such a probe yields only through the tie's penalty, so it acts as a spring 10⁸ times stiffer
    than the substrate. Left in place, that spring couples the scale to the load, and the force
    is a small difference of huge terms. With the spring's own stretch as an unknown in place of
    one of the scale's motions, the huge term stands alone on the diagonal.
    """
    softness, modes = np.linalg.eigh(compliance)
    rigid, change = softness < _RIGID * softness.max(), np.eye(mismatch.shape[1])
    if not rigid.any():
        return change
    unit = np.append(stiffness**-0.5, [1.0, 1.0])
    rows = modes[:, rigid].T @ mismatch * unit
    turn, upper, order = qr(rows[:, :-2], mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(upper)) > _RIGID * abs(upper[0, 0])))
    follow = -solve_triangular(upper[:rank, :rank], turn[:, :rank].T @ rows)
    follow[:, :-2] *= np.abs(follow[:, :-2]) > _NEGLIGIBLE
    follow[:, order[:rank]] = np.eye(rank)
    change[order[:rank]] = unit[order[:rank], None] * follow / unit
    return change
