"""Stiffness before any contact: the inclusion factors, the root's spring and the ABD matrix."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.adaptivity.refine import adapted_mesh
from scaleplate.fem.loads.faces import BENDING
from scaleplate.fem.loads.twist import twisted_faces
from scaleplate.fem.scales.interface import RIGID_MODES
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.layout import Model, model_size
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class Stiffness:
    """The bending stiffness of a plate or a cell, while no scale touches anything.

    With the membrane strains free, the energy per unit area under the curvatures κ along the scales
    and τ across them is ½·D·(cf_x·κ² + 2·coupling·κτ + cf_z·τ²). D is a plain plate's stiffness.

    With free sides τ is no load. Then `cf_x` is `bending_stiffness` over a plain beam's, and `cf_z`
    and `coupling` are NaN.

    Attributes:
        cf_x: The inclusion factor along the scales.
        cf_z: The inclusion factor across them.
        coupling: The mixed term, which is Poisson's ratio for a plain plate.
        k_theta: The rotational spring K*θ of one scale's root, when all scales rotate together at
            zero curvature. Only a cell with scales has it.
        scales: The number of scales on the whole plate, or in one period of the cell.
        unknowns: The number of nodal degrees of freedom of the mesh.
        bending_stiffness: With free sides, EI: the energy per unit length is ½·EI·κ².
        torsional_stiffness: With free sides, GJ, if the twist has been solved too.
    """

    cf_x: float
    cf_z: float
    coupling: float
    k_theta: float | None
    scales: int
    unknowns: int
    bending_stiffness: float | None = None
    torsional_stiffness: float | None = None


def linear_stiffness(design: Design, model: Model, mesh: str) -> Stiffness:
    """Mesh a design at a named size, such as "draft", and solve for its stiffness."""
    return mesh_stiffness(adapted_mesh(design, model, MESH_LEVELS[mesh]))


def mesh_stiffness(mesh: Mesh) -> Stiffness:
    """Condense a mesh and read off its stiffness, without the cost of preparing for contact."""
    return stiffness_of(reduce_model(substructure(mesh, most_surface_unknowns=0)))


def stiffness_of(reduced: ReducedModel) -> Stiffness:
    """Read the stiffness from half a model that was condensed for bending by its faces."""
    design, plate, has_scales = reduced.design, reduced.design.substrate, len(reduced.layout) > 0
    loads = len(reduced.numbering.parameters.loads)
    per_area = _condensed_onto_last(reduced.stiffness, loads) / meshed_area(reduced)
    factors, bending_stiffness = per_area / design.rigidity, None
    if design.free_sides:
        bending_stiffness = float(per_area[0, 0] * plate.width)
        factors = np.full((2, 2), np.nan)
        factors[0, 0] = per_area[0, 0] / (plate.youngs_modulus * plate.thickness**3 / 12)
    return Stiffness(
        cf_x=float(factors[0, 0]),
        cf_z=float(factors[1, 1]),
        coupling=float(factors[0, 1]),
        k_theta=_k_theta(reduced) if reduced.model == "cell" and has_scales else None,
        scales=round(reduced.copies * _scale_count(reduced)),
        unknowns=reduced.unknowns,
        bending_stiffness=bending_stiffness,
    )


@dataclass(frozen=True)
class TwistStiffness:
    """The stiffness of a plate or a cell against twist, while no scale touches anything.

    Attributes:
        cf_twist: The twisting stiffness over that without scales. With the membrane shear free, the
            energy per unit area of a plate under the twist χ is cf_twist·D·(1 − ν)·χ². With free
            sides it is `torsional_stiffness` over Saint-Venant's for the substrate alone.
        torsional_stiffness: With free sides, GJ: the energy per unit length is ½·GJ·χ².
        per_area: The stiffness per unit area on the membrane shear g and χ, shape (2, 2). With free
            sides it is on χ alone.
    """

    cf_twist: float
    torsional_stiffness: float | None
    per_area: Floats


def twist_stiffness(mesh: Mesh) -> TwistStiffness:
    """Condense a mesh under twist, which costs as much again as `mesh_stiffness`."""
    design, plate = mesh.design, mesh.design.substrate
    half = reduce_model(substructure(mesh, twisted_faces(mesh), most_surface_unknowns=0))
    count = len(half.numbering.parameters.names)
    per_area = _condensed_onto_last(half.stiffness, count) / meshed_area(half)
    in_twist = float(_condensed_onto_last(per_area, 1)[0, 0])
    if not design.free_sides:
        plain = 2 * design.rigidity * (1 - plate.poisson_ratio)
        return TwistStiffness(in_twist / plain, None, per_area)
    torsional_stiffness = in_twist * plate.width
    return TwistStiffness(
        torsional_stiffness / _saint_venant(design), torsional_stiffness, per_area
    )


def torsional_stiffness_of(whole: ReducedModel) -> float:
    """Read GJ from the whole width of a beam, whose loads are κ and then χ."""
    per_area = _condensed_onto_last(whole.stiffness, 2)[1, 1] / meshed_area(whole)
    return float(per_area * whole.design.substrate.width)


def _saint_venant(design: Design) -> float:
    """Return GJ of the plain substrate, from Saint-Venant's series for a rectangle."""
    plate, n = design.substrate, np.arange(1, 200, 2)
    short, long = sorted([plate.thickness, plate.width])
    series = np.sum(np.tanh(n * np.pi * long / (2 * short)) / n**5.0)
    constant = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series)
    return float(plate.youngs_modulus / (2 * (1 + plate.poisson_ratio)) * constant)


def meshed_area(body: Mesh | Substrate) -> float:
    """Return the area in plan of the part of the plate, or of the cell's period, that is solved."""
    length, width = model_size(body.design, body.model)
    return length * width / body.copies


def energy_factor(body: Mesh | Substrate) -> float:
    """Return the factor from the mesh's energy to that of the design's whole length × width."""
    plate = body.design.substrate
    return plate.length * plate.width / meshed_area(body)


def abd_matrix(cell: ReducedModel, twist: TwistStiffness) -> Floats:
    """Compute the cell's 6 × 6 stiffness per unit area, as in laminate theory.

    The strains are (e_x, e_z, γ_xz, k_x, k_z, k_xz), with strain = e + y·k about the mid-plane. So
    k_x = −κ, k_z = −τ and k_xz = −2χ. The layout's mirror symmetry leaves shear and twist uncoupled
    from the rest.

    Args:
        cell: Half a cell with prescribed sides, condensed for bending.
        twist: The same cell's stiffness against shear and twist.
    """
    matrix, bent, twisted = np.zeros((6, 6)), [0, 1, 3, 4], [2, 5]
    in_bending = _condensed_onto_last(cell.stiffness, len(BENDING.names))
    matrix[np.ix_(bent, bent)] = in_bending / meshed_area(cell)
    matrix[np.ix_(twisted, twisted)] = twist.per_area
    per_strain = np.array([1.0, 1.0, 1.0, -1.0, -1.0, -0.5])
    return matrix * np.outer(per_strain, per_strain) + 0.0


def _condensed_onto_last(matrix: Floats, count: int) -> Floats:
    """Return the Schur complement on the last `count` unknowns: their stiffness, the rest free."""
    n = len(matrix) - count
    scale = np.diag(matrix)[:n, None] ** -0.5
    mixed = scale * matrix[:n, n:]
    return matrix[n:, n:] - mixed.T @ np.linalg.solve(scale * matrix[:n, :n] * scale.T, mixed)


def _k_theta(cell: ReducedModel) -> float:
    """Return the stiffness, for each scale, against rotating all of them together about z."""
    about_z = cell.root_motion[RIGID_MODES - 1 :: RIGID_MODES].indices
    order = np.append(np.setdiff1d(np.arange(cell.numbering.free), about_z), about_z)
    together = _condensed_onto_last(cell.stiffness[np.ix_(order, order)], len(about_z)).sum()
    return float(together) / _scale_count(cell)


def _scale_count(model: ReducedModel) -> float:
    """Count the scales that are solved for. One that a plane of symmetry cuts counts half."""
    return float(np.where(model.on_mirror, 0.5, 1.0).sum())
