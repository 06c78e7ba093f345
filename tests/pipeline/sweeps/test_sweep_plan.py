from itertools import product

import pytest

from scaleplate import InputError
from scaleplate.geometry.design import Design
from scaleplate.input.case import load_case
from scaleplate.sweeps.plan import BASE, GRID, plan


def points_of(case, study=None):
    loaded = load_case(case)
    return [
        point
        for point in plan(loaded.design, loaded.sweep, "plate")
        if study in (None, point.study)
    ]


def test_the_default_grid_is_27_designs_at_one_pitch():
    scales = [point.design.scales for point in points_of(None, GRID)]
    assert [(s.embedded_length, s.thickness, s.half_width) for s in scales] == list(
        product((0.5, 1, 2), (0.025, 0.05, 0.1), (5.5, 6.5, 7))
    )
    assert {(s.half_width + s.half_gap, s.exposed_length) for s in scales} == {(7.5, 15)}


def test_the_default_sweep_follows_the_unit():
    metres = {
        key: value / 1000
        for key, value in Design().values().items()
        if not key.endswith(("ratio", "deg", "modulus"))
    }
    small = plan(Design().with_values(metres), load_case().sweep, "cell")
    for one, other in zip(small, points_of(None), strict=True):
        for name in ("zeta", "gamma", "beta", "delta", "eta", "theta0"):
            assert getattr(one.design, name) == pytest.approx(getattr(other.design, name))


@pytest.mark.parametrize(
    "case",
    [
        {"scales": {"thickness": 0.4}},
        {"substrate": {"thickness": 0.15}},
        {"scales": {"half_gap": 9}},
    ],
)
def test_the_default_grid_can_be_built_for_a_case_near_a_limit(case):
    assert len({point.design for point in points_of(case, GRID)} - {None}) == 27


@pytest.mark.parametrize(("keep_pitch", "gaps"), [(True, [2.5, 1.5]), (False, [0.5, 0.5])])
def test_keep_pitch_gives_the_gap_what_the_width_loses(keep_pitch, gaps):
    case = {"sweep": {"keep_pitch": keep_pitch, "scales": {"half_width": [5, 6]}}}
    assert [point.design.scales.half_gap for point in points_of(case, GRID)] == gaps


def test_side_studies_cover_only_what_the_grid_holds_fixed():
    case = {"sweep": {"substrate": {"thickness": [4, 6]}, "scales": {"exposed_length": [0, 9]}}}
    studies = {point.study for point in points_of(case)}
    assert studies == {GRID, BASE, "scales.inclination_deg", "substrate.poisson_ratio"}


def test_a_design_that_cannot_be_built_keeps_its_cause():
    good, bad = points_of({"sweep": {"scales": {"thickness": [0.1, 1]}}}, GRID)
    assert good.design and good.cause is None
    assert bad.design is None and "overlap at rest" in bad.cause


def test_a_plate_with_too_many_scales_is_refused_before_meshing():
    with pytest.raises(InputError, match="the limit is"):
        points_of({"substrate": {"length": 5e4}})


def test_a_grid_with_no_valid_design_is_refused():
    with pytest.raises(InputError, match=r"No design.*scales.thickness = 1.*overlap"):
        points_of({"sweep": {"scales": {"thickness": [1, 2]}}})


@pytest.mark.parametrize(("model", "refused"), [("plate", True), ("cell", False)])
def test_a_plate_too_narrow_for_its_odd_rows_is_not_fitted(model, refused):
    case = load_case({"sweep": {"substrate": {"width": [8, 30]}}})
    narrow, wide, *_ = plan(case.design, case.sweep, model)
    assert ("at least 9" in (narrow.cause or ""), wide.cause) == (refused, None)
