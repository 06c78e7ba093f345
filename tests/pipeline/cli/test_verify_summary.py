"""What `verify` prints, from the stored result of the paper's plate."""

import json
import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app

STORED = Path(__file__).parents[3] / "results" / "paper" / "summary.json"


@pytest.fixture
def result(monkeypatch):
    stored = json.loads(STORED.read_text("utf-8")) | {"out": "out"}
    monkeypatch.setitem(vars(scaleplate), "verify", lambda *_, **__: stored)
    return stored


def printed(*options, charset="utf-8"):
    """The run, and the number of rows that both its streams fill on a terminal of 80 columns."""
    run = CliRunner(charset=charset).invoke(app, ["verify", *options], catch_exceptions=False)
    return run, sum(math.ceil(len(line) / 80) or 1 for line in run.output.splitlines())


def test_it_gives_the_verdict_the_constants_the_differences_the_warnings_and_the_report(result):
    run, rows = printed()
    lines = run.output.splitlines()
    assert (run.exit_code, rows <= 25) == (0, True)
    assert lines[0].startswith(f"All {len(result['checks'])} checks passed")
    assert lines[-1] == f"Report: {Path('out', 'report.html')}"

    def numbers(label):
        [line] = [line.removeprefix(label) for line in lines if line.startswith(label)]
        return [float(word.rstrip("%")) for word in line.split() if word not in "±-"]

    plate, cell = (result[model]["convergence"]["cf_z"] for model in ("plate", "cell"))
    expected = [plate["limit"], plate["error"], cell["limit"], cell["error"]]
    assert numbers("C_f,z") == pytest.approx([*expected, result["theory"]["cf_z"]], abs=1e-3)
    assert numbers("K*θ")[-1] == pytest.approx(result["theory"]["k_theta"], abs=0.01)
    [energy] = [each["values"] for each in result["findings"] if each["topic"] == "Strain energy"]
    offsets = [100 * (energy[model]["ratio"] - 1) for model in ("plate", "cell")]
    assert numbers("Strain energy") == pytest.approx(offsets, abs=0.05)
    assert " ".join(run.stderr.split()) == " ".join(f"Warning: {w}" for w in result["warnings"])


@pytest.mark.parametrize("charset", ["utf-8", "ascii"])
@pytest.mark.parametrize(("failed", "warnings"), [(0, 40), (1, 3), (7, 0), (7, 40)])
def test_it_fits_25_rows_whatever_went_wrong(result, failed, warnings, charset):
    for check in result["checks"][:failed]:
        check |= {"passed": False, "where": "plate, psi_0.02_omega_down; " * 30}
    result |= {"passed": not failed, "out": "folder/" * 25}
    result["warnings"] = [f"Number {i} is at ψ̄ = 0.1. " * 20 for i in range(warnings)]
    run, rows = printed(charset=charset)
    assert rows <= 25
    assert run.exit_code == bool(failed)
    assert (f"{failed} of {len(result['checks'])} checks failed" in run.stdout) == bool(failed)
    assert ("FAILED convergence" in run.stdout) == bool(failed)
    shown = run.stderr.count("Warning: ")
    assert shown == warnings or f"{warnings - shown} more warnings" in run.stderr
    assert printed("--json")[0].stderr.count("Warning: ") == warnings
