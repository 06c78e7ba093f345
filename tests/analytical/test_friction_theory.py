"""Friction in the refined theory, against statics, the balance of work and the periodic cell.

The cell's constants and its loop of moments and dissipation come from a separate implementation of
the same finite-element model, which is not in this repository, so they cannot be regenerated from
it. tests/fem/solver/test_reference.py describes it.
"""

import numpy as np
import pytest
from scipy.integrate import simpson

import scaleplate
from scaleplate.analytical import friction
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.design import Design
from scaleplate.input.case import load_case

CELL = Constants(cf_x=1.0486, cf_z=2.884, k_theta=14.83)
CASE = {"scales": {"friction": 0.25}}


def theory_with(coefficient, **scales):
    values = {f"scales.{key}": value for key, value in (scales | {"friction": coefficient}).items()}
    return Theory(Design().with_values(values), CELL, refined=True)


def test_the_loop_is_within_three_percent_of_a_separate_periodic_cell():
    loop = friction.follow(theory_with(0.25), np.pi * np.array([0.03, 0.04, 0.03, 0]))
    assert loop.state.moment_z_bar == pytest.approx([2.636, 4.040, 2.371, 0], rel=0.03)


@pytest.mark.parametrize("scales", [{"friction": 0.25}, {"friction": 0.5, "exposed_length": 11}])
def test_the_loop_is_within_three_percent_of_our_cell_with_its_own_constants(scales):
    case = {"scales": scales, "loads": {"increments": 12}}
    cell = scaleplate.Cell(case, mesh="draft")
    stiffness, path = cell.stiffness(), cell.bend([(0.04, 0), (0, 0)])
    constants = Constants(stiffness["cf_x"], stiffness["cf_z"], stiffness["k_theta"])
    loop = friction.follow(Theory(load_case(case).design, constants), np.pi * path["psi_bar"])
    assert loop.state.moment_z_bar == pytest.approx(path["moment_z_bar"], rel=0.03, abs=1e-9)
    # The cell's elastic substrate lets the tip slide a little less than rigid geometry does.
    assert 1 < loop.dissipated[-1] / path["dissipated"][-1] < 1.06


@pytest.mark.parametrize("direction", [1, -1])
def test_the_moment_is_that_of_the_force_on_the_tip(direction):
    """The force leans from the lower face's normal by atan μ, and has a moment about each root."""
    theory, psi = theory_with(0.4), 0.15
    state = friction.follow(theory, [psi - 0.01 * direction, psi]).state
    theta = state.delta_theta[1] + theory.design.theta0
    upper, force_angle = theta - psi / 2, theta + psi / 2 + direction * np.arctan(0.4)
    force, chord = np.array([np.sin(force_angle), np.cos(force_angle)]), 5 - 2.5 * psi
    tip = np.array([[-np.cos(upper), -np.sin(upper)], [np.sin(upper), -np.cos(upper)]]) @ [
        15,
        0.025,
    ]
    upper_moment = tip[1] * force[0] - tip[0] * force[1]
    lower_moment = upper_moment - chord * force[1]
    size = CELL.k_theta * state.delta_theta[1] / (upper_moment - lower_moment)
    per_psi = size * ((upper_moment + lower_moment) / 2 + 2.5 * force[0])
    expected = 64 * (CELL.cf_x * psi / 5 + per_psi / (2 * 7.5 * theory.design.rigidity))
    assert state.moment_z_bar[1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("scales", [{}, {"half_width": 2, "half_gap": 3, "exposed_length": 22}])
def test_work_is_stored_or_dissipated_round_a_cycle(scales):
    theory = theory_with(0.5, **scales)
    up = np.linspace(0, 0.9 * friction.frictional_lock(theory), 201)
    loop = friction.follow(theory, np.concatenate([up, up[::-1] * (1 - 1e-12)]))
    moments = loop.state.moment_z_bar.reshape(2, -1) * theory.design.rigidity * 64 / 5
    work = np.cumsum(simpson(moments, x=np.array([up, up[::-1]])))
    assert work == pytest.approx((loop.state.energy + loop.dissipated)[[200, -1]], rel=1e-3)
    assert loop.dissipated[-1] > 0.1 * work[0]


def test_a_held_load_keeps_its_moment_and_no_friction_changes_nothing():
    psi = [0.12, 0.1, 0.1, -0.1]
    rough, smooth = (friction.follow(theory_with(coefficient), psi) for coefficient in (0.3, 0))
    assert rough.state.moment_z_bar[2] == rough.state.moment_z_bar[1] < smooth.state.moment_z_bar[1]
    assert smooth.state.moment_z_bar == pytest.approx(theory_with(0).state(psi, 0).moment_z_bar)
    assert not smooth.dissipated.any() and np.isnan(friction.frictional_lock(theory_with(0)))


@pytest.mark.parametrize("coefficient", [0.05, 0.25, 1.0])
def test_sliding_jams_where_the_force_points_along_the_chord(coefficient):
    theory = theory_with(coefficient)
    curve = friction.ramp(theory, 0.5, points=5)
    psi, theta = curve.state.psi[-1], curve.state.delta_theta[-1] + theory.design.theta0
    assert curve.lock == "frictional" and psi < theory.psi_lock(0.0)
    assert np.tan(theta + psi / 2) == pytest.approx(1 / coefficient, rel=1e-5)
    assert np.isnan(curve.state.moment_z_bar).tolist() == [False] * 4 + [True]


def test_steep_scales_jam_as_they_touch_and_short_ones_never():
    steep = theory_with(1.0, inclination_deg=50)
    lock = friction.frictional_lock(steep)
    assert steep.state([lock, lock + 1e-9], 0).engaged.tolist() == [False, True]
    assert np.isnan(friction.frictional_lock(theory_with(1.0, exposed_length=0)))


def test_the_command_gives_the_loop_and_stops_at_the_lock():
    rough, smooth = (
        scaleplate.theory(case, psi_bar=0.04, omega_bar=0, refined=True) for case in (CASE, None)
    )
    assert rough["moment_z_bar_unloading"] < smooth["moment_z_bar"] < rough["moment_z_bar"]
    assert 0 < rough["dissipated"] < rough["dissipated_in_cycle"] < 2 * rough["dissipated"]
    assert (rough["friction"], rough["energy"], rough["warnings"]) == (0.25, smooth["energy"], [])
    jammed = scaleplate.theory(CASE, psi_bar=0.2, omega_bar=0, refined=True)
    assert (jammed["lock"], jammed["moment_z_bar"], jammed["dissipated"]) == (
        "frictional",
        None,
        None,
    )
    assert jammed["psi_bar"] == pytest.approx(rough["psi_frictional_lock"] / np.pi)


@pytest.mark.parametrize(("omega_bar", "refined"), [(0.01, True), (0, False)])
def test_elsewhere_the_command_says_that_it_is_frictionless(omega_bar, refined):
    load = {"psi_bar": 0.04, "omega_bar": omega_bar, "refined": refined}
    rough, smooth = scaleplate.theory(CASE, **load), scaleplate.theory(**load)
    assert "frictionless" in rough["warnings"][0]
    assert rough | {"warnings": []} == smooth
