import os
import re
from dataclasses import replace
from functools import partial

import pandas
import pytest

import scaleplate
from scaleplate.comparison.checks import credibility
from scaleplate.fem.solver import finite_problem
from scaleplate.fem.substrate.linear import substructure
from scaleplate.geometry.child_process import ChildProcess
from scaleplate.input.case import load_case
from scaleplate.runtime import memory, models
from scaleplate.runtime.side_by_side import Job
from scaleplate.verification import finite_strain, helpers

LOADS = {"held_omega_bar": 0, "held_psi_bar": 0.02, "max_psi_bar": 0.04, "max_omega_bar": 0.04}
CASE = {
    "substrate": {"length": 14, "width": 16, "thickness": 3},
    "mesh": {"size": "coarse"},
    "loads": LOADS | {"increments": 4, "finite_strain_increments": 2},
    "output": {"frames": 0},
}


@pytest.fixture
def verify(tmp_path, monkeypatch, blank_figures):
    """On one core, with blank pictures, and with a rule of thumb that always objects."""
    monkeypatch.setenv("NCPUS", "1")
    monkeypatch.setattr(credibility, "MAX_ROTATION", 1e-6)

    def run(changes=(), **options):
        result = scaleplate.verify(CASE | dict(changes), out=tmp_path, **options)
        return result, " ".join(result["warnings"]), (tmp_path / "report.html").read_text("utf-8")

    return run


def test_the_error_is_that_between_two_solves_and_replaces_the_rule_of_thumb(verify, tmp_path):
    result, warnings, page = verify({"output": {"frames": 1, "renders": False}})
    cell, up, down = result["finite_strain"]
    assert result["passed"] and cell["passed"] and up["passed"] and down["passed"]
    assert [(p["model"], p["mode"]) for p in (cell, up, down)] == [
        ("cell", "monoclastic"),
        ("plate", "synclastic"),
        ("plate", "anticlastic"),
    ]
    linear, finite = (
        scaleplate.solve(CASE, psi_bar=0.04, omega_bar=0, model="cell", material=material)
        for material in ("linear", "neo-hookean")
    )
    assert cell["error"]["energy"] == pytest.approx(linear["energy"] / finite["energy"] - 1, 1e-3)
    assert cell["stretching"] is None and down["stretching"]["at_last_load"]["energy"] > 0
    assert "Scales turn" not in warnings
    assert "error is under 5% up to" in page
    assert "Kármán" not in re.sub("<details>.*</details>", "", page, flags=re.S)
    table = pandas.read_csv(tmp_path / "finite_strain.csv")
    assert table["energy_error"].iloc[-1] == pytest.approx(down["error"]["energy"], 1e-5)
    assert (tmp_path / "figures" / "finite_strain.pdf").exists()
    assert (tmp_path / "vtk" / f"finite_strain_{down['name']}.pvd").exists()


@pytest.fixture
def no_room_for_the_plate(monkeypatch):
    """The estimate for the neo-Hookean plate is more than any machine has."""
    estimate = memory.finite_peak_memory

    def inflated(mesh, *arguments, **options):
        return 5e15 if mesh.model == "plate" else estimate(mesh, *arguments, **options)

    monkeypatch.setattr(memory, "finite_peak_memory", inflated)


def test_a_path_that_does_not_fit_in_memory_is_skipped_with_a_warning(
    verify, no_room_for_the_plate
):
    loads = CASE["loads"] | {"max_psi_bar": 0.004}
    substrate = CASE["substrate"] | {"material": "neo-hookean"}
    result, warnings, _ = verify({"loads": loads, "substrate": substrate})
    [cell] = result["finite_strain"]
    assert result["passed"] and cell["passed"]
    assert "synclastic plate was skipped" in warnings and "5e+06 GB" in warnings
    assert "Scales turn" in warnings
    assert "always those of the linear substrate" in warnings


def test_a_path_that_fails_at_finite_strain_fails_the_run(
    verify, no_room_for_the_plate, monkeypatch
):
    """Newton's method cannot take so long a step, and is not allowed to shorten it."""
    monkeypatch.setattr(finite_problem, "INEXACT", replace(finite_problem.INEXACT, most_halvings=0))
    loads = CASE["loads"] | {"max_psi_bar": 0.3, "finite_strain_increments": 1}
    result, warnings, page = verify({"loads": loads})
    [check] = [check for check in result["checks"] if check["name"] == "convergence"]
    assert (result["passed"], check["passed"]) == (False, False)
    assert (check["value"], check["where"]) == (1, "neo-Hookean cell, omega_0")
    assert "At finite strain the monoclastic cell" in warnings
    assert "Do not rely on these results" in page


def test_a_substrate_that_bulges_through_the_scales_is_reported(verify, monkeypatch):
    """The cell is condensed as a large model is, with contact at only some of its surface nodes."""
    monkeypatch.setattr(models, "substructure", partial(substructure, most_surface_unknowns=0))
    loads = CASE["loads"] | {"held_psi_bar": 0, "max_omega_bar": 0.09, "increments": 2}
    _, warnings, page = verify({"loads": loads}, linear_only=True, cache=False)
    assert "Path psi_0_omega_down on the cell makes the substrate bulge" in warnings
    assert "makes the substrate bulge" in page


def test_a_path_whose_process_dies_fails_a_check():
    job, child = Job(os._exit, (9,)), ChildProcess()
    job.run(child)
    child.close()
    outcome = finite_strain.outcome_of("synclastic plate", job)
    assert [(check.name, check.passed) for check in outcome.checks] == [("convergence", False)]
    assert "ended with status 9" in outcome.warnings[0]


def test_with_friction_the_fit_holds_and_the_refined_theory_rubs_too(verify, tmp_path):
    loads = CASE["loads"] | {"increments": 8}
    result, _, page = verify({"scales": {"friction": 0.3}, "loads": loads}, linear_only=True)
    assert result["passed"]
    for model in ("plate", "cell"):
        assert result[model]["fit"]["cf_x"] == pytest.approx(result[model]["cf_x"], rel=1e-8)
    curves = pandas.read_csv(tmp_path / "curves.csv").query("path == 'omega_0'")
    end = curves.groupby("source").last()
    smooth = scaleplate.theory(CASE, psi_bar=0.04, omega_bar=0, refined=True)["moment_z_bar"]
    solved = scaleplate.solve(CASE, psi_bar=0.04, omega_bar=0, model="cell")["moment_z_bar"]
    assert end["moment_z_bar"]["refined"] / smooth > 1.03
    assert end["moment_z_bar"]["cell"] / solved == pytest.approx(
        end["moment_z_bar"]["refined"] / smooth, abs=0.02
    )
    assert end["dissipated"]["cell"] > 0 and end["friction_force"]["cell"] > 0
    assert "The theories are frictionless" in page


def test_helpers_are_limited_by_the_cores_and_by_memory(monkeypatch):
    def count(cores, available):
        monkeypatch.setattr(helpers, "usable_cores", lambda: cores)
        monkeypatch.setattr(helpers, "available_memory", lambda: available)
        return helpers.helper_count(load_case(CASE), True, True)

    assert (count(1, 10**12), count(3, 10**12), count(64, 10**12), count(64, 10**8)) == (0, 2, 5, 0)
