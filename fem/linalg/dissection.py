"""A nested-dissection order for the nodes of a strip, taken from its swept structure."""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Ints
from scaleplate.geometry.mesh import Strip
from scaleplate.geometry.section import Section

_LEAF_NODES = 140
_LEAF_TRIANGLES = 8
_DIRECTIONS = np.array([np.cos(angle := np.linspace(0, np.pi, 12, endpoint=False)), np.sin(angle)])
_SHARES = np.linspace(0.35, 0.65, 7)


@dataclass(frozen=True)
class _Region:
    """Some nodes of a section: two halves that do not touch, then the nodes that part them."""

    nodes: Ints
    halves: tuple["_Region", ...]
    separator: Ints


def dissect(strip: Strip) -> list[tuple[Ints, int]]:
    """Groups of nodes in the order of elimination, each with its number of child groups.

    A block of the strip is split by a plane of nodes or by a cut of the section, whichever is
    smaller. Children come before their parent.
    """
    section = strip.section
    groups: list[tuple[Ints, int]] = []

    def add(nodes: Ints, first: int, stop: int, children: int) -> None:
        planes = np.arange(first, stop)[:, None]
        groups.append(((planes * len(section.points) + nodes).ravel(), children))

    def split(region: _Region, first: int, stop: int) -> None:
        size, middle = len(region.nodes), (first + stop + 1) // 4 * 2
        can_slice = first < middle < stop - 1
        if size * (stop - first) <= _LEAF_NODES or not (can_slice or region.halves):
            add(region.nodes, first, stop, 0)
        elif can_slice and (not region.halves or size <= len(region.separator) * (stop - first)):
            split(region, first, middle)
            split(region, middle + 1, stop)
            add(region.nodes, middle, middle + 1, 2)
        else:
            for half in region.halves:
                split(half, first, stop)
            add(region.separator, first, stop, 2)

    whole = _bisect(section, section.triangles, np.arange(len(section.points)))
    split(whole, 0, len(strip.planes))
    return groups


def _bisect(section: Section, triangles: Ints, nodes: Ints) -> _Region:
    """Halve the triangles along whichever of many straight cuts has the fewest nodes."""
    if len(triangles) <= _LEAF_TRIANGLES:
        return _Region(nodes, (), nodes)
    along = section.points[triangles[:, :3]].mean(axis=1) @ _DIRECTIONS
    rank = along.round(12).argsort(axis=0, kind="stable").argsort(axis=0)
    before = (rank[:, :, None] < _SHARES * len(triangles)).reshape(len(triangles), -1)
    touches = (triangles[None] == nodes[:, None, None]).any(axis=2).astype(np.float32)
    in_first, in_second = touches @ before > 0, touches @ ~before > 0
    balance = before.sum(axis=0) * (~before).sum(axis=0)
    best = np.argmin((in_first & in_second).sum(axis=0) / balance)
    first, second = in_first[:, best], in_second[:, best]
    halves = (
        _bisect(section, triangles[before[:, best]], nodes[first & ~second]),
        _bisect(section, triangles[~before[:, best]], nodes[second & ~first]),
    )
    separator = nodes[first & second]
    return _Region(np.concatenate([halves[0].nodes, halves[1].nodes, separator]), halves, separator)
