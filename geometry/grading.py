"""Element sizes: small at the rigid edges, where stress is singular, and growing away from them."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout

MESH_LEVELS = {"coarse": -1.0, "draft": 0.0, "standard": 1.0, "fine": 2.0}
EDGE_RATIO = 4.0
"""The size at the rigid edges shrinks this many times from one level to the next."""

_THINNEST_LIGAMENT = 0.09
"""A thinner one is a long film in shear, which elements much longer than it is thick resolve."""


@dataclass(frozen=True)
class Grading:
    """size = min(edge + growth × distance from the nearest rigid edge, largest)."""

    edge: float
    growth: float
    largest: float

    def size(self, distance: Floats) -> Floats:
        return np.minimum(self.edge + self.growth * distance, self.largest)


def ligaments(design: Design) -> tuple[float, float]:
    """The substrate between one row's embedded part and the next's, in row spacings.

    The first is measured along x, and is negative where they reach under one another. The second
    is measured across the scales' faces.
    """
    along = 1 - np.ptp(design.embedded_outline()[:, 0]) / design.scales.spacing
    return float(along), math.sin(design.theta0) - design.gamma**2


def section_grading(design: Design, level: float) -> Grading:
    """Sizes in the x–y section, in units of the row spacing.

    Quadratic elements grow too stiff as ν nears ½, so above 0.45 their size grows more slowly.
    """
    sizes = _sizes(design, level)
    compressibility = (1 - 2 * design.substrate.poisson_ratio) / (1 - 2 * 0.45)
    slowing = min(max(compressibility ** (1 / 3), 0.5), 1.0)
    return replace(sizes, growth=slowing * sizes.growth)


def layer_grading(design: Design, level: float) -> Grading:
    """Layer thicknesses along z, in units of the row spacing."""
    sizes = _sizes(design, level)
    edge = min(1.75 * sizes.edge, design.delta * EDGE_RATIO**-level)
    return Grading(edge, 1.5 * sizes.growth, max(1.0, design.beta) * sizes.largest)


def _sizes(design: Design, level: float) -> Grading:
    """The edge size follows the smallest of L, d and the substrate left under and between rows.

    The error at the rigid edges is of first order in `edge`. That of quadratic elements elsewhere
    is of fourth order in the other two. Those shrink as the sixth root of `edge`, so the observed
    order lies between 2/3 and 1.
    """
    d, h = design.scales.spacing, design.substrate.thickness
    beneath = (h + design.embedded_outline()[:, 1].min()) / d
    ligament = max(min(3 * max(ligaments(design)), beneath), _THINNEST_LIGAMENT)
    feature = min(design.zeta, 1.0, h / d, ligament)
    smooth = EDGE_RATIO ** (-level / 6)
    return Grading(0.2 * feature * EDGE_RATIO**-level, 1.15 * smooth, 0.85 * smooth)


def divide(position: Floats, size: Floats, multiple: int = 1) -> Floats:
    """Points along a line whose spacing follows `size`, which is sampled at `position`."""
    steps = np.diff(position) * 2 / (size[1:] + size[:-1])
    elements = np.concatenate([[0.0], np.cumsum(steps)])
    count = multiple * math.ceil(elements[-1] / multiple - 1e-6)
    return np.interp(np.linspace(0, elements[-1], max(count, multiple) + 1), elements, position)


def samples() -> Floats:
    """Shares of a line's length, dense at both ends, at which to sample a size."""
    return (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2


def layer_planes(design: Design, layout: Layout, half_width: float, level: float) -> Floats:
    """The z of every layer boundary from 0 to `half_width`, closing in on each scale end."""
    d, grading = design.scales.spacing, layer_grading(design, level)
    ends = np.unique(np.concatenate([layout.z_min, layout.z_max]))
    stops = np.concatenate([[0.0], ends[(ends > 0) & (ends < half_width)], [half_width]])
    stops = stops[np.diff(stops, prepend=-np.inf) > 1e-7 * d]
    planes = [stops[:1]]
    for start, stop in pairwise(stops):
        z = start + (stop - start) * samples()
        after = np.searchsorted(ends, (start + stop) / 2)
        distance = np.abs(z[:, None] - ends[max(after - 1, 0) : after + 1]).min(axis=1)
        # Alternate rows mirror each other about a plane in the middle of their overlap.
        has_mirror = abs((start + stop) / design.stagger % 2 - 1) < 1e-9
        planes.append(divide(z, d * grading.size(distance / d), 1 + int(has_mirror))[1:])
    return np.concatenate(planes)
