"""Each sample export gives its answer on the command line."""

import functools
import json
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from scaleplate.cli.app import app
from scaleplate.commands import three_point

EXPORTS = Path(__file__).with_name("exports")
CASES = tomllib.loads((EXPORTS / "cases.toml").read_text("utf-8"))["case"]
SOLVED = {}


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """Every case has the same rig, so it is solved once. No figure is saved."""
    solve = three_point.bend_each_way

    def once(specimen, folder, _):
        if not SOLVED:
            SOLVED.update(solve(specimen, folder, {"longitudinal"}))
        return SOLVED

    monkeypatch.setattr(three_point, "bend_each_way", once)
    monkeypatch.setattr("scaleplate.comparison.figures.style.save", lambda figure, stem: None)
    monkeypatch.chdir(EXPORTS)


@pytest.fixture
def run(tmp_path):
    def run(*arguments):
        coarse = ["--mesh", "coarse"] * (arguments[0] == "three-point")
        return CliRunner().invoke(app, [*arguments, *coarse, "--json", "--out", str(tmp_path)])

    return run


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["fault"][:40])
def test_each_export_gives_its_answer(run, case):
    outcome = run(*case["args"])
    if outcome.exit_code and "names" in case:
        assert case["names"] in outcome.output + str(outcome.exception)
        return
    result = json.loads(outcome.stdout)
    for found, expected in zip(result.get("measured", [result]), case["gives"], strict=True):
        for key, value in expected.items():
            read = functools.reduce(dict.get, key.split("."), found)
            assert read == pytest.approx(value, rel=1e-3), key


def test_an_earlier_run_can_be_chosen(run):
    last, first = (
        json.loads(run("compare", "two-reports.rpt", *more).stdout)
        for more in ([], ["--table", "1"])
    )
    assert any("only table 2 was read" in text for text in last["warnings"])
    assert (first["cf_x"], first["cf_z"]) == pytest.approx((1.6, 3.0), rel=1e-4)


def test_the_modulus_scales_the_simulated_stiffness_to_the_measured_one(run):
    arguments = ["three-point", "rig.toml", "--measured", "slack-and-offset.csv"]
    result = json.loads(run(*arguments, "--direction", "longitudinal").stdout)
    [curve] = result["measured"]
    expected = 2.5 * 2 / result["stiffness_longitudinal"] * curve["mesh_correction"]["factor"]
    assert curve["youngs_modulus"] == pytest.approx(expected, rel=2e-3)
    done = [curve["corrections"][key] for key in ("displacement_offset", "force_offset", "slack")]
    assert done == pytest.approx([31.2, 0.03, 1])
    assert any("slack of 1 " in text for text in result["warnings"])

    [unnamed] = json.loads(run(*arguments).stdout)["measured"]
    assert unnamed["youngs_modulus"] is None
    assert f"{curve['youngs_modulus']:.4g} if it is longi" in unnamed["reasons"]["youngs_modulus"]


def test_raw_data_are_left_as_they_are(run):
    outcome = run("three-point", "rig.toml", "--measured", "compression-negative.csv", "--raw")
    [curve] = json.loads(outcome.stdout)["measured"]
    assert (curve["peak_force"], curve["peak_displacement"]) == (-4, -2)
    assert curve["stiffness"] == pytest.approx(2) and curve["corrections"]["force_sign"] == 1
