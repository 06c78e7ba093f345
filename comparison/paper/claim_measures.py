"""Numbers read off the curves of a panel. Each is NaN where the curves cannot give it."""

import math
from collections.abc import Iterable, Sequence
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.comparison.paper.panels import Line, Panel
from scaleplate.geometry.arrays import Floats


def largest(values: Iterable[float]) -> float:
    """The largest of those that are numbers."""
    return max((float(value) for value in values if not math.isnan(value)), default=math.nan)


def spread(values: ArrayLike) -> float:
    """The range of two or more numbers over their mean size."""
    numbers = _numbers(values)
    return ratio(np.ptp(numbers), np.abs(numbers).mean()) if len(numbers) > 1 else math.nan


def largest_step(values: ArrayLike) -> float:
    """The largest change from one number to the next: negative if they always fall."""
    return largest(np.diff(_numbers(values)))


def rise(values: ArrayLike) -> float:
    """The last number over the first, less 1."""
    numbers = _numbers(values)
    return ratio(numbers[-1], numbers[0]) - 1 if len(numbers) > 1 else math.nan


def ratio(top: SupportsFloat, bottom: SupportsFloat) -> float:
    """top/bottom, or NaN."""
    return float(top) / float(bottom) if bottom else math.nan


def engagement(panel: Panel, line: Line) -> float:
    """The size of the load at which Δθ leaves zero, extrapolated from its first two points."""
    load, turn = np.abs(line.columns[panel.x]), line.columns["delta_theta"]
    load, turn = load[turn > 0][:2], turn[turn > 0][:2]
    if len(load) < 2:
        return math.nan
    return float(load[0] - turn[0] * ratio(load[1] - load[0], turn[1] - turn[0]))


def slopes(panel: Panel, lines: Sequence[Line], engaged: bool = True) -> list[float]:
    """The lines' secant slopes against the size of the load, over the range that they share."""
    curves = [_points(panel, line, engaged) for line in lines]
    present = [x for x, _ in curves if len(x)]
    low, high = largest(x[0] for x in present), -largest(-x[-1] for x in present)
    return [
        float(np.diff(np.interp([low, high], x, y))[0] / (high - low))
        if len(x) and low < high
        else math.nan
        for x, y in curves
    ]


def bow(panel: Panel, line: Line, engaged: bool = True) -> float:
    """A line's greatest distance from its chord, over its range."""
    x, y = _points(panel, line, engaged)
    if len(x) < 3:
        return math.nan
    return ratio(np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]])).max(), np.ptp(y))


def difference(panel: Panel, lines: Sequence[Line]) -> float:
    """The widest gap between lines over their largest value, in the range that they share."""
    curves = [(x, y) for x, y in (_points(panel, line, False) for line in lines) if len(x)]
    if len(curves) < 2:
        return math.nan
    shared = min((x for x, _ in curves), key=lambda x: x[-1])
    values = np.array([np.interp(shared, x, y) for x, y in curves])
    return ratio(np.ptp(values, axis=0).max(), np.abs(values).max())


def _points(panel: Panel, line: Line, engaged: bool) -> tuple[Floats, Floats]:
    keep = np.isfinite(line.columns[panel.y])
    if engaged:
        keep &= line.columns["delta_theta"] > 0
    return np.abs(line.columns[panel.x][keep]), line.columns[panel.y][keep]


def _numbers(values: ArrayLike) -> Floats:
    array = np.asarray(values, float)
    return array[np.isfinite(array)]
