import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.ladder import rotation_ladder
from scaleplate.analytical.pair import pair_angle, pair_gap
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.design import Design


def design_with(**scales):
    return Design().with_values({f"scales.{key}": value for key, value in scales.items()})


def gap_by_linear_programme(design, theta, psi, omega, stretch_x, stretch_z):
    """The least height of the upper face over the lower, from rotation matrices."""
    s, rows = design.scales, design.rows_to_scale_beneath
    shift, roll = (design.stagger, omega) if rows == 1 else (0, 0)
    lower, upper = (
        Rotation.from_euler("zx", [k * rows * psi / 2 - theta, -k * roll / 2]).as_matrix()
        for k in (-1, 1)
    )
    centre = np.array([rows * s.spacing * stretch_x, 0, shift * stretch_z])
    x, y, z = lower.T @ (centre + upper @ [0, -s.thickness / 2, 0])
    dx, dy, dz = lower.T @ upper @ np.array([[-1, 0], [0, 0], [0, 1]])
    best = linprog(
        dy,
        A_ub=[dx, dz, -dz],
        b_ub=[-x, s.half_width - z, s.half_width + z],
        bounds=[(None, s.exposed_length), (-s.half_width, s.half_width)],
    )
    return y + best.fun - s.thickness / 2 if best.success else np.inf


def test_the_gap_is_the_least_over_the_whole_overlap():
    rng, found = np.random.default_rng(1), []
    for _ in range(400):
        length, b, a = rng.uniform([2, 2, 0.1], [30, 9, 4])
        design = design_with(exposed_length=length, half_width=b, half_gap=a)
        pose = rng.uniform([0.1, -0.1, -0.35, 0.85, 0.9], [1.3, 0.3, 0.2, 1.05, 1.1])
        found.append((float(pair_gap(design, *pose)), gap_by_linear_programme(design, *pose)))
    ours, theirs = np.array(found).T
    assert np.isinf(theirs).sum() > 10
    assert (theirs < 0).sum() > 50
    assert ours == pytest.approx(theirs, abs=1e-7)


def test_the_angle_just_closes_the_gap():
    psi, omega = np.meshgrid(np.linspace(-0.05, 0.25, 13), np.linspace(-0.2, 0.2, 9))
    theta = pair_angle(Design(), psi, omega, 0.95, 1.01)
    gap, engaged = pair_gap(Design(), theta, psi, omega, 0.95, 1.01), theta > Design().theta0
    assert 0 < engaged.sum() < engaged.size
    assert np.abs(gap[engaged]).max() < 1e-11
    assert (gap[~engaged] > 0).all()
    assert np.isnan(pair_angle(Design(), 0.5, 0, 1, 1))


@pytest.mark.parametrize(("b", "a", "rows"), [(7, 0.5, 1), (2, 3, 2)])
def test_plane_bending_has_a_closed_form(b, a, rows):
    design, psi = design_with(half_width=b, half_gap=a), np.linspace(0.06, 0.2, 8)
    height = 15 * np.sin(rows * psi) + 0.025 * (1 + np.cos(rows * psi))
    exact = np.arcsin(height / (rows * 5 * 0.97)) - rows * psi / 2
    assert pair_angle(design, psi, 0, 0.97, 1) == pytest.approx(exact, abs=1e-11)


def test_thin_scales_on_a_thin_plate_follow_the_paper():
    thin = {"inclination_deg": 0.2, "thickness": 1e-4, "embedded_length": 0.01}
    design = design_with(**thin).with_values({"substrate.thickness": 1e-3})
    steps = rotation_ladder(design, 0.01, np.array([-0.01, 0, 0.01]))
    assert steps["exact_rotations"] == pytest.approx(steps["paper"], rel=2e-3)


def test_the_ladder_runs_from_the_papers_theory_to_the_refined_one():
    design, psi, omega = Design(), np.array([0.0, 0.06, 0.12, 0.4]), np.array([0, 0.09, -0.09, 0])
    steps = rotation_ladder(design, psi, omega)
    assert list(steps) == ["paper", "thickness", "surface_strain", "exact_rotations"]
    for name, refined in (("paper", False), ("exact_rotations", True)):
        state = Theory(design, PAPER_LAWS.constants(design), refined).state(psi, omega)
        np.testing.assert_allclose(steps[name], state.delta_theta, atol=1e-12)


@pytest.mark.parametrize(("step", "stretch"), [("thickness", 1), ("surface_strain", 0.94)])
def test_the_middle_steps_solve_their_equations(step, stretch):
    theta = rotation_ladder(Design(), 0.12, 0)[step] + Design().theta0
    assert 3 * np.sin(0.12) + 0.01 == pytest.approx(stretch * np.sin(theta) + 0.06 * np.cos(theta))


@pytest.mark.parametrize(
    ("psi_bar", "omega_bar", "cell"),
    [
        (0.02, 0.0, 0.0874),
        (0.04, 0.0, 0.2730),
        (0.06, 0.0, 0.4952),
        (0.02, 0.03, 0.1549),
        (0.02, -0.03, 0.1453),
        (0.04, -0.03, 0.3293),
        (0.02, -0.06, 0.1916),
    ],
)
def test_it_is_within_two_percent_of_a_separate_periodic_cell(psi_bar, omega_bar, cell):
    """The cell's rotations are reference values.

    They come from a separate implementation of the same finite-element model, which is not in this
    repository, so they cannot be regenerated from it. tests/fem/solver/test_reference.py describes
    it.
    """
    theory = Theory(Design(), PAPER_LAWS.constants(Design()), refined=True)
    curve = theory.ramp("psi", np.pi * omega_bar, np.pi * psi_bar, points=2)
    assert curve.lock is None
    assert curve.state.delta_theta[-1] == pytest.approx(cell, rel=0.02)
