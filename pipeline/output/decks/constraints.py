"""The constraints of an input deck, as linear equations between degrees of freedom.

Degree of freedom 3n + i is the displacement of node n along axis i. Control nodes, which belong to
no element, carry the other unknowns. Each rigid body has two, for its displacement and its
rotation. Four more carry the `PARAMETERS` as their u_x: the mid-plane strains e_x and e_z, and the
dimensionless curvatures ψ̄ and ω̄.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.fem.loads.faces import bending, bending_field
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.retained import prescribed_modes
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.joined import JoinedMesh
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.bodies import Bodies

PARAMETERS = ("E_X", "E_Z", "PSI_BAR", "OMEGA_BAR")


@dataclass(frozen=True, eq=False)
class Equations:
    """Linear constraints u[dependent] = Σ weights·u[unknowns], one for each row.

    Attributes:
        dependent: The degree of freedom that each equation eliminates, shape (n_equations,).
        unknowns: Those on its right-hand side, shape (n_equations, n_terms).
        weights: Their coefficients, of the same shape. A row of zeros prescribes u = 0.
    """

    dependent: Ints
    unknowns: Ints
    weights: Floats

    def select(self, rows: Bools) -> "Equations":
        """Return the equations for which `rows` is true."""
        return Equations(self.dependent[rows], self.unknowns[rows], self.weights[rows])


@dataclass(frozen=True)
class ControlNodes:
    """The numbers of the nodes that belong to no element, which start at `first`."""

    first: int

    @property
    def parameters(self) -> Ints:
        """The nodes that carry the `PARAMETERS`."""
        return self.first + np.arange(len(PARAMETERS))

    def root(self, body: Ints) -> Ints:
        """A body's displacement node. Its rotation node is the next."""
        return self.first + len(PARAMETERS) + 2 * body


def face_equations(joined: JoinedMesh, control: ControlNodes) -> list[Equations]:
    """The faces follow the linear field of uniform bending, and the cell's ends are periodic."""
    prescribed, near, far = face_unknowns(joined)
    change = field_at(joined, far) - field_at(joined, near)
    return [
        following(control, prescribed, field_at(joined, prescribed)),
        following(control, far, change, near[:, None]),
    ]


def face_unknowns(joined: JoinedMesh) -> tuple[Ints, Ints, Ints]:
    """The displacements that `bending` prescribes, then the cell's periodic pairs, near and far.

    Bonded nodes are left out, as their scales obey the same conditions.
    """
    boundary, sets = bending(joined.mesh), joined.node_sets()
    by_strip = zip(joined.numbers, boundary.prescribed, strict=True)
    prescribed = np.unique(np.concatenate([3 * number[h // 3] + h % 3 for number, h in by_strip]))
    prescribed = prescribed[joined.node_scale[prescribed // 3] < 0]
    if not boundary.periodic:
        return prescribed, prescribed[:0], prescribed[:0]
    near, far = (nodal_dofs(sets[name], X, Y, Z) for name in ("X_MIN", "X_MAX"))
    free = ~np.isin(far, prescribed)
    return prescribed, near[free], far[free]


def body_equations(mesh: Mesh, bodies: Bodies, control: ControlNodes) -> list[Equations]:
    """Scales on a plane of symmetry stay on it, and periodic images follow their sources."""
    prescribed, field = (
        prescribed_modes(bending(mesh), RIGID)[bodies.source],
        _field(mesh, bodies.roots),
    )
    motions = 3 * control.root(np.arange(len(bodies)))[:, None] + np.arange(6)
    copied = ~prescribed & (np.arange(len(bodies)) >= len(mesh.layout))[:, None]
    jump, leaders = field - field[bodies.source], motions[bodies.source]
    return [
        following(control, motions[prescribed], field[prescribed]),
        following(control, motions[copied], jump[copied], leaders[copied][:, None]),
    ]


def rigid_equations(
    points: Floats, node_body: Ints, bodies: Bodies, control: ControlNodes
) -> Equations:
    """Tie nodes to their rigid bodies by u = u₀ + φ × r, which holds for small rotations.

    Here u₀ and φ are the body's displacement and rotation, and r leads from its root to the node.
    `node_body` is the body of each of `points`, or −1 for a node of the substrate.
    """
    nodes = np.flatnonzero(node_body >= 0)
    arm, first = points[nodes] - bodies.roots[node_body[nodes]], 3 * control.root(node_body[nodes])
    arm[np.abs(arm) < 1e-12 * np.abs(points).max()] = 0.0
    i, j, k = np.array([[X, Y, Z], [Y, Z, X], [Z, X, Y]])
    unknowns = first[:, None, None] + np.column_stack([i, 3 + j, 3 + k])
    weights = np.stack([np.ones_like(arm), arm[:, k], -arm[:, j]], axis=2)
    return Equations(nodal_dofs(nodes, X, Y, Z), unknowns.reshape(-1, 3), weights.reshape(-1, 3))


def _field(mesh: Mesh, points: Floats) -> Floats:
    """`bending_field` for `PARAMETERS`. Round-off in a coordinate of zero would add a term."""
    d = mesh.design.scales.spacing
    clean = np.where(np.abs(points) < 1e-9 * d, 0.0, points)
    return bending_field(clean) * np.array([1.0, 1.0, np.pi / d, np.pi / mesh.design.stagger])


def field_at(joined: JoinedMesh, unknowns: Ints) -> Floats:
    """The linear bending field at some displacements, as (unknown, parameter)."""
    values = _field(joined.mesh, joined.points[unknowns // 3])
    return values[np.arange(len(unknowns)), unknowns % 3]


def following(
    control: ControlNodes,
    dependent: Ints,
    field: Floats,
    leaders: Ints | None = None,
    weights: Floats | float = 1.0,
) -> Equations:
    """Make the equations u[dependent] = Σ weights·u[leaders] + field·parameters.

    Args:
        control: The control nodes, which carry the parameters.
        dependent: The degrees of freedom to eliminate, shape (n,).
        field: The coefficients of the four `PARAMETERS`, shape (n, 4).
        leaders: Other degrees of freedom in each equation, shape (n, n_terms), if there are any.
        weights: Their coefficients.
    """
    unknowns = np.broadcast_to(3 * control.parameters, field.shape)
    if leaders is None:
        return Equations(dependent, unknowns, field)
    weights = np.broadcast_to(weights, leaders.shape)
    return Equations(dependent, np.hstack([leaders, unknowns]), np.hstack([weights, field]))
