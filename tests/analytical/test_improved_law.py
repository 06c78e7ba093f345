import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaleplate.analytical.improved_law import (
    improved_cf_x,
    improved_cf_z,
    improved_k_theta,
    inclusions_of,
)
from scaleplate.geometry.design import Design

PAPER = inclusions_of([Design()])


def factors(inclusions):
    return np.concatenate([improved_cf_x(inclusions, 0.3), improved_cf_z(inclusions, 0.3, 0.8)])


def test_the_footprint_runs_from_where_the_underside_emerges_to_the_foot():
    angle = np.radians(5)
    expected = 0.025 / np.sin(angle) + np.cos(angle) + 0.025 * np.sin(angle)
    assert 5 * PAPER.footprint == pytest.approx([expected])


def test_both_factors_fall_to_one_as_the_footprint_or_the_width_vanishes():
    shrinking = [factors(PAPER._replace(footprint=np.array([w]))) for w in (0.1, 1e-3, 1e-300)]
    assert np.all(np.diff(shrinking, axis=0) < 0)
    assert shrinking[-1] == pytest.approx([1, 1], abs=0.01)
    narrow = inclusions_of([Design().with_values({"scales.half_width": 1e-4})])
    assert factors(narrow) == pytest.approx([1, 1], abs=1e-4)


@given(st.floats(0.01, 10), st.floats(0.0, 0.49))
def test_the_layer_matches_laminate_theory(strip, nu):
    inclusions = PAPER._replace(poisson_ratio=np.array([nu]))
    plane = np.array([[1, nu], [nu, 1]]) / (1 - nu**2)  # E = h = 1
    layer = np.diag([strip * PAPER.cover[0] * PAPER.footprint[0] ** 2 / (1 - nu**2), 0])
    a, b, d = plane + layer, layer / 2, plane / 12 + layer / 4
    expected = (d - b @ np.linalg.solve(a, b))[0, 0] / (plane[0, 0] / 12)
    assert improved_cf_x(inclusions, strip) == pytest.approx([expected])


def test_a_small_flat_footprint_rocks_like_a_punch():
    small = PAPER._replace(footprint=np.array([1e-4]), depth=np.zeros(1))
    half_length = 5 * 1e-4 / 2
    punch = 14 * np.pi * 2.5 * half_length**2 / (4 * (1 - 0.25**2))
    assert improved_k_theta(small, np.pi / 16, 1.0) == pytest.approx([punch])


def test_a_change_of_units_changes_nothing():
    lengths = {
        key: value / 1000
        for key, value in Design().values().items()
        if not key.endswith(("ratio", "deg", "modulus"))
    }
    assert factors(inclusions_of([Design().with_values(lengths)])) == pytest.approx(factors(PAPER))
