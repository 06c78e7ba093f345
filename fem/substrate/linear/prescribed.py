"""Loads that act on the condensed linear substrate through functionals.

A functional is a weighted sum wᵀ·u of the nodal displacements, such as the mean deflection of a
patch of the surface. Its multiplier m is a retained degree of freedom that applies the nodal force
−m·w. A load case can give a functional either a force or a prescribed value.
"""

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import qr, solve_triangular

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.geometry.arrays import Floats, Ints

_RIGID = 1e-4
"""A functional with less than this share of the largest compliance acts on a rigid scale."""
_NEGLIGIBLE = 1e-6


def with_functional_forces(
    matrix: Floats, basis: sparse.csr_matrix, case: LoadCase, functionals: Ints, size: int
) -> sparse.csr_matrix:
    """Express the multipliers of a load case's functionals in terms of the model's unknowns.

    The retained degrees of freedom are p = B·x, where B is the basis and x holds the unknowns. This
    fills in the rows of B that belong to the functionals' multipliers. A functional that carries a
    dead load gets minus that force. A prescribed functional gets the multiplier that makes its
    value, which is its row of S·p, equal to the prescribed displacement for every x.

    Args:
        matrix: The condensed matrix S, shape (n_retained, n_retained).
        basis: B with those rows still zero, shape (n_retained, n_unknowns).
        case: Gives the forces and the prescribed displacements for a unit of each load.
        functionals: The row of S of each of the case's functionals, shape (n_functionals,).
        size: The number of leading unknowns that are motions of the scales or parameters of the
            boundary. The last of those are the loads. The unknowns after them are contact forces.

    Returns:
        The completed basis, of the same shape. If a prescribed functional acts on a rigid scale,
        the first `size` unknowns are also recombined to preserve precision. The loads keep their
        meaning, but the scales' motions must then be read through the new basis.
    """
    dense, prescribed = basis.toarray(), functionals[list(case.prescribed)]
    free = size - len(case.boundary.parameters.loads)
    dense[functionals, free:size] = -case.force_matrix
    if not len(prescribed):
        return sparse.csr_matrix(dense)
    compliance, residual = -matrix[np.ix_(prescribed, prescribed)], matrix[prescribed] @ dense
    residual[:, free:size] -= case.displacement_matrix
    stiffness = np.einsum("ij,ij->j", dense[:, :free], matrix @ dense[:, :free])
    change = _isolate_rigid(compliance, residual[:, :size], stiffness)
    dense[:, :size], residual[:, :size] = dense[:, :size] @ change, residual[:, :size] @ change
    dense[prescribed] += np.linalg.solve(compliance, residual)
    return sparse.csr_matrix(dense)


def _isolate_rigid(compliance: Floats, residual: Floats, stiffness: Floats) -> Floats:
    """Change the unknowns to keep precision where a prescribed functional acts on a rigid scale.

    Such a functional yields only through the tie's penalty, so it acts as a spring 10⁸ times
    stiffer than the substrate. Left in place, that spring couples the scale to the load, and the
    force is a small difference of huge terms. With the spring's own stretch as an unknown in place
    of one of the scale's motions, the huge term stands alone on the diagonal.

    Args:
        compliance: The prescribed functionals' values under unit forces, (n_prescribed,
            n_prescribed).
        residual: Their values less the prescribed ones, for a unit of each free unknown and then
            of each load, shape (n_prescribed, n_free + n_loads).
        stiffness: The diagonal stiffness of the free unknowns, shape (n_free,).

    Returns:
        The square matrix that gives the old unknowns and loads from the new ones.
    """
    eigenvalues, modes = np.linalg.eigh(compliance)
    rigid, change = eigenvalues < _RIGID * eigenvalues.max(), np.eye(residual.shape[1])
    if not rigid.any():
        return change
    free = len(stiffness)
    unit = np.append(stiffness**-0.5, np.ones(len(change) - free))
    constraints = modes[:, rigid].T @ residual * unit
    orthogonal, upper, order = qr(constraints[:, :free], mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(upper)) > _RIGID * abs(upper[0, 0])))
    dependent = -solve_triangular(upper[:rank, :rank], orthogonal[:, :rank].T @ constraints)
    dependent[:, :free] *= np.abs(dependent[:, :free]) > _NEGLIGIBLE
    dependent[:, order[:rank]] = np.eye(rank)
    change[order[:rank]] = unit[order[:rank], None] * dependent / unit
    return change
