"""Each check passes on a sound run, and fails when its own subject is broken on purpose."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sparse

from scaleplate.comparison.checks.convergence import extrapolate
from scaleplate.comparison.checks.credibility import range_warnings
from scaleplate.comparison.checks.mesh_error import mesh_check
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.contact import gap
from scaleplate.fem.contact import overlaps as contact
from scaleplate.fem.contact.pairs import pair_variables
from scaleplate.fem.contact.points import Variables
from scaleplate.fem.loads.faces import bending_field
from scaleplate.fem.response import bending
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.solver import equilibrium, newton_step, ramp
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.design import Design


@pytest.fixture
def failed(reduced):
    def run():
        cell = linear_problem(reduced(Design(), "cell"))
        path = bending.bend(cell, 0.03, -0.02, "transverse", 3)
        return {check.name for check in path_checks({"": path}) if not check.passed}

    return run


def test_a_sound_run_passes(failed):
    assert failed() == set()


def test_a_solver_that_gives_up_fails_convergence(failed, monkeypatch):
    monkeypatch.setattr(equilibrium, "_MAX_ROTATION", 1e-9)
    assert failed() == {"convergence"}


def test_a_wrong_contact_force_fails_equilibrium(failed, monkeypatch):
    def skewed(*arguments):
        state = gap.corner_state(*arguments)
        return replace(state, jacobian=state.jacobian * (1 + 1e-3 * np.eye(9)[8, :, None]))

    monkeypatch.setattr(contact, "corner_state", skewed)
    assert "equilibrium" in failed()


def test_frames_imposed_on_the_pairs_fail_the_moment_balance(reduced, small):
    """Each pair's rigid rotation is taken as (−τz, 0, κx), and not from its own motion."""
    problem = linear_problem(reduced(small, "plate", -1.0))
    points, size = problem.scales, problem.substrate.numbering.size
    roots = root_points(small, points.scales.layout)
    chord, middle = (
        roots[points.upper] - roots[points.lower],
        (roots[points.upper] + roots[points.lower]) / 2,
    )
    rotation = np.zeros((len(points), 3, problem.contact.size))
    rotation[:, :, size - 4 : size] = bending_field(middle)[:, 3:]
    taken = np.hstack([np.cross(rotation, chord[:, :, None], axis=1), rotation, rotation])
    plain = pair_variables(chord, points.lower, points.upper, points.root_motion, corotate=False)
    variables = Variables.from_matrix(sparse.csr_matrix(plain - np.vstack(taken)), 9)
    imposed = replace(problem, scales=replace(points, variables=variables))

    def checks(problem):
        path = bending.bend(problem, 0.04, -0.01, "transverse", 4)
        return {check.name: check for check in path_checks({"": path})}

    sound, faulty = checks(problem), checks(imposed)
    assert all(check.passed for check in sound.values())
    failures = {name for name, check in faulty.items() if not check.passed}
    assert failures == {"moment balance", "penetration"}
    assert faulty["moment balance"].value > 0.01


def test_wrong_moments_fail_the_energy_balance(failed, monkeypatch):
    def heavy(*arguments):
        state = equilibrium.equilibrate(*arguments)
        return replace(state, reactions=1.01 * state.reactions)

    monkeypatch.setattr(ramp, "equilibrate", heavy)
    monkeypatch.setattr(ramp, "_WORK_HALVINGS", 3)
    assert failed() == {"energy balance"}


def test_errors_that_cancel_over_a_cycle_fail_the_energy_balance(reduced, monkeypatch):
    def heavy(*arguments):
        state = equilibrium.equilibrate(*arguments)
        return replace(state, reactions=1.01 * state.reactions)

    monkeypatch.setattr(ramp, "equilibrate", heavy)
    monkeypatch.setattr(ramp, "_WORK_HALVINGS", 0)
    cell = linear_problem(reduced(Design(), "cell"))
    cycle = bending.bend_along(cell, [(0.005, 0, 2), (0, 0, 2)])
    assert abs(cycle.work[-1]) < 1e-9 * cycle.energy.max()
    assert [c.name for c in path_checks({"": cycle}) if not c.passed] == ["energy balance"]


def test_a_soft_penalty_without_augmentation_fails_penetration(failed, monkeypatch):
    monkeypatch.setattr(newton_step, "CONTACT_PENALTY", 0.01)
    monkeypatch.setattr(equilibrium, "_GAP_TOLERANCE", 1e3)
    monkeypatch.setattr(ramp, "_WORK_HALVINGS", 0)
    assert "penetration" in failed()


@pytest.mark.parametrize("thickness", [0.04, 0.06])
def test_scales_of_the_wrong_thickness_fail_the_pair_geometry(failed, monkeypatch, thickness):
    wrong = Design().with_values({"scales.thickness": thickness})
    monkeypatch.setattr(contact, "corner_state", lambda _, *rest: gap.corner_state(wrong, *rest))
    assert "pair geometry" in failed()


def test_a_mesh_far_from_its_limit_fails_the_mesh_error():
    sound, coarse = extrapolate([0, 1, 2], [16.2, 15.1, 14.8]), extrapolate([0, 1, 2], [30, 19, 16])
    assert mesh_check({"k": sound}, "standard").passed
    check = mesh_check({"k": sound, "coarse": coarse}, "standard")
    assert (check.passed, check.where) == (False, "coarse")
    assert not mesh_check({"k": extrapolate([0, 1, 2], [1, np.nan, 1])}, "fine").passed


@pytest.mark.parametrize("order", [0.7, 1.0, 2.0])
def test_the_error_bar_holds_the_true_limit_whatever_the_order(order):
    result = extrapolate([0, 1, 2], [3 + 0.2 * 4 ** (-order * level) for level in range(3)])
    assert result.order == pytest.approx(order)
    assert abs(result.limit - 3) < result.error


def test_values_that_go_up_and_down_have_no_order():
    assert extrapolate([0, 1, 2], [1.0, 1.2, 1.1]).order is None


def test_large_strains_and_rotations_bring_warnings(reduced):
    cell = linear_problem(reduced(Design(), "cell"))
    gentle, severe = (bending.bend(cell, x, -2 * x, "transverse", 4) for x in (0.02, 0.09))
    assert range_warnings([gentle]) == []
    strain, rotation = range_warnings([gentle, severe])
    assert "top surface strains" in strain
    assert "Scales turn" in rotation
