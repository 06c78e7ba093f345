"""Elastic scales in the refined theory.

The cells' constants and states come from a separate implementation of the same finite-element
model, which is not in this repository. tests/fem/solver/test_reference.py describes it.
"""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, simpson

import scaleplate
from scaleplate.analytical import friction
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.springs import Springs
from scaleplate.analytical.theory import Theory
from scaleplate.input.case import load_case

STEEL = {"scales": {"youngs_modulus": 2e5, "poisson_ratio": 0}}
SPECIMEN = {
    "substrate": {
        "length": 220,
        "width": 220,
        "thickness": 13,
        "youngs_modulus": 0.25,
        "poisson_ratio": 0.45,
    },
    "scales": {
        "spacing": 15,
        "exposed_length": 36,
        "embedded_length": 9,
        "half_width": 24,
        "half_gap": 1.75,
        "thickness": 1,
        "inclination_deg": 10,
        "youngs_modulus": 3000,
    },
}


def with_scales(case, **scales):
    return case | {"scales": case["scales"] | scales}


@pytest.mark.parametrize(
    ("case", "energies"),
    [
        (STEEL, {0.02: 9.888, 0.04: 41.96, 0.06: 97.71}),
        (SPECIMEN, {0.03: 169.2, 0.05: 787.2, 0.07: 2000}),
    ],
)
def test_the_energy_is_within_a_tenth_of_a_separate_elastic_cell(case, energies):
    """The constants are those of a cell with rigid scales, so the bending is all the theory's."""
    stiffness = {"cf_x": 1.0484, "cf_z": 2.879, "k_theta": 14.74}
    if case is SPECIMEN:
        rigid = with_scales(case, youngs_modulus="rigid")
        stiffness = scaleplate.stiffness(rigid, model="cell", mesh="draft")
    for psi_bar, energy in energies.items():
        result = scaleplate.theory(case, psi_bar=psi_bar, refined=True, stiffness=stiffness)
        assert result["energy"] == pytest.approx(energy, rel=0.1)


@pytest.mark.parametrize(("scales", "arm"), [({}, 5), ({"half_width": 2, "half_gap": 3}, 10)])
def test_the_spring_is_a_cantilever_under_two_opposite_forces(scales, arm):
    design = load_case(with_scales(STEEL, **scales)).design
    s = np.linspace(0, 15, 3001)
    moment = np.minimum(15 - s, arm)  # of unit forces at the tip and `arm` behind it
    rigidity = 2e5 * 2 * design.scales.half_width * 0.05**3 / 12
    slope = arm / 14.7 + cumulative_trapezoid(moment / rigidity, s, initial=0)
    deflection = cumulative_trapezoid(slope, s, initial=0)
    needed = (deflection[-1] - np.interp(15 - arm, s, deflection)) / arm
    springs = Springs.of(design, 14.7)
    assert springs.stiffness * needed == pytest.approx(arm, rel=1e-6)
    assert springs.chord_share * needed == pytest.approx(deflection[-1] / 15, rel=1e-6)


def test_very_stiff_scales_are_rigid():
    load = {"psi_bar": 0.03, "omega_bar": 0.01, "chi_bar": 0.01, "refined": True}
    stiff = scaleplate.theory(with_scales(STEEL, youngs_modulus=1e14), **load)
    rigid = scaleplate.theory(**load)
    for name in ("delta_theta", "energy", "moment_z_bar", "moment_twist_bar", "omega_lock"):
        assert stiff[name] == pytest.approx(rigid[name], rel=1e-6)


def test_with_friction_work_is_stored_or_dissipated_round_a_cycle():
    design = load_case(with_scales(STEEL, friction=0.4)).design
    up = np.linspace(0, 0.18, 201)
    theory = Theory(design, Constants(1.05, 2.9, 14.7))
    loop = friction.follow(theory, np.concatenate([up, up[::-1] * (1 - 1e-12)]))
    moments = loop.state.moment_z_bar.reshape(2, -1) * design.rigidity * 64 / 5
    work = np.cumsum(simpson(moments, x=np.array([up, up[::-1]])))
    assert work == pytest.approx((loop.state.energy + loop.dissipated)[[200, -1]], rel=1e-3)
    assert loop.dissipated[-1] > 0.02 * work[0]


def test_a_loop_with_friction_follows_our_elastic_cell():
    case = with_scales(STEEL, friction=0.25, exposed_length=18, thickness=0.07)
    cell = scaleplate.Cell(case, mesh="coarse")
    stiffness, path = cell.stiffness(), cell.bend([(0.03, 0), (0, 0)], increments=6)
    result = scaleplate.theory(case, psi_bar=0.03, refined=True, stiffness=stiffness)
    for name in ("energy", "moment_z_bar"):
        assert result[name] == pytest.approx(path[name][6], rel=0.05)
    # The manual states that the linear spring rotates the chord too far, by up to 13%.
    assert 1 < result["delta_theta"] / path["delta_theta"][6] < 1.13
    assert result["dissipated_in_cycle"] == pytest.approx(path["dissipated"][-1], rel=0.2)


@pytest.mark.parametrize(
    ("load", "phrase"),
    [
        ({"psi_bar": 0.04}, "assumes rigid scales"),
        ({"psi_bar": 0.04, "omega_bar": -0.01, "refined": True}, "only along its length"),
        ({"chi_bar": 0.01, "refined": True}, "only along its length"),
        ({"psi_bar": 0.07, "refined": True}, "more than 10%"),
        ({"psi_bar": 0.2, "refined": True}, "can bend further"),
    ],
)
def test_it_warns_where_the_spring_does_not_hold(load, phrase):
    assert phrase in " ".join(scaleplate.theory(STEEL, **load)["warnings"])
    (only,) = scaleplate.theory(STEEL, psi_bar=0.04, refined=True)["warnings"]
    assert "laws are for rigid scales" in only
