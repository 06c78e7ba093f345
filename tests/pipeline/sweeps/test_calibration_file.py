import json
import math
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import scaleplate
from scaleplate import InputError
from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.geometry.design import Design
from scaleplate.input.constants import stiffness_constants

STORED = Path(__file__).with_name("calibration-v1.json")
"""Written by the first release. It must never be regenerated: users' files look like this."""


def edited(folder, path, value):
    data = entry = json.loads(STORED.read_text("utf-8"))
    *parents, key = path.split(".")
    for parent in parents:
        entry = entry[parent]
    entry[key] = value
    (folder / "edited.json").write_text(json.dumps(data))
    return folder / "edited.json"


def test_a_version_1_file_keeps_its_meaning():
    laws = json.loads(STORED.read_text("utf-8"))["laws"]
    c = {name: value for law in laws.values() for name, value in law["constants"].items()}
    sin, cos = math.sin(math.radians(5)), math.cos(math.radians(5))
    w, e, cover, plane = 0.025 / sin + cos + 0.025 * sin, sin + 0.025 * cos, 7 / 7.5, 1 - 0.25**2
    grip = cover / math.log(1 + 5 / w)
    along, across = c["strip"] * cover * w**2 / (plane * 25), c["stretch"] * grip * 7 / 5
    expected = {
        "cf_x": 1 + 3 * plane * along / (1 + along),
        "cf_z": 1 + 3 * plane * across / (1 + across) + c["bend"] * grip * 7**3 / 125,
        "k_theta": c["rock"] * 14 * 2.5 * w * (w + e) / plane * (1 + c["crowd"] * w**2 / 25),
    }
    constants, warnings = stiffness_constants(Design(), STORED)
    assert constants.known() == pytest.approx(expected) and warnings == []


def test_the_papers_form_takes_the_files_constants(tmp_path):
    law = {"form": "paper", "constants": {"slope": 2, "intercept": 0.9}, "validity": {}}
    constants, warnings = stiffness_constants(Design(), edited(tmp_path, "laws.cf_x", law))
    assert constants.cf_x == pytest.approx(0.9 + 2 * 0.2 * 1.4 * 0.1)
    assert "below 1" in warnings[0]


def test_the_papers_law_stands_in_for_a_missing_one(tmp_path):
    constants, warnings = stiffness_constants(Design(), edited(tmp_path, "laws.k_theta", None))
    assert constants.k_theta == PAPER_LAWS.constants(Design()).k_theta
    assert "no law for K*_θ" in warnings[0]
    assert stiffness_constants(Design(), None) == (PAPER_LAWS.constants(Design()), [])


def test_theory_uses_the_file():
    state = {"psi_bar": 0.0, "omega_bar": 0.001}
    ratio = (
        scaleplate.theory(**state, calibration=STORED)["energy"]
        / scaleplate.theory(**state)["energy"]
    )
    calibrated = stiffness_constants(Design(), STORED)[0]
    assert ratio == pytest.approx(calibrated.cf_z / PAPER_LAWS.constants(Design()).cf_z)


@pytest.mark.parametrize(
    ("key", "value", "group"),
    [
        ("scales.embedded_length", 3, "ζ"),
        ("scales.thickness", 0.2, "γ"),
        ("scales.half_width", 9, "β"),
        ("scales.half_gap", 0.2, "δ"),
        ("scales.inclination_deg", 40, "θ0"),
        ("substrate.thickness", 20, "h/d"),
        ("substrate.poisson_ratio", 0.49, "ν"),
    ],
)
def test_a_design_outside_the_range_is_warned_of(key, value, group):
    warnings = stiffness_constants(Design().with_values({key: value}), STORED)[1]
    assert warnings and all(f": {group} " in warning for warning in warnings)


def test_what_cannot_matter_raises_no_warning():
    changes = {"scales.exposed_length": 30, "substrate.youngs_modulus": 9, "substrate.width": 200}
    assert stiffness_constants(Design().with_values(changes), STORED)[1] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_an_editor_reads_the_same(tmp_path, encoding):
    (tmp_path / "é.json").write_text(STORED.read_text("utf-8"), encoding, newline="\r\n")
    assert stiffness_constants(Design(), tmp_path / "é.json") == stiffness_constants(
        Design(), STORED
    )


def test_the_output_folder_stands_for_its_file(tmp_path):
    shutil.copy(STORED, tmp_path / "calibration.json")
    assert stiffness_constants(Design(), tmp_path) == stiffness_constants(Design(), STORED)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("format_version", 3, "Upgrade scaleplate"),
        ("laws", {}, "not a calibration file"),
        ("laws.cf_x.form", "cubic", "laws.cf_x.form must be paper or improved"),
        ("laws.cf_z.constants", {"stretch": 1}, "must hold stretch and bend"),
        ("laws.cf_z.constants.bend", "0,8", "laws.cf_z.constants.bend"),
        ("laws.cf_z.constants.bend", math.nan, "finite"),
        ("laws.k_theta.constants.rock", -1, "no usable K"),
        ("laws.cf_x.validity.zeta", [2, 1], "lower end first"),
        ("laws.cf_x.validity.size", [1, 2], "unknown group"),
    ],
)
def test_a_wrong_entry_is_named(tmp_path, path, value, words):
    with pytest.raises(InputError, match=words):
        stiffness_constants(Design(), edited(tmp_path, path, value))


@pytest.mark.parametrize("text", ["", "[scales]", "[]", "[" * 10**5, "9" * 5000], ids=range(5))
def test_another_kind_of_file_is_refused(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(InputError, match=r"Give the calibration\.json"):
        stiffness_constants(Design(), tmp_path / "other.json")


@given(
    st.sampled_from(["laws", "laws.cf_x", "laws.cf_z.constants.stretch", "laws.k_theta.validity"]),
    st.recursive(
        st.none() | st.floats() | st.integers() | st.text(max_size=3),
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["form", "zeta"]), inner),
        max_leaves=4,
    ),
)
def test_any_damage_gives_finite_constants_or_a_message(tmp_path_factory, path, value):
    file = edited(tmp_path_factory.getbasetemp(), path, value)
    try:
        constants, _ = stiffness_constants(Design(), file)
    except InputError as error:
        assert "laws" in str(error) or "calibration" in str(error)
    else:
        assert all(map(math.isfinite, constants.known().values()))
