"""Coulomb's law on its own, against closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaleplate.fem.contact.cone import FrictionProblem
from scaleplate.fem.contact.coulomb import Coulomb
from scaleplate.fem.contact.interior_point import interior_point

MU = 0.4
SPRINGS = np.diag([1 / 2, 1 / 5, 1 / 5])
"""A block on springs of stiffness 2 along the normal and 5 along the surface."""


def solve(compliance, free_motion, friction=MU):
    free = np.array(free_motion, dtype=float).reshape(-1, 3)
    law = Coulomb(np.broadcast_to(friction, len(free)), 1e-10)
    return law.solve(np.arange(len(free)), compliance, free, np.zeros(free.shape))


def by_newton(compliance, free_motion, friction=MU):
    return solve(compliance, free_motion, friction)[0]


def by_interior_point(compliance, free_motion, friction=MU):
    free = np.array(free_motion, dtype=float).reshape(-1, 3)
    points = FrictionProblem(np.broadcast_to(friction, len(free)), compliance, free)
    return interior_point(points, np.zeros(free.shape), 1e-10)


both = pytest.mark.parametrize("forces", [by_newton, by_interior_point])


@both
@pytest.mark.parametrize(
    ("free_motion", "expected"),
    [
        ([-1, 0.06, -0.08], [2, -0.3, 0.4]),
        ([-1, 0.6, -0.8], [2, -0.48, 0.64]),
        ([0.01, 0.6, -0.8], [0, 0, 0]),
    ],
    ids=["stick", "slip", "lift-off"],
)
def test_a_block_on_springs(forces, free_motion, expected):
    assert forces(SPRINGS, free_motion)[0] == pytest.approx(expected, abs=1e-6)


def test_a_block_dragged_there_and_back_sticks_at_the_turn_then_slips():
    """It slips at a force of 0.8, so the spring takes up 0.16 going out and 0.32 coming back."""
    law, drag = Coulomb(np.array([MU]), 1e-10), np.r_[0:1:26j, 0.96:0:25j]
    place, lost, before, pulls = 0.0, [0.0], np.array([[2.0, 0, 0]]), []
    for end in drag:
        free = np.array([[-1, end - place, 0]])
        after = law.solve(np.arange(1), SPRINGS, free, before)[0]
        motion = free + after @ SPRINGS
        assert law.error(motion, after, np.ones(1)) < 1e-9
        lost.append(lost[-1] + law.dissipation(motion, before, after))
        place, before, pulls = place + motion[0, 1], after, [*pulls, -after[0, 1]]
    out, back = np.minimum(5 * drag[:26], 0.8), np.maximum(0.8 - 5 * (1 - drag[26:]), -0.8)
    assert pulls == pytest.approx(np.append(out, back), abs=1e-8)
    assert lost[-1] == pytest.approx(0.8 * (0.84 + 0.68))
    assert all(later >= earlier for earlier, later in pairwise(lost))


@both
@pytest.mark.parametrize("drag", [0.1, 1.0], ids=["stick", "slip"])
def test_points_on_one_rigid_level_edge_share_the_force_of_one(forces, drag):
    compliance = np.kron(np.ones((4, 4)), SPRINGS) + 1e-8 * np.eye(12)
    total = forces(compliance, np.tile([-1, drag, 0], 4)).sum(axis=0)
    assert total == pytest.approx([2, -min(5 * drag, 0.8), 0], abs=1e-6)


@both
def test_a_point_on_the_symmetry_plane_and_a_smooth_one(forces):
    compliance = np.diag([0.5, 0.2, 1e-9, 0.5, 0.2, 0.2])
    found = forces(compliance, [-1, 1, 0, -1, 1, 1], [MU, 0.0])
    assert found.ravel() == pytest.approx([2, -0.8, 0, 2, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("motion", "forces"),
    [
        ([0, 0, 0], [1, 0.5, 0]),
        ([0, 0.1, 0], [1, -0.2, 0]),
        ([0, 0.1, 0], [1, 0.4, 0]),
        ([0, 0.1, 0], [1, 0, -0.4]),
        ([0.1, 0, 0], [1, 0, 0]),
    ],
    ids=["outside the cone", "slips too soon", "drives the slip", "askew", "acts across a gap"],
)
def test_each_breach_of_the_law_is_an_error(motion, forces):
    law = Coulomb(np.array([MU]), 1e-10)
    assert law.error(np.array([motion], float), np.array([forces], float), np.ones(1)) > 5e-3


def random_points(seed, count):
    generator = np.random.default_rng(seed)
    root = generator.standard_normal((3 * count, 6 * count))
    return root @ root.T / (6 * count), generator.standard_normal((count, 3)) * [1, 0.3, 0.3]


@given(seed=st.integers(0, 10**6), count=st.integers(1, 8))
def test_coupled_points_obey_the_law(seed, count):
    compliance, free = random_points(seed, count)
    forces = by_newton(compliance, free)
    motion = free + (compliance @ forces.ravel()).reshape(-1, 3)
    slip = np.linalg.norm(motion[:, 1:], axis=1)
    assert motion[:, 0].min() > -1e-8
    assert forces[:, 0] @ np.abs(motion[:, 0]) < 1e-8
    assert np.all(np.linalg.norm(forces[:, 1:], axis=1) <= MU * forces[:, 0] + 1e-12)
    resistance = -MU * forces[:, :1] * motion[:, 1:]
    assert forces[:, 1:] * slip[:, None] == pytest.approx(resistance, abs=1e-8)


def test_the_sensitivity_matches_central_differences():
    compliance, free = random_points(0, 20)
    forces, sensitivity = solve(compliance, free)
    used = np.linalg.norm(forces[:, 1:], axis=1)[forces[:, 0] > 0] / forces[forces[:, 0] > 0, 0]
    assert len(used) < 20 and used.min() < 0.9 * MU and used.max() == pytest.approx(MU)
    change = 1e-5 * np.random.default_rng(1).standard_normal(free.shape)
    ahead, behind = by_newton(compliance, free + change), by_newton(compliance, free - change)
    assert sensitivity(change) == pytest.approx((ahead - behind) / 2, abs=1e-9)
