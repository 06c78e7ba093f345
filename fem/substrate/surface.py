"""The points of the substrate's top surface that a scale can touch.

The top surface is a grid: lines of nodes along z, crossed by the planes of the mesh. Scales lean
towards −x, so several may lie over one point. It is *directly beneath* the lowest of them, and the
others can reach it only through that one. Besides the nodes there is a line of points under each
row's tip edge, so that a tip cannot dig in between two nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.loads.functionals import Functionals, strip_functionals
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import Mesh

NORMAL_FIRST = (Y, X, Z)
"""The order of a surface point's displacements in a linear model."""
_ROUND_OFF = 1e-6
"""Positions that differ by less than this share of the row spacing are the same."""
_STATIONS = np.arange(1, 8, 2) / 8


@dataclass(frozen=True)
class SurfacePoints:
    """Points of the top surface, each paired with one scale above it. Arrays have a row for each.

    Attributes:
        scale: The number of the scale, in the mesh's layout.
        points: The position at rest, shape (n, 3). On the periodic cell this is beneath the scale
            itself, and so may lie some periods towards −x from the mesh.
        shift: The distance along x from `points` to the same point in the mesh. Zero on a plate.
        clearance: A length: the distance of the point from the root line, times the angle through
            which the scale must rotate from rest for the plane of its bottom face to reach it.
        direct: Whether the point lies directly beneath the scale at rest, with none between.
        at_tip: Whether the point lies under the tip edge. A point that does not is a node.
        strip: The strip of the mesh that holds the point.
        nodes: Three nodes of that strip, along an element's edge, shape (n, 3).
        weights: Their shape functions at the point, shape (n, 3).
    """

    scale: Ints
    points: Floats
    shift: Floats
    clearance: Floats
    direct: Bools
    at_tip: Bools
    strip: Ints
    nodes: Ints
    weights: Floats

    def __len__(self) -> int:
        return len(self.scale)

    def select(self, keep: Bools | Ints) -> "SurfacePoints":
        """The points picked by a mask, or by their numbers in the order given."""
        return SurfacePoints(*(values[keep] for values in vars(self).values()))

    def displacements(self, mesh: Mesh, directions: Sequence[int]) -> Functionals:
        """Return weights that read each point's displacement along each of `directions` in turn.

        For each strip they have the shape (3 n_nodes, n_points · n_directions).
        """
        count, shares = len(directions), []
        for i, strip in enumerate(mesh.strips):
            point, which = np.nonzero((self.strip == i)[:, None] & (self.weights != 0))
            nodes, weights = self.nodes[point, which, None], self.weights[point, which, None]
            numbers = count * point[:, None] + np.arange(count)
            shares.append(
                strip_functionals(
                    strip, nodes, numbers, weights, count * len(self), np.array(directions)
                )
            )
        return shares


def surface_points(mesh: Mesh, margin: float = 0.0) -> SurfacePoints:
    """Find the points of the top surface that lie beneath each scale.

    Nodes that are bonded to a scale are left out, since they belong to contact between scales.

    Args:
        mesh: Half a plate or half a cell.
        margin: With zero, the result holds only points directly beneath their scale. Otherwise it
            holds every point that could slide beneath a scale: those within its outline in plan,
            enlarged by this share of its length and of its half width, whether or not another scale
            lies between.

    Returns:
        The points, ordered by scale and then by position.
    """
    design, size, lines = mesh.design, mesh.design.scales, _lines(mesh)
    d, slack = size.spacing, _ROUND_OFF * size.spacing
    # The bottom face leaves the surface at the first point of the embedded outline.
    slot_start, slot_end = design.embedded_outline()[[0, -1], 0]
    row_behind = np.floor((lines.x - slot_start + slack) / d).astype(int)
    in_slot = (lines.x < row_behind * d + slot_end + slack)[:, None]
    bonded = in_slot & (_scale_over(mesh, row_behind, 0.0) >= 0)

    found, hidden = [], np.zeros(bonded.shape, dtype=bool)
    for step in range(1, int(design.eta * (1 + margin)) + 2):
        row = row_behind + step
        arm = (row * d - lines.x)[:, None]
        covered = (_scale_over(mesh, row, 0.0) >= 0) & (arm < size.exposed_length + slack)
        direct, hidden = covered & ~hidden, hidden | covered
        scale = _scale_over(mesh, row, margin * size.half_width)
        near = (scale >= 0) & (arm < (1 + margin) * size.exposed_length)
        at_own_tip = np.abs(arm - size.exposed_length) < slack
        keep = (direct | near & (margin > 0)) & ~bonded & (at_own_tip | lines.is_node[:, None])
        line, plane = np.nonzero(keep)
        found.append((line, plane, scale[keep], row[line], direct[keep], at_own_tip[line, 0]))
    line, plane, scale, row, direct, at_tip = map(np.concatenate, zip(*found, strict=True))

    shift = (row - mesh.layout.row[scale]) * d
    arm = row * d - lines.x[line]
    closed_angle = np.arcsin(np.minimum(size.thickness / (2 * arm), 1.0))
    top = np.full(len(scale), design.substrate.thickness / 2)
    in_section = np.array([len(strip.section.points) for strip in mesh.strips])
    points = SurfacePoints(
        scale=scale,
        points=np.column_stack([lines.x[line] - shift, top, mesh.planes[plane]]),
        shift=shift,
        clearance=arm * (design.theta0 - closed_angle),
        direct=direct,
        at_tip=at_tip,
        strip=lines.strip[line],
        nodes=(plane * in_section[lines.strip[line]])[:, None] + lines.nodes[line],
        weights=lines.weights[line],
    )
    return points.select(np.lexsort([plane, -arm, scale]))


def supporting(mesh: Mesh, surface: SurfacePoints) -> Bools:
    """Mark the points on which a scale with no scale beneath it comes to rest.

    These are the points directly beneath a tip edge, as for a scale too short to reach the next
    row. The first row instead overhangs the plate's end, and bears on the surface near that end.
    For it, they are the outer half of the nodes that it covers.

    Returns:
        A mask on `surface`.
    """
    layout, slack = mesh.layout, _ROUND_OFF * mesh.design.scales.spacing
    arm = layout.x[surface.scale] - surface.points[:, 0]
    to_end = layout.x + mesh.design.substrate.length / 2
    at_end = surface.direct & (arm > to_end[surface.scale] - slack) & (mesh.model == "plate")
    planes_covered = layout.z_max - layout.z + slack > np.abs(mesh.planes - layout.z[:, None]).T
    overhangs = np.bincount(surface.scale, at_end, len(layout)) == planes_covered.sum(axis=0)
    outer_half = overhangs[surface.scale] & (arm >= 0.499 * to_end[surface.scale])
    return surface.direct & (surface.at_tip | outer_half)


def sampled(mesh: Mesh, surface: SurfacePoints) -> Bools:
    """Mark a few points under each row that show whether the substrate has reached its scales.

    A curved surface rises most against the side edges of the flat scales. So the sample lies on the
    four such edges nearest to z = 0, at four stations along the surface between two rows' slots.
    """
    design, layout = mesh.design, mesh.layout
    slot_start, slot_end = design.embedded_outline()[[0, -1], 0]
    arm = layout.x[surface.scale] - surface.points[:, 0]
    share = (arm + slot_start) / (design.scales.spacing - slot_end + slot_start)
    distance = np.abs(share[:, None] - _STATIONS)
    least = np.full((len(layout), len(_STATIONS)), np.inf)
    np.minimum.at(least, surface.scale, distance)
    at_station = (distance < least[surface.scale] + _ROUND_OFF).any(axis=1)
    edges = np.unique(np.abs(np.append(layout.z_min, layout.z_max)))[:4]
    on_edge = np.abs(surface.points[:, 2:] - edges) < _ROUND_OFF * design.scales.spacing
    return at_station & on_edge.any(axis=1)


@dataclass(frozen=True)
class _Lines:
    """Lines along z on the top surface: the x of each, and how a section's nodes interpolate it."""

    x: Floats
    is_node: Bools
    strip: Ints
    nodes: Ints
    weights: Floats


def _lines(mesh: Mesh) -> _Lines:
    """Every line of nodes, and a line under each row's tip edge where that falls between them."""
    size, tops = mesh.design.scales, [strip.section.top for strip in mesh.strips]
    edges = [np.column_stack([top[:-1:2], top[1::2], top[2::2]]) for top in tops]
    strip = np.repeat(np.arange(len(edges)), [len(each) for each in edges])
    pairs = zip(mesh.strips, edges, strict=True)
    local = np.vstack([each.section.points[nodes, 0] for each, nodes in pairs])
    origin, count = np.array([each.x for each in mesh.strips]), len(strip)

    # Each line is given by an element's edge and a place t along it, from 0 to 1.
    edge, t = np.arange(count).repeat(2), np.tile([0.0, 0.5], count)
    if mesh.model == "plate":
        edge, t = np.append(edge, count - 1), np.append(t, 1.0)
    # Measured from its own root, every strip has a tip at the same places.
    tips = np.arange(int(mesh.design.eta) + 3) * size.spacing - size.exposed_length
    place = (tips - local[:, :1]) / (local[:, 2:] - local[:, :1])
    off_node = np.abs(2 * place - np.rint(2 * place)) * np.ptp(local, axis=1)[:, None]
    under_tip = (place > 0) & (place < 1) & (off_node > 2 * _ROUND_OFF * size.spacing)
    is_node = np.arange(len(edge) + under_tip.sum()) < len(edge)
    edge, t = np.append(edge, np.nonzero(under_tip)[0]), np.append(t, place[under_tip])

    weights = np.column_stack([(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)])
    x = origin[strip[edge]] + (weights * local[edge]).sum(axis=1)
    return _Lines(x, is_node, strip[edge], np.vstack(edges)[edge], weights)


def _scale_over(mesh: Mesh, rows: Ints, widening: float) -> Ints:
    """The scale of each of `rows` that spans each plane of the mesh, or −1, as (row, plane).

    Each scale is taken to be wider by `widening` at both sides, and of two that then overlap, the
    nearer counts.
    """
    layout, count = mesh.layout, len(mesh.strips)
    first_row = round(mesh.strips[0].x / mesh.design.scales.spacing)
    outside = np.abs(mesh.planes - layout.z[:, None]) - (layout.z_max - layout.z)[:, None]
    scale, plane = np.nonzero(outside < widening + _ROUND_OFF * mesh.design.scales.spacing / 10)
    nearest_last = np.argsort(-outside[scale, plane], kind="stable")
    scale, plane = scale[nearest_last], plane[nearest_last]
    table = np.full((count + 1, len(mesh.planes)), -1)  # The last row is for rows off the plate.
    table[layout.row[scale] - first_row, plane] = scale
    index = rows - first_row
    if mesh.model == "cell":
        return table[index % count]
    return table[np.where((index >= 0) & (index < count), index, count)]
