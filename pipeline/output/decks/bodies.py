"""Which scales a deck holds, and which of them can touch."""

import math
from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.output.decks.region import Region

_REACH = 0.75
"""A scale shorter than this share of the way to the root line behind it meets only substrate."""


@dataclass(frozen=True, eq=False)
class Bodies:
    """The scales of a deck: the mesh's own, and then the periodic images of them that it needs.

    Attributes:
        source: The mesh's scale that each body is, or is an image of, shape (n_bodies,).
        roots: The middle of the line where each body leaves the substrate, shape (n_bodies, 3).
        widths: Each body's size along z, shape (n_bodies,).
        pairs: The upper and the lower body of each overlap, shape (n_overlaps, 2).
        over_substrate: The bodies that lie over the meshed substrate, and so can press on it.
        node_body: The body to which each node of the mesh is bonded, or −1, shape (n_nodes,).
    """

    source: Ints
    roots: Floats
    widths: Floats
    pairs: Ints
    over_substrate: Ints
    node_body: Ints

    def __len__(self) -> int:
        return len(self.source)

    @property
    def images(self) -> Ints:
        """The bodies that are periodic images."""
        return np.flatnonzero(self.source != np.arange(len(self)))

    @property
    def touching(self) -> Ints:
        """The bodies that take part in contact."""
        return np.union1d(self.pairs, self.over_substrate)


def bodies_of(region: Region, contact: bool) -> Bodies:
    """List a deck's scales. Without `contact` they are only those that are bonded to its mesh."""
    layout, design = region.mesh.layout, region.design
    own = np.column_stack(
        [layout.x, np.full(len(layout), design.substrate.thickness / 2), layout.z]
    )
    shifts = _shifts(region)
    source = np.tile(np.arange(len(layout)), len(shifts))
    roots, widths = (own + shifts[:, None]).reshape(-1, 3), (layout.z_max - layout.z_min)[source]
    pairs, over_substrate = np.zeros((0, 2), int), np.zeros(0, int)
    if contact:
        pairs = _overlaps(region, roots, widths, len(layout))
        over_substrate = np.flatnonzero(_over_the_mesh(region, roots, widths))

    # A node at the far side of a whole cell is bonded to the image one period across.
    joined, node_body = region.joined, region.joined.node_scale.copy()
    bonded = np.flatnonzero(node_body >= 0)
    across = joined.points[bonded, 2] - own[node_body[bonded], 2]
    distance = np.abs(across[:, None] - shifts[:, 2]) + np.abs(shifts[:, 0])
    node_body[bonded] += len(layout) * distance.argmin(axis=1)

    needed = [np.arange(len(layout)), pairs.ravel(), over_substrate, node_body[bonded]]
    kept = np.unique(np.concatenate(needed))
    node_body[bonded] = np.searchsorted(kept, node_body[bonded])
    pairs, over_substrate = np.searchsorted(kept, pairs), np.searchsorted(kept, over_substrate)
    return Bodies(source[kept], roots[kept], widths[kept], pairs, over_substrate, node_body)


def points_on_scale(design: Design, along: Floats, up: Floats, across: Floats) -> Floats:
    """Place points in a scale's own axes.

    Args:
        design: Gives the scale's inclination.
        along: The distance from the root line towards the tip, shape (n,).
        up: The distance above the scale's mid-plane, shape (n,).
        across: The distance along z from the scale's middle, shape (n,).

    Returns:
        (x, y, z) from the middle of the root line, shape (n, 3).
    """
    cos, sin = math.cos(design.theta0), math.sin(design.theta0)
    return np.column_stack([up * sin - along * cos, up * cos + along * sin, across])


def _shifts(region: Region) -> Floats:
    """The translations that give every image near the region, shape (n, 3). The first is zero.

    A cell's scales rest on those up to two rows behind. They also reach over earlier periods, so
    the meshed substrate meets them as images that lie some periods ahead.
    """
    size, (along, _, across) = region.design.scales, region.period
    periods = [0]
    if along:
        behind, ahead = math.ceil(2 * size.spacing / along), math.ceil(size.exposed_length / along)
        periods += [*range(-1, -behind - 1, -1), *range(1, ahead + 1)]
    sideways = [0, -1, 1] if across else [0]
    return np.array([[i * along, 0.0, k * across] for k in sideways for i in periods])


def _overlaps(region: Region, roots: Floats, widths: Floats, own: int) -> Ints:
    """Pair each of the first `own` scales with those on which it can rest, as (upper, lower).

    A scale rests on the row behind it, or on the row behind that where it misses the first.
    Twist can also tip it onto that second row, if one of its side edges overhangs the first.
    """
    design, size = region.design, region.design.scales
    offset = roots[:own] - roots[:, None]
    shared = (widths[:own] + widths[:, None]) / 2 - np.abs(offset[..., 2])
    rows = np.where(shared > 1e-9 * size.half_width, np.rint(offset[..., 0] / size.spacing), 0)
    edges = offset[..., 2] + np.array([-0.5, 0.5])[:, None, None] * widths[:own]
    supported = (rows == 1) & (np.abs(edges) < widths[:, None] / 2 * (1 + 1e-9))
    overhangs = ~supported.any(axis=1).all(axis=0)
    reaches_past = ~(rows == 1).any(axis=0) | (overhangs & region.whole)
    rows = (rows == 1) + 2 * ((rows == 2) & reaches_past)
    apart = rows * size.spacing * math.sin(design.theta0) > size.thickness
    return np.argwhere(apart & (design.eta > _REACH * rows))[:, ::-1]


def _over_the_mesh(region: Region, roots: Floats, widths: Floats) -> Bools:
    """Mark the scales whose exposed parts lie over the meshed substrate."""
    size, points = region.design.scales, region.joined.points
    (x, _, z), low, high = roots.T, points.min(axis=0), points.max(axis=0)
    along = (x > low[0]) & (x - size.exposed_length < high[0])
    across = (z + widths / 2 > low[2]) & (z - widths / 2 < high[2])
    emerges = size.exposed_length > size.thickness / (2 * math.sin(region.design.theta0))
    return along & across & emerges
