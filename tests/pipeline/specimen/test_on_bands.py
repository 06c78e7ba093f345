import json

import pytest
from typer.testing import CliRunner

from scaleplate.cli.app import app
from scaleplate.fem.solver import load_path
from scaleplate.fem.solver.failures import INVERTED_ELEMENT, NoEquilibrium
from scaleplate.specimen import on_bands

CASE = """
substrate = {length = 26, width = 20, thickness = 2}
mesh.size = "coarse"
three_point = {span = 18, band_width = 1, travel = 3, increments = 3}
output.frames = 0
[scales]
spacing = 5
exposed_length = 9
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
    monkeypatch.setattr(on_bands, "band_models", None)
    again, rougher = (json.loads(run("--json", friction=mu).stdout) for mu in (0.1, 0.3))
    assert again == first and first["passed"] and rougher["passed"]
    for key in ("force", "dissipated"):
        assert rougher["longitudinal"][key] > first["longitudinal"][key] > 0
    assert isinstance(run("--no-cache", friction=0.1).exception, TypeError)


def test_a_failed_stop_is_not_converged_and_exits_with_1(run, monkeypatch, tmp_path):
    def fail(*_):
        raise NoEquilibrium(INVERTED_ELEMENT)

    monkeypatch.setattr(load_path, "equilibrate", fail)
    outcome = run(friction=0.1)
    assert outcome.exit_code == 1 and "FAILED  convergence: 4" in outcome.stdout
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["converged"], summary["passed"]) == (False, False)


@pytest.mark.parametrize("material", ["linear", "neo-hookean"])
def test_a_specimen_that_does_not_fit_in_memory_is_refused(run, monkeypatch, material):
    monkeypatch.setattr("scaleplate.runtime.memory.available_memory", lambda: 10**8)
    outcome = run("--material", material)
    assert outcome.exit_code == 2 and "GB of memory" in outcome.stderr
