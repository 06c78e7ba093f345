"""What a twisted deck needs besides the equations of its faces."""

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import TETRAHEDRON_EDGES
from scaleplate.output.decks.constraints import PARAMETERS, ControlNodes, Equations, following
from scaleplate.output.decks.faces import end_nodes, field_at
from scaleplate.output.decks.region import Region

_SHEAR = PARAMETERS.index("SHEAR")
_TERMS = 8
"""About how many nodal displacements enter each equation of a long sum."""


def twist_equations(
    region: Region, control: ControlNodes, prescribed: Ints, spare: int
) -> tuple[list[Equations], Ints]:
    """Twist a beam by its ends, or a plate by the mean over its faces. A cell needs neither.

    Args:
        region: The mesh.
        control: The control nodes.
        prescribed: The degrees of freedom that already follow the field.
        spare: The first node number that the deck does not use.

    Returns:
        The equations, and the new nodes that they need.
    """
    periodic, no_nodes = bool(region.period[X]), np.zeros(0, int)
    if not region.whole:
        return [], no_nodes
    if region.design.free_sides:  # Between free sides the field's shear is a rigid rotation.
        no_shear = following(
            control, 3 * control.parameters[[_SHEAR]], np.zeros((1, len(PARAMETERS)))
        )
        return [no_shear] if periodic else [no_shear, _beam_ends(region, control)], no_nodes
    return ([], no_nodes) if periodic else _mean_twist(region, control, prescribed, spare)


def _beam_ends(region: Region, control: ControlNodes) -> Equations:
    """Rotate a beam's ends about z and about x, and leave them free to warp and to bend across.

    Each node is paired with its reflection in z = 0. The sums of their u_x and of their u_z, and
    the difference of their u_y, are those of the field.
    """
    ends, ahead = end_nodes(region), region.mesh.planes > 0
    dependent, leaders = (nodal_dofs(nodes[ahead], X, Y, Z) for nodes in (ends, ends[::-1]))
    own, reflected = (
        field_at(region.design, region.joined.points, i) for i in (dependent, leaders)
    )
    sign = np.where(dependent % 3 == Y, 1.0, -1.0)[:, None]
    field = own - sign * reflected
    field[:, _SHEAR] = 0.0
    return following(control, dependent, field, leaders[:, None], sign)


def _mean_twist(
    region: Region, control: ControlNodes, prescribed: Ints, spare: int
) -> tuple[list[Equations], Ints]:
    """Give a plate the field's mean twist, as its faces' normal motion lets its corners drop.

    With n the outward normal and v the displacement less the field, ∮ y·(v_z·n_x + v_x·n_z) dA = 0
    over the four faces. As one equation that would couple every node of the faces to every other.
    So the sum is split into short runs of neighbouring nodes, each equal to s_k − s_(k−1). The
    partial sums s_k are the u_x of new nodes, and are zero before the first run and after the last.
    """
    points = region.joined.points
    weights = np.zeros(points.shape)
    for name, direction in (("X", Z), ("Z", X)):
        high, low = (_first_moments(region, f"{name}_{end}") for end in ("MAX", "MIN"))
        weights[:, direction] = high - low
    weights = weights.ravel() / np.abs(weights).max()
    dofs = np.setdiff1d(np.flatnonzero(np.abs(weights) > 1e-12), prescribed)
    x, _, z = points[dofs // 3].T
    dofs = dofs[np.argsort(np.arctan2(z, x), kind="stable")]

    # The last run is filled up with terms of no weight. Each run eliminates its largest term.
    padding = -len(dofs) % _TERMS
    runs = np.pad(dofs, (0, padding), "edge").reshape(-1, _TERMS)
    weights = np.pad(weights[dofs], (0, padding)).reshape(runs.shape)
    order = np.argsort(-np.abs(weights), axis=1)
    runs, weights = np.take_along_axis(runs, order, 1), np.take_along_axis(weights, order, 1)
    field = field_at(region.design, points, runs.ravel()).reshape(*runs.shape, -1)
    field = np.einsum("rt,rtp->rp", weights / weights[:, :1], field)

    sums = spare + np.arange(len(runs))[:, None] - np.arange(2)
    signs = np.tile([1.0, -1.0], (len(runs), 1))
    signs[-1, 0] = signs[0, 1] = 0.0
    leaders = np.hstack([runs[:, 1:], 3 * sums])
    factors = np.hstack([-weights[:, 1:], signs]) / weights[:, :1]
    return [following(control, runs[:, 0], field, leaders, factors)], sums[:-1, 0]


def _first_moments(region: Region, face: str) -> Floats:
    """∫ N·y dA over a face, for each node's shape function N.

    On a six-node triangle of area A whose corners' y sum to S, that is A·(3y − S)/60 for
    a corner and A·(2y + S)/15 for the middle of an edge.
    """
    joined, moments = region.joined, np.zeros(len(region.joined.points))
    on_face = np.isin(joined.tetrahedra[:, :4], joined.node_sets()[face])
    touching = on_face.sum(axis=1) == 3
    nodes, on_face = joined.tetrahedra[touching], on_face[touching]
    corners = nodes[:, :4][on_face].reshape(-1, 3)
    middles = nodes[:, 4:][on_face[:, TETRAHEDRON_EDGES].all(axis=2)].reshape(-1, 3)
    a, b, c = joined.points[corners.T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1, keepdims=True) / 2
    place = joined.points[:, Y]
    total = place[corners].sum(axis=1, keepdims=True)
    np.add.at(moments, corners, area * (3 * place[corners] - total) / 60)
    np.add.at(moments, middles, area * (2 * place[middles] + total) / 15)
    return moments
