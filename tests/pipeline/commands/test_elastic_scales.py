"""Elastic scales in the commands, and what the commands say of rigid ones."""

import csv
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import scaleplate
from scaleplate.comparison.checks.mesh_error import scale_checks
from scaleplate.comparison.figures.rigid_scales import rigid_scales_figure
from scaleplate.comparison.findings.measured import measure
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.bending import bend_along
from scaleplate.fem.response.rigid_modulus import AgainstRigid, CellOfAnyModulus
from scaleplate.fem.response.three_point import band_models, press_on_bands
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.linear.scale_modulus import with_scale_modulus
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.rig_case import rig_of
from scaleplate.sweeps.plan import plan
from scaleplate.sweeps.validity import outside, ranges_of
from scaleplate.verification.rigid_scales import study_rigid_scales

MODULUS = "scales.youngs_modulus"
SCALES = {
    **{"spacing": 7, "exposed_length": 12, "embedded_length": 1.5},
    **{"half_width": 8, "half_gap": 1.5, "thickness": 0.7, "inclination_deg": 13},
}
RIGID = {
    "substrate": {"length": 22, "width": 20, "thickness": 2, "youngs_modulus": 0.1},
    "scales": SCALES,
    "mesh": {"size": "coarse"},
    "loads": {"increments": 3},
    "three_point": {"span": 17, "band_width": 1, "travel": 0.5, "increments": 2},
    "output": {"frames": 0},
}
ELASTIC = RIGID | {"scales": SCALES | {"youngs_modulus": 40}}


def condensed(design):
    return reduce_model(substructure(build_mesh(design, "cell", -1)))


def test_a_change_of_modulus_gives_the_model_that_a_new_condensation_does():
    soft = Design().with_values({MODULUS: 250})
    changed = with_scale_modulus(condensed(soft), 2e5)
    fresh = condensed(soft.with_values({MODULUS: 2e5}))
    size = np.sqrt(np.diag(fresh.stiffness))
    assert np.abs((changed.stiffness - fresh.stiffness) / np.outer(size, size)).max() < 1e-6
    assert changed.scales.design == changed.design == fresh.design


def test_the_rigid_modulus_of_the_papers_cell_is_that_of_a_separate_implementation():
    mesh = build_mesh(Design().with_values({"scales.poisson_ratio": 0}), "cell", 1)
    modulus, _ = AgainstRigid(CellOfAnyModulus.of(mesh), (0.06, 0.0), 1).rigid_modulus()
    assert modulus == pytest.approx(1.4e7, rel=0.05)


def test_the_scales_energy_is_the_derivative_of_the_whole_by_the_logarithm_of_their_modulus():
    path = scaleplate.Cell(ELASTIC).bend([(0.05, 0)])
    model = reduce_model(substructure(mesh_for(load_case(ELASTIC).design, "cell", -1)))
    low, high = (
        bend_along(linear_problem(with_scale_modulus(model, 40 * math.exp(step))), [(0.05, 0, 1)])
        for step in (-0.01, 0.01)
    )
    derivative = (high.energy[-1] - low.energy[-1]) / 0.02
    assert path["scale_energy"][-1] == pytest.approx(derivative, rel=1e-3)
    assert derivative > 0.1 * path["energy"][-1]
    summary = pickle.loads(pickle.dumps(path)).summary()
    assert summary["max_scale_stress"] == path["max_scale_stress"][-1] > 0
    assert path.passed and not any("own root" in text for text in path.warnings)
    assert "scale_energy" not in scaleplate.Cell(RIGID).bend([(0.01, 0)])


def test_a_scale_that_bends_past_the_tested_slope_gives_a_warning():
    case = {"scales": {"youngs_modulus": 3000}, "mesh": {"size": "coarse"}}
    path = scaleplate.Cell(case | {"loads": {"increments": 2}}).bend([(0.07, 0)])
    assert any("against its own root" in text for text in path.warnings)
    assert not any("round their roots" in text for text in path.warnings)


@pytest.mark.usefixtures("blank_figures")
def test_a_fit_on_bands_needs_the_scales_modulus_and_says_so_if_it_lacks_it(tmp_path):
    case = load_case(ELASTIC)
    mesh = mesh_for(case.design.with_values({"substrate.youngs_modulus": 0.21}), "plate", -1)
    test = press_on_bands(band_models(mesh, "transverse", rig_of(case))[0], [(0.5, 10)])

    def fit(inputs):
        record = {"displacement": test.displacement, "force": test.force}
        write_csv(tmp_path / "rig.csv", record)
        options = {"measured": tmp_path / "rig.csv", "direction": "transverse"}
        result = scaleplate.three_point(inputs, out=tmp_path, **options)
        assert result["passed"]
        return result, result["measured"][0], " ".join(result["warnings"])

    result, curve, warnings = fit(ELASTIC)
    assert curve["mesh_correction"]["uncorrected_modulus"] == pytest.approx(0.21, rel=0.01)
    across = result["transverse"]
    assert curve["mesh_correction"]["factor"] > 1 + 1.2 * across["mesh_error"]["initial"]
    assert 0 < across["scale_energy"] < across["force"] * across["displacement"] / 2
    assert "scale discretisation" in [check["name"] for check in result["checks"]]
    assert (curve["rigid_modulus"], "rigid scales" in warnings) == (None, False)
    with (tmp_path / "force.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert float(last["max_scale_stress"]) == pytest.approx(across["max_scale_stress"], rel=1e-5)

    result, curve, warnings = fit(RIGID)
    assert curve["youngs_modulus"] < 0.21 / 2
    assert warnings.count("assumes rigid scales") == 2
    needed = result["transverse"]["rigid_modulus"]
    assert curve["rigid_modulus"] == pytest.approx(needed * curve["youngs_modulus"] / 0.1, rel=0.02)
    energies = [
        scaleplate.Cell(each).bend([(0, 0.01)])["energy"][-1]
        for each in (RIGID, RIGID | {"scales": SCALES | {"youngs_modulus": needed}})
    ]
    assert 0.9 < energies[1] / energies[0] < 0.96  # The coarse mesh needs a little more.


@pytest.mark.parametrize(("true", "found"), [(1.5, 1.5), (9.0, None)])
def test_a_fit_warns_of_a_weak_dependence_and_stays_within_the_models_moduli(true, found):
    travel = np.linspace(0, 1, 11)

    def simulate(direction, modulus, friction, turning_points):
        assert modulus <= 4
        return travel, modulus**0.25 * travel

    simulator = Simulator(
        simulate, 1.0, proportional=False, max_modulus=4, powers={"transverse": 0.5}
    )
    result = measure("transverse", travel, true**0.25 * travel, simulator)
    assert result.fit.youngs_modulus.value == pytest.approx(found)
    expected = "moves that modulus by 4.0%" if found else "too near the scales'"
    assert expected in " ".join(result.warnings())


def test_the_study_converts_its_materials_and_says_which_it_leaves_out():
    in_kilopascals = {
        **RIGID,
        "units": {"length": "mm", "force": "mN"},
        "substrate": RIGID["substrate"] | {"youngs_modulus": 1e5},
        "loads": {"max_psi_bar": 0.03},
    }
    study = study_rigid_scales(load_case(in_kilopascals), cache=True)
    rigid, steel = study.paths
    assert (steel.name, steel.youngs_modulus) == ("steel", pytest.approx(2e8))
    assert (study.stress_unit, study.warnings, len(study.notes)) == ("kPa", [], 1)
    assert "PLA" in study.notes[0]
    assert (steel.energy[-1] < 0.95 * rigid.energy[-1]) == (study.modulus > 2e8)
    drawn = rigid_scales_figure(study).axes[0].lines[1]
    assert drawn.get_ydata() == pytest.approx(steel.moment_z_bar)

    case = load_case(RIGID | {"loads": {"max_psi_bar": 0.001}})
    study = study_rigid_scales(replace(case, units=replace(case.units, settled=False)), cache=True)
    assert (len(study.paths), study.is_bound, study.modulus) == (1, True, 10)
    assert "units are in doubt" in study.finding().text

    thick = replace(case, design=case.design.with_values({"scales.half_width": 1.7}))
    study = study_rigid_scales(thick, cache=True)
    assert study.modulus is None and "too thick" in study.finding().text


def test_the_check_of_the_scales_polynomials_can_fail():
    assert [check.passed for error in (None, 0.02, 0.06) for check in scale_checks(error)] == [1, 0]


def test_a_sweep_may_list_the_scales_modulus_and_its_laws_know_their_material(tmp_path):
    case = load_case({"sweep": {"scales": {"youngs_modulus": [3e3, 2e5, 7e4]}}})
    points = plan(case.design, case.sweep, "cell")
    moduli = [point.design.scales.youngs_modulus for point in points]
    assert moduli[:3] == [3e3, 2e5, 7e4] and set(moduli[3:]) == {7e4}

    elastic, rigid = ranges_of([p.design for p in points], "cell"), ranges_of([Design()], "cell")
    assert outside(Design().with_values({MODULUS: 1e4}), elastic) == []
    assert "E_s/E" in outside(Design().with_values({MODULUS: 1e6}), elastic)[0]
    assert outside(Design(), elastic) == ["its scales are rigid (covered: only elastic scales)"]
    law = {"form": "paper", "constants": {"intercept": 1, "slope": 3}, "validity": rigid}
    laws = {"cf_x": law, "cf_z": None, "k_theta": None}
    (tmp_path / "calibration.json").write_text(json.dumps({"format_version": 1, "laws": laws}))
    assert "its scales are elastic" in stiffness_constants(points[0].design, tmp_path)[1][0]

    case = load_case({"sweep": {"scales": {"poisson_ratio": [0, 0.3]}}})
    with pytest.raises(InputError, match="does nothing to rigid scales"):
        plan(case.design, case.sweep, "cell")
