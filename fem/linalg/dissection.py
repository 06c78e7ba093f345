"""Nested dissection: an order of elimination that keeps a mesh's Cholesky factor sparse.

A block of the mesh is divided in two by a *separator*, which is a surface of nodes. The halves
share no element, so each is eliminated on its own, in the same way, and the separator comes last.
The meshes here are *strips*: a two-dimensional section swept along z in layers. A separator is
therefore either one plane of nodes, or a line across the section swept through the block.
`multifrontal` carries out the elimination in this order.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.linalg import eigh

from scaleplate.fem.linalg.fronts import front_cost
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import Strip
from scaleplate.geometry.section import Section

_LEAF_TRIANGLES = 5
"""A region with no more triangles than this is not divided."""
_MOST_SPECTRAL_TRIANGLES = 600
"""A larger region is divided only by straight lines, because its eigenvectors take too long."""
_SMALLEST_SHARE = 0.25
"""Each half of a region gets at least this share of its triangles."""
_ANGLES = np.linspace(0, np.pi, 12, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class _Region:
    """Some triangles of the section, and how they are divided further.

    Attributes:
        nodes: Their nodes, without those that lie on the separator of a larger region.
        node_count: The number of all their nodes, with those on such separators.
        halves: The two smaller regions, or none if this one is not divided.
        separator: The `nodes` that the halves share.
    """

    nodes: Ints
    node_count: int
    halves: tuple["_Region", ...]
    separator: Ints


def dissect(strip: Strip, eliminated: Bools | None = None) -> list[tuple[Ints, int]]:
    """Order a strip's nodes for elimination, as a tree of groups.

    Each block is divided by a plane, by a swept line or not at all, whichever makes the estimated
    time of the whole elimination least.

    Args:
        strip: The mesh of one row of the substrate, or of a part of one.
        eliminated: True for each node that will be eliminated, shape (n_nodes,). None means all.
            This only affects the estimate of time: every node is put in a group.

    Returns:
        (nodes, number of children) for each group, in the order of elimination. A separator has two
        children, the trees of its halves, which come just before it. An undivided block has none.
    """
    count, planes = len(strip.section.points), len(strip.planes)
    mask = np.ones((planes, count), bool) if eliminated is None else eliminated.reshape(planes, -1)
    in_section = mask.sum(axis=0) > 0

    @cache
    def sizes(region: _Region) -> tuple[int, int]:
        """How many nodes on one plane are eliminated: in the region, and on its separator."""
        return int(in_section[region.nodes].sum()), int(in_section[region.separator].sum())

    @cache
    def best(region: _Region, layers: int, with_first: bool, with_last: bool) -> tuple[float, int]:
        """The cheapest way to eliminate a region swept through some layers.

        `with_first` and `with_last` say whether the block's two end planes are eliminated with it.

        Returns:
            The cost, and the division: k > 0 is the plane after k layers, 0 is the region's own
            separator, and −1 is no division.
        """
        nodes, line = sizes(region)
        inside = 2 * layers - 1 + with_first + with_last  # The planes of nodes to eliminate.
        n_retained = 3 * (region.node_count * (2 * layers + 1) - nodes * inside)
        options = [(front_cost(3 * nodes * inside, n_retained), -1)]
        if region.halves:
            halves = sum(best(half, layers, with_first, with_last)[0] for half in region.halves)
            options.append((halves + front_cost(3 * line * inside, n_retained), 0))
        for below in {layers // 2, (layers + 1) // 2} - {0, layers}:
            halves = best(region, below, with_first, False)[0]
            halves += best(region, layers - below, False, with_last)[0]
            options.append((halves + front_cost(3 * nodes, n_retained), below))
        return min(options)

    groups: list[tuple[Ints, int]] = []
    mostly_eliminated = 2 * mask.sum(axis=1) > in_section.sum()

    def split(region: _Region, first: int, stop: int) -> None:
        """Append the groups on planes `first` to `stop` − 1. Layers meet on even planes."""
        with_first, with_last = (
            first == 0 and bool(mostly_eliminated[0]),
            stop == planes and bool(mostly_eliminated[-1]),
        )
        below = best(region, stop // 2 - first // 2, with_first, with_last)[1]
        nodes = region.nodes if below else region.separator
        if below > 0:
            middle = 2 * (first // 2 + below)
            split(region, first, middle)
            split(region, middle + 1, stop)
            first, stop = middle, middle + 1
        elif below == 0:
            for half in region.halves:
                split(half, first, stop)
        group = np.arange(first, stop)[:, None] * count + nodes
        groups.append((group.ravel(), 2 if below >= 0 else 0))

    split(_regions(strip.section), 0, planes)
    return groups


@lru_cache(maxsize=8)
def _regions(section: Section) -> _Region:
    """Divide a whole section recursively. Many strips share a section, so this is cached."""
    return _bisect(section, section.triangles, np.arange(len(section.points)))


def _bisect(section: Section, triangles: Ints, nodes: Ints) -> _Region:
    """Sort the triangles in many ways, and divide them where the halves share the fewest nodes."""
    count = len(triangles)
    used, local = np.unique(triangles, return_inverse=True)
    if count <= _LEAF_TRIANGLES:
        return _Region(nodes, len(used), (), nodes)
    local = local.reshape(triangles.shape)
    keys = _sort_keys(section, triangles, local).round(9)
    rank = keys.argsort(0, kind="stable").argsort(0)  # Each triangle's place in each ordering.
    by_node = np.argsort(local.ravel(), kind="stable")
    starts = np.searchsorted(local.ravel()[by_node], np.arange(len(used)))
    # A node is shared if its first triangle comes before the division and its last one after.
    first_rank, last_rank = (
        extreme.reduceat(rank[by_node // 6], starts)[np.searchsorted(used, nodes)]
        for extreme in (np.minimum, np.maximum)
    )
    before = np.arange(int(_SMALLEST_SHARE * count) + 1, int((1 - _SMALLEST_SHARE) * count) + 1)
    shared = ((first_rank[..., None] < before) & (last_rank[..., None] >= before)).sum(axis=0)
    cost = shared / (before * (count - before))  # This favours halves of equal size.
    ordering, at = np.unravel_index(np.argmin(cost), cost.shape)
    first, second = first_rank[:, ordering] < before[at], last_rank[:, ordering] >= before[at]
    halves = (
        _bisect(section, triangles[rank[:, ordering] < before[at]], nodes[~second]),
        _bisect(section, triangles[rank[:, ordering] >= before[at]], nodes[~first]),
    )
    return _Region(nodes, len(used), halves, nodes[first & second])


def _sort_keys(section: Section, triangles: Ints, local: Ints) -> Floats:
    """Numbers by which to sort some triangles, shape (n_triangles, n_orderings).

    Some orderings are by position along a direction. The others follow the lowest eigenvectors of
    the triangles' graph Laplacian, whose level lines curve round the finely meshed corners.
    """
    straight = section.points[triangles[:, :3]].mean(axis=1) @ _DIRECTIONS
    if len(triangles) > _MOST_SPECTRAL_TRIANGLES:
        return straight
    touches = np.zeros((len(triangles), local.max() + 1))
    np.put_along_axis(touches, local, 1.0, axis=1)
    links = touches @ touches.T
    modes = eigh(np.diag(links.sum(axis=1)) - links, subset_by_index=(1, 3))[1]
    return np.hstack([straight, modes[:, :2] @ _DIRECTIONS, modes[:, ::2] @ _DIRECTIONS])
