import csv
import errno
import json
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app
from scaleplate.comparison.figures import calibration as calibration_figures
from scaleplate.geometry.design import Design
from scaleplate.input.constants import stiffness_constants
from scaleplate.sweeps.task import Failure

CASE = """
substrate.thickness = 3
scales = { half_width = 3, half_gap = 2, thickness = 0.1, embedded_length = 2 }
sweep.scales = { embedded_length = [1.5, 2, 40], half_width = [2.5, 3] }
mesh.size = "draft"
"""
SCRIPT = """
import scaleplate
print("started")
scaleplate.calibrate("case.toml", out="résultats 1", model="cell", jobs=2, cache=False)
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrate")
    (folder / "case.toml").write_text(CASE)
    return folder, scaleplate.calibrate(folder / "case.toml", out=folder, model="cell", jobs=1)


@pytest.fixture
def made_up_solves(monkeypatch):
    """Replace finite elements by known laws. The plate and the cell differ, and L = 1.5 fails.

    L = 0.75 spends its refinement budget.
    """

    def answer(task):
        design, scales = task.design, task.design.scales
        if scales.embedded_length == 1.5:
            return Failure("Gmsh gave up.")
        size, shift = design.zeta * design.beta * design.gamma, task.model == "cell"
        spring = 2 * scales.half_width * design.substrate.youngs_modulus * scales.thickness**2
        found = {"cf_x": 1 + 3 * size + shift, "cf_z": 4 + np.log(size / design.delta) / 2 + shift}
        power = (scales.embedded_length / scales.thickness) ** 1.5
        found["budget_spent"] = float(scales.embedded_length == 0.75)
        return found | ({"k_theta": 2 * spring * power} if shift else {})

    monkeypatch.setattr(
        "scaleplate.commands.calibrate.run_sweep", lambda tasks, *_: {t: answer(t) for t in tasks}
    )
    monkeypatch.setattr(calibration_figures, "draw_calibration", lambda *_: None)


def rows_of(folder):
    with (folder / "designs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_reported_line_is_the_line_through_the_table(finished):
    folder, result = finished
    rows = [row for row in rows_of(folder) if row["study"] == "grid" and row["cf_x"]]
    plan = np.array([[row["scales.embedded_length"], row["scales.half_width"]] for row in rows])
    size = plan.astype(float).prod(axis=1) / 25 * np.sqrt(0.1 / 5)
    line = np.polyfit(size, [float(row["cf_x"]) for row in rows], 1)
    assert [result["cf_x"]["slope"], result["cf_x"]["intercept"]] == pytest.approx(line, rel=1e-3)
    assert (folder / "figD17.png").stat().st_size > 10_000


def test_the_improved_laws_predict_the_side_studies_better(finished):
    for quantity in ("cf_x", "cf_z", "k_theta"):
        fit = finished[1][quantity]
        assert fit["held_out_designs"] >= 5
        assert fit["improved"]["held_out"]["rms"] < fit["held_out"]["rms"]


def test_a_design_that_cannot_be_built_is_reported_and_the_rest_finish(finished):
    folder, result = finished
    assert result["invalid"][0]["changes"]["scales.embedded_length"] == 40
    assert "pierce" in result["invalid"][0]["cause"] and "pierce" in rows_of(folder)[4]["cause"]
    assert (result["designs"], result["cf_x"]["fitted_designs"], result["failed"]) == (6, 4, [])


def test_the_file_gives_the_theory_the_solved_stiffness(finished):
    folder, result = finished
    row = rows_of(folder)[1]
    design = Design().with_values({key: row[key] for key in Design().values()})
    constants, warnings = stiffness_constants(design, result["calibration"])
    assert constants.known() == pytest.approx(
        {k: float(row[k]) for k in constants.known()}, rel=0.02
    )
    assert warnings == []


def start_script(folder):
    """A user's script with no main guard, beside modules named like ours, part way through."""
    (folder / "case.toml").write_text(CASE)
    (folder / "run.py").write_text(SCRIPT, encoding="utf-8")
    for name in ("geometry.py", "fem.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    script = psutil.Popen([sys.executable, "run.py"], cwd=folder, stdout=subprocess.DEVNULL)
    while len(list(folder.glob("*/.unfinished/*.npz"))) < 3:
        assert script.poll() is None
        time.sleep(0.02)
    return script


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_killed_sweep_leaves_no_worker_and_resumes_to_the_same_result(finished, tmp_path):
    script = start_script(tmp_path)
    children = script.children(recursive=True)
    script.kill()
    script.wait()
    out = tmp_path / "résultats 1"
    saved = len(list(out.glob(".unfinished/*.npz")))
    assert len(children) >= 2 and not (out / "calibration.json").exists()
    again = subprocess.run([sys.executable, "run.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (again.returncode, again.stdout) == (0, "started\n"), again.stderr
    assert all(map(has_ended, children))
    assert f"after {saved} solves" in again.stderr
    for name in ("calibration.json", "designs.csv"):
        assert (out / name).read_bytes() == (finished[0] / name).read_bytes()
    assert not list(out.glob(".*"))


def test_known_laws_come_back_with_the_spring_from_the_cell(made_up_solves, tmp_path):
    result = scaleplate.calibrate(out=tmp_path)
    expected = {
        "cf_x": {"intercept": 1, "slope": 3},
        "cf_z": {"intercept": 4, "slope": 0.5},
        "k_theta": {"c_b": 2, "n": 1.5},
    }
    for quantity, constants in expected.items():
        assert {name: result[quantity][name] for name in constants} == pytest.approx(constants)
        assert result["laws"][quantity]["form"] == "paper"
        assert result["laws"][quantity]["constants"] == pytest.approx(constants)
    assert "length_ratio" in result["laws"]["cf_x"]["validity"]
    assert "length_ratio" not in result["laws"]["k_theta"]["validity"]


def test_only_side_designs_that_a_law_predicts_widen_its_range(
    made_up_solves, monkeypatch, tmp_path
):
    solve = scaleplate.commands.calibrate.run_sweep

    def stiffer_when_thin(tasks, *_):
        return {
            task: found
            | {"cf_z": found["cf_z"] * (2 if task.design.substrate.thickness < 5 else 1)}
            for task, found in solve(tasks).items()
        }

    monkeypatch.setattr("scaleplate.commands.calibrate.run_sweep", stiffer_when_thin)
    laws = scaleplate.calibrate(out=tmp_path)["laws"]
    assert laws["cf_x"]["validity"]["thickness_ratio"] == [0.5, 2]
    assert laws["cf_z"]["validity"]["thickness_ratio"] == [1, 2]


def test_a_sweep_that_cannot_determine_a_law_gives_no_number(made_up_solves, tmp_path):
    case = {"sweep": {"substrate": {"youngs_modulus": [1, 2, 3]}}}
    result = scaleplate.calibrate(case, out=tmp_path)
    assert result["cf_z"]["fitted_designs"] == 1 and result["laws"]["cf_z"] is None
    for key in ("intercept", "slope", "r_squared", "leave_one_out"):
        assert result["cf_x"][key] is None and result["cf_z"][key] is None
    assert any("no c_b or n" in text and "L/t_s" in text for text in result["warnings"])


def test_a_design_that_spends_its_refinement_budget_is_named_and_marked(made_up_solves, tmp_path):
    case = {"sweep": {"scales": {"embedded_length": [0.5, 0.75, 1, 2]}}}
    result = scaleplate.calibrate(case, out=tmp_path)
    [warning] = [text for text in result["warnings"] if "budget" in text]
    assert "embedded_length = 0.75" in warning
    marked = {r["scales.embedded_length"] for r in rows_of(tmp_path) if r["budget_spent"] == "1"}
    assert marked == {"0.75"}


def test_a_failed_design_exits_1_with_the_others_fitted(made_up_solves, tmp_path):
    (tmp_path / "case.toml").write_text("sweep.scales.embedded_length = [0.5, 1, 1.5, 2]")
    arguments = ["calibrate", str(tmp_path / "case.toml"), "--out", str(tmp_path)]
    run = CliRunner().invoke(app, [*arguments, "--json"])
    result = json.loads(run.stdout)
    assert run.exit_code == 1 and result["cf_x"]["slope"] == pytest.approx(3)
    assert [failure["cause"] for failure in result["failed"]] == ["Gmsh gave up."]
    run = CliRunner().invoke(app, arguments)
    assert "slope     3 (95%" in run.stdout and "embedded_length = 1.5 failed" in run.stderr
    assert "5 mm was chosen to match its C_f" in run.stdout and "no evidence" in run.stdout


def test_a_cache_disk_that_is_full_costs_only_the_cache(monkeypatch, tmp_path):
    real_open = Path.open

    def open_on_a_full_disk(file, mode="r", *arguments, **options):
        if "w" in mode and file.is_relative_to(tmp_path / "cache"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(file, mode, *arguments, **options)

    monkeypatch.setenv("SCALEPLATE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(Path, "open", open_on_a_full_disk)
    monkeypatch.setattr(calibration_figures, "draw_calibration", lambda *_: None)
    monkeypatch.setattr("scaleplate.sweeps.plan.side_studies", lambda _: {})
    case = tomllib.loads(CASE) | {"sweep": {"scales": {"embedded_length": [1.5, 2]}}}
    result = scaleplate.calibrate(case, out=tmp_path / "out", model="cell", jobs=1)
    assert result["cf_x"]["fitted_designs"] == 2
    assert not list(tmp_path.glob("out/.*"))


def test_an_unwritable_cache_is_not_probed_by_tempfile(made_up_solves, monkeypatch, tmp_path):
    """On Windows, tempfile takes a refusal for a name in use, and tries 2³¹ other names."""
    monkeypatch.setattr(tempfile, "_mkstemp_inner", lambda *_: pytest.fail("This would hang."))
    solve = scaleplate.commands.calibrate.run_sweep

    def solve_and_save(tasks, store, *_):
        outcomes = solve(tasks)
        store.save(*next(iter(outcomes.items())))
        return outcomes

    monkeypatch.setattr("scaleplate.commands.calibrate.run_sweep", solve_and_save)
    monkeypatch.setenv("SCALEPLATE_CACHE", str(tmp_path / "cache"))
    assert scaleplate.calibrate(out=tmp_path / "out")["failed"] == []


def test_a_grid_that_fails_throughout_writes_nothing(made_up_solves, tmp_path):
    with pytest.raises(scaleplate.ScaleplateError, match=r"No design of the grid.*Gmsh gave up"):
        scaleplate.calibrate({"sweep": {"scales": {"embedded_length": [1.5]}}}, out=tmp_path / "o")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "option", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": True}, {"model": "beam"}, {"scheduler": " "}]
)
def test_a_bad_option_is_named_and_nothing_is_written(option, tmp_path):
    with pytest.raises(scaleplate.InputError, match=f"{next(iter(option))} must be"):
        scaleplate.calibrate(out=tmp_path / "out", **option)
    assert not list(tmp_path.iterdir())
