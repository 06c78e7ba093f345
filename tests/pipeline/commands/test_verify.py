import csv
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app
from scaleplate.comparison.checks.convergence import quoted
from scaleplate.fem.solver import equilibrium
from scaleplate.fem.substrate.linear import condensation
from scaleplate.verification import helpers

CASE = """
title = "<script>alert('x')</script> & {{ 7 * 7 }}"
mesh.size = "draft"
output.frames = 0
substrate = { length = 24, width = 26 }
loads = { held_omega_bar = [0, 0.03], held_psi_bar = [0, 0.02], increments = 8 }
"""


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Helpers would not see what a test patches."""
    monkeypatch.setattr(helpers, "usable_cores", lambda: 1)


def verify(folder, text=CASE):
    (folder / "case.toml").write_text(text)
    arguments = ["verify", str(folder / "case.toml"), "--out", str(folder / "out"), "--json"]
    run = CliRunner().invoke(app, [*arguments, "--linear-only"], catch_exceptions=False)
    return run.exit_code, json.loads(run.stdout or "null"), run.stderr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_passes_agrees_with_its_own_files_and_repeats_exactly_on_two_cores(
    tmp_path, monkeypatch
):
    status, result, _ = verify(tmp_path)
    out, first = tmp_path / "out", contents(tmp_path)
    assert (status, result["passed"], len(result["checks"])) == (0, True, 7)
    for model in ("plate", "cell"):
        for name in ("cf_x", "cf_z", "coupling"):
            assert result[model]["fit"][name] == pytest.approx(result[model][name], rel=1e-8)
        fitted = scaleplate.compare(
            out / "curves.csv", result["inputs"], source=model, out=tmp_path / "c"
        )
        assert fitted["cf_z"] == pytest.approx(result[model]["cf_z"], rel=1e-4)

    with (out / "curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["path"] == "omega_0"]
    cell, paper = ([row for row in rows if row["source"] == s] for s in ("cell", "paper"))
    pairs = [
        (float(a["energy"]), float(b["energy"])) for a, b in zip(cell, paper[::6], strict=True)
    ]
    rms = (sum((a - b) ** 2 for a, b in pairs) / sum(a**2 for a, _ in pairs)) ** 0.5
    key = {"model": "cell", "theory": "paper", "path": "omega_0", "quantity": "energy"}
    [error] = [row for row in result["curve_errors"] if key.items() <= row.items()]
    assert error["relative_rms"] == pytest.approx(rms, rel=1e-4)
    assert rms > 0.1  # A large difference from the paper is a finding, and fails nothing.

    page = (out / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "{{ 7 * 7 }}" in page
    assert re.findall(r'(?:src|href)="([^#].{9})', page) == ["data:image"] * 8

    sections = re.findall(r'<h2 id="(\w+)"', page)
    assert sections[:4] == ["constants", "overlays", "scales", "findings"]
    assert re.findall(r'<li><a href="#(\w+)"', page) == sections
    opening = page[page.index("<body>") : page.index("<img")]
    assert "All 7 checks passed" in opening
    assert len(re.sub("<.*?>", "", opening).split()) < 300
    limit = result["cell"]["convergence"]["k_theta"]
    assert quoted(limit["limit"], limit["error"]) in opening
    assert page.count("no evidence") == json.dumps(result).count("no evidence") == 1
    thinner, own, thicker = result["plate"]["thicknesses"]
    assert f">{thinner['cf_z']:.3g}<" in page[page.index('id="thickness"') :]
    assert own["cf_z"] == pytest.approx(result["plate"]["convergence"]["cf_z"]["limit"])
    direct = scaleplate.stiffness(
        {"substrate": {"length": 24, "width": 26, "thickness": 4}}, mesh="draft"
    )
    ratio = direct["cf_z"] / result["plate"]["cf_z"]
    assert thinner["cf_z"] / own["cf_z"] == pytest.approx(ratio, rel=0.01)
    assert (thicker["thickness"], thicker["cf_z"] < own["cf_z"]) == (6, True)
    assert re.findall(r'scope="row">(\w)<sub>[xz]', page) == list("NNNMMM")
    assert result["finite_strain"] == []

    monkeypatch.setattr(helpers, "usable_cores", lambda: 2)
    verify(tmp_path)
    assert {path: data for path, data in contents(tmp_path).items() if path in first} == first


def test_a_second_run_condenses_nothing_and_writes_the_same_series(
    tmp_path, monkeypatch, blank_figures
):
    case = tomllib.loads((Path(__file__).parents[3] / "examples" / "tiny.toml").read_text())
    monkeypatch.setattr("scaleplate.commands.verify.start_paths", lambda *_: {})
    scaleplate.verify(case, out=tmp_path)
    first = contents(tmp_path / "vtk")
    shutil.rmtree(tmp_path / "vtk")

    with monkeypatch.context() as patch:
        patch.setattr(condensation, "join_chain", None)
        assert scaleplate.verify(case, out=tmp_path)["rigid_modulus"]
    assert contents(tmp_path / "vtk") == first and len(first) > 10

    case["scales"] = {"friction": 0.2}
    scaleplate.verify(case, out=tmp_path, linear_only=True)
    assert contents(tmp_path / "vtk") != first


def test_a_failed_check_exits_1_and_the_report_says_so(tmp_path, monkeypatch, blank_figures):
    monkeypatch.setattr(equilibrium, "_MAX_ROTATION", 1e-9)
    status, result, errors = verify(tmp_path)
    assert (status, result["passed"]) == (1, False)
    assert "Path omega_0 on the plate does not converge" in errors
    assert not any("plate meets no lock" in finding["text"] for finding in result["findings"])
    assert "Do not rely on these results" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_scales_that_never_engage_give_findings_of_their_own(tmp_path, blank_figures):
    text = CASE.replace("increments = 8", "increments = 2") + "scales.exposed_length = 0"
    status, result, _ = verify(tmp_path, text)
    findings = {finding["topic"]: finding["text"] for finding in result["findings"]}
    assert status == 0
    assert "gives none" in findings["Scale rotation"]
    assert "stay apart" in findings["Bending across alone"]


def test_a_misspelt_path_is_refused_before_any_solve(tmp_path):
    status, _, errors = verify(tmp_path, CASE + 'output.paths = ["omega_003"]')
    assert status == 2
    assert "Did you mean omega_0.03?" in errors
    assert "Condensing" not in errors
    assert not (tmp_path / "out").exists()


def test_a_plate_too_narrow_for_its_odd_rows_is_refused(tmp_path):
    with pytest.raises(scaleplate.InputError, match="at least 9"):
        scaleplate.verify({"substrate": {"width": 8}}, out=tmp_path / "out")
