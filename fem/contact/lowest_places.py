"""The search of each overlap of two bent scales for the places where its gap is least.

The gap is smooth, so it is measured on a few lines and interpolated between them. A grid over the
whole overlap finds each hollow, and a finer grid around each hollow then finds its bottom. Both
coordinates run from −1 to 1 over a rectangle of the upper scale.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from scaleplate.fem.scales.faces import Interpolation
from scaleplate.geometry.arrays import Bools, Floats, Ints

_GRID = Interpolation(33).nodes
"""The first grid, in both directions. It is densest at the edges."""
_FINE = np.linspace(0, 1, 17)
"""The finer grid, as shares of the way from a hollow's one neighbour to its other."""


class Hollows(NamedTuple):
    """The places where the gap has a local minimum. Each array has an entry for each.

    Attributes:
        pair: The number of the overlap.
        gap: The gap there.
        along: The place along the rectangle.
        across: The place across it.
        on_side: Whether it lies on a side of the overlap, which is an edge of either scale.
    """

    pair: Ints
    gap: Floats
    along: Floats
    across: Floats
    on_side: Bools


def lowest_places(gaps: Floats, on_lower: Floats, largest: float) -> Hollows:
    """Find the local minima of the gap within each overlap.

    Args:
        gaps: The gap at the nodes of an `Interpolation` each way, (n_pairs, n_along, n_across).
        on_lower: The place of each node across the lower scale, whose sides are at −1 and 1.
        largest: A hollow is left out if its gap on the first grid is more than this.
    """
    sampled, last = np.array([gaps, on_lower]), len(_GRID) - 1
    bases = [Interpolation(count) for count in gaps.shape[1:]]

    def on_grid(pair: Ints | slice, along: Floats, across: Floats) -> tuple[Floats, Bools]:
        """Interpolate the gaps of some pairs on lines of shape (n_pairs or 1, n) each way."""
        rows, columns = (
            basis(t.ravel())[:, 0].reshape(*t.shape, len(basis.nodes))
            for basis, t in zip(bases, (along, across), strict=True)
        )
        gap, place = rows @ sampled[:, pair] @ columns.swapaxes(1, 2)
        trimmed, at_lower_edge = _trimmed(gap, np.abs(place) - 1)
        return trimmed, at_lower_edge | (np.abs(across) > 1 - 1e-12)[:, None]

    rough = on_grid(slice(None), _GRID[None], _GRID[None])[0]
    pair, *nodes = np.nonzero((rough == minimum_filter(rough, (1, 3, 3))) & (rough < largest))
    ends = ((_GRID[np.maximum(at - 1, 0)], _GRID[np.minimum(at + 1, last)]) for at in nodes)
    along, across = (start[:, None] + np.outer(stop - start, _FINE) for start, stop in ends)
    fine, on_side = on_grid(pair, along, across)
    each = np.arange(len(pair))
    i, j = np.divmod(fine.reshape(len(pair), len(_FINE) ** 2).argmin(axis=1), len(_FINE))
    return Hollows(pair, fine[each, i, j], along[each, i], across[each, j], on_side[each, i, j])


def interpolation_error(gaps: Floats) -> float:
    """Estimate the largest error of interpolating the `gaps` of `lowest_places` along the scales.

    It is the size of the last term of their Chebyshev series, which is the alternating mean of the
    values at the nodes.
    """
    weights = (-1.0) ** np.arange(gaps.shape[1]) / (gaps.shape[1] - 1)
    weights[[0, -1]] /= 2
    return float(np.abs(weights @ gaps).max())


def _trimmed(gaps: Floats, beyond: Floats) -> tuple[Floats, Bools]:
    """Cut lines of gaps, which run along the last axis, at the lower scale's side edges.

    `beyond` is each point's distance past the nearer edge. The first point past it takes the gap
    at the edge itself, and the further ones become infinite. The second result marks those first
    points.
    """
    trimmed, on_side = np.where(beyond > 0, np.inf, gaps), np.zeros(gaps.shape, dtype=bool)
    for step in (1, -1):
        here, inner = (np.s_[..., :-1], np.s_[..., 1:])[::step]
        crosses = (beyond[here] > 0) & (beyond[inner] <= 0)
        past, short = beyond[here][crosses], beyond[inner][crosses]
        at_edge = gaps[inner][crosses] * past - gaps[here][crosses] * short
        trimmed[here][crosses], on_side[here][crosses] = at_edge / (past - short), True
    return trimmed, on_side
