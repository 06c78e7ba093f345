"""Known moduli and coefficients are recovered from the curves of a closed-form specimen."""

from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.findings.measured import measure
from scaleplate.comparison.fits.corrections import corrected
from scaleplate.comparison.fits.specimen_calibration import MAX_CALLS, Simulator

TRAVEL, MODULUS, FRICTION = 42.0, 0.21, 0.17


def force(x, unloading, modulus, friction, direction="longitudinal", weight=0.0):
    """A spring that stiffens 15 times when it meets a wedge, on which it slides with friction.

    Its weight uses up some of the free travel, the more so the softer it is.
    """
    wedge = np.tan(0.6 + np.where(unloading, -1, 1) * np.arctan(friction)) / np.tan(0.6)
    soft = 0.66 if direction == "longitudinal" else 3.6
    return modulus * (soft * x.clip(0) + 9.2 * wedge * (x - 8.6 + weight / modulus).clip(0))


def simulator(calls=None, weight=0.0):
    def simulate(direction, modulus, friction, turning_points):
        if calls is not None:
            calls.append(friction)
        x = np.unique([*np.linspace(0, turning_points[0], 29), 8.6 - weight / modulus])
        x = x[(x >= 0) & (x <= turning_points[0])]
        path = np.r_[x, x[-2::-1]] if len(turning_points) == 2 else x
        return path, force(
            path, np.arange(len(path)) >= len(x), modulus, friction, direction, weight
        )

    return Simulator(simulate, 0.15, proportional=not weight, credible=18)


def record(seed, noise, slack=0.0, loop=False, friction=0.0, weight=0.0, rows=120):
    """Noise is 1% of each force, or 1% of the peak force. With slack come offsets and signs."""
    x = np.linspace(-slack, TRAVEL, rows)
    x = np.r_[x, x[-2::-1]] if loop else x
    y = force(x, np.arange(len(x)) >= rows, MODULUS, friction, weight=weight)
    size = {"none": 0, "relative": y, "of the peak": y.max()}[noise]
    y = y + 0.01 * size * np.random.default_rng(seed).standard_normal(len(y))
    return (31.2 - x, 0.4 - y) if slack else (x, y)


@pytest.mark.parametrize("noise", ["relative", "of the peak"])
@pytest.mark.parametrize("slack", [0, 5])
def test_modulus_and_friction_are_recovered_without_bias(noise, slack):
    fits = [
        measure("longitudinal", *record(seed, noise, slack, True, FRICTION), simulator()).fit
        for seed in range(20)
    ]
    for name, true, tolerance in (("youngs_modulus", MODULUS, 0.03), ("friction", FRICTION, 0.15)):
        values, errors = np.transpose(
            [(e.value, e.error) for e in (getattr(f, name) for f in fits)]
        )
        assert values == pytest.approx(true, rel=tolerance)
        assert values.mean() == pytest.approx(true, rel=tolerance / 6)
        assert 0.4 < np.sqrt(np.mean(((values - true) / errors) ** 2)) < 2
    assert [fit.curve.corrections()["slack"] for fit in fits] == pytest.approx([slack] * 20, abs=1)


@pytest.mark.parametrize("slack", [0, 5])
def test_a_soft_start_is_not_slack(slack):
    result = measure(None, *record(0, "none", slack), simulator()).summary()
    assert result["corrections"]["slack"] == pytest.approx(slack, abs=1e-6)
    assert result["stiffness"] == pytest.approx(0.66 * MODULUS)
    assert result["youngs_modulus"] is None and "--direction" in result["reasons"]["youngs_modulus"]
    assert result["youngs_modulus_candidates"]["longitudinal"] == pytest.approx(MODULUS)


def test_the_stiffness_has_an_honest_standard_error():
    x = np.linspace(0, 2, 60)
    noisy = 2 * x + 0.04 * np.random.default_rng(0).standard_normal((40, 60))
    found = [measure("transverse", x, y, simulator()).stiffness for y in noisy]
    assert 0.6 < np.sqrt(np.mean([((each.value - 2) / each.error) ** 2 for each in found])) < 1.6


@pytest.mark.parametrize(("loop", "weight", "most"), [(False, 0, 1), (False, 1, 3), (True, 1, 3)])
def test_few_simulations_are_run_even_if_force_is_not_proportional(loop, weight, most):
    calls = []
    data = record(0, "relative", 0, loop, FRICTION * loop, weight)
    fit = measure("longitudinal", *data, simulator(calls, weight)).fit
    assert len(calls) <= most <= MAX_CALLS
    assert fit.youngs_modulus.value == pytest.approx(MODULUS, rel=0.03)
    assert fit.friction.value == (pytest.approx(FRICTION, rel=0.15) if loop else None)


def test_the_stiffness_stops_at_a_kink_that_the_simulation_does_not_have():
    x = np.linspace(0, 4, 21)
    result = measure("transverse", x, 2 * x + 10 * (x - 1).clip(0), simulator()).summary()
    assert (result["stiffness"], 3.6 * result["youngs_modulus"]) == pytest.approx((2, 2))


def test_a_closed_loop_has_no_friction():
    fit = measure("longitudinal", *record(0, "relative", loop=True), simulator()).fit
    assert fit.friction.value < 3 * fit.friction.error < 0.01


@pytest.mark.parametrize(
    ("data", "model", "reason"),
    [
        (record(0, "none"), simulator(), "no whole loop"),
        (record(0, "none", 0, True, -0.2), simulator(), "higher on unloading"),
        (record(0, "none", 0, True, 0.5), replace(simulator(), max_friction=0.3), "wider than"),
        (
            [v[np.r_[:20, -20:0]] for v in record(0, "none", 0, True)],
            simulator(),
            "No scales slide",
        ),
    ],
)
def test_friction_that_the_data_cannot_fix_is_null_with_a_reason(data, model, reason):
    result = measure("longitudinal", *data, model).summary()
    assert result["friction"] is None and reason in result["reasons"]["friction"]
    assert result["youngs_modulus"] == pytest.approx(MODULUS, rel=1e-3)


@pytest.mark.parametrize(
    ("x", "y"), [([1], [2]), ([0, 1, 2], [0, 0, 0]), ([1, 1, 1, 1], [0, 1, 2, 3]), ([0, 0], [0, 0])]
)
@pytest.mark.parametrize("raw", [False, True])
def test_degenerate_curves_fix_no_stiffness(x, y, raw):
    result = measure("transverse", np.array(x, float), np.array(y, float), simulator(), raw=raw)
    assert result.stiffness.value is None and result.stiffness.reason


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [2, 0, 4, 1, 3]])
def test_a_curve_that_starts_under_load_keeps_its_origin_in_any_order(order):
    x = np.arange(1.0, 6)
    curve = corrected(x[order], (2 * x + 0.1 * x**2)[order])
    assert curve.displacement.tolist() == x.tolist() and not curve.shifted


X = np.linspace(0, 13, 2000)
NOISE = np.random.default_rng(0).standard_normal(len(X))


@pytest.mark.parametrize(
    "reading",
    [
        0.002 * X + 2 * (X - 3).clip(0) + 0.002 * NOISE,
        np.round(2 * (X - 3).clip(0) + 0.02 * NOISE, 1),
        0.2 * np.logaddexp(0, 10 * (X - 3)) + 0.005 * NOISE,
        16 * np.tanh((X - 3).clip(0) / 8) + 0.005 * NOISE,
    ],
    ids=["drift", "coarse load cell", "toe", "softening"],
)
def test_the_faults_of_a_real_record_move_neither_slack_nor_stiffness(reading):
    result = measure("transverse", X, reading, simulator()).summary()
    assert result["corrections"]["slack"] == pytest.approx(3, abs=0.02)
    assert (result["stiffness"], 3.6 * result["youngs_modulus"]) == pytest.approx((2, 2), rel=0.01)


def test_a_search_that_starts_where_the_scales_stick_starts_afresh_below():
    def sliding(friction):
        """The loop is widest at a coefficient of 0.25."""
        return 2 * friction * np.exp(-4 * friction)

    def simulate(direction, modulus, friction, turning_points):
        return simulator().simulate(direction, modulus, sliding(friction), turning_points)

    sticking = Simulator(simulate, 0.15, friction=0.5)
    fit = measure("longitudinal", *record(0, "none", 0, True, sliding(0.12)), sticking).fit
    assert fit.friction.value == pytest.approx(0.12, rel=0.05)
    assert fit.youngs_modulus.value == pytest.approx(MODULUS, rel=0.01)


@pytest.mark.parametrize(("slack", "tolerance"), [(0, 0.03), (0.6, 0.1)])
def test_a_nose_on_a_loose_tip_is_not_slack_even_if_the_shapes_differ(slack, tolerance):
    """The force is next to nothing at first, and the simulation has a slightly other shape."""
    knots = np.linspace(0, 2, 5)

    def simulate(direction, modulus, friction, turning_points):
        return knots, modulus * np.array([0, 0.04, 2.6, 12, 22])

    x = np.linspace(0, 2 + slack, 201)
    y = MODULUS * np.interp(x - slack, knots, [0, 0.04, 2.9, 12.6, 21.4])
    y *= 1 + 0.01 * np.random.default_rng(0).standard_normal(len(x))
    assert corrected(x, y).touch == pytest.approx(slack + 0.5, abs=0.02)
    fit = measure("longitudinal", x, y, Simulator(simulate, 0.15, whole_curve=True)).fit
    assert fit.curve.touch == pytest.approx(slack, rel=0.1)
    assert fit.youngs_modulus.value == pytest.approx(MODULUS, rel=tolerance)


def test_a_loading_that_is_solved_already_starts_the_loops_near_the_modulus():
    model, loops = simulator(weight=0.3), []

    def simulate(direction, modulus, friction, turning_points):
        loops.extend([modulus] * (len(turning_points) == 2))
        return model.simulate(direction, modulus, friction, turning_points)

    solved = replace(model, simulate=simulate, friction=0.2, solved_to=TRAVEL, whole_curve=True)
    fit = measure("longitudinal", *record(0, "none", 0, True, FRICTION, 0.3), solved).fit
    assert loops[0] == pytest.approx(MODULUS, rel=0.1)
    assert (fit.youngs_modulus.value, fit.friction.value) == pytest.approx(
        (MODULUS, FRICTION), rel=0.02
    )
