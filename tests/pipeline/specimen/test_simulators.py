import numpy as np
import pytest

import scaleplate
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.loads.bands import Rig, on_bands
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.rig_case import SPECIMEN

CASE = SPECIMEN | {
    "substrate": SPECIMEN["substrate"] | {"length": 80, "width": 80},
    "three_point": {"span": 70, "travel": 12, "increments": 8},
    "output": {"frames": 0},
}


def test_a_known_modulus_and_coefficient_are_recovered_from_a_noisy_record(tmp_path):
    design = load_case(CASE).design.with_values(
        {"substrate.youngs_modulus": 0.21, "scales.friction": 0.18}
    )
    mesh = mesh_for(design, "plate", MESH_LEVELS["coarse"])
    case = on_bands(mesh, "longitudinal", Rig(70, 4, 12, 8, 0, 0))[0]
    problem = linear_problem(reduce_model(substructure(mesh, case)))
    states = follow(problem, [(np.array([11.0, 0]), 50), (np.zeros(2), 50)]).states
    travel = np.r_[np.linspace(-3, 0, 14, endpoint=False), [state.load[0] for state in states]]
    force = np.r_[np.zeros(14), [2 * state.reactions[0] for state in states]]
    force *= 1 + 0.01 * np.random.default_rng(0).standard_normal(len(force))
    record = {"Position (mm)": 12 - travel, "Load (kN)": (0.02 - force) / 1000}
    write_csv(tmp_path / "rig.csv", record)

    result = scaleplate.three_point(
        CASE, out=tmp_path, mesh="coarse", measured=tmp_path / "rig.csv", direction="longitudinal"
    )
    [curve] = result["measured"]
    assert curve["youngs_modulus"] == pytest.approx(0.21, rel=0.03)
    assert curve["friction"] == pytest.approx(0.18, rel=0.15)
    assert curve["corrections"]["slack"] == pytest.approx(3, abs=0.05)
