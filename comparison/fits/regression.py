"""SciPy's least-squares fits, with confidence intervals and leave-one-out predictions.

SciPy returns numbers even where the data cannot determine them, so each fit is checked here.
Lines use `curve_fit` too: `linregress` takes its standard errors from 1 − r², which gives NaN for a
level line and 1e-8 for an exact one.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import OptimizeWarning, curve_fit
from scipy.special import stdtrit

from scaleplate.geometry.arrays import Bools, Floats

CONFIDENCE = 0.95

_RANK_TOLERANCE = 1e-6
_STEP = 1e-5
_FARTHEST = 10.0
"""A constant whose logarithm moves further than this from its start is running away."""

_OfConstants = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Regression:
    """Fitted constants, with what the data say about them.

    Attributes:
        constants: The best fit, shape (n_constants,).
        intervals: The 95% confidence interval of each, shape (n_constants, 2). They are NaN when
            there are only as many points as constants.
        left_out: Each point's value as predicted by a fit to all the others, shape (n_points,). It
            is NaN where those cannot determine the constants.
    """

    constants: Floats
    intervals: Floats
    left_out: Floats


def fit_line(x: Floats, y: Floats) -> Regression | None:
    """Fit y = intercept + slope·x, or give None if x takes fewer than two values.

    >>> fit_line(np.array([0.0, 1.0, 2.0]), np.array([1.0, 3.0, 5.0])).constants.round(9)
    array([1., 2.])
    """
    # The floor keeps round-off about 0 from counting as a spread.
    scale = np.array([1.0, max(np.abs(x).max(initial=0), _RANK_TOLERANCE)])
    matrix = np.column_stack([np.ones_like(x), x]) / scale
    found = _regression(lambda constants: matrix @ constants, lambda _: matrix, y, np.zeros(2))
    return found and replace(
        found, constants=found.constants / scale, intervals=found.intervals / scale[:, None]
    )


def fit_curve(
    predict: Callable[[Floats], Floats], y: Floats, start: Sequence[float]
) -> Regression | None:
    """Fit a nonlinear model with positive constants, by least squares.

    The search runs on the constants' logarithms, and the intervals come from linearising there.

    Args:
        predict: The model, from the constants to a value for each point.
        y: The data, shape (n_points,).
        start: A positive first guess at each constant.

    Returns:
        The fit, or None if the data leave some constant free, or drive it to zero or infinity.
    """
    origin = np.log(start)

    def model(logs: Floats) -> Floats:
        return predict(np.exp(np.clip(logs, origin - 2 * _FARTHEST, origin + 2 * _FARTHEST)))

    def jacobian(logs: Floats) -> Floats:
        steps = _STEP * np.eye(len(logs))
        return np.column_stack([model(logs + s) - model(logs - s) for s in steps]) / (2 * _STEP)

    found = _regression(model, jacobian, y, origin, _FARTHEST)
    with np.errstate(over="ignore"):
        return found and replace(
            found, constants=np.exp(found.constants), intervals=np.exp(found.intervals)
        )


def _regression(
    model: _OfConstants, jacobian: _OfConstants, y: Floats, start: Floats, farthest: float = np.inf
) -> Regression | None:
    """Fit all the points, then all but one in turn.

    An interval is c ± t·√diag(s²(JᵀJ)⁻¹), with Student's t on n − p degrees of freedom.
    """

    def solve(keep: Bools, guess: Floats) -> tuple[Floats, Floats] | None:
        if keep.sum() < len(start):
            return None
        try:
            with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
                constants, covariance = curve_fit(
                    lambda _, *constants: model(np.array(constants))[keep],
                    np.flatnonzero(keep),
                    y[keep],
                    guess,
                    jac=lambda _, *constants: jacobian(np.array(constants))[keep],
                    ftol=1e-13,
                    diag=np.ones(len(start)),
                )
        except RuntimeError:
            return None
        is_determined = np.linalg.cond(jacobian(constants)[keep]) < 1 / _RANK_TOLERANCE
        is_near = np.all(np.abs(constants - start) < farthest)
        return (constants, covariance) if is_determined and is_near else None

    found = solve(np.ones(len(y), dtype=bool), start)
    if found is None:
        return None
    constants, covariance = found
    half_interval = stdtrit(len(y) - len(start), (1 + CONFIDENCE) / 2) * np.sqrt(
        np.diag(covariance)
    )
    others = [solve(np.arange(len(y)) != i, constants) for i in range(len(y))]
    left_out = np.array([model(fit[0])[i] if fit else np.nan for i, fit in enumerate(others)])
    return Regression(
        constants, np.column_stack([constants - half_interval, constants + half_interval]), left_out
    )
