"""The theories of twist, aligned rows and beams.

The cells' constants and states come from a separate implementation of the same finite-element
model, which is not in this repository. tests/fem/solver/test_reference.py describes it.
"""

import json

import numpy as np
import pytest

import scaleplate
from scaleplate.analytical.beam import plain_stiffnesses, scale_widths
from scaleplate.analytical.constants import PAPER_LAWS, Constants
from scaleplate.analytical.punch import roll_stiffness
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.layout import plate_layout
from scaleplate.input.case import load_case

ALIGNED = {"scales": {"layout": "aligned"}}
BEAM = ALIGNED | {"substrate": {"width": 15}, "loads": {"sides": "free"}}
CELLS = {
    "staggered": (None, {"cf_x": 1.0484, "cf_z": 2.879, "cf_twist": 1.165}),
    "aligned": (ALIGNED, {"cf_x": 1.049, "cf_z": 2.375, "cf_twist": 1.167}),
    "beam": (BEAM, {"bending_stiffness": 424.3, "torsional_stiffness": 589.1}),
}


def refined(name, psi_bar=0.0, omega_bar=0.0, chi_bar=0.0):
    case, constants = CELLS[name]
    loads = {"psi_bar": psi_bar, "omega_bar": omega_bar, "chi_bar": chi_bar}
    return scaleplate.theory(case, **loads, refined=True, stiffness=constants | {"k_theta": 14.74})


@pytest.mark.parametrize(
    ("name", "loads", "delta_theta", "energy"),
    [
        ("staggered", (0, 0, 0.01), 0.0633, 5.657),
        ("staggered", (0, 0, 0.02), 0.2061, 34.09),
        ("staggered", (0.02, 0, 0.01), 0.2284, 36.55),
        ("staggered", (0.03, -0.02, 0.015), 0.3720, 99.65),
        ("aligned", (0.04, 0, 0), 0.2730, 69.51),
        ("aligned", (0.03, -0.03, 0), 0.1761, 49.02),
        ("aligned", (0.03, 0, 0.02), 0.2663, 66.93),
        ("beam", (0.02, 0, 0), 0.0874, 2.919),
        ("beam", (0.04, 0, 0), 0.2728, 16.01),
        ("beam", (0.03, 0, 0.015), 0.2440, 12.41),
    ],
)
def test_the_refined_theory_follows_a_separate_cell(name, loads, delta_theta, energy):
    result = refined(name, *loads)
    assert result["delta_theta"] == pytest.approx(delta_theta, rel=0.03)
    assert result["energy"] == pytest.approx(energy, rel=0.05)
    assert result["lock"] is None


def test_the_refined_theory_follows_our_twisted_cell_on_another_design():
    case = {"scales": {"half_width": 5, "half_gap": 1, "exposed_length": 18}}
    cell = scaleplate.Cell(case, mesh="coarse")
    path = cell.bend([(0.015, 0, 0), (0.015, 0, -0.01)], increments=2)
    load = {"psi_bar": 0.015, "chi_bar": -0.01}
    result = scaleplate.theory(case, **load, refined=True, stiffness=cell.stiffness())
    for name in ("delta_theta", "energy"):
        assert result[name] == pytest.approx(path[name][-1], rel=0.03)
    assert result["moment_twist_bar"] == pytest.approx(path["moment_twist_bar"][-1], rel=0.05)


@pytest.mark.parametrize("modulus", ["rigid", 2e5])
@pytest.mark.parametrize("name", CELLS)
def test_the_moments_are_derivatives_of_an_energy_that_is_even_in_twist(name, modulus):
    case = CELLS[name][0] or {}
    case = case | {"scales": case.get("scales", {}) | {"youngs_modulus": modulus}}
    design = load_case(case).design
    theory = Theory(design, Constants(1.05, 2.9, 14.7, 1.17), refined=True)
    # In turn: apart, on both supports, on one, and on the other.
    loads = np.array(
        [[0.01, 0.1, 0.1, 0.08], [0.01, 0.02, -0.05, 0.03], [0.001, 5e-4, 0.04, -0.03]]
    )
    loads[1] *= not design.free_sides
    state, plate = theory.state(*loads), design.substrate
    moments = [
        state.moment_z_bar * plate.width / 5,
        state.moment_x_bar * plate.length / 7.5,
        state.moment_twist_bar * 2 * plate.width / 5,
    ]
    for load in (0, 2) if design.free_sides else range(3):
        step = 1e-6 * np.eye(3)[load, :, None]
        slope = (theory.state(*loads + step).energy - theory.state(*loads - step).energy) / 2e-6
        assert moments[load] * design.rigidity == pytest.approx(slope, rel=1e-5)
    assert theory.state(*loads * [[1], [1], [-1]]).energy == pytest.approx(state.energy)
    assert state.engaged.tolist() == [False, True, True, True]
    assert theory.state(0.1, 0, [0, 0.01]).moment_twist_bar[0] == 0


def test_a_lone_square_punch_rolls_as_on_a_half_space():
    """A rigid circle has 8·G·R³/(3(1 − ν)). A square is near its equal in inertia."""
    scales = {"spacing": 8, "embedded_length": 2, "half_width": 1, "half_gap": 7, "thickness": 1e-3}
    design = load_case({"scales": scales, "substrate": {"thickness": 30}}).design
    circle_of_equal_inertia = 8 / 3 * (16 / (3 * np.pi)) ** 0.75
    assert roll_stiffness(design) * 0.75 == pytest.approx(circle_of_equal_inertia, rel=0.06)


def test_twist_swings_aligned_tips_into_the_next_column():
    result = refined("aligned", 0.03, chi_bar=0.1)
    assert result["lock"] == "lateral" and 0.02 < result["chi_bar"] < 0.1
    assert refined("aligned", 0.03, chi_bar=-0.1)["chi_bar"] == pytest.approx(-result["chi_bar"])
    assert refined("beam", 0.03, chi_bar=result["chi_bar"] + 0.005)["lock"] is None


def test_the_published_beam_theory_gives_its_check_values():
    """They are for θ0 = 0, which no design can have, so the spring's part is scaled to that."""
    scales = {"exposed_length": 25, "thickness": 0.1, "half_width": 7.5, "half_gap": 1e-4}
    case = BEAM | {"scales": ALIGNED["scales"] | scales, "substrate": {"width": 15.0002}}
    result = scaleplate.theory(case, psi_bar=0.18 / np.pi)
    theta = result["delta_theta"] + np.radians(5)
    moment = result["moment_z_bar"] / 64 * 5 / (1 - 0.25**2)  # M·d/EI
    assert theta == pytest.approx(1.02148, abs=1e-5)
    assert 0.18 + (moment - 0.18) * theta / result["delta_theta"] == pytest.approx(
        2.11648, abs=5e-5
    )
    assert result["omega_bar"] == pytest.approx(-0.25 * 1.5 * result["psi_bar"], rel=1e-4)


def test_the_published_beam_locks_and_its_moment_is_the_energys_slope():
    design = load_case(BEAM).design
    curve = Theory(design, PAPER_LAWS.constants(design)).ramp("psi", 0.0, 1.0, points=400)
    psi, state = curve.state.psi, curve.state
    assert curve.lock == "longitudinal" and 3 * psi[-1] * np.cos(psi[-1] / 2) == pytest.approx(1)
    slope = np.gradient(state.energy, psi) * 5 / (design.rigidity * 15)
    assert state.moment_z_bar[50:300] == pytest.approx(slope[50:300], rel=1e-3)


def test_a_beams_constants_follow_from_a_plates():
    design = load_case(BEAM | {"substrate": {"width": 5, "thickness": 5}} | {"loads": {}}).design
    assert plain_stiffnesses(design)[1] == pytest.approx(0.1406 * 5**4, rel=1e-3)
    design = load_case(BEAM).design
    state = Theory(design, Constants(1.049, 2.375, 0.0, 1.167), True).state([0.05, 0], 0, [0, 0.05])
    assert 2 * state.energy / (64 * 0.01**2) == pytest.approx([424.3, 589.1], rel=0.025)


@pytest.mark.parametrize("width", [15, 20, 26, 64])
def test_the_theory_counts_the_scales_that_are_meshed(width):
    design = load_case({"substrate": {"width": width}, "loads": {"sides": "free"}}).design
    layout = plate_layout(design)
    meshed = (layout.z_max - layout.z_min)[np.isin(layout.row, (0, 1))]
    assert sorted(14 * scale_widths(design)) == pytest.approx(sorted(meshed))


def test_an_unknown_twisting_stiffness_is_that_of_a_plain_plate_and_is_said_to_be():
    result = scaleplate.theory(chi_bar=0.002, refined=True)
    kirchhoff = 2.5 * 5**3 / (12 * 1.25) * (0.002 * np.pi / 5) ** 2 * 64**2
    assert (result["energy"], result["cf_twist"]) == (pytest.approx(kirchhoff), 1)
    assert (result["psi_bar"], result["omega_bar"], result["chi_bar"]) == (0, 0, 0.002)
    assert "C_f,twist" in result["warnings"][0]
    assert refined("staggered", chi_bar=0.002)["warnings"] == []


def test_the_constants_can_come_from_a_file_of_the_cells_stiffness(tmp_path):
    cell = scaleplate.stiffness(model="cell", mesh="coarse")
    (tmp_path / "cell.json").write_text(json.dumps(cell))
    result = scaleplate.theory(psi_bar=0.01, stiffness=tmp_path / "cell.json")
    assert all(result[name] == cell[name] for name in ("cf_x", "cf_z", "k_theta"))


@pytest.mark.parametrize(
    ("case", "arguments", "message"),
    [
        (None, {}, "at least one load"),
        (None, {"chi_bar": 0.01}, "paper's theory has no twist"),
        (None, {"chi_bar": "0.01", "refined": True}, "chi_bar must be a number"),
        (BEAM, {"chi_bar": 0.01}, "beam theory has no twist"),
        (BEAM, {"omega_bar": 0.01, "refined": True}, "omega_bar must be 0"),
        (BEAM | {"substrate": {"width": 12}}, {"psi_bar": 0.01}, "too narrow"),
        (ALIGNED, {"omega_bar": 0.01}, "for aligned rows"),
        (None, {"psi_bar": 0, "stiffness": {"cf_x": 1, "cf_z": 2}}, "no k_theta"),
        (None, {"psi_bar": 0, "stiffness": {"cf_x": np.nan}}, "not a positive number"),
        (None, {"psi_bar": 0, "stiffness": __file__}, "JSON object"),
        (BEAM, {"psi_bar": 0, "stiffness": CELLS["aligned"][1]}, "no bending_stiffness"),
        (None, {"psi_bar": 0, "stiffness": {}, "calibration": "laws.json"}, "not both"),
    ],
)
def test_what_a_theory_cannot_answer_is_refused(case, arguments, message):
    with pytest.raises(scaleplate.InputError, match=message):
        scaleplate.theory(case, **arguments)
