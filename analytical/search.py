"""Roots and maxima of many scalar problems at once.

A `Function` maps an array to an array, entry by entry, and each entry is a separate problem. The
theories use this to find contact angles and locks for whole curves and maps in one call.

SciPy's `elementwise.find_root` has the same method as `root`, and gives the same roots. It is not
used because importing `scipy.optimize` takes 0.6 s, which doubles the time of `scaleplate theory`,
and the refined theory then takes 1.8 times as long. SciPy's other root finders are not vectorised.
"""

from collections.abc import Callable

import numpy as np

from scaleplate.geometry.arrays import Floats

Function = Callable[[Floats], Floats]

_TOLERANCE = 1e-13
_GOLDEN = (5**0.5 - 1) / 2
_SAMPLES = 48


def root(
    function: Function, inside: Floats, outside: Floats, tolerance: float = _TOLERANCE
) -> Floats:
    """Find where a function changes sign between two ends, by Chandrupatla's method.

    The method takes inverse quadratic steps where the function is smooth, and bisects elsewhere, so
    it also locates a jump.

    Args:
        function: The function, which acts on each entry of an array separately.
        inside: The end at which it is positive. This can be the lower or the higher one.
        outside: The end at which it is zero or negative.
        tolerance: The least step, which must exceed the blur that round-off gives the change.

    Returns:
        A point within three tolerances of the change, on its positive side. An entry whose ends do
        not have those signs gets `inside`.
    """
    a, b, fa, fb = np.broadcast_arrays(inside, outside, function(inside), function(outside))
    b = np.where((fa > 0) & (fb <= 0), b, a)
    step = np.full(a.shape, 0.5)
    while (active := np.abs(b - a) > 3 * tolerance).any():
        x = np.where(active, a + step * (b - a), a)
        fx = function(x)
        same = (fx > 0) == (fa > 0)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb = np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        with np.errstate(all="ignore"):
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fb - fa) * fc / (fb - fc)
            quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            least = np.minimum(tolerance / np.abs(b - a), 0.5)
        step = np.clip(np.where(smooth, quadratic, 0.5), least, 1 - least)
    return np.where(fa > 0, a, b)


def peak(function: Function, low: Floats, high: Floats) -> Floats:
    """Find where a function has its maximum, by golden-section search.

    Args:
        function: The function, which acts on each entry of an array separately. It must have only
            one maximum between the ends.
        low: The lower end of the range.
        high: The upper end.

    Returns:
        The position of the maximum, to about 1e-6 of the range.
    """
    best = low + _GOLDEN * (high - low)
    height = function(best)
    for _ in range(28):
        trial = low + high - best
        trial_height = function(trial)
        better = trial_height > height
        worse = np.where(better, best, trial)
        best, height = np.where(better, trial, best), np.where(better, trial_height, height)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    return best


def first_crossing(margin: Function, end: Floats) -> Floats:
    """Find the first load, from 0 towards `end`, at which a margin stops being positive.

    The range is sampled, more closely near 0. The first local minimum among the samples is also
    tried at the vertex of its parabola, so that a margin that only grazes zero is found too.

    Args:
        margin: A function of the load, which acts on each entry of an array separately. It must
            accept an extra leading axis of samples.
        end: The last load to try, of either sign, with an entry for each problem.

    Returns:
        The load just before the crossing, in the shape of `end`. It is 0 if the margin is not
        positive even there, and NaN if it stays positive throughout.
    """

    def load(index: Floats) -> Floats:
        return end * (index / _SAMPLES) ** 2

    def at(index: Floats) -> Floats:
        return np.take_along_axis(sampled, index.astype(int)[None], axis=0)[0]

    sampled = margin(load(np.arange(_SAMPLES + 1.0).reshape(-1, *[1] * end.ndim)))
    closed = sampled <= 0
    outside = np.where(closed.any(axis=0), closed.argmax(axis=0), np.inf)
    dips = (sampled[1:-1] < sampled[:-2]) & (sampled[1:-1] <= sampled[2:])
    dip = dips.argmax(axis=0) + 1.0
    try_vertex = dips.any(axis=0) & (dip < outside)
    if try_vertex.any():
        before, middle, after = at(dip - 1), at(dip), at(dip + 1)
        second_difference = np.where(try_vertex, before - 2 * middle + after, np.inf)
        vertex = dip + (before - after) / (2 * second_difference)
        outside = np.where(try_vertex & (margin(load(vertex)) <= 0), vertex, outside)
    found = np.isfinite(outside)
    if not found.any():
        return np.full(found.shape, np.nan)
    outside = np.where(found, outside, 0.0)
    inside = np.maximum(np.ceil(outside) - 1, 0)
    return np.where(found, root(margin, load(inside), load(outside)), np.nan)
