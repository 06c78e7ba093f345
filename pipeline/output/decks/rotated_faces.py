"""The constraints of a finite-strain deck, whose faces rotate through finite angles.

At a given load each condition is linear in the displacements, with a constant term. That term is
multiplied by the share of the load reached, which the nodes PSI_BAR and OMEGA_BAR carry. So the
flat plate satisfies the equations at the start, and they are exact at the end, but not between.
"""

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.output.decks.constraints import PARAMETERS, ControlNodes, Equations, following
from scaleplate.output.decks.faces import Supports, face_equations, field_at
from scaleplate.output.decks.loading import Loading
from scaleplate.output.decks.region import Region

_E_X, _PSI, _OMEGA = (PARAMETERS.index(name) for name in ("E_X", "PSI_BAR", "OMEGA_BAR"))


def rotated_face_equations(
    region: Region, points: Floats, supports: Supports, control: ControlNodes, loading: Loading
) -> list[Equations]:
    """Return the constraints on the faces of a finite-strain deck, whose nodes are at `points`.

    They are those of a small-strain deck, with the ones that depend on a rotation replaced.
    """
    design, nodes = region.design, np.array([supports.copies, supports.leaders])
    if region.mesh.model == "plate":
        rotated = _plate_faces(design, points, supports.prescribed, control, loading)
    else:
        rotated = [along_arc(design, loading, control, nodes, points[nodes])]
    replaced = np.concatenate([equations.dependent for equations in rotated])
    linear = face_equations(design, points, supports, control)
    return rotated + [each.select(~np.isin(each.dependent, replaced)) for each in linear]


def _plate_faces(
    design: Design, points: Floats, prescribed: Ints, control: ControlNodes, loading: Loading
) -> list[Equations]:
    """Each end slides in a plane rotated by α = κ·L_sub/2, and the side by β = τ·W_sub/2.

    u_x = e_x·x ∓ (y + u_y)·tan α   on x = ±L_sub/2
    u_z = e_z·z − y·sin β           on z = W_sub/2
    """
    alpha, beta = loading.face_rotations(design)
    ends, sides = prescribed[prescribed % 3 == X], prescribed[prescribed % 3 == Z]
    on_ends, on_sides = field_at(design, points, ends), field_at(design, points, sides)
    on_ends[:, _PSI] *= _sinc(alpha) / np.cos(alpha)
    on_sides[:, _OMEGA] *= _sinc(beta)
    slope = -np.sign(points[ends // 3, :1]) * np.tan(alpha)
    return [
        following(control, ends, on_ends, ends[:, None] + Y, slope),
        following(control, sides, on_sides),
    ]


def along_arc(
    design: Design, loading: Loading, control: ControlNodes, nodes: Ints, points: Floats
) -> Equations:
    """In x and y, a periodic copy's place is its leader's, rotated about z and moved along a chord.

    copy = R(φ)·leader + (1 + e_x)·s·(sin φ, 1 − cos φ)/φ, for the arc s between them and φ = κs.

    Args:
        design: Gives the row spacing, by which ψ̄ is made dimensionless.
        loading: Gives the final curvature κ.
        control: The control nodes, which carry e_x and the load.
        nodes: The copies and then their leaders, shape (2, n).
        points: Where those are at rest, shape (2, n, 3).
    """
    (copies, leaders), arcs = nodes, points[0, :, X] - points[1, :, X]
    angle = np.pi * loading.psi_bar / design.scales.spacing * arcs
    cos, sin = np.cos(angle), np.sin(angle)
    rotation = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    chord = (arcs * _sinc(angle / 2) * np.array([np.cos(angle / 2), np.sin(angle / 2)])).T
    rotated = np.einsum("nij,nj->ni", rotation - np.eye(2), points[1, :, :Z])
    field = np.zeros((len(copies), 2, len(PARAMETERS)))
    field[..., _E_X] = chord
    # The constant term is reached with the load. Under no load it is zero.
    field[..., _PSI] = (rotated + chord - np.outer(arcs, [1, 0])) / (loading.psi_bar or 1)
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
