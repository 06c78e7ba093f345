"""The factor by which a simulated loading curve must be scaled to match a measured one."""

from dataclasses import replace

import numpy as np

from scaleplate.comparison.fits.corrections import Curve, first_cycle
from scaleplate.comparison.fits.initial_stiffness import (
    Estimate,
    finite,
    initial_stiffness,
    without_toe,
)
from scaleplate.comparison.fits.lines import MIN_NOISE_ROWS, early_noise, least_squares, noise_level
from scaleplate.geometry.arrays import Floats

Branch = tuple[Floats, Floats]
"""Simulated displacements, rising from zero, and the forces there."""

PRECISION = 0.007
_WIDENING = 1.5
_MAX_ALIGNED_ROWS = 2000


def straight_range(simulated: Branch) -> float:
    """The displacement up to which the force stays within 1% of its initial tangent."""
    x, y = (values[simulated[0] > 0] for values in simulated)
    if len(x) == 0:
        return 0.0
    bent = np.abs(y - y[0] / x[0] * x) > 0.01 * np.abs(y)
    return float(x[bent.argmax() - 1] if bent.any() else x[-1])


def force_scale(
    curve: Curve, simulated: Branch, credible: float = np.inf, whole_curve: bool = False
) -> Estimate:
    """The least-squares factor a in  measured force = a·simulated force,  on first loading.

    It is fitted where both are straight and the model is `credible`, so it is the ratio of the
    initial stiffnesses. The range widens only if it has too few rows, or if noise leaves the factor
    less precise than `PRECISION`. Where the curve's origin was estimated, the error allows for
    that. With `whole_curve` the range is all that both cover.

    >>> x = np.linspace(0, 2, 5)
    >>> round(force_scale(Curve(x, 3 * x), (x, 2 * x)).value, 9)
    1.5
    """
    x, y = curve.loading()
    reached = np.maximum.accumulate(x)
    reach = min(reached[-1], simulated[0][-1])
    straight = min(straight_range(simulated), credible, reach)
    straight = min(straight, initial_stiffness(curve, straight).up_to or np.inf)
    ends = [reach if whole_curve else max(straight, reach / 100)]
    while 0 < ends[-1] < reach:
        ends.append(min(_WIDENING * ends[-1], reach))
    counts = np.unique(np.searchsorted(reached, np.multiply(ends, 1 + 1e-6), side="right"))
    start, fits = int(np.argmax(x > 0)), []
    floor = 0.0
    if len(x) - start < MIN_NOISE_ROWS:  # Too short to show its own noise, but not its misfit.
        u, v = x[start : counts[-1]], y[start : counts[-1]]
        floor = np.sqrt(min(_squared_misses(u, v, simulated)) / max(len(u) - 1, 1))
    for rows in counts:
        u, v = x[:rows], y[:rows]
        loaded = len(np.unique(u[u > 1e-9 * reach]))
        if loaded == 0 or len(x) < 2 or (loaded == 1 and rows < counts[-1]):
            continue
        noise = max(early_noise(x[start:], y[start:], rows - start), floor)
        engaged = _has_stiffened(u, v, simulated, noise)
        fits.append(
            _scale(u, v, simulated if engaged else _tangent(simulated), curve.shifted, noise)
        )
        if _relative_error(fits[-1]) <= PRECISION:
            return fits[-1]
    if not fits:
        return Estimate(reason="Too few rows of the loading lie within the simulated travel.")
    best = min(fits, key=_relative_error)
    if not best.value or best.value < 0 or (best.error or 0) > best.value / 3:
        return Estimate(reason="The force does not rise as the simulation's does, clear of noise.")
    return best


def aligned(curve: Curve, simulated: Branch, whole_curve: bool = False) -> Curve:
    """The curve with the origin at which the simulation matches it, if it does so to within noise.

    In noise, the soft start of a specimen that stiffens can pass for slack. The shape of the
    whole curve tells the two apart. The file's own origin is kept unless another fits
    significantly better, and a curve of another shape only loses its toe.

    `whole_curve` says that the simulation is meant to hold for all of the loading. Its nose may
    start on a scale's tip with next to no force. So even where the shapes differ by more than the
    noise, all or part of the slack is put back if the curve then matches better.
    """
    top = first_cycle(curve.travel)[0]
    step = -(-top // _MAX_ALIGNED_ROWS)
    x, y = curve.travel[:top:step], curve.reading[:top:step]
    near = x - curve.touch <= simulated[0][-1]
    x, y = x[near], y[near]
    noise = noise_level(x, y)
    if noise == 0 or np.ptp(x) == 0:
        return curve
    low, high = x[0] - 0.05 * np.ptp(x), x[0] + 0.9 * np.ptp(x)
    for _ in range(3):
        touches = np.linspace(low, high, 81)
        shapes = _extended(x - touches[:, None], simulated)
        centred = shapes - shapes.mean(axis=1, keepdims=True)
        scales = centred @ y / np.maximum((centred**2).sum(axis=1), 1e-300)
        residuals = y - y.mean() - scales[:, None] * centred
        best = int((residuals**2).sum(axis=1).argmin())
        low, high = touches[max(best - 1, 0)], touches[min(best + 1, 80)]
    tare = y.mean() - scales[best] * shapes[best].mean()
    matched = replace(curve, touch=float(touches[best]), tare=float(tare))
    squares, early = residuals[best] ** 2, max(len(x) * 2 // 5, 12)
    misses = np.sqrt([squares.mean(), squares[:early].mean()])
    if misses[0] > 2.5 * noise or misses[1] > 3 * early_noise(x, y, early):
        with_slack, without = (
            _squared_misses(x - touch, y - tare, simulated)[0]
            for touch, tare in ((curve.touch, curve.tare), (x[0], y[0]))
        )
        if whole_curve and curve.touch > x[0]:
            if min(with_slack, without) > 4 * squares.sum() and x[0] < touches[best] < curve.touch:
                return matched
            if without < with_slack:
                return replace(curve, touch=float(x[0]), tare=float(y[0]))
        return without_toe(curve, straight_range(simulated))
    # Simpler origins first: the file's own, and the first row at a true zero of force.
    for touch in (0.0, float(x[0])):
        shape = _extended(x - touch, simulated)
        miss = np.sum((y - shape * (shape @ y) / max(float(shape @ shape), 1e-300)) ** 2)
        if miss <= squares.sum() + 10 * squares.mean():
            return replace(curve, touch=touch, tare=0.0)
    return matched


def misfit(curve: Curve, simulated: Branch) -> float | None:
    """The RMS difference over the RMS measured force, on the loading that both cover."""
    x, y = curve.loading()
    both = (x >= 0) & (x <= simulated[0][-1] * (1 + 1e-6))
    size = np.linalg.norm(y[both])
    return float(np.linalg.norm((y - np.interp(x, *simulated))[both]) / size) if size else None


def _extended(x: Floats, simulated: Branch) -> Floats:
    """The simulated force: none before the nose touches, and straight on past the last state."""
    travel, force = simulated
    slope = (force[-1] - force[-2]) / (travel[-1] - travel[-2])
    return np.interp(x, travel, force) + slope * (x - travel[-1]).clip(0)


def _tangent(simulated: Branch) -> Branch:
    """The simulation as it would be if its scales never engaged."""
    x, y = simulated
    first = np.argmax(x > 0)
    return x, x * y[first] / x[first]


def _squared_misses(x: Floats, y: Floats, simulated: Branch) -> list[float]:
    """The squared residuals of the best multiple of the simulation, and of its tangent."""
    shapes = (np.interp(x, *each) for each in (simulated, _tangent(simulated)))
    return [float(np.sum((y - g * (g @ y) / max(float(g @ g), 1e-300)) ** 2)) for g in shapes]


def _has_stiffened(x: Floats, y: Floats, simulated: Branch, noise: float) -> bool:
    """False if the rows follow the simulation's initial tangent far better than its curve."""
    bent, straight = _squared_misses(x, y, simulated)
    return not bent > 4 * straight + 9 * noise**2


def _scale(x: Floats, y: Floats, simulated: Branch, shifted: bool, noise: float) -> Estimate:
    """The least-squares multiple of the simulated force that matches the rows (x, y).

    `shifted` says that the rows' origin was itself estimated, which widens the standard error.
    `noise` is the standard deviation of one reading of force.
    """
    force = np.interp(x, *simulated)
    basis, touching = force[:, None], x >= -1e-9 * x.max()
    if shifted and x.max() <= straight_range(simulated) * (1 + 1e-6):
        # A straight line's slope needs no origin.
        basis, y = np.column_stack([force, np.ones(len(x))])[touching], y[touching]
    (scale, *_), covariance = least_squares(basis, y, noise)
    variance = covariance[0, 0]
    if shifted and basis.shape[1] == 1:
        step = 1e-6 * float(simulated[0][-1])
        slope = (force - np.interp(x - step, *simulated)) / step
        with_origin = np.column_stack([force, slope, np.ones(len(x))])
        variance = np.fmax(variance, least_squares(with_origin, y, noise)[1][0, 0])
    return Estimate(float(scale), finite(np.sqrt(variance)), float(x.max()))


def _relative_error(fit: Estimate) -> float:
    """The standard error over the value, or infinity for a fit that is of no use."""
    usable = fit.value is not None and fit.value > 0 and fit.error is not None
    return fit.error / fit.value if usable else np.inf  # type: ignore[operator]
