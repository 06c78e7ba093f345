import numpy as np
import pytest
from scipy import optimize, stats

from scaleplate.comparison.fits.regression import fit_curve, fit_line

X = np.linspace(0.5, 3.0, 9)
NOISE = np.random.default_rng(0).normal(0, 0.05, 9)


def test_a_line_and_its_intervals_match_scipy():
    y = 1 + 2 * X + NOISE
    fit, expected = fit_line(X, y), stats.linregress(X, y)
    reach = stats.t.ppf(0.975, 7) * np.array([expected.intercept_stderr, expected.stderr])
    assert fit.constants == pytest.approx([expected.intercept, expected.slope])
    assert fit.intervals == pytest.approx(fit.constants[:, None] + np.outer(reach, [-1, 1]))


@pytest.mark.parametrize("slope", [0, 3])
def test_an_exact_line_has_intervals_of_no_width(slope):
    assert (
        pytest.approx(np.array([[1, slope]] * 2), abs=1e-12)
        == fit_line(X, 1 + slope * X).intervals.T
    )


def test_left_out_predictions_match_the_leverage_formula():
    y = 1 + 2 * X + NOISE
    fit = fit_line(X, y)
    leverage = 1 / len(X) + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    residuals = y - fit.constants[0] - fit.constants[1] * X
    assert y - fit.left_out == pytest.approx(residuals / (1 - leverage))


def test_a_curve_matches_scipy():
    y = 2 * X**1.5 + NOISE
    fit = fit_curve(lambda c: c[0] * X ** c[1], y, [1, 1])
    constants, covariance = optimize.curve_fit(lambda x, a, n: a * x**n, X, y)
    reach = stats.t.ppf(0.975, 7) * np.sqrt(np.diag(covariance))
    assert fit.constants == pytest.approx(constants, rel=1e-6)
    assert np.diff(fit.intervals).ravel() / 2 == pytest.approx(reach, rel=1e-3)
    others = optimize.curve_fit(lambda x, a, n: a * x**n, X[:-1], y[:-1])[0]
    assert fit.left_out[-1] == pytest.approx(others[0] * X[-1] ** others[1], rel=1e-6)


@pytest.mark.parametrize("x", [[], [1.0], [0.0, 0.0], [0.3, 0.1 + 0.2, 0.3], [1e-17, -1e-17, 0.0]])
def test_a_line_needs_two_values_of_x(x):
    assert fit_line(np.array(x), np.arange(float(len(x)))) is None


def test_two_points_give_a_line_but_nothing_to_judge_it_by():
    fit = fit_line(np.array([1.0, 2.0]), np.array([3.0, 5.0]))
    assert fit.constants == pytest.approx([1, 2])
    assert np.isnan(fit.intervals).all() and np.isnan(fit.left_out).all()


def test_a_point_that_alone_fixes_the_slope_cannot_be_left_out():
    fit = fit_line(np.array([1.0, 1.0, 2.0]), np.array([3.0, 3.2, 5.0]))
    assert fit.left_out == pytest.approx([3.2, 3.0, np.nan], nan_ok=True)


def test_constants_that_act_only_together_are_not_determined():
    assert fit_curve(lambda c: c[0] * c[1] * X, 2 * X + NOISE, [1, 1]) is None


def test_a_constant_driven_to_zero_is_not_determined():
    assert fit_curve(lambda c: c[0] * X, -X, [1]) is None
