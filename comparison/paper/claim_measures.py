"""Numbers read off the curves of a panel. Each is NaN where the curves cannot give it."""

import math
from collections.abc import Iterable, Sequence
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.comparison.paper.panels import Line, Panel
from scaleplate.geometry.arrays import Floats


def largest(values: Iterable[float]) -> float:
    """Return the largest of the values that are not NaN, or NaN if there is none."""
    return max((float(value) for value in values if not math.isnan(value)), default=math.nan)


def spread(values: ArrayLike) -> float:
    """Return (largest − least)/(mean magnitude) of the finite values. It needs two or more."""
    numbers = _numbers(values)
    return ratio(np.ptp(numbers), np.abs(numbers).mean()) if len(numbers) > 1 else math.nan


def largest_step(values: ArrayLike) -> float:
    """Return the largest change from one finite value to the next: negative if all fall."""
    return largest(np.diff(_numbers(values)))


def rise(values: ArrayLike) -> float:
    """Return the relative change from the first finite value to the last, last/first − 1."""
    numbers = _numbers(values)
    return ratio(numbers[-1], numbers[0]) - 1 if len(numbers) > 1 else math.nan


def ratio(top: SupportsFloat, bottom: SupportsFloat) -> float:
    """Return top/bottom, or NaN if bottom is zero."""
    return float(top) / float(bottom) if bottom else math.nan


def engagement(panel: Panel, line: Line) -> float:
    """Return the size of the load, over π, at which a line's scales first touch.

    It is extrapolated to Δθ = 0 from the first two points at which the scales have rotated.
    """
    load, rotation = np.abs(line.columns[panel.x]), line.columns["delta_theta"]
    load, rotation = load[rotation > 0][:2], rotation[rotation > 0][:2]
    if len(load) < 2:
        return math.nan
    return float(load[0] - rotation[0] * ratio(load[1] - load[0], rotation[1] - rotation[0]))


def slopes(panel: Panel, lines: Sequence[Line], engaged: bool = True) -> list[float]:
    """Return each line's secant slope against the size of the load, over their common range.

    Args:
        panel: Names the columns of the load and the plotted value.
        lines: The lines to measure.
        engaged: Whether to use only the points at which the scales touch.
    """
    curves = [_points(panel, line, engaged) for line in lines]
    present = [x for x, _ in curves if len(x)]
    low, high = largest(x[0] for x in present), -largest(-x[-1] for x in present)
    return [
        float(np.diff(np.interp([low, high], x, y))[0] / (high - low))
        if len(x) and low < high
        else math.nan
        for x, y in curves
    ]


def nonlinearity(panel: Panel, line: Line, engaged: bool = True) -> float:
    """Return a line's greatest vertical distance from its chord, over the range of its values.

    With `engaged`, only the points at which the scales touch are used.
    """
    x, y = _points(panel, line, engaged)
    if len(x) < 3:
        return math.nan
    return ratio(np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]])).max(), np.ptp(y))


def difference(panel: Panel, lines: Sequence[Line]) -> float:
    """Return the widest gap between some lines over their largest value, in their common range."""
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
