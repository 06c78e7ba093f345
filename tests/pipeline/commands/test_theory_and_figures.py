import csv
import json
import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import scaleplate
from scaleplate.cli.app import app


def test_the_command_prints_what_the_function_returns():
    flags = ["--psi-bar", "0.02", "--omega-bar", "-0.03", "--refined", "--json"]
    printed = json.loads(CliRunner().invoke(app, ["theory", *flags]).stdout)
    assert printed == scaleplate.theory(psi_bar=0.02, omega_bar=-0.03, refined=True)
    assert (printed["psi_bar"], printed["locked"], printed["warnings"]) == (0.02, False, [])


def test_the_order_of_the_steps_decides_where_a_lock_is_met():
    across, along = (
        scaleplate.theory(psi_bar=0.06, omega_bar=0.05, first=first)
        for first in ("transverse", "longitudinal")
    )
    assert across["lock"] == along["lock"] == "lateral"
    assert across["omega_bar"] == 0.05
    assert across["psi_bar"] < along["psi_bar"] == 0.06
    assert along["omega_bar"] == pytest.approx(along["omega_lock"] / math.pi)
    assert "stops at the lateral lock" in across["warnings"][0]


def test_the_longitudinal_lock_has_a_rotation_but_no_moment():
    result = scaleplate.theory(psi_bar=0.3, omega_bar=0)
    psi = result["psi_lock"]
    assert 3 * math.sin(psi) == pytest.approx(math.hypot(1, psi / 2))
    assert result["psi_bar"] == pytest.approx(psi / math.pi)
    assert result["delta_theta"] == pytest.approx(math.atan(2 / psi) - math.radians(5), abs=1e-5)
    assert (result["locked"], result["moment_z_bar"]) == (True, None)


@pytest.mark.parametrize("load", [math.nan, math.inf, 7, "0.02"])
def test_an_absurd_load_is_refused(load):
    with pytest.raises(scaleplate.InputError, match="omega_bar"):
        scaleplate.theory(psi_bar=0, omega_bar=load)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=40)
@given(
    scales=st.fixed_dictionaries(
        {
            "exposed_length": st.floats(0, 30),
            "half_gap": st.floats(0.01, 10),
            "inclination_deg": st.floats(1, 80),
        }
    ),
    psi_bar=st.floats(-0.5, 0.5),
    omega_bar=st.floats(-0.5, 0.5),
    first=st.sampled_from(["transverse", "longitudinal"]),
    refined=st.booleans(),
)
def test_any_load_gives_a_state_or_a_lock(scales, **options):
    result = scaleplate.theory({"scales": scales}, **options)
    assert result["delta_theta"] >= 0
    assert math.isfinite(result["energy"])
    assert (result["moment_z_bar"] is None) == (result["lock"] == "longitudinal")
    assert result["locked"] or all(result[key] == options[key] for key in ("psi_bar", "omega_bar"))


def test_theory_loads_no_heavy_library():
    code = (
        "import sys, scaleplate; scaleplate.theory(psi_bar=0.02, omega_bar=0, refined=True);"
        "print(sorted({'gmsh', 'vtkmodules', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_figures_writes_every_figure_for_the_cases_own_loads(tmp_path):
    case, out = tmp_path / "case.toml", tmp_path / "mes résultats"
    case.write_text("[scales]\nexposed_length = 12\n[loads]\nheld_omega_bar = [0, 0.015]\n")
    run = CliRunner().invoke(app, ["figures", str(case), "--out", str(out), "--json"])
    result = json.loads(run.stdout)
    names = [f"fig{n:02}.{suffix}" for n in range(5, 17) for suffix in ("csv", "pdf", "png")]
    assert sorted(path.name for path in out.iterdir()) == result["files"] == ["claims.json", *names]
    assert json.loads((out / "claims.json").read_text("utf-8"))["claims"] == result["claims"]
    with (out / "fig13.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["curve"] == "theory"]
    assert {row["omega_bar"] for row in rows} == {"0", "0.015", "-0.015"}
    last = scaleplate.theory(case, psi_bar=0.06, omega_bar=-0.015)
    assert float(rows[-1]["moment_z_bar"]) == pytest.approx(last["moment_z_bar"], rel=1e-5)


def test_figures_writes_nothing_for_a_bad_case(tmp_path):
    with pytest.raises(scaleplate.InputError, match=r"scales\.spacing"):
        scaleplate.figures({"scales": {"spacing": -1}}, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())
