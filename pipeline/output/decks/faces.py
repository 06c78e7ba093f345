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
from scaleplate.output.decks.constraints import ControlNodes, Equations, following
from scaleplate.output.decks.region import Region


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
        prescribed.append(nodal_dofs(end_nodes(region)[region.mesh.planes == 0], X, Z))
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


def end_nodes(region: Region) -> Ints:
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
