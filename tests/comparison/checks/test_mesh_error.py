"""The mesh error of a force curve, on curves whose error is known in closed form."""

import numpy as np
import pytest

from scaleplate.comparison.checks.mesh_error import CurveStudy, mesh_check

X = np.linspace(0, 4, 9)


def study(levels, order=1.0):
    """The coarse mesh is 8% too stiff up to a corner at 1, and 30% too stiff after it."""

    def force(level):
        size = 4.0 ** (-order * (level + 1))
        return (1 + 0.08 * size) * X.clip(0, 1) + 9 * (1 + 0.3 * size) * (X - 1).clip(0)

    return CurveStudy(-1.0, {level: (X, force(level)) for level in levels})


@pytest.mark.parametrize("levels", [(-1.0, 0.0), (-1.0, 0.0, 1.0)])
def test_the_error_is_found_before_and_after_the_corner(levels):
    curves = study(levels)
    assert 1 / curves.initial_stiffness().limit == pytest.approx(1.08)
    assert 1 / curves.stiffness(1.5, 3).limit == pytest.approx(1.3)
    assert 1 / curves.stiffness(5, 7).limit == pytest.approx(1.3)
    assert 1.08 < 1 / curves.stiffness(0, 1.5).limit < 1.3


@pytest.mark.parametrize(("order", "covered"), [(0.5, False), (2 / 3, True), (2.0, True)])
def test_the_error_bar_of_two_meshes_covers_the_orders_that_occur(order, covered):
    found = study((-1.0, 0.0), order).stiffness(1, 4)
    assert (abs(found.limit - 1 / 1.3) < found.error) == covered


def test_one_mesh_alone_fails_the_check():
    assert not mesh_check({"it": study((-1.0,)).initial_stiffness()}, "coarse").passed
