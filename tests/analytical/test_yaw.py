"""The yaw of staggered scales in twist, and the warnings that bound the theory of twist."""

import numpy as np
import pytest

import scaleplate
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.punch import roll_stiffness, yaw_stiffness
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.design import Design
from scaleplate.input.case import load_case

CONSTANTS = {"cf_x": 1.05, "cf_z": 2.9, "k_theta": 14.7, "cf_twist": 1.17}


def test_a_lone_punch_yaws_as_the_point_loads_of_cerruti_and_boussinesq_say():
    nu, count = 0.45, 24
    x, z = (np.mgrid[:count, :count].reshape(2, -1) - (count - 1) / 2) * [[0.25], [1]]
    dx, dz = x[:, None] - x, z[:, None] - z

    def over_patch(integral):
        corners = [(i, j) for i in (-1, 1) for j in (-1, 1)]
        return sum(i * j * integral(dx + i / 8, dz + j / 2) for i, j in corners)

    along = over_patch(lambda x, z: z * np.arcsinh(x / abs(z)))  # The integral of x²/r³.
    sinking = (1 - nu) * (along + over_patch(lambda x, z: x * np.arcsinh(z / abs(x))))
    roll, yaw = (z @ np.linalg.solve(matrix, z) for matrix in (sinking, sinking + nu * along))

    scales = {"spacing": 24, "embedded_length": 2, "half_width": 4, "half_gap": 20}
    substrate = {"thickness": 60, "poisson_ratio": nu, "length": 200, "width": 200}
    design = load_case({"scales": scales | {"thickness": 1e-3}, "substrate": substrate}).design
    assert yaw_stiffness(design) / roll_stiffness(design) == pytest.approx(yaw / roll, rel=0.01)


def test_the_theory_follows_the_cell_where_yaw_matters():
    """Without yaw, the theory's rotation is 7% too large here."""
    cell = scaleplate.Cell(mesh="draft")
    path = cell.bend([(0.04, 0, 0), (0.04, 0, 0.02)], increments=2)
    result = scaleplate.theory(psi_bar=0.04, chi_bar=0.02, refined=True, stiffness=cell.stiffness())
    for name in ("delta_theta", "energy"):
        assert result[name] == pytest.approx(path[name][-1], rel=0.03)


def test_a_vanishing_twist_leaves_bending_as_it_was():
    theory = Theory(Design(), Constants(**CONSTANTS), refined=True)
    psi, omega = [0.05, 0.2, 0.15], [0.0, 0.03, -0.1]
    bent, twisted = theory.state(psi, omega), theory.state(psi, omega, 1e-9)
    assert twisted.energy == pytest.approx(bent.energy, rel=1e-6)
    assert twisted.delta_theta == pytest.approx(bent.delta_theta, rel=1e-6)


@pytest.mark.parametrize(
    ("layout", "psi_bar", "chi_bar", "warns"),
    [
        ("staggered", 0.02, 0.02, False),
        ("staggered", 0.02, -0.021, True),
        ("staggered", 0.06, 0.005, True),
        ("staggered", 0.062, 0, False),
        ("aligned", 0.02, 0.015, False),
        ("aligned", 0.02, 0.016, True),
    ],
)
def test_twist_beyond_the_measured_range_is_warned_of(layout, psi_bar, chi_bar, warns):
    case, load = {"scales": {"layout": layout}}, {"psi_bar": psi_bar, "chi_bar": chi_bar}
    warnings = scaleplate.theory(case, **load, refined=True, stiffness=CONSTANTS)["warnings"]
    assert any("3% or 0.003 rad" in warning for warning in warnings) == warns


@pytest.mark.parametrize(("k_theta", "warns"), [(14.7, False), (100, True)])
def test_roots_that_roll_far_are_warned_of(k_theta, warns):
    result = scaleplate.theory(
        chi_bar=0.01, refined=True, stiffness=CONSTANTS | {"k_theta": k_theta}
    )
    assert any("Rolling" in warning for warning in result["warnings"]) == warns
