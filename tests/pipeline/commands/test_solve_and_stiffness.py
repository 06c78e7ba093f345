import csv
import json

import meshio
import numpy as np
import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app
from scaleplate.comparison.checks import paths
from scaleplate.fem.solver import ramp
from scaleplate.fem.solver.failures import FAILURES, NoEquilibrium
from scaleplate.runtime import memory

CELL = ["--model", "cell", "--mesh", "draft"]
KEYS = {"psi_bar", "omega_bar", "delta_theta", "centre_scale_rotation", "energy", "locked"}
KEYS |= {"moment_z_bar", "moment_x_bar", "max_penetration"}


def run(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    return result.exit_code, json.loads(result.stdout or "null"), result.stderr


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_small_load_stores_the_energy_that_the_stiffness_says():
    _, stiffness, _ = run("stiffness", *CELL)
    status, state, _ = run("solve", *CELL, "--psi-bar", 0.002, "--omega-bar", -0.003)
    kappa, tau = 0.002 * np.pi / 5, -0.003 * np.pi / 7.5
    form = stiffness["cf_x"] * kappa**2 + stiffness["cf_z"] * tau**2
    form += 2 * stiffness["coupling"] * kappa * tau
    assert status == 0
    assert set(state) >= KEYS
    assert state["energy"] == pytest.approx(2.5 * 5**3 / 11.25 * form / 2 * 64**2)
    assert (state["psi_bar"], state["omega_bar"], state["engaged"]) == (0.002, -0.003, False)
    assert np.shape(stiffness["abd"]) == (6, 6)


def test_no_load_is_one_unloaded_state():
    state = scaleplate.solve(psi_bar=0, omega_bar=0, model="cell", mesh="draft")
    assert (state["energy"], state["increments"]["step"]) == (0, [1])


def test_a_load_beyond_a_lock_stops_there_and_says_so():
    status, state, errors = run("solve", *CELL, "--psi-bar", 0.06, "--omega-bar", 0.03)
    assert (status, state["locked"], state["lock"]) == (0, True, "lateral")
    assert 0 < state["psi_bar"] < 0.06
    assert "stops at the lateral lock" in errors


@pytest.mark.parametrize("stop", FAILURES)
def test_a_path_that_fails_keeps_its_increments_and_exits_1(tmp_path, monkeypatch, stop):
    solve = ramp.equilibrate

    def timid(problem, start, load, guess):
        if load[0] >= 0.01:
            raise NoEquilibrium(stop)
        return solve(problem, start, load, guess)

    monkeypatch.setattr(ramp, "equilibrate", timid)
    (tmp_path / "case.toml").write_text("output.frames = 0")
    status, state, errors = run(
        "solve",
        tmp_path / "case.toml",
        *CELL,
        "--psi-bar=0.024",
        "--omega-bar=0",
        "--out",
        tmp_path,
    )
    assert (status, state["converged"], state["passed"], state["stop"]) == (1, False, False, stop)
    assert [check["name"] for check in state["checks"] if not check["passed"]] == ["convergence"]
    assert "psi_bar = 0.0159" in errors
    assert len(rows(tmp_path / "curves.csv")) == 17


def test_a_failed_check_is_printed_and_exits_1_though_the_path_converged(monkeypatch):
    arguments = ["solve", *CELL, "--psi-bar=0.02", "--omega-bar=0"]
    sound = CliRunner().invoke(app, arguments)
    monkeypatch.setattr(paths, "work_error", lambda path: 0.01)
    faulty = CliRunner().invoke(app, arguments)
    assert (sound.exit_code, faulty.exit_code) == (0, 1)
    assert "passed  equilibrium: under 1e-09, limit 1e-06" in sound.stdout
    assert "FAILED  energy balance: 0.01, limit 0.005 (cell)" in faulty.stdout


def test_unloading_without_friction_retraces_the_path_and_loses_nothing():
    _, state, _ = run("solve", *CELL, "--psi-bar=0.03", "--omega-bar=-0.01", "--unload")
    energy = np.array(state["increments"]["energy"])
    assert (state["psi_bar"], state["omega_bar"], state["material"]) == (0, 0, "linear")
    assert state["passed"] and not any(state["increments"]["dissipated"])
    assert energy == pytest.approx(energy[::-1], abs=1e-5 * energy.max())


def test_the_files_hold_every_scale_and_the_mesh_that_was_solved(tmp_path):
    case = {"substrate": {"length": 24, "width": 26}, "loads": {"increments": 3}}
    case |= {"output": {"frames": 1}, "mesh": {"size": "draft"}}
    state = scaleplate.solve(case, psi_bar=0.03, omega_bar=0, out=tmp_path)
    scales = [row for row in rows(tmp_path / "scales.csv") if row["increment"] == "3"]
    [centre] = [row for row in scales if row["x"] == row["z"] == "0"]
    assert float(centre["delta_theta"]) == pytest.approx(state["delta_theta"], rel=1e-5)
    assert float(centre["support_force"]) > 0
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert scaleplate.solve(summary["inputs"], psi_bar=0.03, omega_bar=0) == state
    mesh = meshio.read(tmp_path / "vtk" / "mesh.vtu")
    assert mesh.points.size == scaleplate.stiffness(case)["unknowns"]
    assert mesh.cell_data["scale"][0].max() == len(scales)
    assert (tmp_path / "vtk" / "path.pvd").exists()


def test_a_case_too_large_is_refused_with_the_estimate_and_nothing_written(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 24 * 10**9)
    (tmp_path / "wide.toml").write_text("[substrate]\nwidth = 2000")
    status, state, errors = run("verify", tmp_path / "wide.toml", "--out", tmp_path / "out")
    assert (status, state) == (2, None)
    assert "GB of memory" in errors
    assert "substrate.width" in errors
    assert not (tmp_path / "out").exists()


def test_a_loop_with_friction_loses_its_work_and_slides_at_the_coefficient(tmp_path):
    case = {"scales": {"friction": 0.25}, "output": {"frames": 0}, "loads": {"increments": 8}}
    state = scaleplate.solve(
        case, psi_bar=0.04, omega_bar=0, unload=True, model="cell", mesh="coarse", out=tmp_path
    )
    assert state["passed"] and state["dissipated"] == state["increments"]["dissipated"][-1] > 0
    assert state["work"] == pytest.approx(state["dissipated"], rel=0.02)
    peak = next(row for row in rows(tmp_path / "scales.csv") if row["increment"] == "8")
    assert float(peak["friction_force"]) / float(peak["support_force"]) == pytest.approx(0.25, 1e-3)
