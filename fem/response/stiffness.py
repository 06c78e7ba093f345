"""Stiffness before engagement: the inclusion factors, K*θ and the ABD matrix."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.adaptivity.refine import adapted_mesh
from scaleplate.fem.loads.boundary import twisting
from scaleplate.fem.substrate.condensation import condense
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, retained_basis, substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.layout import Model, plate_layout
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class Stiffness:
    """U = ½·D·(cf_x·κ² + 2·coupling·κτ + cf_z·τ²) per unit area, with membrane strains free.

    `k_theta` is one scale's spring when all turn together at no curvature; only the cell has it.
    """

    cf_x: float
    cf_z: float
    coupling: float
    k_theta: float | None
    scales: int
    unknowns: int


def linear_stiffness(design: Design, model: Model, mesh: str) -> Stiffness:
    """Mesh, condense and read off the stiffness."""
    return mesh_stiffness(adapted_mesh(design, model, MESH_LEVELS[mesh]))


def mesh_stiffness(mesh: Mesh) -> Stiffness:
    """Condense a mesh and read off its stiffness, without the cost of preparing for contact."""
    return stiffness_of(reduce_model(substructure(mesh, most_surface_unknowns=0)))


def meshed_area(design: Design, model: Model) -> float:
    """The area in plan of half the plate or half the cell."""
    if model == "cell":
        return 2 * design.scales.spacing * design.stagger
    return design.substrate.length * design.substrate.width / 2


def energy_factor(design: Design, model: Model) -> float:
    """The energy of the case's whole length × width over that of the half that is meshed."""
    return design.substrate.length * design.substrate.width / meshed_area(design, model)


def stiffness_of(reduced: ReducedModel) -> Stiffness:
    design, is_cell = reduced.design, reduced.model == "cell"
    factors = _keep_last(reduced.stiffness, 2) / (
        design.rigidity * meshed_area(design, reduced.model)
    )
    has_scales = len(reduced.layout) > 0
    return Stiffness(
        cf_x=float(factors[0, 0]),
        cf_z=float(factors[1, 1]),
        coupling=float(factors[0, 1]),
        k_theta=_k_theta(reduced) if is_cell and has_scales else None,
        scales=len(reduced.layout if is_cell or not has_scales else plate_layout(design)),
        unknowns=reduced.unknowns,
    )


def abd_matrix(cell: Mesh, reduced: ReducedModel) -> Floats:
    """The cell's 6 × 6 stiffness per unit area, as in laminate theory.

    Strains are (e_x, e_z, γ_xz, k_x, k_z, k_xz), with strain = e + y·k about the mid-plane, so
    k_x = −κ and k_z = −τ. The layout's mirror symmetry leaves shear and twist uncoupled from the
    rest, and they take a second solve with antisymmetric conditions.
    """
    boundary = twisting(cell)
    no_probes = [sparse.csr_matrix((3 * strip.node_count, 0)) for strip in cell.strips]
    retained, _ = condense(cell, boundary, no_probes)
    basis = retained_basis(cell, boundary, len(retained), 0).toarray()
    matrix = np.zeros((6, 6))
    matrix[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])] = _keep_last(reduced.stiffness, 4)
    matrix[np.ix_([2, 5], [2, 5])] = _keep_last(basis.T @ retained @ basis, 2)
    sign = np.repeat([1.0, -1.0], 3)
    return matrix * np.outer(sign, sign) / meshed_area(cell.design, "cell") + 0.0


def _keep_last(matrix: Floats, count: int) -> Floats:
    """The stiffness of the last unknowns when the others are free."""
    n = len(matrix) - count
    scale = np.diag(matrix)[:n, None] ** -0.5
    mixed = scale * matrix[:n, n:]
    return matrix[n:, n:] - mixed.T @ np.linalg.solve(scale * matrix[:n, :n] * scale.T, mixed)


def _k_theta(cell: ReducedModel) -> float:
    """The half cell holds two half scales, so its stiffness is that of one whole scale."""
    turning = cell.motion[5::6].indices
    order = np.append(np.setdiff1d(np.arange(cell.free), turning), turning)
    return float(_keep_last(cell.stiffness[np.ix_(order, order)], len(turning)).sum())
