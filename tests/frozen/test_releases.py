"""Programs written against each release keep working, and the files that it wrote still open.

New functions, optional arguments, flags, keys, files and columns are allowed. A failure here is
mended in the product: the releases' folders do not change. `record.py` says where they come from.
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
from scaleplate.input.tables.measured import read_measured
from scaleplate.input.units import Units
from scaleplate.output.paraview.frames import read_series

HERE = Path(__file__).parent
now = SimpleNamespace(**runpy.run_path(str(HERE / "record.py")))


def read_json(file):
    return json.loads(file.read_text("utf-8"))


def read_rows(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


OLD = {file.parent.name: read_json(file) for file in sorted(HERE.glob("*/interface.json"))}
WRITTEN = {release: HERE / release / "written" for release in OLD}
# The one exception. These values of the finding "Large rotations" set imposed pair frames beside
# solved ones. Imposed frames broke the balance of moments, and no longer exist to be measured.
WITHDRAWN = {
    "0.1.0": {
        f".findings[].values.{name}{kind}"
        for name in ("delta_theta", "energy", "centre_scale_rotation")
        for kind in ("", ": number")
    }
}
every_release = pytest.mark.parametrize("release", OLD)


def each(section):
    """Run a test on every entry that any release has in a section of its interface."""
    entries = [(release, name) for release, old in OLD.items() for name in old.get(section, ())]
    # Tests that share a run are neighbours, so that pytest-xdist tends to give them to one worker.
    return pytest.mark.parametrize(("release", "name"), sorted(entries, key=lambda pair: pair[1]))


def each_stored(name):
    """Run a test on every file of this name that any release wrote."""
    files = sorted(HERE.glob(f"*/written/**/{name}"))
    return pytest.mark.parametrize("file", files, ids=lambda file: str(file.relative_to(HERE)))


def blank_picture(_, file, **__):
    Image.new("RGB", (8, 8)).save(file, format="png")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """run(release, name) gives a call's result and folder. Blank pictures save time."""

    @functools.cache
    def call(name, written):
        out = tmp_path_factory.mktemp("out")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Figure, "savefig", blank_picture)
            patch.setenv("NCPUS", "1")  # A helper process would draw them after all.
            return now.CALLS[name](out, written), out

    return lambda release, name: call(name, WRITTEN[release] if name in now.READS_WRITTEN else None)


def assert_holds(new, old):
    """Every value of `old` is in `new`, under the same keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    else:
        assert new == (pytest.approx(old, rel=1e-7) if isinstance(old, float) else old)


def assert_takes_old_arguments(new, old):
    positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional
    # A required keyword may gain a default, since every old call still passes it.
    accepted = [*new, *([name, kind, "required"] for name, kind, _ in new)]
    assert [each for each in old if each not in accepted] == []
    assert [each for each in new if each not in old and each[2] == "required"] == []


def lost_keys(release, old, new):
    """The `old` key paths that the data `new` lacks. A list of warnings may have become empty."""
    lost = set(old) - now.keys(new) - WITHDRAWN.get(release, set())
    return {key for key in lost if ".warnings[]" not in key}


@each("functions")
def test_a_function_takes_its_old_arguments_and_requires_no_more(release, name):
    assert name in scaleplate.__all__
    new = now.arguments(getattr(scaleplate, name))
    assert_takes_old_arguments(new, OLD[release]["functions"][name])


@each("members")
def test_an_object_keeps_its_properties_and_methods(release, name):
    old, new = OLD[release]["members"][name], now.members()[name]
    assert (old is None) == (new is None)
    assert_takes_old_arguments(new or [], old or [])


@each("errors")
def test_an_error_is_caught_as_before(release, name):
    bases = {base.__name__ for base in getattr(scaleplate, name).__mro__}
    assert set(OLD[release]["errors"][name]) <= bases


@each("flags")
def test_a_command_takes_its_old_flags_and_requires_no_more(release, name):
    old, new = OLD[release]["flags"][name], now.flags()[name]
    for flag, was in old.items():
        assert new.get(flag) in (was, was | {"required": False}), flag
    assert [flag for flag in new if flag not in old and new[flag]["required"]] == []


@each("calls")
def test_a_call_gives_its_old_keys_checks_files_and_columns(run, release, name):
    old, (result, out) = OLD[release]["calls"][name], run(release, name)
    assert lost_keys(release, old["keys"], result) == set()
    assert set(old.get("checks", ())) - now.check_names(result) == set()
    assert set(old["files"]) - now.files(out) == set()
    folder, kept = now.KEPT.get(name, (".", []))
    for file in (WRITTEN[release] / folder).glob("*.json"):
        if file.name in kept:
            new = read_json(out / file.name)
            assert lost_keys(release, now.keys(read_json(file)), new) == set()


@each_stored("summary.json")
def test_the_inputs_of_a_summary_load_whole_as_a_case(file):
    inputs = read_json(file)["inputs"]
    case = load_case(inputs)
    assert_holds(case.as_dict(), inputs)
    assert not case.warnings


@every_release
def test_a_calibration_gives_the_theory_the_same_constants(run, release):
    assert_holds(run(release, "theory calibrated")[0], OLD[release]["calibrated theory"])


@every_release
def test_the_case_from_init_loads_whole_and_is_still_the_default(release):
    file = WRITTEN[release] / "case.toml"
    case = load_case(file)
    assert_holds(case.as_dict(), tomllib.loads(file.read_text("utf-8")))
    assert case == load_case(None) and not case.warnings


@pytest.mark.parametrize(("release", "case"), [("0.1.0", now.PLATE), ("0.2.0", now.FINITE_STRAIN)])
def test_the_inputs_of_a_summary_are_the_case_that_was_run(release, case):
    assert load_case(read_json(WRITTEN[release] / "summary.json")["inputs"]) == load_case(case)


@every_release
def test_compare_reads_every_row_of_the_curves_and_finds_the_stored_stiffness(run, release):
    (result, _), written = run(release, "compare"), WRITTEN[release]
    assert result["rows"] == len(read_rows(written / "curves.csv"))
    for name in ("cf_x", "cf_z"):
        stored = read_json(written / "summary.json")["plate"][name]
        assert result[name] == pytest.approx(stored, rel=1e-4)


@each_stored("force.csv")
def test_a_simulated_force_curve_is_read_whole_as_a_measured_one(file):
    curves, rows = read_measured(file, Units())[0], read_rows(file)
    assert {curve.direction: list(curve.force) for curve in curves} == {
        direction: [float(row["force"]) for row in rows if row["direction"] == direction]
        for direction in ("longitudinal", "transverse")
    }


@every_release
def test_view_opens_a_series_with_the_fields_that_it_draws(monkeypatch, release):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(view, "draw", lambda *_: SimpleNamespace(failure=None))
    assert_holds(scaleplate.view(WRITTEN[release]), {"series": {"path": 1}, "warnings": []})

    from scaleplate.output.paraview.surfaces import colour_ranges, surfaces_of

    [frame] = read_series(WRITTEN[release] / "vtk" / "path.pvd")
    assert frame.loads == {"psi_bar": 0.03, "omega_bar": 0}
    assert colour_ranges([surfaces_of(frame)])
    assert frame.block("substrate")["von_mises"].max() > 0
