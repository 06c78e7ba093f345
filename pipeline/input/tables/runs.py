"""Tells blocks that continue one test from separate runs."""

from itertools import pairwise

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints

BLANK_LINE, NEW_HEADER = 1, 2
MIN_ROWS = 3
"""Fewer rows than this beside a longer table are a summary of it."""

MAX_SUMMARY_ROWS = 30
"""A table that is titled as results is taken for a summary if it has no more rows than this."""

_SAMPLES = 15
_MAX_SEGMENTS = 1000
_SAME_LOAD = 1e-3
_MOST = 0.8
_NEAR = 0.5


def run_numbers(points: Floats, clocks: Floats, breaks: Ints, one_curve: bool) -> Ints:
    """The run, counted from 0, that each row belongs to.

    A block continues the run before it if a clock runs on, or if it starts near that run's end and
    not nearer to its start. Otherwise it is a new run. The exception is a table of separate states,
    which may hold one ramp after another: there a new run repeats earlier loads, or has both its
    own header and a clock that starts again.

    Args:
        points: The two required values of each row.
        clocks: Any columns of time, one row for each point.
        breaks: What stands above each row: 0, `BLANK_LINE` or `NEW_HEADER`.
        one_curve: Whether the rows trace one curve, and are not separate states.

    >>> twice = np.array([[0, 0], [1, 2], [2, 4], [0, 0], [1, 3], [2, 6.0]])
    >>> run_numbers(twice, np.empty((6, 0)), np.array([0, 0, 0, 2, 0, 0]), True).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    size = np.ptp(points, axis=0) if one_curve else np.abs(points).max()
    scaled = points / np.where(size > 0, size, 1.0)
    ticks = np.diff(clocks, axis=0, prepend=clocks[:1])
    runs_on, restarts = (ticks > 0).sum(axis=1) > 0, (ticks < 0).sum(axis=1) > 0
    suspect = (breaks > 0) | restarts | (_jumps_back(scaled[:, 0]) & one_curve)
    starts = [0, *(np.flatnonzero(suspect[1:] & ~runs_on[1:]) + 1), len(points)]
    new, first = np.zeros(len(points), dtype=int), 0
    for start, end in pairwise(starts[1:]):
        headed = breaks[start] == NEW_HEADER
        if not headed and min(start - first, end - start) < MIN_ROWS:
            continue
        to_end, to_start = np.linalg.norm(scaled[[start - 1, first]] - scaled[start], axis=1)
        stride = np.linalg.norm(scaled[start - 1] - scaled[max(start - 2, first)])
        if to_end < min(to_start, max(_NEAR, 3 * stride)):
            continue
        repeats = one_curve or _retraces(scaled[start:end], scaled[first:start])
        if repeats or (headed and restarts[start]):
            new[start], first = 1, start
    return np.cumsum(new)


def _jumps_back(travel: Floats) -> Bools:
    """Rows that undo over half of the travel in one step, between two steady advances."""
    steps = np.pad(np.diff(travel, prepend=travel[0]), 2)
    around = np.array([steps[:-4], steps[1:-3], steps[3:-1], steps[4:]]) * np.sign(steps[2:-2])
    steady = (around < 0).all(axis=0) | (np.abs(around) < 0.05).all(axis=0)
    return (np.abs(steps[2:-2]) > 0.5) & steady


def _retraces(new: Floats, old: Floats) -> bool:
    """Whether most loaded points of `new` lie on the path through `old`, or straight on from it."""
    new = new[np.abs(new).max(axis=1) > _SAME_LOAD]
    if len(new) == 0:
        return False
    new = new[:: -(-len(new) // _SAMPLES)]
    old = old[:: -(-len(old) // _MAX_SEGMENTS)]
    steps = np.diff(old, axis=0, append=old[-1:])
    offsets = new[:, None] - old
    along = (offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-300)
    reach = np.ones(len(old))
    reach[-2:] = np.inf
    misses = np.linalg.norm(offsets - along.clip(0, reach)[..., None] * steps, axis=2).min(axis=1)
    return bool(np.mean(misses < _SAME_LOAD) >= _MOST)
