"""Least squares with confidence intervals and leave-one-out predictions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from scaleplate.geometry.arrays import Bools, Floats

CONFIDENCE = 0.95

_RANK_TOLERANCE = 1e-6
_STEP = 1e-5
_FARTHEST = 10.0
"""A constant whose logarithm moves further than this from its start is running away."""


@dataclass(frozen=True)
class Regression:
    """Fitted constants, with what the data say about them.

    `intervals` has a (low, high) row for each constant, and is NaN when there are only as many
    points as constants. `left_out` predicts each point from a fit to all the others, and is NaN
    where those cannot determine the constants.
    """

    constants: Floats
    intervals: Floats
    left_out: Floats


def fit_line(x: Floats, y: Floats) -> Regression | None:
    """Fit y = intercept + slope·x, or give None if x takes fewer than two values.

    >>> fit_line(np.array([0.0, 1.0, 2.0]), np.array([1.0, 3.0, 5.0])).constants.round(9)
    array([1., 2.])
    """
    matrix = np.column_stack([np.ones_like(x), x])
    # The floor keeps round-off about 0 from counting as a spread.
    scale = max(np.abs(x).max(initial=0), _RANK_TOLERANCE)

    def solve(keep: Bools) -> Floats | None:
        if not _has_full_rank(matrix[keep] / [1.0, scale]):
            return None
        return np.linalg.lstsq(matrix[keep], y[keep], rcond=None)[0]

    constants = solve(np.ones(len(y), dtype=bool))
    if constants is None:
        return None
    intervals = _intervals(constants, matrix, y - matrix @ constants)
    return Regression(constants, intervals, _left_out(lambda c: matrix @ c, solve, len(y)))


def fit_curve(
    predict: Callable[[Floats], Floats], y: Floats, start: Sequence[float]
) -> Regression | None:
    """Fit positive constants so that `predict(constants)` is near y, or give None.

    The search runs on the constants' logarithms, and the intervals come from linearising there.
    None means that the data leave some constant free, or drive it to zero or infinity.
    """
    origin = np.log(start)

    def misfit(logs: Floats, keep: Bools) -> Floats:
        bounded = np.clip(logs, origin - 2 * _FARTHEST, origin + 2 * _FARTHEST)
        return (predict(np.exp(bounded)) - y)[keep]

    def slopes(logs: Floats, keep: Bools) -> Floats:
        steps = _STEP * np.eye(len(logs))
        changes = [misfit(logs + step, keep) - misfit(logs - step, keep) for step in steps]
        return np.column_stack(changes) / (2 * _STEP)

    def search(keep: Bools, first: Floats) -> tuple[Floats, Floats] | None:
        if keep.sum() < len(first):
            return None
        found = least_squares(
            misfit, np.log(first), slopes, method="lm", x_scale=1.0, ftol=1e-13, args=(keep,)
        )
        settled = found.success and np.all(np.abs(found.x - origin) < _FARTHEST)
        return (np.exp(found.x), found.jac) if settled and _has_full_rank(found.jac) else None

    whole = search(np.ones(len(y), dtype=bool), np.array(start))
    if whole is None:
        return None
    constants, jacobian = whole

    def solve(keep: Bools) -> Floats | None:
        part = search(keep, constants)
        return None if part is None else part[0]

    with np.errstate(over="ignore"):
        intervals = np.exp(_intervals(np.log(constants), jacobian, y - predict(constants)))
    return Regression(constants, intervals, _left_out(predict, solve, len(y)))


def _has_full_rank(matrix: Floats) -> bool:
    if len(matrix) < matrix.shape[1]:
        return False
    singular = np.linalg.svd(matrix, compute_uv=False)
    return bool(singular[-1] > _RANK_TOLERANCE * singular[0])


def _intervals(constants: Floats, jacobian: Floats, residuals: Floats) -> Floats:
    """c ± t·√diag(s²(JᵀJ)⁻¹), with Student's t on n − p degrees of freedom."""
    freedom = len(residuals) - len(constants)
    if freedom == 0:
        return np.full((len(constants), 2), np.nan)
    variance = residuals @ residuals / freedom * (np.linalg.pinv(jacobian) ** 2).sum(axis=1)
    reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance)
    return np.column_stack([constants - reach, constants + reach])


def _left_out(
    predict: Callable[[Floats], Floats], solve: Callable[[Bools], Floats | None], count: int
) -> Floats:
    predictions = np.full(count, np.nan)
    for i in range(count):
        constants = solve(np.arange(count) != i)
        if constants is not None:
            predictions[i] = predict(constants)[i]
    return predictions
