"""Least squares with standard errors, and the noise of a measured curve."""

import numpy as np

from scaleplate.geometry.arrays import Floats

MIN_NOISE_ROWS = 12

_ROUND_OFF = 1e-11


def least_squares(basis: Floats, values: Floats, noise: float = 0.0) -> tuple[Floats, Floats]:
    """Fit the coefficients c of the linear model basis·c = values, and estimate their covariance.

    Each row's variance is estimated as r²/(1 − h), from its residual r and its diagonal entry h of
    the hat matrix. That is the HC2 estimator, which lets the noise differ from row to row.

    Args:
        basis: The value of each basis function at each point, shape (n_points, n_coefficients).
        values: The data, shape (n_points,).
        noise: A known standard deviation of the data. The covariance that it implies is used if it
            gives the first coefficient the larger variance.

    Returns:
        The coefficients, and their covariance matrix, which is NaN if there are no more points than
        the fit needs.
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
    from_residuals, from_noise = (inverse * variance) @ inverse.T, noise**2 * inverse @ inverse.T
    return coefficients, from_residuals if from_residuals[0, 0] >= from_noise[0, 0] else from_noise


def noise_level(x: Floats, y: Floats) -> float:
    """Estimate the standard deviation of the noise in a measured curve y(x).

    It comes from how far each point lies off the chord between its two neighbours. The median of
    those distances is used, so that a few kinks do not count as noise.

    Returns:
        The estimate in the unit of y, or 0 for fewer than `MIN_NOISE_ROWS` points.
    """
    if len(x) < MIN_NOISE_ROWS:
        return 0.0
    run = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], run, out=np.full(len(run), 0.5), where=run != 0).clip(0, 1)
    off_chord = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
    return float(1.4826 * np.median(np.abs(off_chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def early_noise(x: Floats, y: Floats, rows: int) -> float:
    """Return the `noise_level` of a curve's first `rows` points, or first `MIN_NOISE_ROWS`."""
    rows = max(rows, MIN_NOISE_ROWS)
    return noise_level(x[:rows], y[:rows])
