import json

import pytest
from typer.testing import CliRunner

from scaleplate.cli.app import app
from scaleplate.commands import three_point
from scaleplate.fem.solver import ramp
from scaleplate.fem.solver.failures import INVERTED_ELEMENT, NoEquilibrium
from scaleplate.specimen import linear_models, mesh_study

CASE = """
substrate = {length = 20, width = 20, thickness = 2}
mesh.size = "coarse"
three_point = {span = 18, band_width = 1, travel = 3, increments = 3}
output.frames = 0
[scales]
spacing = 7
exposed_length = 12
thickness = 0.4
embedded_length = 1.5
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr("scaleplate.comparison.figures.style.save", lambda figure, stem: None)

    def run(*flags, friction=0):
        (tmp_path / "case.toml").write_text(f"{CASE}friction = {friction}")
        arguments = ["three-point", str(tmp_path / "case.toml"), "--out", str(tmp_path), *flags]
        return CliRunner().invoke(app, arguments)

    return run


def test_one_cached_model_serves_every_coefficient_of_friction(run, monkeypatch):
    first = json.loads(run("--json", friction=0.1).stdout)
    monkeypatch.setattr(linear_models, "band_models", None)
    again, rougher = (json.loads(run("--json", friction=mu).stdout) for mu in (0.1, 0.3))
    assert again == first and first["passed"] and rougher["passed"]
    for key in ("force", "dissipated"):
        assert rougher["longitudinal"][key] > first["longitudinal"][key] > 0
    assert isinstance(run("--no-cache", friction=0.1).exception, TypeError)


def test_a_failed_stop_is_not_converged_and_exits_with_1(run, monkeypatch, tmp_path):
    def fail(*_):
        raise NoEquilibrium(INVERTED_ELEMENT)

    monkeypatch.setattr(ramp, "equilibrate", fail)
    outcome = run(friction=0.1)
    assert outcome.exit_code == 1 and "FAILED  convergence: 8" in outcome.stdout
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["converged"], summary["passed"]) == (False, False)


def test_the_results_are_printed_as_a_table_with_units(run):
    lines = [line.split("  ") for line in run().stdout.splitlines()]
    rows = {cells[0]: cells[1:] for line in lines if (cells := [c.strip() for c in line if c])}
    result = json.loads(run("--json").stdout)
    assert rows["Span"] == ["along the scales", "across the scales"]
    assert [float(cell) for cell in rows["initial stiffness (N/mm)"]] == pytest.approx(
        [result["stiffness_longitudinal"], result["stiffness_transverse"]], rel=1e-3
    )


def test_a_mesh_that_is_far_too_coarse_fails_the_mesh_error(run, monkeypatch):
    """The fault is a mesher that makes the run's own mesh two levels too coarse."""
    mesh_for = three_point.mesh_for
    monkeypatch.setattr(
        three_point, "mesh_for", lambda design, model, _, cache: mesh_for(design, model, -3, cache)
    )
    outcome = run("--no-cache")
    assert outcome.exit_code == 1 and outcome.stdout.count("FAILED") == 1
    assert "FAILED  mesh error" in outcome.stdout and "Name a finer one" in outcome.stderr


def test_a_mesh_error_that_cannot_be_estimated_fails_and_keeps_the_results(run, monkeypatch):
    monkeypatch.setattr(mesh_study, "available_memory", lambda: 10**8)
    outcome = run()
    assert outcome.exit_code == 1 and "FAILED  mesh error: no number" in outcome.stdout
    assert "peak force" in outcome.stdout and "does not fit in memory" in outcome.stderr


@pytest.mark.parametrize("material", ["linear", "neo-hookean"])
def test_a_specimen_that_does_not_fit_in_memory_is_refused(run, monkeypatch, material):
    monkeypatch.setattr("scaleplate.runtime.memory.available_memory", lambda: 10**8)
    outcome = run("--material", material, "--no-cache")
    assert outcome.exit_code == 2 and "GB of memory" in outcome.stderr
