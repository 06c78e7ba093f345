"""Element sizes: small at the rigid edges, where stress is singular, and growing away from them."""

import math
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout

MESH_LEVELS = {"coarse": -1.0, "draft": 0.0, "standard": 1.0, "fine": 2.0}
EDGE_RATIO = 4.0
"""The size at the rigid edges shrinks this many times from one level to the next."""

DIGITS = 10
"""Gmsh gets lengths in row spacings, rounded, so that a change of units gives the same mesh."""

Source = tuple[float, float, float]
"""A point of the section and the draft mesh's element size there, as x, y, size in row spacings.

x is measured from a row's root line, and y from the top surface. Every row has the same sources.
"""


@dataclass(frozen=True)
class Refinement:
    """Where a design needs smaller elements than its proportions alone would give it.

    It holds at every mesh level. The sizes `at_edges` shrink with the level as those at all rigid
    edges do. The sizes `elsewhere` shrink as the fourth root of that, because the error of
    quadratic elements in a smooth field is of fourth order. The two factors multiply the layers'
    thickness at the scales' ends and its growth away from them.
    """

    at_edges: tuple[Source, ...] = ()
    elsewhere: tuple[Source, ...] = ()
    layer_edge: float = 1.0
    layer_growth: float = 1.0


UNREFINED = Refinement()


@dataclass(frozen=True)
class Grading:
    """size = min(edge + growth × distance from the nearest rigid edge, largest)."""

    edge: float
    growth: float
    largest: float

    def size(self, distance: Floats) -> Floats:
        return np.minimum(self.edge + self.growth * distance, self.largest)


@dataclass(frozen=True, eq=False)
class SizeField:
    """The element size in the section: the least of several gradings, each about its own points."""

    gradings: tuple[tuple[Grading, Floats], ...]

    def size(self, points: Floats) -> Floats:
        sizes = (
            grading.size(np.linalg.norm(points[:, None] - sources, axis=2).min(axis=1))
            for grading, sources in self.gradings
        )
        return reduce(np.minimum, sizes)


def singular_corners(design: Design) -> Floats:
    """The rigid edges of a row, in row spacings. The tip of a thin wedge is not singular."""
    slot = design.embedded_outline() / design.scales.spacing
    has_wedge = slot[-1, 0] < slot[-2, 0]
    return slot[:-1] if has_wedge and design.theta0 <= np.pi / 4 else slot


def section_sizes(design: Design, level: float, refinement: Refinement = UNREFINED) -> SizeField:
    """Sizes in the x–y section of a row, in row spacings. Its neighbours have a say too."""
    base = _starting_grading(design, level)
    by_size = {base.edge: list(singular_corners(design))}
    for sources, order in ((refinement.at_edges, 1), (refinement.elsewhere, 4)):
        for x, y, size in sources:
            by_size.setdefault(size * EDGE_RATIO ** (-level / order), []).append(np.array([x, y]))
    reach = int(np.ptp(design.embedded_outline()[:, 0]) / design.scales.spacing) + 1
    shifts = np.arange(-reach, reach + 1)[:, None, None] * np.array([1.0, 0.0])
    return SizeField(
        tuple(
            (replace(base, edge=size), (np.array(points) + shifts).reshape(-1, 2).round(DIGITS))
            for size, points in by_size.items()
        )
    )


def layer_grading(design: Design, level: float, refinement: Refinement = UNREFINED) -> Grading:
    """Layer thicknesses along z, in row spacings.

    The layers at a scale's end follow the refinement of its edges, one halving behind. A thin film
    of substrate changes its state there within its own thickness, and a layer that is much thicker
    smooths that over without a jump in strain to show the error.
    """
    base, shrinking = _starting_grading(design, level), EDGE_RATIO**-level
    edge = min([base.edge, *(2 * size * shrinking for *_, size in refinement.at_edges)])
    return Grading(
        refinement.layer_edge * min(1.75 * edge, design.delta * shrinking),
        refinement.layer_growth * 1.5 * base.growth,
        refinement.layer_growth * max(1.0, design.beta) * base.largest,
    )


def _starting_grading(design: Design, level: float) -> Grading:
    """The edge size follows the smallest of the embedded part, the row spacing and the thickness.

    The error at the rigid edges is of first order in `edge`. That of quadratic elements elsewhere
    is of fourth order in the other two. Those shrink as the sixth root of `edge`, so the observed
    order lies between 2/3 and 1.
    """
    d, h = design.scales.spacing, design.substrate.thickness
    # A thick scale at a shallow angle is buried over much more than its embedded length.
    embedded = max(design.zeta, float(np.ptp(design.embedded_outline(), axis=0).max()) / d / 2)
    smooth = EDGE_RATIO ** (-level / 6)
    return Grading(
        0.2 * min(embedded, 1.0, h / d) * EDGE_RATIO**-level, 1.15 * smooth, 0.85 * smooth
    )


def divide(position: Floats, size: Floats, multiple: int = 1) -> Floats:
    """Points along a line whose spacing follows `size`, which is sampled at `position`."""
    steps = np.diff(position) * 2 / (size[1:] + size[:-1])
    elements = np.concatenate([[0.0], np.cumsum(steps)])
    count = multiple * math.ceil(elements[-1] / multiple - 1e-6)
    return np.interp(np.linspace(0, elements[-1], max(count, multiple) + 1), elements, position)


def samples() -> Floats:
    """Shares of a line's length, dense at both ends, at which to sample a size."""
    return (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2


def layer_planes(
    design: Design, layout: Layout, half_width: float, level: float, refinement: Refinement
) -> Floats:
    """The z of every layer boundary from 0 to `half_width`, closing in on each scale end."""
    d, grading = design.scales.spacing, layer_grading(design, level, refinement)
    ends = np.unique(np.concatenate([layout.z_min, layout.z_max]))
    stops = np.concatenate([[0.0], ends[(ends > 0) & (ends < half_width)], [half_width]])
    stops = stops[np.diff(stops, prepend=-np.inf) > 1e-7 * d]

    def between(start: float, stop: float) -> Floats:
        z = start + (stop - start) * samples()
        after = np.searchsorted(ends, (start + stop) / 2)
        distance = np.abs(z[:, None] - ends[max(after - 1, 0) : after + 1]).min(axis=1)
        # Alternate rows mirror each other about a plane in the middle of their overlap.
        has_mirror = abs((start + stop) / design.stagger % 2 - 1) < 1e-9
        return divide(z, d * grading.size(distance / d), 1 + int(has_mirror))[1:]

    planes = [stops[:1]]
    for start, stop in pairwise(stops):
        layers, middle = between(start, stop), (start + stop) / 2
        # A gap is divided by halves where it can be, so as to repeat the half gap at z = 0 exactly.
        if len(layers) % 2 == 0 and abs(math.remainder(middle / design.stagger, 1)) < 1e-9:
            halves = np.append(between(start, middle), between(middle, stop))
            layers = halves if len(halves) == len(layers) else layers
        planes.append(layers)
    return np.concatenate(planes)
