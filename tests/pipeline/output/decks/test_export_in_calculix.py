"""CalculiX solves the exported decks to the strain energy that we find."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import scaleplate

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
        "mesh": {"size": "draft"},
    }


def run_ccx(folder, case, **options):
    """The result of `export`, the last strain energy that ccx prints, and all that it prints."""
    result = scaleplate.export(case, format="calculix", out=folder / "deck.inp", **options)
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(["ccx", "-i", "deck"], cwd=folder, env=env, capture_output=True, text=True)
    assert run.returncode == 0 and not re.search(r"\*(ERROR|WARNING)", run.stdout), run.stdout
    printed = (folder / "deck.dat").read_text()
    time, energy = re.findall(r"total internal energy.*time\s+(\S+)\s+(\S+)", printed)[-1]
    assert float(time) == (1 if result["linear"] else 2)
    return result, float(energy), printed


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
    result, energy, _ = run_ccx(tmp_path, case, linear=True, **load)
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
    result, energy, _ = run_ccx(tmp_path, case, first=first, **load)
    whole, ours = energy * result["energy_factor"], scaleplate.solve(case, first=first, **load)
    assert whole == pytest.approx(ours["energy"], rel=0.05)
    assert contact_free_energy(case, **load) < 0.85 * whole
    assert result["energy"] == pytest.approx(ours["energy"], rel=1e-9)
    assert result["warnings"] == []
