"""Load paths with friction."""

from dataclasses import replace

import numpy as np
import pytest
from random_friction import try_design

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.contact.gap import Corners, corner_state
from scaleplate.fem.contact.locks import FRICTIONAL_LOCK
from scaleplate.fem.response.bending import bend, bend_along, two_steps
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

ROUGH = Design().with_values({"scales.friction": 0.25})


def with_friction(model, friction):
    design = model.design.with_values({"scales.friction": friction})
    return linear_problem(replace(model, design=design))


def assert_sound(path):
    assert [check for check in path_checks({"path": path}) if not check.passed] == []
    assert np.diff(path.dissipated).min() >= 0


@pytest.fixture(scope="module")
def cell(reduced):
    return reduced(ROUGH, "cell")


def test_the_cell_against_a_separate_implementation(reduced):
    """That one has exact constraints and an edge size of 0.01. This is the standard mesh."""
    problem = linear_problem(reduced(ROUGH, "cell", 1.0))
    loop, finer = (bend_along(problem, [(0.04, 0, n), (0, 0, n)]) for n in (8, 16))
    assert_sound(loop)
    # From the separate implementation that solver/test_reference.py describes. They cannot be
    # regenerated from this repository.
    marks = [6, 8, 10, 16]
    assert loop.delta_theta[marks] == pytest.approx([0.1766, 0.2723, 0.1771, 0], abs=5e-4)
    assert loop.moment_z_bar[marks] == pytest.approx([2.636, 4.040, 2.371, 0], rel=0.03, abs=1e-9)
    assert loop.dissipated[marks] == pytest.approx([1.299, 3.652, 5.455, 6.636], rel=0.05)
    assert finer.moment_z_bar[::2] == pytest.approx(loop.moment_z_bar, rel=0.01, abs=1e-9)
    assert finer.dissipated[-1] == pytest.approx(loop.dissipated[-1], rel=0.01)


def test_a_tip_slides_sticks_at_the_turn_slides_back_and_lifts_off(cell):
    path = bend_along(linear_problem(cell), [(0.04, 0, 4), (0.0399, 0, 1), (0.03, 0, 1), (0, 0, 3)])
    normal, along, _ = np.array([s.contact_forces.sum(axis=0) for s in path.path.states]).T
    assert along[[3, 4, 6]] / normal[[3, 4, 6]] == pytest.approx([-0.25, -0.25, 0.25], rel=0.01)
    assert abs(along[5] / normal[5]) < 0.24
    assert normal[-1] == 0 and path.energy[-1] < 1e-12
    assert path.work[-1] == pytest.approx(path.dissipated[-1], rel=0.01)


def test_a_trace_of_friction_gives_the_smooth_answer(cell):
    smooth, rough = (
        bend(with_friction(cell, mu), 0.04, -0.02, "transverse", 4) for mu in (0, 1e-6)
    )
    assert rough.moment_z_bar == pytest.approx(smooth.moment_z_bar, rel=1e-4)
    assert rough.dissipated[-1] > smooth.dissipated[-1] == 0


def test_history_survives_a_corner_becoming_an_edge_crossing(cell):
    ramps = [(0.02, 0, 4), (0.02, 0.02, 4), (0.02, -0.02, 8), (0.02, 0, 4)]
    path = bend_along(linear_problem(cell), ramps)
    assert_sound(path)
    scales, states = path.path.problem.scales, path.path.states
    for increment, on_own_corner in ((8, True), (16, False)):
        across = scales.state(states[increment].coordinates).on_upper[2]
        loaded = across[path.path.scale_forces()[increment] > 0]
        assert len(loaded) and np.all(np.isclose(np.abs(loaded), 7) == on_own_corner)
    assert np.diff(path.dissipated[4:]).min() > 0
    assert path.moment_z_bar[-1] < 0.99 * path.moment_z_bar[4]


@pytest.mark.parametrize("friction", [0.3, 0.6, 1.0])
def test_sliding_jams_a_little_before_rigid_roots_would_lock(cell, friction):
    """Rigid roots lock at tan(θ + ψ/2) = 1/μ. Here the growing force stretches the substrate."""
    path = bend(with_friction(cell, friction), 0.12, 0, "transverse", 24)
    assert path.stop == FRICTIONAL_LOCK
    assert_sound(path)
    angle = ROUGH.theta0 + path.delta_theta[-1] + np.pi * path.psi_bar[-1] / 2
    assert -0.1 < angle - np.arctan(1 / friction) < 0
    sliding = (
        np.diff(path.dissipated) / np.diff(path.psi_bar) / path.support_force[1:, 0].clip(1e-9)
    )
    assert sliding[-1] < 0.25 * sliding.max()
    coarser = bend(with_friction(cell, friction), 0.12, 0, "transverse", 5)
    assert coarser.psi_bar[-1] == pytest.approx(path.psi_bar[-1], rel=0.01)


def test_sticking_at_a_turn_just_short_of_the_lock_is_no_lock(cell):
    ramps = [(0.088, 0, 8), (0.087, 0, 10), (0.088, 0, 10), (0, 0, 8)]
    path = bend_along(with_friction(cell, 0.6), ramps)
    assert path.stop == "target"
    assert_sound(path)


@pytest.mark.parametrize("omega_bar", [0.0, -0.03], ids=["level tips", "edge across edge"])
def test_a_plate_cycles_and_its_tangent_matches_central_differences(reduced, small, omega_bar):
    problem = linear_problem(reduced(small.with_values({"scales.friction": 0.4}), "plate", -1.0))
    path = bend_along(problem, two_steps(0.04, omega_bar, "transverse", 5, unload=True))
    assert path.stop == "target" and path.dissipated[-1] > 0.01 * path.energy.max()
    assert_sound(path)

    generator, contact = np.random.default_rng(1), problem.contact
    z = path.path.states[path.energy.argmax()].coordinates
    z, forces = z * generator.normal(1, 0.05, len(z)), generator.random((len(contact), 3))
    step = 1e-6 * generator.standard_normal(len(z)) * np.abs(z).clip(1e-3, 0.1)
    change = (
        (contact.gaps(z + step).jacobian - contact.gaps(z - step).jacobian).T @ forces.ravel() / 2
    )
    tangent = contact.force_derivative(z, forces) @ step
    assert change == pytest.approx(tangent, abs=1e-6 * np.abs(tangent).max())


@pytest.mark.parametrize("stagger", [0.0, 7.5], ids=["side edges coincide", "staggered"])
def test_parallel_scales_slip_along_and_across_their_faces(stagger):
    ones, design = np.ones(4), Design()
    sides = np.array([-1.0, 1, -1, 1])
    corners = Corners(
        np.arange(4) >= 2, 0 * ones, sides, 5 * ones, stagger * ones, 7 * ones, 7 * ones
    )
    rows = corner_state(design, corners, np.zeros((9, 4)), 3).jacobian
    cos, sin = np.cos(design.theta0), np.sin(design.theta0)
    for point in range(4):
        axes = np.array([[sin, cos, 0], [-cos, sin, 0], [0, 0, 1]])
        assert rows[:, :3, point] == pytest.approx(axes, abs=1e-12)


def test_a_neo_hookean_cell_has_nearly_the_linear_loop(reduced):
    ramps = [(0.03, 0, 3), (0, 0, 3)]
    finite = bend_along(finite_problem(build_mesh(ROUGH, "cell", -1.0)), ramps)
    linear = bend_along(linear_problem(reduced(ROUGH, "cell", -1.0)), ramps)
    assert_sound(finite)
    assert finite.moment_z_bar[2] > 1.05 * finite.moment_z_bar[4]
    assert finite.dissipated[-1] == pytest.approx(linear.dissipated[-1], rel=0.05)


@pytest.mark.parametrize(("model", "seed"), [("cell", 0), ("cell", 1), ("plate", 26)])
def test_a_random_design_completes_its_cycles(model, seed):
    assert [row["failed"] for row in try_design(seed, model)] == ["", ""]
