"""From a mesh and a load case to a `ReducedModel`, in two steps.

`substructure` eliminates every node, which is the costly step. `reduce_model` then applies the
scales' boundary conditions and the loads to the small matrix that is left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse
from scipy.interpolate import CubicSpline

from scaleplate.fem.loads.boundary import Boundary, Y, rigid_rotation
from scaleplate.fem.loads.faces import bent_faces
from scaleplate.fem.loads.functionals import bottom_profile, concatenated, no_functionals
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.fem.scales.elastic import scale_basis
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.substrate.linear.condensation import condense
from scaleplate.fem.substrate.linear.expansion import Expansion
from scaleplate.fem.substrate.linear.model import ReducedModel
from scaleplate.fem.substrate.linear.prescribed import with_functional_forces
from scaleplate.fem.substrate.retained import (
    centre_of_mass,
    number_unknowns,
    retained_basis,
    scale_stiffness,
    scale_volumes,
)
from scaleplate.fem.substrate.support import require_supported
from scaleplate.fem.substrate.surface import (
    NORMAL_FIRST,
    SurfacePoints,
    sampled,
    supporting,
    surface_points,
)
from scaleplate.fem.substrate.ties import TIE_PENALTY
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh

MOST_SURFACE_UNKNOWNS = 3500
"""The most displacements of the top surface that a linear model retains for contact.

Their compliance is a dense matrix, of 100 MB at this size, and the time of a path grows with the
cube of the number in contact.
"""


@dataclass(frozen=True)
class Substructure:
    """A mesh whose nodal degrees of freedom (DOFs) have all been eliminated.

    Attributes:
        mesh: The mesh.
        case: The load case for which it was condensed.
        scales: The displacement modes of the scales.
        surface: The points of the top surface that are retained for contact.
        watched: Further points, whose displacements along y can be read but which carry no force.
        profile_x: The stations along x at which the bottom face's deflection can be read.
        matrix: The condensed matrix. Its DOFs are, in order: the scales' modes; a rigid rotation
            about z, whose reaction is the net couple on the supports; the boundary's parameters;
            and one multiplier for each functional. The functionals are the displacements of
            `surface`, of `watched` and of the profile, and then the load case's own.
        expansion: The back-substitution data that recovers the nodes, if it was kept.
    """

    mesh: Mesh
    case: LoadCase
    scales: ScaleBasis
    surface: SurfacePoints
    watched: SurfacePoints
    profile_x: Floats
    matrix: Floats
    expansion: Expansion | None


def substructure(
    mesh: Mesh,
    case: LoadCase | None = None,
    *,
    scales: ScaleBasis | None = None,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    most_surface_unknowns: int = MOST_SURFACE_UNKNOWNS,
    advance: Callable[[], object] = lambda: None,
) -> Substructure:
    """Statically condense a linear substrate onto its scales, parameters and surface points.

    Args:
        mesh: Half a plate or half a periodic cell.
        case: The boundary conditions and loads. By default the faces rotate to bend the plate.
        scales: The displacement modes of the scales. By default they are the design's.
        keep_fields: Whether to keep the back-substitution data, from which stresses are recovered.
        penalty: The stiffness of the ties to the scales, relative to the substrate's.
        most_surface_unknowns: Every point that a scale can touch is retained, if their
            displacements number no more than this. Otherwise only those are on which a scale with
            no scale beneath it comes to rest, and a sample of the others is watched.
        advance: Reports progress. It is called once for each row of scales.
    """
    case, scales = case or bent_faces(mesh), scales or scale_basis(mesh)
    require_supported(case, finite_strain=False)
    surface, (profile, profile_x) = surface_points(mesh), bottom_profile(mesh)
    directions, watched = _surface_directions(mesh.design), surface.select(surface.scale < 0)
    if len(directions) * len(surface) > most_surface_unknowns:
        kept = supporting(mesh, surface)
        surface, watched = surface.select(kept), surface.select(sampled(mesh, surface) & ~kept)
    on_surface = [surface.displacements(mesh, directions), watched.displacements(mesh, [Y])]
    matrix, expansion = condense(
        mesh,
        _with_rigid_rotation(case.boundary),
        concatenated([*on_surface, profile, case.functionals or no_functionals(mesh)]),
        scales=scales,
        keep_fields=keep_fields,
        penalty=penalty,
        advance=advance,
    )
    own = scale_stiffness(case.boundary, scales).tocoo()
    matrix[own.row, own.col] += own.data
    return Substructure(mesh, case, scales, surface, watched, profile_x, matrix, expansion)


def reduce_model(condensed: Substructure, case: LoadCase | None = None) -> ReducedModel:
    """Apply a load case to a condensed substrate.

    Args:
        condensed: The result of `substructure`.
        case: By default, the case for which it was condensed. Another may differ from that in its
            forces and prescribed values, but must have the same boundary and functionals.
    """
    mesh, case, scales = condensed.mesh, case or condensed.case, condensed.scales
    numbering, directions = number_unknowns(case.boundary, scales), _surface_directions(mesh.design)
    size, parameters = numbering.size, numbering.of_parameters
    scale_dofs = scales.mode_count * len(mesh.layout)
    touching = len(directions) * len(condensed.surface)
    counts = [scale_dofs, 1, case.boundary.parameter_count, touching, len(condensed.watched)]
    of_scales, rigid, of_parameters, on_surface, watched, profile, own = np.split(
        np.arange(len(condensed.matrix)), np.cumsum([*counts, len(condensed.profile_x)])
    )

    # The basis gives the matrix's DOFs from x. A functional's multiplier is minus the force on it.
    unit = sparse.identity(len(condensed.matrix), format="csr")
    from_q = unit[:, np.append(of_scales, of_parameters)] @ retained_basis(
        mesh, case.boundary, scales
    )
    basis = sparse.hstack([from_q, -unit[:, on_surface]], format="csr")
    if len(own):
        basis = with_functional_forces(condensed.matrix, basis, case, own, size)
    loads = basis[of_parameters[len(numbering.parameters.solved) :]]

    # Weights and prescribed values add (DOFs)ᵀ·dead·(loads) to the potential energy.
    weighed = _weight_integrals(mesh, scales)
    dead = np.zeros((len(condensed.matrix), loads.shape[0]))
    dead[of_scales] = np.outer(weighed, case.weight_vector)
    dead[own[list(case.prescribed)]] = -case.displacement_matrix
    values = (basis.T @ condensed.matrix).T
    coupled = (basis.T @ dead) @ loads
    matrix = basis.T @ values + coupled + coupled.T

    def periodic_jump(points: SurfacePoints, directions: Sequence[int]) -> Floats:
        """The field's change from the mesh to points of a cell that lie in an earlier period."""
        meshed = points.points + np.outer(points.shift, [1.0, 0.0, 0.0])
        jump = case.boundary.field(points.points) - case.boundary.field(meshed)
        return jump[:, directions].reshape(-1, case.boundary.parameter_count)

    influence, watched_rise = -matrix[size:, :size], values[watched]
    influence[:, parameters] += periodic_jump(condensed.surface, directions)
    watched_rise[:, parameters] += periodic_jump(condensed.watched, [Y])

    x = np.array([strip.x for strip in mesh.strips])
    if case.boundary.periodic:
        curvature = np.zeros((len(x), len(matrix)))
        curvature[:, parameters] = [name == "kappa" for name in numbering.parameters.names]
        slope, couple = x[:, None] * curvature, np.zeros(len(matrix))
    else:
        spline = CubicSpline(condensed.profile_x, values[profile])
        slope, curvature = spline(x, 1), spline(x, 2)
        weight = weighed.reshape(-1, scales.mode_count)[:, :RIGID_MODES]
        couple = values[rigid[0]] + _couple_of_loads(mesh, case, weight, basis[own], loads)
    return ReducedModel(
        design=mesh.design,
        model=mesh.model,
        layout=mesh.layout,
        rows=np.rint(x / mesh.design.scales.spacing).astype(int),
        numbering=numbering,
        copies=mesh.copies,
        on_mirror=case.boundary.on_mirror,
        unknowns=mesh.unknowns,
        stiffness=matrix[:size, :size].copy(),
        influence=influence,
        compliance=-matrix[size:, size:],
        scales=scales,
        scale_motion=basis[:scale_dofs, :size],
        surface=condensed.surface,
        watched=condensed.watched,
        watched_rise=watched_rise,
        row_slope=slope,
        row_twist=0 * slope,
        row_curvature=curvature,
        couple=couple,
        functional_values=values[own],
        measured=dict(case.measured),
        retained=basis,
    )


def _surface_directions(design: Design) -> tuple[int, ...]:
    """Contact needs a surface point's displacement along y, and friction the other two as well."""
    return NORMAL_FIRST[: 3 if design.scales.friction else 1]


def _with_rigid_rotation(boundary: Boundary) -> Boundary:
    """Put one more parameter in front. It stays zero, and its reaction is the supports' couple.

    Antisymmetric forces have no couple about z, so there the parameter moves nothing.
    """
    return replace(
        boundary,
        field=lambda at: np.dstack([boundary.symmetric * rigid_rotation(at), boundary.field(at)]),
        parameters=Parameters(("rotation", *boundary.parameters.solved), boundary.parameters.loads),
    )


def _weight_integrals(mesh: Mesh, scales: ScaleBasis) -> Floats:
    """Return ∫ u_y dV for a unit of each mode of each scale, with the mass at its centre."""
    each = np.arange(len(mesh.layout))
    modes = scales.displacements(each, np.tile(centre_of_mass(mesh), (len(each), 1)))
    return (scale_volumes(mesh)[:, None] * modes[:, Y]).ravel()


def _couple_of_loads(
    mesh: Mesh,
    case: LoadCase,
    weight: Floats,
    multipliers: sparse.csr_matrix,
    loads: sparse.csr_matrix,
) -> Floats:
    """Build the row that gives, from x, the moment about z of gravity and the applied forces.

    A moment is the work of those forces in a unit rigid rotation.

    Args:
        mesh: The mesh.
        case: The load case.
        weight: ∫ u_y dV for a unit of each rigid motion of each scale, shape (n_scales, 6).
        multipliers: Gives the multipliers of the case's functionals from x.
        loads: Gives the loads from x.
    """
    at_roots = rigid_rotation(root_points(mesh.design, mesh.layout)).ravel()
    couple = -(weight.ravel() @ at_roots) * (case.weight_vector @ loads)
    for strip, weights in zip(mesh.strips, case.functionals or [], strict=False):
        couple = couple - (rigid_rotation(strip.points())[:, :3].ravel() @ weights) @ multipliers
    return couple
