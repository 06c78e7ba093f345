"""The three-point bending test: a nose on the scaled face and two supports beneath.

Each is a narrow band that stays straight and can push or pull. It is cut into patches about one
scale long, and the mean deflection of every patch is prescribed, so the plate turns on it freely.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.scales import find_contact
from scaleplate.fem.loads.boundary import MIRROR_KEEPS, Boundary, X, Y, Z, cut_scales, displacements
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.substrate.linear import Substructure, reduce_model, retained_basis, substructure
from scaleplate.fem.substrate.probes import Probes, patch_probes, side_by_side, strip_probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

Direction = Literal["longitudinal", "transverse"]


@dataclass(frozen=True)
class Rig:
    """The weights are per unit volume, of the substrate and of the scales."""

    span: float
    band_width: float
    travel: float
    increments: int
    substrate_weight: float
    scale_weight: float


@dataclass(frozen=True)
class BendingTest:
    """The weightless specimen under the nose, and the specimen under its weight alone.

    `stiffness` is the force for a unit travel before anything touches. `sag` is the mean fall of
    the nose's band at the end of `weighed`, and `linear_sag` what it would be without contact.
    """

    condensed: Substructure
    pressed: LoadPath
    displacement: Floats
    force: Floats
    stiffness: float
    weighed: LoadPath
    sag: float
    linear_sag: float


def three_point_test(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    *,
    keep_fields: bool = False,
    advance: Callable[[], object] = lambda: None,
) -> BendingTest:
    """Lay the specimen with its span along the scales or across them, and load it both ways."""
    nose, supports = _bands(mesh, direction, rig)
    bands = [patch_probes(mesh, "top", nose), patch_probes(mesh, "bottom", supports)]
    loads = side_by_side([*bands, _substrate_weight(mesh, rig.substrate_weight)])
    condensed = substructure(mesh, _floating(mesh), loads, keep_fields=keep_fields, advance=advance)

    retained, motions = len(condensed.matrix), 6 * len(mesh.layout)
    travel, gravity = motions + 2, motions + 3
    patches = np.arange(retained - 1 - len(nose) - len(supports), retained - 1)
    extra = np.zeros_like(condensed.matrix)
    extra[patches[: len(nose)], travel] = 1.0
    extra[:motions, gravity] = _scale_weight(mesh, rig.scale_weight)
    loaded = replace(condensed, matrix=condensed.matrix + extra + extra.T)
    basis = retained_basis(
        mesh, condensed.boundary, retained, len(condensed.surface.scale)
    ).toarray()
    basis[-1] = basis[gravity]

    def path(held: np.ndarray, load: list[float]) -> LoadPath:
        constrained, rows = basis.copy(), loaded.matrix[held]
        constrained[held] = -np.linalg.solve(rows[:, held], rows @ basis)
        contact = find_contact(reduce_model(loaded, sparse.csr_matrix(constrained)), "solved")
        return follow(contact, [(np.array(load), rig.increments)])

    pressed, weighed = path(patches, [rig.travel, 0.0]), path(patches[len(nose) :], [0.0, 1.0])
    area = np.diff(nose[:, :2])[:, 0] * np.diff(nose[:, 2:])[:, 0]
    free = weighed.contact.model
    fall = -(area / area.sum() @ condensed.matrix[patches[: len(nose)]]) @ free.retained
    unit_travel = pressed.contact.model.linear_response()[:, 0]
    return BendingTest(
        condensed=condensed,
        pressed=pressed,
        displacement=np.array([state.load[0] for state in pressed.states]),
        force=2 * np.array([state.reactions[0] for state in pressed.states]),
        stiffness=float(2 * pressed.contact.model.stiffness[-2] @ unit_travel),
        weighed=weighed,
        sag=float(fall @ weighed.states[-1].response),
        linear_sag=float(fall[: free.free + 2] @ free.linear_response()[:, 1]),
    )


def _rigid_field(points: Floats) -> Floats:
    """Parameters: a lift and a tilt of the whole specimen, then the nose's travel and gravity."""
    field = np.zeros((len(points), 6, 4))
    field[:, Y, 0] = field[:, 5, 1] = 1.0
    field[:, X, 1], field[:, Y, 1] = -points[:, Y], points[:, X]
    return field


def _floating(mesh: Mesh) -> Boundary:
    """Symmetry about z = 0, and two nodes that carry the rigid motion until the bands fix it."""
    held = [[displacements(strip.on_plane(0), Z)] for strip in mesh.strips]
    held[0].append(displacements(mesh.strips[0].section.bottom[:1], X, Y))
    held[-1].append(displacements(mesh.strips[-1].section.bottom[-1:], Y))
    held_scales = cut_scales(mesh)[:, None] & ~MIRROR_KEEPS
    return Boundary(_rigid_field, [np.concatenate(h) for h in held], held_scales)


def _bands(mesh: Mesh, direction: Direction, rig: Rig) -> tuple[Floats, Floats]:
    """The patches of the nose and of the supports within the half model, as x₀, x₁, z₀, z₁."""
    across = np.array([-0.5, 0.5]) * rig.band_width

    def patches(x: Floats, z: Floats) -> Floats:
        return np.column_stack(np.broadcast_arrays(x[:-1], x[1:], z[:-1], z[1:]))

    if direction == "longitudinal":
        half_width = mesh.planes[-1]
        z = np.linspace(0, half_width, max(round(half_width / mesh.design.stagger), 1) + 1)
        ends = [patches(across + side * rig.span / 2, z) for side in (-1, 1)]
        return patches(across, z), np.vstack(ends)
    starts = [strip.x + strip.section.points[strip.section.top[0], 0] for strip in mesh.strips]
    x = np.append(starts, mesh.design.substrate.length / 2)
    if len(x) == 2:  # One patch would let a single row tilt.
        x = np.insert(x, 1, 0.0)
    return patches(x, across.clip(0)), patches(x, across + rig.span / 2)


def _substrate_weight(mesh: Mesh, weight: float) -> Probes:
    """A quadratic tetrahedron puts −1/20 of its weight on each corner and 1/5 on each edge."""
    shares, probes = np.repeat([-1 / 20, 1 / 5], [4, 6]), []
    for strip in mesh.strips:
        tetrahedra = strip.tetrahedra()[strip.element_scale() < 0]
        corners = (strip.points() - [strip.x, 0.0, 0.0])[tetrahedra[:, :4]]
        volume = np.linalg.det(corners[:, 1:] - corners[:, :1])[:, None] / 6
        probes.append(
            strip_probes(strip, tetrahedra, np.zeros(1, int), weight * volume * shares, 1)
        )
    return probes


def _scale_weight(mesh: Mesh, weight: float) -> Floats:
    """The potential energy of the scales, for a unit of each of their motions."""
    size, layout = mesh.design.scales, mesh.layout
    area = (size.exposed_length + size.embedded_length) * size.thickness
    force = weight * area * (layout.z_max - layout.z_min.clip(0))
    lever = np.array([0, 1, 0, 0, 0, mesh.design.scale_outline()[:, 0].mean()])
    return np.outer(force, lever).ravel()
