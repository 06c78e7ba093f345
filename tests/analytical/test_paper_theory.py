import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaleplate.analytical.constants import PAPER_LAWS, Constants
from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings, paper_law_warnings, state_warnings
from scaleplate.geometry.design import Design

PI = np.pi
both = pytest.mark.parametrize("refined", [False, True])


def theory(refined=False, **scales):
    design = Design().with_values({f"scales.{key}": value for key, value in scales.items()})
    return Theory(design, PAPER_LAWS.constants(design), refined)


def test_laws_give_the_values_worked_by_hand():
    constants = PAPER_LAWS.constants(Design())
    assert constants.cf_x == pytest.approx(0.98 + 3.72 * 0.028)
    assert constants.cf_z == pytest.approx(3.27 + 0.49 * np.log(0.28))
    assert constants.k_theta == pytest.approx(14 * 2.5 * 0.0025 * 0.66 * 20**1.75)


@given(st.floats(7.5, 25), st.floats(3, 9), st.floats(0.1, 2), st.floats(-0.3, 0.3))
def test_theta_satisfies_equations_1_and_2(length, b, a, omega):
    model = theory(exposed_length=length, half_width=b, half_gap=a)
    eta, beta, delta = length / 5, b / 5, a / 5
    psi = np.linspace(0, 0.999, 50) * model.psi_lock(omega)
    state = model.state(psi, omega)
    theta = state.delta_theta + model.design.theta0
    last = beta * np.sin(omega) if omega >= 0 else delta * np.tan(omega)
    bracket = psi / 2 + (beta + delta) / 2 * omega - last
    residual = eta * np.sin(psi) - np.sin(theta) - np.cos(theta) * bracket
    assert state.engaged.sum() > 30
    assert np.abs(residual[state.engaged]).max() < 1e-12
    assert (residual[~state.engaged] <= 0).all()


def test_without_cross_curvature_it_tends_to_the_beam():
    psi = np.linspace(0.04, 0.1, 7)
    beam = np.arcsin(3 * psi * np.cos(psi / 2)) - psi / 2
    theta = theory().state(psi, 0).delta_theta + np.radians(5)
    assert (np.abs(theta - beam) < psi**3).all()


@both
def test_moments_are_the_derivatives_of_the_energy(refined):
    design = Design().with_values({"substrate.length": 90, "substrate.width": 50})
    model = Theory(design, Constants(1.2, 2.5, 13.0), refined)
    psi, omega = np.random.default_rng(0).uniform([-0.1, -0.25], [0.25, 0.25], (200, 2)).T
    state, step = model.state(psi, omega), 1e-6

    def slope(d_psi, d_omega):
        ahead, behind = (model.state(psi + k * d_psi, omega + k * d_omega) for k in (step, -step))
        return (ahead.energy - behind.energy) / (2 * step) / design.rigidity

    assert 50 < state.engaged.sum() < 190
    assert state.moment_z_bar == pytest.approx(slope(1, 0) * 5 / 50, abs=1e-6)
    assert state.moment_x_bar == pytest.approx(slope(0, 1) * 7.5 / 90, abs=1e-6)


def test_energy_is_that_of_equation_3():
    model, kappa, tau = theory(), 0.1 / 5, -0.05 / 7.5
    state, c = model.state(0.1, -0.05), model.constants
    rigidity = 2.5 * 125 / (12 * (1 - 0.25**2))
    bending = rigidity / 2 * (c.cf_x * kappa**2 + 0.5 * kappa * tau + c.cf_z * tau**2) * 64**2
    springs = 64 / 5 * 64 / 15 * c.k_theta * state.delta_theta**2 / 2
    assert state.energy == pytest.approx(bending + springs)


@both
def test_the_transverse_moment_jumps_at_zero_and_a_ramp_starts_on_its_own_side(refined):
    model = theory(refined)
    up, down = (model.ramp("omega", 0.1, end).state.moment_x_bar for end in (1e-4, -1e-4))
    assert up[0] - down[0] > 0.5
    assert (up[0], down[0]) == pytest.approx((up[1], down[1]), abs=1e-4)


def test_cross_curvature_alone_engages_the_scales():
    engaged = theory().state(0, PI * np.array([-0.044, -0.042, 0.042, 0.044])).engaged
    assert engaged.tolist() == [True, False, False, True]


@both
@pytest.mark.parametrize("length", [0, 2, 3.5])
def test_scales_that_cannot_reach_the_next_row_never_engage(refined, length):
    model = theory(refined, exposed_length=length)
    psi, omega = np.meshgrid(np.linspace(-0.5, 0.3, 21), np.linspace(-0.5, 0.5, 21))
    state = model.state(psi, omega)
    assert not state.engaged.any()
    assert np.isfinite(state.moment_z_bar).all()


@both
def test_bending_away_from_the_scales_neither_engages_nor_locks(refined):
    curve = theory(refined).ramp("psi", 0, -PI / 2)
    assert curve.lock is None
    assert not curve.state.delta_theta.any()


@both
def test_a_ramp_ends_at_its_first_lock(refined):
    model = theory(refined)
    flat, bent = model.ramp("psi", 0, 1.0), model.ramp("psi", 0.1, 1.0)
    assert (flat.lock, bent.lock) == ("longitudinal", "lateral")
    assert flat.state.psi[-1] == pytest.approx(model.psi_lock(0), abs=1e-10)
    assert np.isfinite(flat.state.energy).all()
    assert np.isnan(flat.state.moment_z_bar).tolist() == [False] * 120 + [True]
    assert model.omega_lock(bent.state.psi[-1]) == pytest.approx(0.1, abs=1e-9)
    assert np.isnan(model.state(flat.state.psi[-1] + 1e-6, 0).energy)


@both
def test_a_held_angle_past_a_lock_gives_no_states(refined):
    curve = theory(refined).ramp("omega", 1.0, -0.1)
    assert (curve.lock, len(curve.state.psi)) == ("longitudinal", 0)


def test_a_lateral_gap_that_closes_and_opens_again_still_locks():
    model = theory(exposed_length=10)
    assert model.kinematics.lateral_margin(model.ratios, 0.0, 1.5) > 0
    curve = model.ramp("psi", 1.5, 0.1)
    assert (curve.lock, len(curve.state.psi)) == ("lateral", 0)


@both
def test_loads_that_are_not_numbers_give_nan(refined):
    with np.errstate(invalid="ignore"):
        state = theory(refined).state([np.nan, np.inf, 0.1], [0, 0, np.nan])
    assert np.isnan(state.energy).all()


@both
def test_a_change_of_units_changes_no_dimensionless_result(refined):
    unitless = ("substrate.poisson_ratio", "scales.inclination_deg")
    metres = {key: value / 1e3 for key, value in Design().values().items() if key not in unitless}
    design = Design().with_values(metres | {"substrate.youngs_modulus": 2.5e6})
    si = Theory(design, PAPER_LAWS.constants(design), refined).state(0.1, 0.05)
    mm = theory(refined).state(0.1, 0.05)
    assert (si.moment_z_bar, si.energy * 1e3) == pytest.approx((mm.moment_z_bar, mm.energy))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"substrate.thickness": 4}, "h/d = 0.8"),
        ({"substrate.poisson_ratio": 0.48}, "ν = 0.48"),
        ({"scales.embedded_length": 6}, "L/t_s = 120"),
        ({"scales.embedded_length": 0.1}, "C_f,x = 0.9904, below 1"),
        ({"scales.embedded_length": 0.1, "scales.half_gap": 3}, "C_f,z = 0.64"),
    ],
)
def test_the_papers_laws_warn_outside_their_range(changes, words):
    assert paper_law_warnings(Design()) == []
    assert words in " ".join(paper_law_warnings(Design().with_values(changes)))


def test_designs_and_loads_outside_the_assumptions_warn():
    def at(model, psi):
        return " ".join(state_warnings(model, model.state(psi, 0)))

    assert design_warnings(theory()) == []
    assert at(theory(), 0.06 * PI) == ""
    assert "never to engage" in design_warnings(theory(exposed_length=4))[0]
    assert "miss each other" in design_warnings(theory(half_width=2, half_gap=3))[0]
    assert "strains by 15.0%" in at(theory(), 0.3)
    assert "scales turn by" in at(theory(), 0.3)
    assert "down on the substrate" in at(theory(exposed_length=4), 0.3)
