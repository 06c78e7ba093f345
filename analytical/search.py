"""Roots and peaks of many scalar problems at once. Each function maps an array to an array.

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


def root(function: Function, inside: Floats, outside: Floats) -> Floats:
    """Where a function, positive at `inside` and not at `outside`, changes sign.

    This is Chandrupatla's method, which falls back on bisection and so also locates a jump. The
    result is the positive end of the last bracket. Entries that bracket nothing return `inside`.
    """
    a, b, fa, fb = np.broadcast_arrays(inside, outside, function(inside), function(outside))
    b = np.where((fa > 0) & (fb <= 0), b, a)
    step = np.full(a.shape, 0.5)
    while (active := np.abs(b - a) > 3 * _TOLERANCE).any():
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
            least = np.minimum(_TOLERANCE / np.abs(b - a), 0.5)
        step = np.clip(np.where(smooth, quadratic, 0.5), least, 1 - least)
    return np.where(fa > 0, a, b)


def peak(function: Function, low: Floats, high: Floats) -> Floats:
    """Where a function with one maximum has it, to 1e-6 of the range, by golden section."""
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
    """The last load from 0 towards `end` before `margin` stops being positive, or else NaN.

    The range is sampled, more closely near 0. The first dip between samples is probed at the
    vertex of its parabola, so that a margin that only grazes zero is found too.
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
    probe = dips.any(axis=0) & (dip < outside)
    if probe.any():
        before, middle, after = at(dip - 1), at(dip), at(dip + 1)
        bend = np.where(probe, before - 2 * middle + after, np.inf)
        vertex = dip + (before - after) / (2 * bend)
        outside = np.where(probe & (margin(load(vertex)) <= 0), vertex, outside)
    found = np.isfinite(outside)
    if not found.any():
        return np.full(found.shape, np.nan)
    outside = np.where(found, outside, 0.0)
    inside = np.maximum(np.ceil(outside) - 1, 0)
    return np.where(found, root(margin, load(inside), load(outside)), np.nan)
