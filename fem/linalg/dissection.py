"""Nested dissection: an order of elimination for a strip's nodes that keeps its factors sparse.

A block of the mesh is parted in two by a *separator*, a surface of nodes. The halves do not touch,
so each is eliminated alone, in the same way, and the separator last. In a swept mesh a separator
is either a plane of nodes or a line across the section, swept through the block.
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
_MOST_SPECTRAL_TRIANGLES = 600
_SMALLEST_SHARE = 0.25
_DIRECTIONS = np.array([np.cos(angle := np.linspace(0, np.pi, 12, endpoint=False)), np.sin(angle)])


@dataclass(frozen=True, eq=False)
class _Region:
    """Some triangles of a section, with `reach` nodes, of which `nodes` lie on no earlier line."""

    nodes: Ints
    reach: int
    halves: tuple["_Region", ...]
    separator: Ints


def dissect(strip: Strip, eliminated: Bools | None = None) -> list[tuple[Ints, int]]:
    """Groups of nodes in the order of elimination, each with its number of child groups.

    Children come before their parent. Each block is parted in whichever way costs least in all, or
    not at all. That depends on which nodes will be `eliminated`, but every node is in a group.
    """
    count, planes = len(strip.section.points), len(strip.planes)
    mask = np.ones((planes, count), bool) if eliminated is None else eliminated.reshape(planes, -1)
    in_section = mask.sum(axis=0) > 0

    @cache
    def sizes(region: _Region) -> tuple[int, int]:
        return int(in_section[region.nodes].sum()), int(in_section[region.separator].sum())

    @cache
    def best(region: _Region, layers: int, low: bool, high: bool) -> tuple[float, int]:
        """The least cost, and the layers below the separator: 0 for a line, −1 for none.

        `low` and `high` say whether the block's end planes are eliminated with it.
        """
        (nodes, line), inside = sizes(region), 2 * layers - 1 + low + high
        rest = 3 * (region.reach * (2 * layers + 1) - nodes * inside)
        options = [(front_cost(3 * nodes * inside, rest), -1)]
        if region.halves:
            halves = sum(best(half, layers, low, high)[0] for half in region.halves)
            options.append((halves + front_cost(3 * line * inside, rest), 0))
        for below in {layers // 2, (layers + 1) // 2} - {0, layers}:
            halves = best(region, below, low, False)[0]
            halves += best(region, layers - below, False, high)[0]
            options.append((halves + front_cost(3 * nodes, rest), below))
        return min(options)

    groups: list[tuple[Ints, int]] = []
    is_open = 2 * mask.sum(axis=1) > in_section.sum()

    def split(region: _Region, first: int, stop: int) -> None:
        """Order the planes from `first` up to `stop`. Layers meet on the even planes."""
        low, high = first == 0 and bool(is_open[0]), stop == planes and bool(is_open[-1])
        below = best(region, stop // 2 - first // 2, low, high)[1]
        nodes = region.nodes if below else region.separator
        if below > 0:
            middle = 2 * (first // 2 + below)
            split(region, first, middle)
            split(region, middle + 1, stop)
            first, stop = middle, middle + 1
        elif below == 0:
            for half in region.halves:
                split(half, first, stop)
        groups.append(((np.arange(first, stop)[:, None] * count + nodes).ravel(), 2 * (below >= 0)))

    split(_regions(strip.section), 0, planes)
    return groups


@lru_cache(maxsize=8)
def _regions(section: Section) -> _Region:
    return _bisect(section, section.triangles, np.arange(len(section.points)))


def _bisect(section: Section, triangles: Ints, nodes: Ints) -> _Region:
    """Sweep the triangles in many orders, and part them where the fewest nodes are shared."""
    count = len(triangles)
    used, local = np.unique(triangles, return_inverse=True)
    if count <= _LEAF_TRIANGLES:
        return _Region(nodes, len(used), (), nodes)
    local = local.reshape(triangles.shape)
    rank = _sweeps(section, triangles, local).round(9).argsort(0, kind="stable").argsort(0)
    by_node = np.argsort(local.ravel(), kind="stable")
    starts = np.searchsorted(local.ravel()[by_node], np.arange(len(used)))
    enters, leaves = (
        extreme.reduceat(rank[by_node // 6], starts)[np.searchsorted(used, nodes)]
        for extreme in (np.minimum, np.maximum)
    )
    before = np.arange(int(_SMALLEST_SHARE * count) + 1, int((1 - _SMALLEST_SHARE) * count) + 1)
    shared = ((enters[..., None] < before) & (leaves[..., None] >= before)).sum(axis=0)
    sweep, at = np.unravel_index(np.argmin(shared / (before * (count - before))), shared.shape)
    first, second = enters[:, sweep] < before[at], leaves[:, sweep] >= before[at]
    halves = (
        _bisect(section, triangles[rank[:, sweep] < before[at]], nodes[~second]),
        _bisect(section, triangles[rank[:, sweep] >= before[at]], nodes[~first]),
    )
    return _Region(nodes, len(used), halves, nodes[first & second])


def _sweeps(section: Section, triangles: Ints, local: Ints) -> Floats:
    """Numbers by which to sort the triangles, a column for each sweep.

    Some sweeps are straight. The others follow the lowest modes of the triangles' graph Laplacian,
    whose level lines curve round the finely meshed corners.
    """
    straight = section.points[triangles[:, :3]].mean(axis=1) @ _DIRECTIONS
    if len(triangles) > _MOST_SPECTRAL_TRIANGLES:
        return straight
    touches = np.zeros((len(triangles), local.max() + 1))
    np.put_along_axis(touches, local, 1.0, axis=1)
    links = touches @ touches.T
    modes = eigh(np.diag(links.sum(axis=1)) - links, subset_by_index=(1, 3))[1]
    return np.hstack([straight, modes[:, :2] @ _DIRECTIONS, modes[:, ::2] @ _DIRECTIONS])
