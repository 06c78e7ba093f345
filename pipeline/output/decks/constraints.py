"""The constraints of an input deck, as linear equations. Unknown 3n + i is node n's u_i.

Nodes that belong to no element carry the other unknowns. A body has two, for its displacement and
its rotation. Four more carry e_x, e_z, ψ̄ and ω̄, which have no units, as their u_x.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, bending, bending_field, displacements
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.joined import JoinedMesh
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.bodies import Bodies

PARAMETERS = ("E_X", "E_Z", "PSI_BAR", "OMEGA_BAR")


@dataclass(frozen=True, eq=False)
class Equations:
    """u[dependent] = Σ weights·u[unknowns], row by row. A row of zero weights fixes its unknown."""

    dependent: Ints
    unknowns: Ints
    weights: Floats


@dataclass(frozen=True)
class ControlNodes:
    """The numbers of the nodes that belong to no element, which start at `first`."""

    first: int

    @property
    def parameters(self) -> Ints:
        return self.first + np.arange(len(PARAMETERS))

    def root(self, body: Ints) -> Ints:
        """A body's displacement node. Its rotation node is the next."""
        return self.first + len(PARAMETERS) + 2 * body


def face_equations(joined: JoinedMesh, control: ControlNodes) -> list[Equations]:
    """The conditions of `bending`. Bonded nodes are left out, as their scales obey them."""
    mesh, boundary = joined.mesh, bending(joined.mesh)
    by_strip = zip(joined.numbers, boundary.held, strict=True)
    held = np.unique(np.concatenate([3 * number[h // 3] + h % 3 for number, h in by_strip]))
    held = held[joined.node_scale[held // 3] < 0]

    def field(unknowns: Ints) -> Floats:
        values = _field(mesh, joined.points[unknowns // 3])
        return values[np.arange(len(unknowns)), unknowns % 3]

    equations = [_following(control, held, field(held))]
    if boundary.periodic:
        sets = joined.node_sets()
        near, far = (displacements(sets[name], X, Y, Z) for name in ("X_MIN", "X_MAX"))
        near, far = near[~np.isin(far, held)], far[~np.isin(far, held)]
        equations.append(_following(control, far, field(far) - field(near), near))
    return equations


def body_equations(mesh: Mesh, bodies: Bodies, control: ControlNodes) -> list[Equations]:
    """Scales on a plane of symmetry stay on it, and images follow their sources."""
    held, field = bending(mesh).held_scales[bodies.source], _field(mesh, bodies.roots)
    motions = 3 * control.root(np.arange(len(bodies)))[:, None] + np.arange(6)
    copied = ~held & (np.arange(len(bodies)) >= len(mesh.layout))[:, None]
    jump = field - field[bodies.source]
    return [
        _following(control, motions[held], field[held]),
        _following(control, motions[copied], jump[copied], motions[bodies.source][copied]),
    ]


def rigid_equations(
    points: Floats, node_body: Ints, bodies: Bodies, control: ControlNodes
) -> Equations:
    """u = u₀ + φ × r for every node that has a body."""
    nodes = np.flatnonzero(node_body >= 0)
    arm, first = points[nodes] - bodies.roots[node_body[nodes]], 3 * control.root(node_body[nodes])
    arm[np.abs(arm) < 1e-12 * np.abs(points).max()] = 0.0
    i, j, k = np.array([[X, Y, Z], [Y, Z, X], [Z, X, Y]])
    unknowns = first[:, None, None] + np.column_stack([i, 3 + j, 3 + k])
    weights = np.stack([np.ones_like(arm), arm[:, k], -arm[:, j]], axis=2)
    return Equations(displacements(nodes, X, Y, Z), unknowns.reshape(-1, 3), weights.reshape(-1, 3))


def _field(mesh: Mesh, points: Floats) -> Floats:
    """`bending_field` for `PARAMETERS`. Round-off in a coordinate of zero would add a term."""
    d = mesh.design.scales.spacing
    clean = np.where(np.abs(points) < 1e-9 * d, 0.0, points)
    return bending_field(clean) * np.array([1.0, 1.0, np.pi / d, np.pi / mesh.design.stagger])


def _following(
    control: ControlNodes, dependent: Ints, field: Floats, leader: Ints | None = None
) -> Equations:
    """u[dependent] = u[leader] + field · parameters."""
    unknowns = np.broadcast_to(3 * control.parameters, field.shape)
    if leader is None:
        return Equations(dependent, unknowns, field)
    weights = np.column_stack([np.ones(len(leader)), field])
    return Equations(dependent, np.column_stack([leader, unknowns]), weights)
