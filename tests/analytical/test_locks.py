"""Both locks against a search on grids, which uses neither the closed form nor our root finders."""

import numpy as np
import pytest

from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.pair import pair_gap
from scaleplate.analytical.search import first_crossing, peak, root
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.design import Design

LOADS = np.linspace(0, np.pi / 2, 401)[:, None]
CASES = [(False, seed) for seed in range(40)] + [(True, seed) for seed in range(20)]


def random_theory(refined, seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "scales.exposed_length": (5.5, 30),
        "scales.half_width": (3, 10),
        "scales.half_gap": (0.05, 2.5),
        "scales.inclination_deg": (2, 30),
        "scales.thickness": (0.01, 0.15),
        "substrate.thickness": (1, 8),
    }
    design = Design().with_values({key: rng.uniform(*span) for key, span in ranges.items()})
    return Theory(design, PAPER_LAWS.constants(design), refined), rng


def stretches(design, psi, omega):
    half = design.substrate.thickness / 2
    return 1 - psi / design.scales.spacing * half, 1 - omega / design.stagger * half


def clear_angle(theory, psi, omega):
    """The first θ on a grid at which the scales do not pass through each other, or NaN."""
    d = theory.design

    def clear(theta):
        if theory.refined:
            return pair_gap(d, theta, psi, omega, *stretches(d, psi, omega)) >= 0
        last = np.where(omega >= 0, d.beta * np.sin(omega), d.delta * np.tan(omega))
        g = psi / 2 + (d.beta + d.delta) / 2 * omega - last
        return d.eta * np.sin(psi) - np.sin(theta) - np.cos(theta) * g <= 0

    grid, step = np.linspace(d.theta0, 2.3, 500, retstep=True)
    coarse = clear(grid)
    fine = np.maximum(grid[coarse.argmax(1), None] + np.linspace(-step, 0, 50), d.theta0)
    theta = np.take_along_axis(fine, clear(fine).argmax(1)[:, None], 1)
    return np.where(coarse.any(1, keepdims=True), theta, np.nan)


def assert_found(lock, closed):
    if closed.any():
        assert lock == pytest.approx(LOADS[closed][0], abs=1.3 * LOADS[1, 0])
    else:
        assert np.isnan(lock)


@pytest.mark.parametrize(("refined", "seed"), CASES)
def test_longitudinal_lock(refined, seed):
    theory, rng = random_theory(refined, seed)
    omega = rng.uniform(-0.15, 0.15)
    assert_found(theory.psi_lock(omega), np.isnan(clear_angle(theory, LOADS, omega)))


@pytest.mark.parametrize(("refined", "seed"), CASES)
def test_lateral_lock(refined, seed):
    theory, rng = random_theory(refined, seed)
    s, psi = theory.design.scales, rng.uniform(0, 0.12)
    theta = clear_angle(theory, psi, LOADS)
    if refined:
        height = s.exposed_length * np.sin(theta) + s.thickness / 2 * np.abs(np.cos(theta))
        centre = s.half_width + s.half_gap * stretches(theory.design, psi, LOADS)[1]
    else:
        height, centre = s.exposed_length * np.sin(theta - psi), s.half_width + s.half_gap
    corner = height * np.sin(LOADS) - centre + s.half_width * np.cos(LOADS)
    jammed = np.cumsum(np.isnan(theta), axis=0) > 0
    assert_found(theory.omega_lock(psi), (corner >= 0) & ~jammed)


def test_the_random_designs_include_some_with_no_lateral_lock():
    missing = [np.isnan(random_theory(False, seed)[0].omega_lock(0.0)) for seed in range(40)]
    assert 3 < sum(missing) < 37


def test_a_margin_that_grazes_zero_between_samples_is_found():
    depth = np.array([1e-6, -1e-6])
    found = first_crossing(lambda x: (x - 0.4567) ** 2 - depth, np.ones(2))
    np.testing.assert_allclose(found, [0.4557, np.nan], atol=1e-10)


def test_root_locates_a_jump_from_its_positive_side():
    found = root(lambda x: np.where(x < 0.3, np.inf, -1.0), np.array(0.0), np.array(1.0))
    assert 0.3 - 1e-12 < found < 0.3


def test_peak_finds_each_maximum():
    tops = np.array([0.1, 0.5, 0.93])
    found = peak(lambda x: -np.abs(x - tops), np.array(0.0), np.array(1.0))
    assert found == pytest.approx(tops, abs=2e-6)
