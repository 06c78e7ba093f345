"""CalculiX solves the exported decks to the strain energy that we find."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from calculix import loop_height
from calculix_files import append_steps, end_moments, energies, step_count

import scaleplate
from scaleplate.input.case import load_case

pytestmark = pytest.mark.skipif(
    not shutil.which("ccx"), reason="CalculiX's ccx is not on the PATH (Debian: calculix-ccx)"
)

MILLIMETRES, METRES = (1.0, 1.0), (1e-3, 1e6)


def flat_scales(units):
    """Three rows of thin scales at half a degree, which touch while all rotations are small."""
    length, stress = units
    plate = {"length": 16, "width": 8, "thickness": 2}
    scales = {"spacing": 5, "exposed_length": 12, "embedded_length": 2, "thickness": 0.02}
    scales |= {"half_width": 3, "half_gap": 1}
    return {
        "title": "*END STEP\n*BOUNDARY, é\r\n" * 8,
        "substrate": {k: v * length for k, v in plate.items()} | {"youngs_modulus": 2.5 * stress},
        "scales": {k: v * length for k, v in scales.items()} | {"inclination_deg": 0.5},
        "mesh": {"size": "coarse"},
    }


def run_ccx(folder, case, then=(), **options):
    """The result of `export`, and the strain energy that ccx prints at the deck's own load."""
    result = scaleplate.export(case, format="calculix", out=folder / "deck.inp", **options)
    loaded = step_count(folder / "deck.inp")
    append_steps(folder / "deck.inp", then)
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(["ccx", "-i", "deck"], cwd=folder, env=env, capture_output=True, text=True)
    assert run.returncode == 0 and not re.search(r"\*(ERROR|WARNING)", run.stdout), run.stdout
    return result, dict(energies(folder))[loaded]


def contact_free_energy(case, psi_bar, omega_bar, model):
    """The whole plate's, from the inclusion factors."""
    factors = scaleplate.stiffness(case, model=model)
    plate, scales = case["substrate"], case["scales"]
    kappa = np.pi * psi_bar / scales["spacing"]
    tau = np.pi * omega_bar / (scales["half_width"] + scales["half_gap"])
    rigidity = plate["youngs_modulus"] * plate["thickness"] ** 3 / (12 * (1 - 0.25**2))
    form = factors["cf_x"] * kappa**2 + 2 * factors["coupling"] * kappa * tau
    return rigidity * plate["length"] * plate["width"] * (form + factors["cf_z"] * tau**2) / 2


@pytest.mark.parametrize("units", [MILLIMETRES, METRES])
@pytest.mark.parametrize("model", ["plate", "cell"])
def test_energy_without_contact_agrees(tmp_path, model, units):
    case, load = flat_scales(units), {"psi_bar": 0.02, "omega_bar": -0.03, "model": model}
    result, energy = run_ccx(tmp_path, case, linear=True, **load)
    ours = contact_free_energy(case, **load)
    assert energy * result["energy_factor"] == pytest.approx(ours, rel=1e-5)
    assert energy == pytest.approx(result["deck_energy"], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "psi_bar", "omega_bar", "first", "units"),
    [
        pytest.param("plate", 0.006, 0.002, "transverse", MILLIMETRES, id="first row grounded"),
        pytest.param("cell", 0.002, -0.006, "transverse", METRES, id="edge across edge"),
        pytest.param("cell", 0.002, 0.004, "longitudinal", MILLIMETRES, id="corner on face"),
    ],
)
def test_energy_with_contact_agrees(tmp_path, model, psi_bar, omega_bar, first, units):
    case = flat_scales(units)
    load = {"psi_bar": psi_bar, "omega_bar": omega_bar, "model": model}
    result, energy = run_ccx(tmp_path, case, first=first, **load)
    whole, ours = energy * result["energy_factor"], scaleplate.solve(case, first=first, **load)
    assert whole == pytest.approx(ours["energy"], rel=0.05)
    assert contact_free_energy(case, **load) < 0.85 * whole
    assert result["energy"] == pytest.approx(ours["energy"], rel=1e-9)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("model", "psi_bar", "omega_bar"), [("plate", 0.06, -0.01), ("cell", 0.04, 0)]
)
def test_energy_at_finite_strain_agrees(tmp_path, model, psi_bar, omega_bar):
    """ccx's volumetric energy is K/2·(J − 1)², which is ours to second order in J − 1."""
    case = {"substrate": {"length": 14, "width": 16}, "loads": {"finite_strain_increments": 2}}
    load = {"psi_bar": psi_bar, "omega_bar": omega_bar, "model": model, "mesh": "coarse"}
    result, energy = run_ccx(tmp_path, case, material="neo-hookean", **load)
    assert energy == pytest.approx(result["deck_energy"], rel=0.01)
    linear = scaleplate.solve(case, **load)
    assert linear["engaged"]
    assert energy * result["energy_factor"] != pytest.approx(linear["energy"], rel=0.02)


def test_a_stiff_material_in_pascals_keeps_its_bulk_modulus(tmp_path):
    """D₁ = 2/K is 3e-11 in these units, which ccx would replace by a far stiffer default."""
    case = flat_scales((1e-3, 4e10)) | {"loads": {"finite_strain_increments": 1}}
    case["scales"]["exposed_length"] = 0
    load = {"psi_bar": 0.001, "omega_bar": 0, "model": "cell"}
    result, energy = run_ccx(tmp_path, case, material="neo-hookean", **load)
    assert energy == pytest.approx(result["deck_energy"], rel=1e-3)
    assert energy * result["energy_factor"] == pytest.approx(
        contact_free_energy(case, **load), rel=0.01
    )
    assert "divided by 1000" in result["warnings"][0]


def test_the_height_of_frictions_loop_agrees(tmp_path):
    """Without friction the height is zero. Thick scales rub while every rotation is small."""
    case = {"substrate": {"length": 24, "width": 16}, "mesh": {"size": "coarse"}}
    case |= {"scales": {"thickness": 0.42, "friction": 0.5}, "loads": {"increments": 4}}
    run_ccx(tmp_path, case, then=[0.004, 0.002], psi_bar=0.002, omega_bar=0)
    moments = dict(
        zip(energies(tmp_path)[:, 0], end_moments(tmp_path, load_case(case).design), strict=True)
    )
    ours = loop_height(scaleplate.Plate(case), 0.002, 0.004)
    assert moments[2] - moments[4] == pytest.approx(ours, rel=0.05)
    assert ours > 0.01 * moments[2]


def test_solid_scales_agree_with_our_plates_without_contact(tmp_path):
    case, load = flat_scales(METRES), {"psi_bar": 0.01, "omega_bar": -0.03, "model": "cell"}
    rigid = contact_free_energy(case, **load)
    case["scales"] |= {"youngs_modulus": 2e11}
    result, energy = run_ccx(tmp_path, case, linear=True, **load)
    assert energy == pytest.approx(result["deck_energy"], rel=0.01)
    assert result["energy"] < 0.95 * rigid


@pytest.mark.parametrize(
    ("model", "layout", "sides"),
    [
        ("cell", "staggered", "prescribed"),
        ("plate", "aligned", "prescribed"),
        ("cell", "aligned", "free"),
        ("plate", "aligned", "free"),
    ],
)
def test_energy_under_twist_agrees_without_contact(tmp_path, model, layout, sides):
    """The deck meshes the whole width, and we solve a symmetric and an antisymmetric half."""
    case = flat_scales(MILLIMETRES) | {"loads": {"sides": sides}}
    case["scales"]["layout"] = layout
    result, energy = run_ccx(tmp_path, case, model=model, psi_bar=0.01, chi_bar=0.02, linear=True)
    assert energy == pytest.approx(result["deck_energy"], rel=1e-5)
