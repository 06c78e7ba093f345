import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize
from scipy.spatial.transform import Rotation

from scaleplate.fem.contact.frictionless import closing_forces
from scaleplate.fem.contact.gap import Corners, corner_state
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.design import Design


@pytest.mark.parametrize("omega_bar", [0.02, -0.03], ids=["corner on face", "edge across edge"])
def test_forces_and_tangents_match_central_differences(reduced, small, omega_bar):
    problem, generator = linear_problem(reduced(small, "plate")), np.random.default_rng(1)
    z = bend(problem, 0.03, omega_bar, "transverse", 3).path.states[-1].coordinates
    z, contact = z * (1 + 0.05 * generator.standard_normal(len(z))), problem.contact
    forces = generator.random((len(contact), 1))
    for direction in 1e-6 * generator.standard_normal((4, len(z))) * np.abs(z).clip(1e-3, 0.1):
        ahead, behind = contact.gaps(z + direction), contact.gaps(z - direction)
        slope = contact.gaps(z).jacobian @ direction
        assert (ahead.gap - behind.gap) / 2 == pytest.approx(slope, abs=1e-6 * np.abs(slope).max())
        change = (ahead.jacobian - behind.jacobian).T @ forces[:, 0] / 2
        tangent = contact.force_derivative(z, forces) @ direction
        assert change == pytest.approx(tangent, abs=1e-6 * np.abs(tangent).max())


@given(seed=st.integers(0, 10**6), stagger=st.sampled_from([0.0, 4.0, 7.5]), roll=st.booleans())
def test_the_least_corner_gap_is_the_least_gap_over_the_whole_overlap(seed, stagger, roll):
    """With no stagger and no roll, the edges are parallel and lie on one another."""
    design, generator = Design(), np.random.default_rng(seed)
    pose = generator.uniform(-0.08, 0.08, 9) * [1, 1, roll, roll, roll, 1, roll, roll, 1]
    pose[[5, 8]] -= generator.uniform(0, 0.5)
    ones = np.ones(4)
    corners = Corners(
        np.arange(4) >= 2,
        0 * ones,
        np.array([-1.0, 1, -1, 1]),
        5 * ones,
        stagger * ones,
        7 * ones,
        7 * ones,
    )
    gaps = corner_state(design, corners, pose[:, None] * ones).gap

    lower, upper = (
        Rotation.from_euler("zyx", [z - design.theta0, y, x]).as_matrix() * [-1, 1, 1]
        for x, y, z in (pose[3:6], pose[6:])
    )
    origin = lower.T @ (np.array([5, 0, stagger]) + pose[:3] - 0.025 * upper[:, 1])
    along, normal, across = lower.T @ upper[:, [0, 2]]
    least = linprog(
        normal,
        A_ub=[-along, across, -across],
        b_ub=[origin[0], 7 - origin[2], 7 + origin[2]],
        bounds=[(0, 15), (-7, 7)],
    )
    assert gaps.min() == pytest.approx(origin[1] + least.fun - 0.025, abs=1e-7)


def test_no_gap_sees_a_rigid_motion(reduced, small):
    model = reduced(small, "plate")
    contact, layout = linear_problem(model).scales, model.layout
    motion = np.outer(np.ones(len(layout)), [0.3, -0.2, 0, 0, 0, 0.4])
    motion[:, 1] += 0.4 * layout.x
    q = np.linalg.lstsq(model.root_motion.toarray(), motion.ravel(), rcond=None)[0]
    rest = 5 * np.sin(small.theta0) - 0.05
    z = np.append(q, np.zeros(len(model.compliance)))
    assert contact.state(z).gap == pytest.approx(np.full(len(contact), rest), abs=1e-12)


@given(seed=st.integers(0, 10**6), size=st.integers(1, 12))
def test_closing_forces_minimise_the_complementary_energy(seed, size):
    generator = np.random.default_rng(seed)
    root, gap = generator.standard_normal((size, size)), generator.standard_normal(size)
    compliance = root @ root.T + 0.05 * np.eye(size)
    forces = closing_forces(compliance, gap, generator.standard_normal(size).clip(0))
    best = minimize(
        lambda f: (f @ compliance @ f / 2 + gap @ f, compliance @ f + gap),
        np.zeros(size),
        jac=True,
        bounds=[(0, None)] * size,
        tol=1e-15,
    )
    assert forces == pytest.approx(best.x, abs=1e-4)
