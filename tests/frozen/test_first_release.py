"""Programs written against commit 7e2b689 keep working, and the files that it wrote still open.

New functions, optional arguments, flags, keys, files and columns are allowed. A failure here is
mended in the product: `interface.json` and `written` do not change.
"""

import csv
import functools
import json
import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure
from PIL import Image

import scaleplate
from scaleplate.commands import view
from scaleplate.input.case import load_case
from scaleplate.output.paraview.frames import read_series

HERE = Path(__file__).parent
WRITTEN = HERE / "written"
OLD = json.loads((HERE / "interface.json").read_text("utf-8"))
SUMMARY = json.loads((WRITTEN / "summary.json").read_text("utf-8"))
# The one exception. These values of the finding "Large rotations" set imposed pair frames beside
# solved ones. Imposed frames broke the balance of moments, and no longer exist to be measured.
WITHDRAWN = {
    f".findings[].values.{name}{kind}"
    for name in ("delta_theta", "energy", "centre_scale_rotation")
    for kind in ("", ": number")
}
now = SimpleNamespace(**runpy.run_path(str(HERE / "record.py")))


def blank_picture(_, file, **__):
    Image.new("RGB", (8, 8)).save(file, format="png")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """run(name) makes a recorded call once. Its pictures are left blank, to save half the time."""

    @functools.cache
    def call(name):
        out = tmp_path_factory.mktemp("out")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Figure, "savefig", blank_picture)
            patch.setenv("NCPUS", "1")  # A helper process would draw them after all.
            quick = functools.partial(scaleplate.verify, linear_only=True)
            patch.setitem(vars(scaleplate), "verify", quick)
            return now.CALLS[name](out, WRITTEN), out

    return call


def assert_holds(new, old):
    """Every value of `old` is in `new`, under the same keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    else:
        assert new == (pytest.approx(old, rel=1e-7) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", OLD["functions"])
def test_a_function_takes_its_old_arguments_and_requires_no_more(name):
    old, new = OLD["functions"][name], now.arguments(getattr(scaleplate, name))
    positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
    assert name in scaleplate.__all__
    assert new[: len(positional)] == positional
    assert [each for each in old if each not in new] == []
    assert [each for each in new if each not in old and each[2] == "required"] == []


@pytest.mark.parametrize("name", OLD["errors"])
def test_an_error_is_caught_as_before(name):
    assert set(OLD["errors"][name]) <= {base.__name__ for base in getattr(scaleplate, name).__mro__}


@pytest.mark.parametrize("command", OLD["flags"])
def test_a_command_takes_its_old_flags_and_requires_no_more(command):
    old, new = OLD["flags"][command], now.flags()[command]
    assert {flag: new.get(flag) for flag in old} == old
    assert [flag for flag in new if flag not in old and new[flag]["required"]] == []


@pytest.mark.parametrize("name", OLD["calls"])
def test_a_call_gives_its_old_keys_files_and_columns(run, name):
    result, out = run(name)
    assert set(OLD["calls"][name]["keys"]) - now.keys(result) - WITHDRAWN == set()
    assert set(OLD["calls"][name]["files"]) - now.files(out) == set()


@pytest.mark.parametrize(
    ("call", "file"), [("verify", "summary.json"), ("calibrate", "calibration.json")]
)
def test_a_json_file_keeps_its_keys(run, call, file):
    old, new = (json.loads((at / file).read_text("utf-8")) for at in (WRITTEN, run(call)[1]))
    assert now.keys(old) - now.keys(new) - WITHDRAWN == set()


def test_the_case_from_init_loads_whole_and_is_still_the_default():
    case = load_case(WRITTEN / "case.toml")
    assert_holds(case.as_dict(), tomllib.loads((WRITTEN / "case.toml").read_text("utf-8")))
    assert case == load_case(None) and not case.warnings


def test_the_inputs_of_a_summary_load_whole_as_a_case():
    case = load_case(SUMMARY["inputs"])
    assert_holds(case.as_dict(), SUMMARY["inputs"])
    assert case == load_case(now.PLATE) and not case.warnings


def test_compare_reads_every_row_of_the_curves_and_finds_the_stored_stiffness(run):
    result, _ = run("compare")
    rows = csv.DictReader((WRITTEN / "curves.csv").read_text("utf-8-sig").splitlines())
    assert result["rows"] == len(list(rows))
    for name in ("cf_x", "cf_z"):
        assert result[name] == pytest.approx(SUMMARY["plate"][name], rel=1e-4)


def test_a_calibration_gives_the_theory_the_same_constants(run):
    assert_holds(run("theory calibrated")[0], OLD["calibrated theory"])


def test_view_opens_a_series_with_the_fields_that_it_draws(monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(view, "draw", lambda *_: SimpleNamespace(failure=None))
    assert_holds(scaleplate.view(WRITTEN), {"series": {"path": 1}, "warnings": []})

    from scaleplate.output.paraview.surfaces import colour_ranges, surfaces_of

    [frame] = read_series(WRITTEN / "vtk" / "path.pvd")
    assert frame.loads == {"psi_bar": 0.03, "omega_bar": 0}
    assert colour_ranges([surfaces_of(frame)])
    assert frame.block("substrate")["von_mises"].max() > 0
