"""Element sizes: small at the scales' edges, where stress is singular, and growing away from them.

A *rigid edge* is an edge of the part of a scale that is bonded into the substrate. The mesh is an
x–y section of triangles, swept along z in layers. `section_sizes` grades the triangles towards the
rigid edges that run along z, and `layer_planes` grades the layers towards the scales' side faces.

The *level* of a mesh sets its fineness, from −1 (coarse) to 2 (fine). Sizes are in units of the row
spacing d, unless a docstring says otherwise.
"""

import math
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout

MESH_LEVELS = {"coarse": -1.0, "draft": 0.0, "standard": 1.0, "fine": 2.0}
"""The level of each named mesh size. Any number between or beyond them is a level too."""

EDGE_RATIO = 4.0
"""The size at the rigid edges shrinks this many times from one level to the next."""

DIGITS = 10
"""Gmsh gets lengths in row spacings, rounded, so that a change of units gives the same mesh."""

Source = tuple[float, float, float]
"""A point that needs small elements, and their size there on the draft mesh, as (x, y, size).

All three are in row spacings. x is measured from a row's root line, and y from the top surface.
Every row has the same sources.
"""


@dataclass(frozen=True)
class Refinement:
    """Where a design needs smaller elements than its proportions alone would give it.

    Adaptive refinement finds this on the draft mesh, and it then applies at every level.

    Attributes:
        at_edges: Points on rigid edges, with their sizes. These shrink `EDGE_RATIO` times per
            level.
        elsewhere: Other points, with their sizes. These shrink as the fourth root of that, because
            the error in energy of quadratic elements in a smooth field is of fourth order.
        layer_edge: A factor on the thickness of the layers next to a scale's side face.
        layer_growth: A factor on how fast, and how far, the layers thicken away from there.
        scale_order: How rich the polynomials are by which an elastic scale deforms, from 0 upwards.
        embedded_order: How many further polynomials its embedded part has along its length.
    """

    at_edges: tuple[Source, ...] = ()
    elsewhere: tuple[Source, ...] = ()
    layer_edge: float = 1.0
    layer_growth: float = 1.0
    scale_order: int = 0
    embedded_order: int = 0


UNREFINED = Refinement()


@dataclass(frozen=True)
class Grading:
    """An element size that grows with distance: min(edge + growth × distance, largest).

    Attributes:
        edge: The size at distance zero, which is usually on a rigid edge.
        growth: The increase in size per unit of distance.
        largest: The upper limit of the size.
    """

    edge: float
    growth: float
    largest: float

    def size(self, distance: Floats) -> Floats:
        """Return the element size at each distance, in the same shape and unit."""
        return np.minimum(self.edge + self.growth * distance, self.largest)


@dataclass(frozen=True, eq=False)
class SizeField:
    """The element size throughout the section: the least that any of several gradings asks for.

    Attributes:
        gradings: Each grading, with the points from the nearest of which its distance is measured,
            shape (n_points, 2).
    """

    gradings: tuple[tuple[Grading, Floats], ...]

    def size(self, points: Floats) -> Floats:
        """Return the element size at `points` of shape (n, 2), as an array of shape (n,)."""
        sizes = (
            grading.size(np.linalg.norm(points[:, None] - sources, axis=2).min(axis=1))
            for grading, sources in self.gradings
        )
        return reduce(np.minimum, sizes)


def singular_corners(design: Design) -> Floats:
    """Find the corners of a scale's embedded part at which the stress is singular.

    These are all its corners, except the one at the tip of the thin wedge of substrate that lies
    over a scale inclined at 45° or less.

    Returns:
        (x, y) from the root line on the top surface, in row spacings, shape (n_corners, 2).
    """
    outline = design.embedded_outline() / design.scales.spacing
    has_wedge = outline[-1, 0] < outline[-2, 0]
    return outline[:-1] if has_wedge and design.theta0 <= np.pi / 4 else outline


def section_sizes(design: Design, level: float, refinement: Refinement = UNREFINED) -> SizeField:
    """Choose the sizes of the triangles in the x–y section round one row of scales.

    The rigid edges of the neighbouring rows count too, so that the sizes repeat from row to row.

    Args:
        design: The dimensions.
        level: The fineness of the mesh, as in `MESH_LEVELS`.
        refinement: Further points that need small elements.

    Returns:
        The size as a function of (x, y) from the root line on the top surface, all in row spacings.
    """
    base = _starting_grading(design, level)
    by_size = {base.edge: list(singular_corners(design))}
    for sources, order in ((refinement.at_edges, 1), (refinement.elsewhere, 4)):
        for x, y, size in sources:
            by_size.setdefault(size * EDGE_RATIO ** (-level / order), []).append(np.array([x, y]))
    n_neighbours = int(np.ptp(design.embedded_outline()[:, 0]) / design.scales.spacing) + 1
    shifts = np.arange(-n_neighbours, n_neighbours + 1)[:, None, None] * np.array([1.0, 0.0])
    gradings = []
    for size, points in by_size.items():
        in_every_row = (np.array(points) + shifts).reshape(-1, 2)
        gradings.append((replace(base, edge=size), in_every_row.round(DIGITS)))
    return SizeField(tuple(gradings))


def layer_grading(design: Design, level: float, refinement: Refinement = UNREFINED) -> Grading:
    """Choose the thickness of the layers along z, by distance from the nearest side of a scale.

    The first layer follows the refinement of the rigid edges, one halving behind. A thin film of
    substrate changes its state there within its own thickness. A much thicker layer would smooth
    that over, and leave no jump in strain from which to estimate the error.

    Args:
        design: The dimensions.
        level: The fineness of the mesh, as in `MESH_LEVELS`.
        refinement: What adaptive refinement found for the design.

    Returns:
        The grading, in row spacings.
    """
    base, shrinking = _starting_grading(design, level), EDGE_RATIO**-level
    edge = min([base.edge, *(2 * size * shrinking for *_, size in refinement.at_edges)])
    return Grading(
        edge=refinement.layer_edge * min(1.75 * edge, design.delta * shrinking),
        growth=refinement.layer_growth * 1.5 * base.growth,
        largest=refinement.layer_growth * max(1.0, design.beta) * base.largest,
    )


def _starting_grading(design: Design, level: float) -> Grading:
    """The grading of the section before any adaptive refinement.

    The size at the rigid edges follows the smallest of the embedded part, the row spacing and the
    substrate's thickness. The error there is of first order in `edge`. That of quadratic elements
    elsewhere is of fourth order in `growth` and `largest`. Those shrink as the sixth root of
    `edge`, so the observed order of convergence lies between 2/3 and 1.
    """
    d, h = design.scales.spacing, design.substrate.thickness
    # A thick scale at a shallow angle is buried over much more than its embedded length.
    embedded = max(design.zeta, float(np.ptp(design.embedded_outline(), axis=0).max()) / d / 2)
    smooth = EDGE_RATIO ** (-level / 6)
    return Grading(
        edge=0.2 * min(embedded, 1.0, h / d) * EDGE_RATIO**-level,
        growth=1.15 * smooth,
        largest=0.85 * smooth,
    )


def divide(position: Floats, size: Floats, multiple: int = 1) -> Floats:
    """Divide a line into elements whose lengths follow a given size.

    The number of elements is ∫ dx/size, rounded up, and each gets an equal share of that integral.

    Args:
        position: Increasing sample points from one end of the line to the other, shape (n,).
        size: The element size wanted at each of them, in the same unit, shape (n,).
        multiple: The number of elements is rounded up to a multiple of this.

    Returns:
        The ends of the elements, from the first position to the last, shape (n_elements + 1,).
    """
    steps = np.diff(position) * 2 / (size[1:] + size[:-1])
    elements = np.concatenate([[0.0], np.cumsum(steps)])
    count = multiple * math.ceil(elements[-1] / multiple - 1e-6)
    return np.interp(np.linspace(0, elements[-1], max(count, multiple) + 1), elements, position)


def sample_fractions() -> Floats:
    """Return fractions of a line's length, from 0 to 1 and densest at the ends, for `divide`."""
    return (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2


def layer_planes(
    design: Design, layout: Layout, half_width: float, level: float, refinement: Refinement
) -> Floats:
    """Divide the modelled half of the width into layers that thin towards each side of a scale.

    Every side face of a scale lies on a boundary between layers.

    Args:
        design: The dimensions.
        layout: The scales in the modelled half.
        half_width: The largest z of the model, in the design's unit of length.
        level: The fineness of the mesh, as in `MESH_LEVELS`.
        refinement: What adaptive refinement found for the design.

    Returns:
        The z of the boundaries, from 0 to `half_width` in the design's unit, shape (n_layers + 1,).
    """
    d, grading = design.scales.spacing, layer_grading(design, level, refinement)
    ends = np.unique(np.concatenate([layout.z_min, layout.z_max]))
    breakpoints = np.concatenate([[0.0], ends[(ends > 0) & (ends < half_width)], [half_width]])
    breakpoints = breakpoints[np.diff(breakpoints, prepend=-np.inf) > 1e-7 * d]

    def between(start: float, stop: float) -> Floats:
        """The boundaries after `start` and up to `stop`, with no side of a scale between them."""
        z = start + (stop - start) * sample_fractions()
        after = np.searchsorted(ends, (start + stop) / 2)
        distance = np.abs(z[:, None] - ends[max(after - 1, 0) : after + 1]).min(axis=1)
        # Alternate rows mirror each other about a plane in the middle of their overlap.
        has_mirror = abs((start + stop) / design.stagger % 2 - 1) < 1e-9
        return divide(z, d * grading.size(distance / d), 1 + int(has_mirror))[1:]

    planes = [breakpoints[:1]]
    for start, stop in pairwise(breakpoints):
        layers, middle = between(start, stop), (start + stop) / 2
        # A gap is divided by halves where it can be, so as to repeat the half gap at z = 0 exactly.
        if len(layers) % 2 == 0 and abs(math.remainder(middle / design.stagger, 1)) < 1e-9:
            halves = np.append(between(start, middle), between(middle, stop))
            layers = halves if len(halves) == len(layers) else layers
        planes.append(layers)
    return np.concatenate(planes)
