from pathlib import Path

import pytest

import scaleplate
from scaleplate.input.case import load_case
from scaleplate.specimen.rig_case import SPECIMEN

SMALL = SPECIMEN | {
    "substrate": SPECIMEN["substrate"] | {"length": 110, "width": 110},
    "three_point": {"span": 90, "travel": 8, "increments": 4},
    "output": {"frames": 2},
}


def test_the_default_case_is_the_example_file():
    example = Path(__file__).parents[3] / "examples" / "specimen.toml"
    assert load_case(example) == load_case(SPECIMEN)


def test_a_small_specimen_shows_the_papers_three_observations(tmp_path):
    measured = tmp_path / "rig.csv"
    measured.write_text("Run 1\nDisplacement (mm);Load;Direction\n2,5;3,1;Transverse\n")
    result = scaleplate.three_point(
        SMALL, out=tmp_path, mesh="coarse", measured=measured, columns={"force": "Load"}
    )
    assert [entry["holds"] for entry in result["observations"]] == [True] * 3
    engaged = result["longitudinal"]["engagement"]
    assert engaged["force"] == pytest.approx(
        result["stiffness_longitudinal"] * engaged["displacement"], rel=1e-3
    )
    [curve] = result["measured"]
    assert (curve["direction"], curve["peak_displacement"]) == ("transverse", 2.5)
    assert curve["youngs_modulus"] is None and "Too few rows" in curve["reasons"]["youngs_modulus"]
    assert {path.name for path in tmp_path.glob("vtk/*.pvd")} == {
        "longitudinal.pvd",
        "transverse.pvd",
    }


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"span": 218}, "must fit on the plate"),
        ({"span": 7}, "band_width must be"),
        ({"travel": 200}, "travel = 200 must not exceed"),
    ],
)
def test_a_rig_that_does_not_fit_is_refused(tmp_path, settings, message):
    with pytest.raises(scaleplate.InputError, match=message):
        scaleplate.three_point(SPECIMEN | {"three_point": settings}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_unknown_direction_names_its_line(tmp_path):
    (tmp_path / "rig.csv").write_text("displacement,force,direction\n1,2,sideways\n")
    with pytest.raises(scaleplate.InputError, match="line 2: direction must be"):
        scaleplate.three_point(measured=tmp_path / "rig.csv", out=tmp_path / "out")
