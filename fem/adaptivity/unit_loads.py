"""The periodic cell's displacements under the three loads that define its stiffnesses."""

import numpy as np

from scaleplate.fem.loads.faces import bending
from scaleplate.fem.loads.functionals import no_functionals
from scaleplate.fem.scales.elastic import scale_basis
from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.linear.condensation import condense
from scaleplate.fem.substrate.linear.expansion import Expansion
from scaleplate.fem.substrate.retained import retained_basis, scale_stiffness
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


def unit_load_displacements(cell: Mesh) -> list[Floats]:
    """Solve the linear periodic cell, with rigid scales and no contact, under three unit loads.

    The energy of each load defines one of the design's stiffness constants:

    1. Every scale rotates by one radian about z, at zero curvature. This gives the stiffness K*θ
       of a scale's root.
    2. The curvature along the scales is κ = 1. This gives the inclusion factor C_f,x, the bending
       stiffness over a plain plate's.
    3. The curvature across the scales is τ = 1. This gives C_f,z.

    The scales are free to rotate in the last two, and the membrane strains are free in all three.

    Args:
        cell: The mesh of half a periodic cell.

    Returns:
        The nodal displacements of each strip of the mesh, shape (n_nodes, 3 directions, 3 loads).
    """
    _, states, expansion = _solved(cell, RIGID, keep_fields=True)
    assert expansion is not None
    return expansion.displacements(states)


def unit_load_energies(cell: Mesh) -> Floats:
    """Return the cell's energy under each of those three loads, with its design's own scales."""
    return _solved(cell, scale_basis(cell), keep_fields=False)[0]


def _solved(
    cell: Mesh, scales: ScaleBasis, keep_fields: bool
) -> tuple[Floats, Floats, Expansion | None]:
    """Return the energies, the condensed matrix's unknowns, and any data for back-substitution."""
    boundary, count = bending(cell), scales.mode_count
    matrix, expansion = condense(
        cell, boundary, no_functionals(cell), scales=scales, keep_fields=keep_fields
    )
    own = count * len(cell.layout)
    matrix[:own, :own] += scale_stiffness(boundary, scales).toarray()
    basis = retained_basis(cell, boundary, scales).toarray()
    stiffness, size = basis.T @ matrix @ basis, basis.shape[1]
    curvatures = np.arange(size) >= size - len(boundary.parameters.loads)
    rotations = basis[5:own:count].any(axis=0) & ~curvatures
    states = np.column_stack([rotations, np.eye(size)[:, curvatures]])
    prescribed_by_load = (rotations | curvatures, curvatures, curvatures)
    for state, prescribed in zip(states.T, prescribed_by_load, strict=True):
        # Solve K_ff·u_f = −K_fp·u_p for the free unknowns, with K_ff scaled to a unit diagonal.
        free = ~prescribed
        scale, rows = np.diag(stiffness)[free] ** -0.5, stiffness[free]
        scaled = scale[:, None] * rows[:, free] * scale
        state[free] = -scale * np.linalg.solve(scaled, scale * (rows @ state))
    return np.diag(states.T @ stiffness @ states) / 2, basis @ states, expansion
