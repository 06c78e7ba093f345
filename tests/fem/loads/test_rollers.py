"""The three-point rig at finite strain: rollers, nose and gravity."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.loads.rollers import on_rollers
from scaleplate.fem.response.rig import rig_test
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

STRIP = Design().with_values(
    {"substrate.length": 140, "substrate.width": 6, "substrate.thickness": 1}
    | {"substrate.poisson_ratio": 0, "scales.spacing": 9, "scales.half_width": 4}
    | {"scales.half_gap": 1, "scales.embedded_length": 2, "scales.thickness": 0.3}
)
RIGIDITY = 2.5 * 6 / 12
SCALED = Design().with_values(
    {"substrate.length": 26, "substrate.width": 26, "substrate.thickness": 2}
)


def failed(test):
    return [check.name for check in solution_checks({"": test.path}) if not check.passed]


def elastica(slope):
    """Deflection over span and P·S²/EI, for a beam that slides on knife edges at this end slope."""

    def level(s, state):
        return state[2]

    def bent(s, state):  # A unit reaction, square to the beam, and a unit rigidity.
        x, y, angle = state
        return [np.cos(angle), np.sin(angle), -x * np.cos(slope) - y * np.sin(slope)]

    level.terminal = True
    x, y, _ = solve_ivp(bent, [0, 10], [0, 0, slope], events=level, rtol=1e-9).y_events[0][0]
    return y / (2 * x), 2 * np.cos(slope) * (2 * x) ** 2


def test_a_thin_plain_specimen_follows_the_elastica_past_its_peak():
    mesh = build_mesh(STRIP, "plate", -2, plain=True)
    test = rig_test(mesh, "longitudinal", Rig(100, 1, 30, 10, 0, 0, 0.1, 0.1))
    slopes = [
        brentq(lambda a, d=d: elastica(a)[0] - d / 100, 0.01, 1.2) for d in test.displacement[1:]
    ]
    expected = [elastica(slope)[1] for slope in slopes]
    assert test.displacement[-1] == pytest.approx(30)
    assert test.force[1:] * 100**2 / RIGIDITY == pytest.approx(expected, rel=0.03)
    assert test.force.argmax() == np.argmax(expected) + 1 == 8
    assert failed(test) == []


def test_gravity_acts_first_and_the_travel_counts_from_the_first_touch():
    mesh, weight = build_mesh(STRIP, "plate", -2, plain=True), 2e-8
    test = rig_test(mesh, "longitudinal", Rig(100, 1, 0.5, 1, weight, 0, 0.1, 0.1))
    sag = 6 * weight * 100**2 * (5 * 100**2 - 24 * 20**2) / (384 * RIGIDITY)
    assert test.sag == pytest.approx(sag, rel=0.01)
    assert test.force == pytest.approx([0, 0.5 * 48 * RIGIDITY / 100**3], rel=0.01)
    state = test.path.states[-1]
    nose, _, *rollers = test.path.problem.cylinder_loads(state.coordinates, state.contact_forces)
    carried = 2 * sum(forces[:, 1].sum() for _, forces in rollers)
    assert carried == pytest.approx(140 * 6 * weight + test.force[-1], rel=1e-4)
    assert -2 * nose[1][:, 1].sum() == pytest.approx(test.force[-1])


def short_strip(weight):
    short = STRIP.with_values({"substrate.length": 44, "scales.spacing": 6})
    mesh = build_mesh(short, "plate", -2, plain=True)
    return rig_test(mesh, "longitudinal", Rig(40, 1, 16, 4, weight, 0, 0.5, 0.5))


def test_a_short_specimen_falls_through_when_its_ends_reach_the_rollers():
    test = short_strip(0.0)
    assert (test.path.stop, failed(test)) == ("fall-through", [])
    assert 0 < test.displacement[-1] < 16


def test_a_heavy_specimen_that_loses_stability_says_so_and_fails():
    test = short_strip(2e-4)
    assert (test.path.stop, test.sag_stop, test.sag) == ("lost stability", "lost stability", None)
    assert len(test.path.increments) > 1 and failed(test) == ["convergence"]


@pytest.mark.parametrize("direction", ["longitudinal", "transverse"])
def test_the_cylinders_forces_and_tangents_match_central_differences(direction):
    mesh, generator = build_mesh(SCALED, "plate", -2), np.random.default_rng(0)
    contact = finite_problem(
        mesh, on_rollers(mesh, direction, Rig(20, 1, 2, 2, 0, 0, 1, 1, 0.3))
    ).contact
    z, step = 0.02 * generator.standard_normal((2, contact.size)) * [[1], [1e-5]]
    forces = generator.random((len(contact), 3))
    ahead, behind = contact.gaps(z + step), contact.gaps(z - step)
    slope = (contact.gaps(z).jacobian @ step)[::3]
    assert (ahead.gap - behind.gap) / 2 == pytest.approx(slope, abs=1e-6 * np.abs(slope).max())
    change = (ahead.jacobian - behind.jacobian).T @ forces.ravel() / 2
    assert contact.force_derivative(z, forces) @ step == pytest.approx(
        change, abs=1e-5 * np.abs(change).max()
    )


@pytest.mark.parametrize("direction", ["longitudinal", "transverse"])
def test_the_nose_meets_the_scales_which_rub_and_every_check_passes(direction):
    length, width = (50, 8) if direction == "longitudinal" else (14, 50)
    design = SCALED.with_values(
        {"substrate.length": length, "substrate.width": width, "scales.exposed_length": 9}
        | {"scales.friction": 0.2, "scales.inclination_deg": 3}
    )
    rig = Rig(40, 1, 3, 2, 1e-5, 1e-5, 1, 1)
    test = rig_test(build_mesh(design, "plate", -2), direction, rig)
    state, problem = test.path.states[-1], test.path.problem
    assert test.path.stop == "target"
    assert state.forces[problem.contact.parts[3]].any()
    assert state.dissipated > 0
    assert failed(test) == []


def test_a_nose_along_the_scales_meets_a_root_once_it_has_pressed_the_tip_below_it():
    """Each increment is longer than the nose's radius, so the tip could jump past the nose."""
    design = Design().with_values(
        {"substrate.length": 12, "substrate.width": 20, "substrate.thickness": 2}
        | {"scales.spacing": 7, "scales.exposed_length": 10, "scales.embedded_length": 1.6}
        | {"scales.thickness": 0.7, "scales.inclination_deg": 7, "scales.half_width": 8}
        | {"scales.half_gap": 2}
    )
    mesh = build_mesh(design, "plate", -2)
    test = rig_test(mesh, "transverse", Rig(15, 1, 1.5, 3, 1e-5, 1e-5, 0.4, 0.4))
    forces = test.path.states[-1].forces[test.path.problem.contact.parts[3]]
    assert forces[-1] > 0
    assert failed(test) == []
