"""The conditions on the faces of a small-strain deck, which follow a plain plate's solution.

For the membrane strains e_x, e_z and g, the curvatures κ and τ, and the twist χ, that solution is

    u_x = (e_x − κy)x + (g/2 − χy)z,
    u_y = κx²/2 + τz²/2 + χxz,
    u_z = (e_z − τy)z + (g/2 − χy)x.

The membrane strains are unknowns, so no net membrane force arises.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import TETRAHEDRON_EDGES
from scaleplate.output.decks.constraints import PARAMETERS, ControlNodes, Equations, following
from scaleplate.output.decks.region import Region

_SHEAR = PARAMETERS.index("SHEAR")


@dataclass(frozen=True, eq=False)
class Supports:
    """The nodal displacements that the boundary conditions act on.

    Attributes:
        prescribed: The degrees of freedom that follow the field.
        copies: The nodes that are periodic images of others, shape (n,).
        leaders: The node of which each is an image, shape (n,).
    """

    prescribed: Ints
    copies: Ints
    leaders: Ints

    def __add__(self, other: "Supports") -> "Supports":
        return Supports(
            np.append(self.prescribed, other.prescribed),
            np.append(self.copies, other.copies),
            np.append(self.leaders, other.leaders),
        )


def plate_field(design: Design, points: Floats) -> Floats:
    """Evaluate a plain plate's motion for a unit of each of the `PARAMETERS`.

    Args:
        design: Gives the lengths that make the curvatures dimensionless.
        points: Where to evaluate it, shape (n, 3).

    Returns:
        Three displacements and then three small rotations, shape (n, 6, 6 parameters).
    """
    d = design.scales.spacing
    # Round-off in a coordinate of zero would add a term to an equation.
    x, y, z = np.where(np.abs(points) < 1e-9 * d, 0.0, points).T
    o = np.zeros_like(x)
    rows = [
        [x, o, -x * y, o, z / 2, -y * z],
        [o, o, x * x / 2, z * z / 2, o, x * z],
        [o, z, o, -y * z, x / 2, -y * x],
        [o, o, o, -z, o, -x],
        [o, o, o, o, o, o],
        [o, o, x, o, o, z],
    ]
    per_unit = np.array([1.0, 1.0, np.pi / d, np.pi / design.stagger, 1.0, np.pi / d])
    return np.array(rows).transpose(2, 0, 1) * per_unit


def field_at(design: Design, points: Floats, unknowns: Ints) -> Floats:
    """The field at some degrees of freedom of the nodes at `points`, as (unknown, parameter)."""
    return plate_field(design, points[unknowns // 3])[np.arange(len(unknowns)), unknowns % 3]


def face_equations(
    design: Design, points: Floats, supports: Supports, control: ControlNodes
) -> list[Equations]:
    """Prescribed displacements follow the field, and periodic images differ by its change."""
    prescribed = supports.prescribed
    far, near = (nodal_dofs(nodes, X, Y, Z) for nodes in (supports.copies, supports.leaders))
    free = ~np.isin(far, prescribed)
    change = field_at(design, points, far[free]) - field_at(design, points, near[free])
    return [
        following(control, prescribed, field_at(design, points, prescribed)),
        following(control, far[free], change, near[free, None]),
    ]


def substrate_supports(region: Region) -> Supports:
    """Support each face that is neither periodic nor free along its normal.

    Bonded nodes are left out, as their scales obey the same conditions.
    """
    joined, sets, period = region.joined, region.joined.node_sets(), region.period
    leader = np.arange(len(joined.points))
    prescribed = [_pins(region)]
    if period[X]:
        leader[sets["X_MAX"]] = sets["X_MIN"]
    elif region.whole and region.design.free_sides:
        prescribed.append(nodal_dofs(_end_nodes(region)[region.mesh.planes == 0], X, Z))
    else:
        prescribed += [nodal_dofs(sets[name], X) for name in ("X_MIN", "X_MAX")]
    if period[Z]:
        leader[_on_plane(region, -1)] = leader[_on_plane(region, 0)]
    elif not region.design.free_sides:
        prescribed += [nodal_dofs(sets[name], Z) for name in ("Z_MIN", "Z_MAX")]
    elif not region.whole:
        prescribed.append(nodal_dofs(sets["Z_MIN"], Z))
    soft, dofs = joined.node_scale < 0, np.unique(np.concatenate(prescribed))
    copies = np.flatnonzero(soft & (leader != np.arange(len(leader))))
    return Supports(dofs[soft[dofs // 3]], copies, leader[copies])


def _on_plane(region: Region, plane: int) -> Ints:
    """The nodes on one plane of constant z, in an order that is the same for every plane."""
    by_strip = zip(region.mesh.strips, region.joined.numbers, strict=True)
    return np.concatenate([number[strip.on_plane(plane)] for strip, number in by_strip])


def _end_nodes(region: Region) -> Ints:
    """The nodes of both end faces on each plane of constant z, shape (n_planes, n)."""
    sets, count = region.joined.node_sets(), len(region.mesh.planes)
    return np.hstack([sets[name].reshape(count, -1) for name in ("X_MIN", "X_MAX")])


def _pins(region: Region) -> Ints:
    """The degrees of freedom that remove the rigid motions which the faces leave free."""
    strip, periodic = region.mesh.strips[0], bool(region.period[X])
    line = region.joined.numbers[0][strip.swept(strip.section.bottom)[:, int(periodic)]]
    middle = line[strip.planes == 0]
    pins = [nodal_dofs(middle, *((X, Y) if periodic else (Y,)))]
    if region.whole and periodic:
        pins.append(nodal_dofs(middle, Z))
    if region.whole and periodic and region.design.free_sides:
        pins.append(nodal_dofs(line[-1:], Y))
    return np.concatenate(pins)


def twist_equations(
    region: Region, control: ControlNodes, faces: list[Equations]
) -> list[Equations]:
    """Write what a twisted deck needs besides the equations of its `faces`.

    A plate's normal displacements leave its corners free to drop. So its mean twist,
    ∮ y·(u_z·n_x + u_x·n_z) dA over the four faces with outward normal n, is the field's too.
    """
    if not region.whole:
        return []
    if region.design.free_sides:  # Between free sides the field's shear is a rigid rotation.
        shear = 3 * control.parameters[[_SHEAR]]
        no_shear = following(control, shear, np.zeros((1, len(PARAMETERS))))
        return [no_shear] if region.period[X] else [no_shear, _beam_ends(region, control)]
    if region.period[X]:
        return []
    weights = np.zeros(region.joined.points.shape)
    for name, direction in (("X", Z), ("Z", X)):
        high, low = (_first_moments(region, f"{name}_{end}", Y) for end in ("MAX", "MIN"))
        weights[:, direction] = high - low
    return [_in_the_mean(region, control, weights.ravel(), faces)]


def _beam_ends(region: Region, control: ControlNodes) -> Equations:
    """Rotate a beam's ends about z and about x, and leave them free to warp and to bend across.

    Each node is paired with its reflection in z = 0. The sums of their u_x and of their u_z, and
    the difference of their u_y, are those of the field.
    """
    ends, ahead = _end_nodes(region), region.mesh.planes > 0
    dependent, leaders = (nodal_dofs(nodes[ahead], X, Y, Z) for nodes in (ends, ends[::-1]))
    own, reflected = (
        field_at(region.design, region.joined.points, i) for i in (dependent, leaders)
    )
    sign = np.where(dependent % 3 == Y, 1.0, -1.0)[:, None]
    field = own - sign * reflected
    field[:, _SHEAR] = 0.0
    return following(control, dependent, field, leaders[:, None], sign)


def _in_the_mean(
    region: Region, control: ControlNodes, weights: Floats, others: list[Equations]
) -> Equations:
    """Make a weighted sum of the displacements equal that of the field.

    The equation eliminates the term of largest weight that none of the `others` has eliminated.
    """
    dofs = np.flatnonzero(np.abs(weights) > 1e-12 * np.abs(weights).max())
    field = weights[dofs] @ field_at(region.design, region.joined.points, dofs)
    field[np.abs(field) < 1e-12 * np.abs(field).max()] = 0.0
    free = np.setdiff1d(dofs, np.concatenate([each.dependent for each in others]))
    first = free[np.argmax(np.abs(weights[free]))]
    rest, pivot = dofs[None, dofs != first], weights[first]
    mean = following(control, first[None], field[None] / pivot, rest, -weights[rest] / pivot)
    return mean.substituting(others)


def _first_moments(region: Region, face: str, axis: int) -> Floats:
    """∫ N·c dA over a face, for each node's shape function N and the coordinate c along `axis`.

    On a six-node triangle of area A whose corners' coordinates sum to S, that is A·(3c − S)/60 for
    a corner and A·(2c + S)/15 for the middle of an edge.
    """
    joined, moments = region.joined, np.zeros(len(region.joined.points))
    on_face = np.isin(joined.tetrahedra[:, :4], joined.node_sets()[face])
    touching = on_face.sum(axis=1) == 3
    nodes, on_face = joined.tetrahedra[touching], on_face[touching]
    corners = nodes[:, :4][on_face].reshape(-1, 3)
    middles = nodes[:, 4:][on_face[:, TETRAHEDRON_EDGES].all(axis=2)].reshape(-1, 3)
    a, b, c = joined.points[corners.T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1, keepdims=True) / 2
    place = joined.points[:, axis]
    total = place[corners].sum(axis=1, keepdims=True)
    np.add.at(moments, corners, area * (3 * place[corners] - total) / 60)
    np.add.at(moments, middles, area * (2 * place[middles] + total) / 15)
    return moments
