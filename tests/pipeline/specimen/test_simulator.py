"""Fits to curves that were simulated at known values, and the correction for the mesh."""

import numpy as np
import pytest

import scaleplate
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.three_point import band_models, press_on_bands
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.rig_case import rig_of

CASE = {
    "substrate": {"length": 22, "width": 20, "thickness": 2, "youngs_modulus": 0.1},
    "scales": {
        **{"spacing": 7, "exposed_length": 12, "embedded_length": 1.5},
        **{"half_width": 8, "half_gap": 1.5, "thickness": 0.7, "inclination_deg": 13},
    },
    "mesh": {"size": "coarse"},
    "three_point": {"span": 17, "band_width": 1, "travel": 1.7, "increments": 6},
    "output": {"frames": 0},
}


@pytest.fixture(autouse=True)
def no_figure(monkeypatch):
    monkeypatch.setattr("scaleplate.comparison.figures.style.save", lambda figure, stem: None)


def simulated(size, direction, ramps, friction=0.0):
    """The test of the same specimen with a modulus of 0.21."""
    case = load_case(CASE)
    design = case.design.with_values(
        {"substrate.youngs_modulus": 0.21, "scales.friction": friction}
    )
    mesh = mesh_for(design, "plate", MESH_LEVELS[size])
    return press_on_bands(band_models(mesh, direction, rig_of(case))[0], ramps)


def fit(folder, record, direction):
    write_csv(folder / "rig.csv", record)
    result = scaleplate.three_point(
        CASE, out=folder, measured=folder / "rig.csv", direction=direction
    )
    assert result["passed"]
    return result


def test_a_known_modulus_and_coefficient_are_recovered_from_a_noisy_record(tmp_path):
    test = simulated("coarse", "longitudinal", [(1.6, 50), (0.0, 50)], friction=0.18)
    travel = np.r_[np.linspace(-0.4, 0, 14, endpoint=False), test.displacement]
    force = np.r_[np.zeros(14), test.force]
    force *= 1 + 0.01 * np.random.default_rng(0).standard_normal(len(force))
    record = {"Position (mm)": 12 - travel, "Load (kN)": (0.02 - force) / 1000}
    [curve] = fit(tmp_path, record, "longitudinal")["measured"]
    assert curve["mesh_correction"]["uncorrected_modulus"] == pytest.approx(0.21, rel=0.03)
    assert curve["friction"] == pytest.approx(0.18, rel=0.15)
    assert curve["corrections"]["slack"] == pytest.approx(0.4, abs=0.007)


def test_the_modulus_of_a_curve_from_a_far_finer_mesh_is_recovered_within_its_error_bar(tmp_path):
    test = simulated("standard", "transverse", [(1.0, 10)])
    result = fit(tmp_path, {"displacement": test.displacement, "force": test.force}, "transverse")
    [curve] = result["measured"]
    modulus, mesh = curve["youngs_modulus"], result["transverse"]["mesh_error"]
    assert mesh["meshes"] == ["coarse", "draft"]
    assert curve["mesh_correction"]["uncorrected_modulus"] < 0.9 * 0.21
    assert curve["mesh_correction"]["factor"] == pytest.approx(1 + mesh["initial"], rel=0.005)
    assert modulus == pytest.approx(0.21, rel=0.05)
    assert abs(modulus - 0.21) < curve["standard_errors"]["youngs_modulus"] < 0.12 * modulus
