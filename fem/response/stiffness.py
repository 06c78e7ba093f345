"""Stiffness before any contact: the inclusion factors, the root's spring and the ABD matrix."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.adaptivity.refine import adapted_mesh
from scaleplate.fem.loads.faces import BENDING, TWISTING, twisting
from scaleplate.fem.loads.functionals import no_functionals
from scaleplate.fem.scales.interface import RIGID_MODES
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, substructure
from scaleplate.fem.substrate.linear.condensation import condense
from scaleplate.fem.substrate.retained import retained_basis
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.layout import Model, plate_layout
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class Stiffness:
    """The bending stiffness of a plate or a cell, while no scale touches anything.

    With the membrane strains free, the energy per unit area under the curvatures κ along the scales
    and τ across them is ½·D·(cf_x·κ² + 2·coupling·κτ + cf_z·τ²). D is a plain plate's stiffness.

    Attributes:
        cf_x: The inclusion factor along the scales.
        cf_z: The inclusion factor across them.
        coupling: The mixed term, which is Poisson's ratio for a plain plate.
        k_theta: The rotational spring K*θ of one scale's root, when all scales rotate together at
            zero curvature. Only a cell with scales has it.
        scales: The number of scales on the whole plate, or in one period of the cell.
        unknowns: The number of nodal degrees of freedom of the mesh.
    """

    cf_x: float
    cf_z: float
    coupling: float
    k_theta: float | None
    scales: int
    unknowns: int


def linear_stiffness(design: Design, model: Model, mesh: str) -> Stiffness:
    """Mesh a design at a named size, such as "draft", and solve for its stiffness."""
    return mesh_stiffness(adapted_mesh(design, model, MESH_LEVELS[mesh]))


def mesh_stiffness(mesh: Mesh) -> Stiffness:
    """Condense a mesh and read off its stiffness, without the cost of preparing for contact."""
    return stiffness_of(reduce_model(substructure(mesh, most_surface_unknowns=0)))


def stiffness_of(reduced: ReducedModel) -> Stiffness:
    """Read the stiffness from a model that was condensed for bending by its faces."""
    design, is_cell, has_scales = reduced.design, reduced.model == "cell", len(reduced.layout) > 0
    on_curvatures = _condensed_onto_last(reduced.stiffness, len(BENDING.loads))
    factors = on_curvatures / (design.rigidity * meshed_area(reduced))
    return Stiffness(
        cf_x=float(factors[0, 0]),
        cf_z=float(factors[1, 1]),
        coupling=float(factors[0, 1]),
        k_theta=_k_theta(reduced) if is_cell and has_scales else None,
        scales=len(reduced.layout if is_cell or not has_scales else plate_layout(design)),
        unknowns=reduced.unknowns,
    )


def meshed_area(body: Mesh | Substrate) -> float:
    """Return the area in plan of the part of the plate, or of the cell's period, that is meshed."""
    design = body.design
    if body.model == "cell":
        return 4 * design.scales.spacing * design.stagger / body.copies
    return design.substrate.length * design.substrate.width / body.copies


def energy_factor(body: Mesh | Substrate) -> float:
    """Return the factor from the mesh's energy to that of the design's whole length × width."""
    plate = body.design.substrate
    return plate.length * plate.width / meshed_area(body)


def abd_matrix(cell: Mesh, reduced: ReducedModel) -> Floats:
    """Compute the cell's 6 × 6 stiffness per unit area, as in laminate theory.

    The strains are (e_x, e_z, γ_xz, k_x, k_z, k_xz), with strain = e + y·k about the mid-plane. So
    k_x = −κ and k_z = −τ. The layout's mirror symmetry leaves shear and twist uncoupled from the
    rest, and they take a second solve with antisymmetric conditions.

    Args:
        cell: The mesh of half the cell.
        reduced: That mesh, condensed for bending.
    """
    boundary = twisting(cell)
    retained, _ = condense(cell, boundary, no_functionals(cell))
    basis = retained_basis(cell, boundary).toarray()
    matrix, bent, twisted = np.zeros((6, 6)), [0, 1, 3, 4], [2, 5]
    matrix[np.ix_(bent, bent)] = _condensed_onto_last(reduced.stiffness, len(BENDING.names))
    in_twist = basis.T @ retained @ basis
    matrix[np.ix_(twisted, twisted)] = _condensed_onto_last(in_twist, len(TWISTING.names))
    sign = np.repeat([1.0, -1.0], 3)
    return matrix * np.outer(sign, sign) / meshed_area(reduced) + 0.0


def _condensed_onto_last(matrix: Floats, count: int) -> Floats:
    """Return the Schur complement on the last `count` unknowns: their stiffness, the rest free."""
    n = len(matrix) - count
    scale = np.diag(matrix)[:n, None] ** -0.5
    mixed = scale * matrix[:n, n:]
    return matrix[n:, n:] - mixed.T @ np.linalg.solve(scale * matrix[:n, :n] * scale.T, mixed)


def _k_theta(cell: ReducedModel) -> float:
    """The half cell holds two half scales, so its stiffness is that of one whole scale."""
    about_z = cell.root_motion[RIGID_MODES - 1 :: RIGID_MODES].indices
    order = np.append(np.setdiff1d(np.arange(cell.numbering.free), about_z), about_z)
    return float(_condensed_onto_last(cell.stiffness[np.ix_(order, order)], len(about_z)).sum())
