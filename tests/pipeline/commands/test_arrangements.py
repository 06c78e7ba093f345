"""Twist, aligned rows and beams, through the public interface."""

import csv
import json

import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate import InputError
from scaleplate.cli.app import app
from scaleplate.geometry.layout import plate_layout
from scaleplate.input.case import load_case
from scaleplate.runtime import models

ALIGNED = {"scales": {"layout": "aligned"}}
FREE = {"sides": "free", "increments": 2, "finite_strain_increments": 2}
BEAM = ALIGNED | {"substrate": {"width": 15}, "loads": FREE}
QUICK = {"model": "cell", "mesh": "coarse"}


# The values come from a separate implementation.
@pytest.mark.parametrize(
    ("case", "stiffnesses", "load", "delta_theta", "energy"),
    [
        ({}, {"cf_twist": 1.165}, (0, 0, 0.01), 0.0633, 5.657),
        (ALIGNED, {"cf_x": 1.049, "cf_twist": 1.167}, (0.03, -0.03, 0), 0.1761, 49.02),
        (
            BEAM,
            {"bending_stiffness": 424.3, "torsional_stiffness": 589.1},
            (0.02, 0),
            0.0874,
            2.919,
        ),
    ],
)
def test_the_cell_is_near_the_reference(case, stiffnesses, load, delta_theta, energy):
    cell = scaleplate.Cell(case | {"output": {"frames": 0}}, mesh="standard")
    found, path = cell.stiffness(), cell.bend([load], increments=2)
    assert {name: found[name] for name in stiffnesses} == pytest.approx(stiffnesses, rel=0.015)
    assert path["delta_theta"][-1] == pytest.approx(delta_theta, rel=0.03)
    assert path["energy"][-1] == pytest.approx(energy, rel=0.03)
    assert path.passed


def test_the_layout_and_the_sides_are_kept_and_key_the_cache():
    cases = [load_case(each) for each in ({}, ALIGNED, ALIGNED | {"loads": FREE})]
    assert [load_case(case.as_dict()).design for case in cases] == [case.design for case in cases]
    assert len({str(case.design.cache_key()) for case in cases}) == 3
    assert [len(plate_layout(case.design)) for case in cases[:2]] == [59, 65]


@pytest.mark.parametrize("model", ["cell", "plate"])
def test_a_gently_bent_beam_is_the_same_at_finite_strain(model):
    case = BEAM | {"substrate": {"width": 15, "length": 14}}
    linear, finite = (
        scaleplate.solve(case, psi_bar=0.012, model=model, mesh="coarse", material=material)
        for material in ("linear", "neo-hookean")
    )
    assert finite["passed"] and finite["engaged"] and linear["omega_bar"] < 0
    assert finite["delta_theta"] == pytest.approx(linear["delta_theta"], abs=1e-3)
    for name in ("energy", "omega_bar"):
        assert finite[name] == pytest.approx(linear[name], rel=0.03)


def test_twist_is_ramped_last_and_written_with_the_whole_width(tmp_path):
    case = {"substrate": {"length": 14, "width": 22}, "loads": {"increments": 2}}
    result = scaleplate.solve(
        case, psi_bar=0.02, chi_bar=-0.01, unload=True, mesh="coarse", out=tmp_path
    )
    assert result["increments"]["chi_bar"] == [0, 0, 0, -0.005, -0.01, -0.005, 0, 0, 0]
    assert result["increments"]["step"][4] == 3 and result["passed"]
    curves, scales = (
        list(csv.DictReader((tmp_path / name).read_text("utf-8").splitlines()))
        for name in ("curves.csv", "scales.csv")
    )
    assert float(curves[4]["moment_twist_bar"]) < 0
    assert len(scales) == 9 * len(plate_layout(load_case(case).design))


def test_the_command_takes_twist_alone():
    arguments = ["solve", "--chi-bar", "0.01", "--model", "cell", "--mesh", "coarse", "--json"]
    result = json.loads(CliRunner().invoke(app, arguments).stdout)
    assert (result["psi_bar"], result["omega_bar"], result["chi_bar"]) == (0, 0, 0.01)
    assert result["moment_twist_bar"] > 0


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ({}, {}, "at least one load"),
        ({}, {"chi_bar": 2}, "chi_bar must be a number from"),
        ({}, {"chi_bar": 0.01, "material": "neo-hookean"}, "Use the linear material"),
        (BEAM, {"omega_bar": 0.01}, 'is a result.*"prescribed"'),
        (BEAM | {"substrate": {"width": 12}}, {"psi_bar": 0.01}, "too narrow.* = 15"),
        ({"scales": {"layout": "hexagonal"}}, {"psi_bar": 0.01}, "staggered or aligned"),
        ({"loads": {"sides": True}}, {"psi_bar": 0.01}, "prescribed or free"),
    ],
)
def test_what_is_not_offered_is_refused_before_any_work(
    monkeypatch, tmp_path, case, options, message
):
    monkeypatch.setattr(models, "build_mesh", None)
    with pytest.raises(InputError, match=message):
        scaleplate.solve(case, **QUICK, **options, out=tmp_path / "out", cache=False)
    assert not list(tmp_path.iterdir())
