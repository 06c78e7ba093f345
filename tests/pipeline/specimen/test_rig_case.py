import json
from dataclasses import replace
from pathlib import Path

import pytest

import scaleplate
from scaleplate.input.case import load_case
from scaleplate.specimen.rig_case import SPECIMEN, rig_of, specimen_case

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_rig_example_is_the_papers_specimen_with_friction_and_its_materials():
    example, paper = load_case(EXAMPLES / "rig.toml"), specimen_case(None, None, "neo-hookean")
    materials = {"substrate.youngs_modulus": 0.26, "scales.youngs_modulus": 3000}
    assert example.design == paper.design.with_values({"scales.friction": 0.25, **materials})
    assert (replace(rig_of(example), travel=42, increments=28), example.mesh) == (
        rig_of(paper),
        paper.mesh,
    )
    assert (example.material, rig_of(paper).nose_radius) == ("neo-hookean", 5)


@pytest.mark.parametrize(
    ("material", "in_case", "argument", "used"),
    [
        ("linear", None, None, "standard"),
        ("neo-hookean", None, None, "coarse"),
        ("neo-hookean", "standard", None, "standard"),
        ("neo-hookean", None, "draft", "draft"),
    ],
)
def test_the_rig_takes_the_coarse_mesh_unless_one_is_named(material, in_case, argument, used):
    case = specimen_case({"mesh": {"size": in_case} if in_case else {}}, argument, material)
    assert case.mesh.size == used
    assert any("coarse" in text for text in case.warnings) == (used == "coarse")


def test_default_radii_follow_the_span_through_init_and_stored_inputs(tmp_path):
    file = Path(scaleplate.init(tmp_path / "case.toml")["file"])
    file.write_text(file.read_text().replace("span = 180", "span = 54"))
    stored = json.loads(json.dumps(load_case(file, material="neo-hookean").as_dict()))
    assert rig_of(load_case(stored)).roller_radius == 1.5
    stored["three_point"] |= {"span": 45, "nose_radius": 2, "roller_friction": 0.1}
    rig = rig_of(load_case(load_case(stored).as_dict()))
    assert (rig.roller_radius, rig.nose_radius, rig.roller_friction) == (1.25, 2, 0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"roller_radius": 0}, 'roller_radius must be a number more than 0, or "auto"'),
        ({"nose_radius": "5 mm"}, "nose_radius must be a number more than 0"),
        ({"nose_radius": float("nan")}, "nose_radius must be a finite number"),
        ({"nose_radius": 1e-6}, "nose_radius must be at least"),
        ({"roller_friction": -0.1}, "roller_friction must be 0 or more"),
        ({"roller_friction": 1.5}, "roller_friction must be at most 1"),
        ({"roller_radius": 85}, "less than half the span"),
        ({"roller_radius": 44, "nose_radius": 45, "travel": 55}, "pinch .* travel of 54"),
    ],
)
def test_a_bad_rig_is_refused_before_any_work(tmp_path, settings, message):
    case = SPECIMEN | {"three_point": settings}
    with pytest.raises(scaleplate.InputError, match=message):
        scaleplate.three_point(case, material="neo-hookean", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_linear_test_does_not_mind_the_radii():
    case = load_case(SPECIMEN | {"three_point": {"roller_radius": 85}})
    assert rig_of(case) == rig_of(replace(case, three_point=load_case().three_point))
