"""The constraints of a finite-strain deck, whose faces rotate through finite angles.

At a given load each condition is linear in the displacements, with a constant term. That term is
multiplied by the share of the load reached, which the nodes PSI_BAR and OMEGA_BAR carry. So the
flat plate satisfies the equations at the start, and they are exact at the end, but not between.
"""

from dataclasses import replace

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.joined import JoinedMesh
from scaleplate.output.decks.bodies import Bodies
from scaleplate.output.decks.constraints import (
    PARAMETERS,
    ControlNodes,
    Equations,
    body_equations,
    face_equations,
    face_unknowns,
    field_at,
    following,
)
from scaleplate.output.decks.loading import Loading

_E_X, _PSI, _OMEGA = (PARAMETERS.index(name) for name in ("E_X", "PSI_BAR", "OMEGA_BAR"))


def rotated_face_equations(
    joined: JoinedMesh, bodies: Bodies, control: ControlNodes, loading: Loading
) -> list[Equations]:
    """Return the constraints on the faces and the scales of a finite-strain deck.

    They are those of a small-strain deck, with the ones that depend on a rotation replaced.
    """
    mesh = joined.mesh
    if mesh.model == "plate":
        rotated = _plate_faces(joined, control, loading)
    else:
        rotated = _cell_periodicity(joined, bodies, control, loading)
    replaced = np.concatenate([equations.dependent for equations in rotated])
    linear = face_equations(joined, control) + body_equations(mesh, bodies, control)
    return rotated + [each.select(~np.isin(each.dependent, replaced)) for each in linear]


def _plate_faces(joined: JoinedMesh, control: ControlNodes, loading: Loading) -> list[Equations]:
    """Each end slides in a plane rotated by α = κ·L_sub/2, and the side by β = τ·W_sub/2.

    u_x = e_x·x ∓ (y + u_y)·tan α   on x = ±L_sub/2
    u_z = e_z·z − y·sin β           on z = W_sub/2
    """
    alpha, beta = loading.face_rotations(joined.mesh.design)
    prescribed = face_unknowns(joined)[0]
    ends, sides = prescribed[prescribed % 3 == X], prescribed[prescribed % 3 == Z]
    on_ends, on_sides = field_at(joined, ends), field_at(joined, sides)
    on_ends[:, _PSI] *= _sinc(alpha) / np.cos(alpha)
    on_sides[:, _OMEGA] *= _sinc(beta)
    slope = -np.sign(joined.points[ends // 3, :1]) * np.tan(alpha)
    return [
        following(control, ends, on_ends, ends[:, None] + Y, slope),
        following(control, sides, on_sides),
    ]


def _cell_periodicity(
    joined: JoinedMesh, bodies: Bodies, control: ControlNodes, loading: Loading
) -> list[Equations]:
    """The far face repeats the near one, and each image its source, further along the arc."""
    _, near, far = face_unknowns(joined)
    near, far = near[near % 3 == X] // 3, far[far % 3 == X] // 3
    images = np.arange(len(joined.mesh.layout), len(bodies))
    sources = bodies.source[images]
    origins = np.vstack([joined.points[near], bodies.roots[sources]])
    arcs = np.vstack([joined.points[far], bodies.roots[images]])[:, X] - origins[:, X]
    copies, leaders = np.append(far, control.root(images)), np.append(near, control.root(sources))
    kappa = np.pi * loading.psi_bar / joined.mesh.design.scales.spacing
    equations = _along_arc(control, copies, leaders, origins, arcs, kappa)
    # The constant term is reached with the load. Under no load it is zero.
    per_load = np.where(equations.unknowns == 3 * control.parameters[_PSI], loading.psi_bar or 1, 1)
    return [replace(equations, weights=equations.weights / per_load)]


def _along_arc(
    control: ControlNodes, copies: Ints, leaders: Ints, origins: Floats, arcs: Floats, kappa: float
) -> Equations:
    """In x and y, a copy's place is its leader's, rotated about z and moved along a chord.

    copy = R(φ)·leader + (1 + e_x)·s·(sin φ, 1 − cos φ)/φ, for the arc s between them and φ = κs.
    """
    angle = kappa * arcs
    cos, sin = np.cos(angle), np.sin(angle)
    rotation = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    chord = (arcs * _sinc(angle / 2) * np.array([np.cos(angle / 2), np.sin(angle / 2)])).T
    rotated = np.einsum("nij,nj->ni", rotation - np.eye(2), origins[:, :Z])
    field = np.zeros((len(copies), 2, len(PARAMETERS)))
    field[..., _E_X], field[..., _PSI] = chord, rotated + chord - np.outer(arcs, [1, 0])
    in_plane = np.array([X, Y])
    return following(
        control,
        (3 * copies[:, None] + in_plane).ravel(),
        field.reshape(-1, len(PARAMETERS)),
        (3 * leaders[:, None] + in_plane).repeat(2, axis=0),
        rotation.reshape(-1, 2),
    )


def _sinc(angle: Floats | float) -> Floats:
    return np.sinc(np.asarray(angle) / np.pi)
