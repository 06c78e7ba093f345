"""The initial stiffness of a measured curve: the slope of its first straight stretch."""

from dataclasses import dataclass, replace

import numpy as np

from scaleplate.comparison.fits.corrections import Curve
from scaleplate.comparison.fits.lines import MIN_NOISE_ROWS, early_noise, least_squares
from scaleplate.geometry.arrays import Floats

_SHARES = (0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1.0)
_TOES = (0.0125, 0.025, 0.05, 0.1, 0.15)
_MIN_ROWS = 3
_STRAIGHT = 0.01


@dataclass(frozen=True)
class Estimate:
    """A fitted value with its standard error, or else the reason why the data cannot fix it.

    `up_to` is the largest displacement that went into it.
    """

    value: float | None = None
    error: float | None = None
    up_to: float | None = None
    reason: str | None = None


def initial_stiffness(curve: Curve, limit: float = np.inf, *, corrected: bool = True) -> Estimate:
    """The slope of force against displacement from first touch, for as long as it is straight.

    The stretch starts as a tenth of the loading, or three rows. It grows, at most to `limit`,
    until a parabola fits it significantly better and its initial slope differs by over 1%.

    >>> x = np.linspace(0, 4, 21)
    >>> round(initial_stiffness(Curve(x, 2 * x + 10 * (x - 1).clip(0))).value, 9)
    2.0
    """
    if not corrected:  # The slope needs no origin, only the direction of travel.
        x, y = curve.displacement, curve.force
        sign = -1 if x[np.abs(y - y[0]).argmax()] < x[0] else 1
        curve = Curve(sign * (x - x[0]), sign * y)
    x, y = curve.loading()
    touching = x >= -1e-9 * np.ptp(x)
    x, y = x[touching], y[touching]
    if len(x) < 2 or np.ptp(x) == 0:
        return Estimate(reason="The curve has fewer than two displacements on loading.")
    free = curve.shifted or not corrected
    ends = np.minimum(curve.toe + np.multiply(_SHARES, x.max()), limit) * (1 + 1e-9)
    counts = np.searchsorted(np.maximum.accumulate(x), ends, side="right")
    moved = int(np.argmax(x != x[0])) + 1
    best = Estimate()
    for rows in np.unique(counts.clip(min(max(_MIN_ROWS, moved), len(x)))):
        u, v, noise = x[:rows], y[:rows], early_noise(x, y, rows)
        line = np.column_stack([u, np.ones(rows)] if free else [u])
        (slope, *_), covariance = least_squares(line, v, noise)
        parabola = np.column_stack([u**2, line])
        bend, tangent, *_ = least_squares(parabola, v)[0]
        # A kink's own residuals would hide it, so the bend is set against the noise alone.
        curved = not bend**2 <= 9 * least_squares(parabola, 0 * v, noise)[1][0, 0]
        if best.value is not None and curved and abs(tangent - slope) > _STRAIGHT * abs(slope):
            break
        best = Estimate(float(slope), finite(np.sqrt(covariance[0, 0])), float(u.max()))
    if best.value is None or best.value <= 0 or (best.error or 0) > best.value / 3:
        return Estimate(reason="The force does not rise clear of its noise at the start.")
    return best


def without_toe(curve: Curve, limit: float) -> Curve:
    """Move the origin to where the straight stretch after a rounded start points.

    That toe comes from the nose bedding in. It must be curved from its start, which the soft
    stretch before engagement is not, and end within half of `limit` and 15% of the loading.
    """
    x, y = curve.loading()

    def bend(low: float, high: float) -> float:
        rows = (x >= low) & (x <= high)
        return _bend(x[rows], y[rows]) if rows.sum() >= MIN_NOISE_ROWS // 2 else np.nan

    for toe in (share * x.max() for share in _TOES if 0 < share * x.max() <= limit / 2):
        end = min(toe + 0.1 * x.max(), limit)
        if bend(0, toe / 2) > 10 * _STRAIGHT and bend(toe, end) < 2 * _STRAIGHT:
            rows = (x >= toe) & (x <= end)
            slope, intercept = np.polyfit(x[rows], y[rows], 1)
            if slope > 0 and 0 < (shift := -intercept / slope) < toe:
                return replace(curve, touch=float(curve.touch + shift), toe=float(toe - shift))
    return curve


def _bend(x: Floats, y: Floats) -> float:
    """The rise in slope from the middle to the end, over the mean slope. It is 0 within noise."""
    u = x - x.mean()
    (bend, slope, _), covariance = least_squares(np.column_stack([u**2, u, np.ones(len(u))]), y)
    significant = abs(bend) > 3 * np.sqrt(covariance[0, 0]) and slope > 0
    return float(bend * np.ptp(x) / slope) if significant else 0.0


def finite(value: float) -> float | None:
    """The value as a float, or None if it is infinite or not a number."""
    return float(value) if np.isfinite(value) else None
