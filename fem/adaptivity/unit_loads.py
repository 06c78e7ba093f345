"""The periodic cell's displacements under the three loads that define its stiffnesses."""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import bending
from scaleplate.fem.substrate.condensation import condense
from scaleplate.fem.substrate.linear import retained_basis
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


def unit_load_displacements(cell: Mesh) -> list[Floats]:
    """(node, direction, load) for each strip. The loads' energies give K*θ, C_f,x and C_f,z.

    The first turns every scale by one radian at no curvature. The others are κ = 1 and τ = 1, with
    the scales free to turn. The membrane strains are free in all three.
    """
    boundary = bending(cell)
    no_probes = [sparse.csr_matrix((3 * strip.node_count, 0)) for strip in cell.strips]
    matrix, expansion = condense(cell, boundary, no_probes, keep_fields=True)
    assert expansion is not None
    basis = retained_basis(cell, boundary, len(matrix), 0).toarray()
    stiffness, size = basis.T @ matrix @ basis, basis.shape[1]
    curvatures = np.arange(size) >= size - 2
    turns = basis[5 : 6 * len(cell.layout) : 6].any(axis=0) & ~curvatures
    states = np.column_stack([turns, np.eye(size)[:, -2:]])
    for state, held in zip(states.T, (turns | curvatures, curvatures, curvatures), strict=True):
        scale, rows = np.diag(stiffness)[~held] ** -0.5, stiffness[~held]
        balanced = scale[:, None] * rows[:, ~held] * scale
        state[~held] = -scale * np.linalg.solve(balanced, scale * (rows @ state))
    return expansion.displacements(basis @ states)
