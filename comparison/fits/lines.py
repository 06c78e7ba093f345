"""Least squares with standard errors, and the noise of a measured curve."""

import numpy as np

from scaleplate.geometry.arrays import Floats

MIN_NOISE_ROWS = 12

_ROUND_OFF = 1e-11


def least_squares(basis: Floats, values: Floats, noise: float = 0.0) -> tuple[Floats, Floats]:
    """The coefficients c that make basis·c match the values, and their covariance.

    Each row's variance is taken from its own residual r and leverage h, as r²/(1 − h), so that
    noise may grow with the force. It is at least `noise`². The covariance is NaN if no row is
    spare.
    """
    if len(values) == 0:
        return np.zeros(basis.shape[1]), np.full((basis.shape[1],) * 2, np.nan)
    size = np.linalg.norm(basis, axis=0)
    size[size == 0] = 1.0
    inverse = np.linalg.pinv(basis / size, rcond=1e-10) / size[:, None]
    coefficients = inverse @ values
    leverage = np.einsum("ij,ji->i", basis, inverse)
    if len(values) - leverage.sum() < 0.5:
        return coefficients, np.full((len(size), len(size)), np.nan)
    variance = (values - basis @ coefficients) ** 2 / np.maximum(1 - leverage, 1e-6)
    variance[variance < (_ROUND_OFF * np.abs(values).max()) ** 2] = 0.0
    own, floor = (inverse * variance) @ inverse.T, noise**2 * inverse @ inverse.T
    return coefficients, own if own[0, 0] >= floor[0, 0] else floor


def noise_level(x: Floats, y: Floats) -> float:
    """The standard deviation of y, from how far each point lies off its neighbours' chord.

    The median ignores a few kinks. It is 0 for a curve too short to tell noise from shape.
    """
    if len(x) < MIN_NOISE_ROWS:
        return 0.0
    run = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], run, out=np.full(len(run), 0.5), where=run != 0).clip(0, 1)
    off = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
    return float(1.4826 * np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def early_noise(x: Floats, y: Floats, rows: int) -> float:
    """The noise of the first `rows`, or of as many more as it takes to tell."""
    rows = max(rows, MIN_NOISE_ROWS)
    return noise_level(x[:rows], y[:rows])
