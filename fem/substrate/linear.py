"""The linear-elastic substrate, condensed once so that a load path needs a few hundred unknowns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse
from scipy.interpolate import CubicSpline

from scaleplate.fem.contact.resting import NORMAL_FIRST
from scaleplate.fem.linalg.sparse_vectors import symmetric_product
from scaleplate.fem.loads.boundary import Boundary, rigid_turn
from scaleplate.fem.loads.faces import bent_faces
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.substrate.condensation import Expansion, condense
from scaleplate.fem.substrate.interface import Shape
from scaleplate.fem.substrate.prescribed import with_probe_forces
from scaleplate.fem.substrate.probes import profile_probes, side_by_side
from scaleplate.fem.substrate.surface import SurfacePoints, sampled, supporting, surface_points
from scaleplate.fem.substrate.ties import TIE_PENALTY, root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model
from scaleplate.geometry.mesh import Mesh

MOST_SURFACE_UNKNOWNS = 3500
"""The most displacements of the top surface that a linear model retains for contact.

Their compliance is a dense matrix, of 100 MB at this size, and the time of a path grows with the
cube of the number in contact.
"""


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """The linear `Substrate`, which is its own `Tangent`.

    Its unknowns x are q and the forces f on the `surface` nodes, whose displacements are p:

        energy = ½·qᵀ·stiffness·q + ½·fᵀ·compliance·f,    p = influence·q + compliance·f.

    `motion` gives the six motions of every scale from q. From x, `retained` gives the unknowns of
    the condensation, `readings` the load case's probes, `couple` the net moment of the reactions,
    and `row_slope` and `row_curvature` those parts of the `Shape`. A model that is too large for
    contact at every exposed node has a few `watched` ones, which rise by `watched_rise`·x.
    """

    design: Design
    model: Model
    layout: Layout
    unknowns: int
    stiffness: Floats
    influence: Floats
    compliance: Floats
    motion: sparse.csr_matrix
    surface: SurfacePoints
    watched: SurfacePoints
    watched_rise: Floats
    rows: Ints
    row_slope: Floats
    row_curvature: Floats
    couple: Floats
    readings: Floats
    retained: sparse.csr_matrix

    @property
    def linear(self) -> bool:
        return True

    @property
    def free(self) -> int:
        return len(self.stiffness) - 2

    @cached_property
    def diagonal(self) -> Floats:
        plate = self.design.substrate
        on_surface = np.diag(self.compliance) + 1 / (plate.youngs_modulus * plate.thickness)
        return np.append(np.diag(self.stiffness), 1 / on_surface)

    def linear_response(self) -> Floats:
        """q for a unit value of each load, while nothing touches."""
        n, scale = self.free, np.diag(self.stiffness)[: self.free, None] ** -0.5
        inner = scale * self.stiffness[:n, :n] * scale.T
        return np.vstack(
            [-scale * np.linalg.solve(inner, scale * self.stiffness[:n, n:]), np.eye(2)]
        )

    def respond(self, unknowns: Floats) -> "LinearResponse":
        q, forces = unknowns[: self.free + 2], unknowns[self.free + 2 :]
        elastic, dent = self.stiffness @ q, symmetric_product(self.compliance, forces)
        coordinates = np.append(q, self.influence @ q + dent)
        energy = float(q @ elastic + forces @ dent)
        return LinearResponse(self, unknowns, coordinates, energy / 2, np.append(elastic, forces))

    def tangent(self, at: object, contact_force: Floats, renew: bool = False) -> "ReducedModel":
        return self

    def condense(self, force: Floats) -> tuple[Floats, Floats, Any]:
        on_points = force[self.free + 2 :]
        return force[: self.free + 2], symmetric_product(self.compliance, on_points), on_points

    def expand(self, memo: Any, change: Floats, point_forces: Floats) -> Floats:
        return np.append(change, memo + point_forces)

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        return weights @ np.array(states)

    def rigid_motions(self, unknowns: Floats) -> Floats:
        """Each scale's translation and small rotation at its root, shape (n_scales, 6)."""
        return (self.motion @ unknowns[: len(self.stiffness)]).reshape(-1, 6)

    def surface_rise(self, unknowns: Floats) -> Floats:
        """The displacement along y of each `surface` point."""
        moved = self.respond(unknowns).coordinates[len(self.stiffness) :]
        return moved[:: len(moved) // len(self.surface)] if len(moved) else moved

    def slope(self, unknowns: Floats) -> Floats:
        return self.row_slope @ unknowns

    def shape(self, unknowns: Floats) -> Shape:
        strains, curvatures = unknowns[self.free - 2 : self.free + 2].reshape(2, 2)
        return Shape(
            rotation=0.0 - self.rigid_motions(unknowns)[:, 5],
            slope=self.slope(unknowns),
            curvature=self.row_curvature @ unknowns,
            stretch=1 + strains - curvatures * self.design.substrate.thickness / 2,
        )


@dataclass(frozen=True)
class LinearResponse:
    """The `Response` of a `ReducedModel`. The equation for f is simply f = the contact force."""

    model: ReducedModel
    unknowns: Floats
    coordinates: Floats
    energy: float
    force: Floats

    def after(self, unknowns: Floats) -> "LinearResponse":
        return self.model.respond(unknowns)

    def couple(self, contact_force: Floats) -> float:
        return float(self.model.couple @ self.unknowns)

    def with_stress_of(self, unknowns: Floats) -> "LinearResponse":
        return self

    def to_unknowns(self, force: Floats) -> Floats:
        on_q, on_points = force[: self.model.free + 2], force[self.model.free + 2 :]
        return np.append(on_q + on_points @ self.model.influence, on_points)

    def to_coordinates(self, change: Floats) -> Floats:
        return self.model.respond(change).coordinates

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        return self.model.respond(change).force


@dataclass(frozen=True)
class Substructure:
    """A mesh condensed onto the scales' motions, the boundary's parameters and some probes.

    The probes are the surface nodes, the plate's profile, then the load case's own. `boundary` is
    the case's with one more parameter in front, a rigid turn about z. That is held at zero, and
    its reaction is the net couple on the held faces.
    """

    mesh: Mesh
    case: LoadCase
    boundary: Boundary
    surface: SurfacePoints
    watched: SurfacePoints
    profile_x: Floats
    matrix: Floats
    expansion: Expansion | None


def substructure(
    mesh: Mesh,
    case: LoadCase | None = None,
    *,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    most_surface_unknowns: int = MOST_SURFACE_UNKNOWNS,
    advance: Callable[[], object] = lambda: None,
) -> Substructure:
    """Condense a mesh, under the rotational boundary conditions unless a case is given."""
    case = case or bent_faces(mesh)
    if case.obstacles or case.motion:
        raise ValueError("A linear substrate takes no obstacles and no finite motion.")
    field = case.boundary.field
    boundary = replace(case.boundary, field=lambda x: np.dstack([rigid_turn(x), field(x)]))
    surface, (profile, profile_x) = surface_points(mesh), profile_probes(mesh)
    directions, watched = _surface_directions(mesh.design), surface.select(surface.scale < 0)
    if len(directions) * len(surface) > most_surface_unknowns:
        kept = supporting(mesh, surface)
        surface, watched = surface.select(kept), surface.select(sampled(mesh, surface) & ~kept)
    on_surface = [surface.probes(mesh, directions), watched.probes(mesh, directions[:1])]
    probes = side_by_side([*on_surface, profile, *([case.probes] if case.probes else [])])
    matrix, expansion = condense(
        mesh, boundary, probes, keep_fields=keep_fields, penalty=penalty, advance=advance
    )
    return Substructure(mesh, case, boundary, surface, watched, profile_x, matrix, expansion)


def _surface_directions(design: Design) -> tuple[int, ...]:
    return NORMAL_FIRST[: 3 if design.scales.friction else 1]


def retained_basis(
    mesh: Mesh, boundary: Boundary, retained: int, kept_probes: int
) -> sparse.csr_matrix:
    """The retained unknowns from the scales' free motions, the parameters and forces on probes."""
    motions, count = 6 * len(mesh.layout), boundary.parameter_count
    held = boundary.held_scales.ravel()
    imposed = np.zeros((retained, count))
    field = boundary.field(root_points(mesh.design, mesh.layout)).reshape(motions, count)
    imposed[:motions] = held[:, None] * field
    imposed[motions : motions + count] = np.eye(count)
    unit = sparse.identity(retained, format="csr")
    probes = motions + count + np.arange(kept_probes)
    return sparse.hstack([unit[:, np.flatnonzero(~held)], imposed, -unit[:, probes]], format="csr")


def reduce_model(condensed: Substructure, case: LoadCase | None = None) -> ReducedModel:
    """Apply a load case, which may be another with the same boundary and probes."""
    mesh, surface, case = condensed.mesh, condensed.surface, case or condensed.case
    directions, motions = _surface_directions(mesh.design), 6 * len(mesh.layout)
    touching, count = len(directions) * len(surface.scale), case.boundary.parameter_count
    first_watched = motions + 1 + count + touching
    watched = first_watched + np.arange(len(condensed.watched))
    profile = first_watched + len(watched) + np.arange(len(condensed.profile_x))
    own = np.arange(profile[-1] + 1, len(condensed.matrix))

    basis = retained_basis(mesh, condensed.boundary, len(condensed.matrix), touching)
    size = basis.shape[1] - touching - 1
    basis = basis[:, np.arange(basis.shape[1]) != size - count]  # The rigid turn is held.
    loads = slice(motions + count - 1, motions + count + 1)
    dead = np.zeros((len(condensed.matrix), 2))  # The potential is retained·dead·load.
    dead[:motions] = np.outer(scale_volumes(mesh), case.scale_weight)
    dead[own[list(case.prescribed)]] = -case.displacements
    if len(own):
        basis = with_probe_forces(condensed.matrix, basis, case, own, size)
    readings = (basis.T @ condensed.matrix).T
    coupled = (basis.T @ dead) @ basis[loads]
    matrix = basis.T @ readings + coupled + coupled.T

    def periodic_jump(points: SurfacePoints, directions: Sequence[int]) -> Floats:
        meshed = points.points + np.outer(points.shift, [1.0, 0.0, 0.0])
        jump = case.boundary.field(points.points) - case.boundary.field(meshed)
        return jump[:, directions].reshape(-1, count)

    influence, watched_rise = -matrix[size:, :size], readings[watched]
    influence[:, size - count :] += periodic_jump(surface, directions)
    watched_rise[:, size - count : size] += periodic_jump(condensed.watched, directions[:1])

    x = np.array([strip.x for strip in mesh.strips])
    if case.boundary.periodic:
        curvature = np.outer(np.ones(len(x)), np.arange(basis.shape[1]) == size - 2)
        slope, couple = x[:, None] * curvature, np.zeros(basis.shape[1])
    else:
        spline = CubicSpline(condensed.profile_x, readings[profile])
        slope, curvature = spline(x, 1), spline(x, 2)
        couple = readings[motions] + _couple_of_loads(mesh, case, basis[own], basis[loads])
    return ReducedModel(
        design=mesh.design,
        model=mesh.model,
        layout=mesh.layout,
        unknowns=mesh.unknowns,
        stiffness=matrix[:size, :size].copy(),
        influence=influence,
        compliance=-matrix[size:, size:],
        motion=basis[:motions, :size],
        surface=surface,
        watched=condensed.watched,
        watched_rise=watched_rise,
        rows=np.rint(x / mesh.design.scales.spacing).astype(int),
        row_slope=slope,
        row_curvature=curvature,
        couple=couple,
        readings=readings[own],
        retained=basis,
    )


def scale_volumes(mesh: Mesh) -> Floats:
    """∫ u_y dV over the scales, for a unit of each of their motions."""
    size, layout = mesh.design.scales, mesh.layout
    area = (size.exposed_length + size.embedded_length) * size.thickness
    volume = area * (layout.z_max - layout.z_min.clip(0))
    return np.outer(volume, [0, 1, 0, 0, 0, mesh.design.scale_outline()[:, 0].mean()]).ravel()


def _couple_of_loads(
    mesh: Mesh, case: LoadCase, multipliers: sparse.csr_matrix, loads: sparse.csr_matrix
) -> Floats:
    """The moment about z of the scales' weight and the forces on the case's probes, from x."""
    turned = rigid_turn(root_points(mesh.design, mesh.layout)).ravel()
    couple = -(scale_volumes(mesh) @ turned) * (np.array(case.scale_weight) @ loads)
    for strip, probes in zip(mesh.strips, case.probes or [], strict=False):
        couple = couple - (rigid_turn(strip.points())[:, :3].ravel() @ probes) @ multipliers
    return couple
