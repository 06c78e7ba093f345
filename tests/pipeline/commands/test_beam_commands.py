"""Beams and aligned rows through verify, three-point, calibrate, compare, figures and plot."""

import csv
import json

import numpy as np
import pytest

import scaleplate
from scaleplate import InputError
from scaleplate.input.case import load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.sweeps import plan
from scaleplate.verification import helpers, stages

BEAM = {
    "substrate": {"length": 24, "width": 15},
    "scales": {"layout": "aligned"},
    "mesh": {"size": "coarse"},
    "loads": {"sides": "free", "held_psi_bar": [0.02], "max_psi_bar": 0.03, "increments": 4},
    "three_point": {"span": 18, "travel": 0.5, "band_width": 1, "increments": 4},
    "output": {"frames": 0},
}
ALIGNED = {**BEAM, "loads": {}}


@pytest.fixture
def two_coarse_meshes(monkeypatch):
    """A mesh study of the two cheapest levels, and no helper processes."""
    for module in (helpers, stages):
        monkeypatch.setattr(module, "study_levels", lambda *_: (-1.0, -0.5))
    monkeypatch.setattr(helpers, "usable_cores", lambda: 1)


def test_verify_bends_and_twists_a_beam(tmp_path, two_coarse_meshes):
    result = scaleplate.verify(BEAM, out=tmp_path, linear_only=True)
    assert result["passed"] and result["subject"] == "beam"
    assert [path["name"] for path in result["paths"]] == ["bending", "psi_0.02_twist"]
    assert result["theory"]["bending_stiffness"] == pytest.approx(2.5 * 15 * 5**3 / 12)
    alone = scaleplate.stiffness(BEAM, model="cell")
    for name in ("bending_stiffness", "torsional_stiffness", "k_theta"):
        assert result["cell"]["convergence"][name]["values"][0] == pytest.approx(alone[name])
    assert result["cell"]["fit"]["bending_stiffness"] == pytest.approx(alone["bending_stiffness"])

    with (tmp_path / "curves.csv").open() as file:
        drawn = {(row["source"], row["path"]) for row in csv.DictReader(file)}
    assert {("paper", "bending"), ("refined", "psi_0.02_twist")} <= drawn
    assert ("paper", "psi_0.02_twist") not in drawn
    [ladder] = result["ladder"]
    psi = 0.03 * np.pi
    published = np.arcsin(3 * psi * np.cos(psi / 2)) - psi / 2 - np.radians(5)
    assert ladder["paper"] == pytest.approx(published)
    assert "Ghosh, Ebrahimi and Vaziri" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("case", "second", "published"),
    [(BEAM, (0.02, 0, 0.01), "Ghosh et al. 2014"), (ALIGNED, (0.02, 0.01), "Paper's theory")],
)
def test_a_plot_ends_the_published_theory_where_it_stops_applying(case, second, published):
    path = scaleplate.Cell(case).bend([(0.02, 0), second], increments=2)
    figure = path.plot()
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    last = {label: x[np.isfinite(x[:, 1])][-1] for label, x in lines.items()}
    assert last[published][0] == pytest.approx(2)
    assert last["Refined theory"] == pytest.approx([4, path["delta_theta"][-1]], abs=0.01)
    assert ("Twisting" in figure.axes[-1].get_title("left")) == (case is BEAM)


def test_three_point_bends_a_beam_one_way_and_fits_a_curve_without_direction(tmp_path):
    beam = {**BEAM, "scales": {"layout": "aligned", "exposed_length": 0}}
    first = scaleplate.three_point(beam, out=tmp_path / "first")
    assert first["passed"] and first["transverse"] is first["stiffness_transverse"] is None
    table, stiffness = tmp_path / "measured.csv", 2 * first["stiffness_longitudinal"]
    rows = [f"{x},{stiffness * x}" for x in np.linspace(0, 0.4, 12)]
    table.write_text("\n".join(["displacement,force", *rows]))
    [fit] = scaleplate.three_point(beam, out=tmp_path / "fit", measured=table)["measured"]
    assert fit["direction"] == "longitudinal"
    assert fit["mesh_correction"]["uncorrected_modulus"] == pytest.approx(2 * 2.5, rel=1e-3)
    with pytest.raises(InputError, match="along its scales only"):
        scaleplate.three_point(beam, out=tmp_path / "no", measured=table, direction="transverse")


def test_a_beam_calibration_gives_its_stiffness_and_warns_on_a_plate(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "side_studies", lambda base: {})
    sweep = {"scales": {"embedded_length": [1, 2]}}
    result = scaleplate.calibrate({**BEAM, "sweep": sweep}, out=tmp_path, model="cell", jobs=1)
    stored = json.loads((tmp_path / "calibration.json").read_text("utf-8"))
    assert (stored["format_version"], stored["layout"], stored["sides"]) == (2, "aligned", "free")
    assert result["cf_z"] is None and not result["failed"]
    constants, warnings = stiffness_constants(load_case(BEAM).design, tmp_path)
    solved = scaleplate.stiffness(BEAM, model="cell")
    assert constants.bending_stiffness == pytest.approx(solved["bending_stiffness"], rel=0.02)
    assert not warnings
    warnings = stiffness_constants(load_case(None).design, tmp_path)[1]
    assert any("is for aligned rows with free sides" in warning for warning in warnings)


def test_compare_and_figures_refuse_what_they_have_no_theory_for(tmp_path):
    table, out = tmp_path / "table.csv", tmp_path / "out"
    table.write_text("psi_bar,omega_bar,chi_bar,energy\n0.001,0,0,1\n0.002,0.001,0,4\n")
    for case, reason in ((BEAM, "For a beam, use theory"), (ALIGNED, "Use --refined")):
        with pytest.raises(InputError, match=reason):
            scaleplate.figures(case, out=out)
        with pytest.raises(InputError, match=reason):
            scaleplate.compare(table, case, out=out)
    table.write_text("psi_bar,omega_bar,chi_bar,energy\n0.001,0,0,1\n0.002,0,0.01,4\n")
    with pytest.raises(InputError, match="has a twist, chi_bar, on line 3"):
        scaleplate.compare(table, out=out)
    assert not out.exists()
