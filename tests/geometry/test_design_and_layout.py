import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import layout_warnings, plate_layout, require_every_row


def test_the_papers_plate_has_seven_rows_of_five_and_six_of_four():
    layout = plate_layout(Design())
    assert np.bincount(layout.row + 6).tolist() == [5, 4] * 6 + [5]
    assert layout.z[layout.row == 0].tolist() == [-27.25, -15, 0, 15, 27.25]
    assert layout.z_max.max() == 31.5


@given(length=st.floats(3, 90), width=st.floats(12, 120), b=st.floats(1, 12), a=st.floats(0.1, 2.5))
def test_the_layout_is_that_of_placing_scales_one_by_one(length, width, b, a):
    design = Design().with_values(
        {
            "substrate.length": length,
            "substrate.width": width,
            "scales.half_width": b,
            "scales.half_gap": a,
        }
    )
    foot = math.cos(design.theta0) + 0.025 * math.sin(design.theta0)
    assume(abs((length / 2 - foot) % 5 - 2.5) < 2.499)
    expected = []
    for row in range(-20, 21):
        for column in range(-60 + row % 2, 61, 2):
            low = max(column * (a + b) - b, a - width / 2)
            high = min(column * (a + b) + b, width / 2 - a)
            if abs(row) * 5 + foot < length / 2 and high - low >= b / 2 - 1e-10:
                expected.append((5 * row, low, high))
    layout = plate_layout(design)
    assert np.column_stack([layout.x, layout.z_min, layout.z_max]) == pytest.approx(
        np.array(expected)
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"substrate.length": -1}, "substrate.length must be more than zero"),
        ({"scales.spacing": math.nan}, "scales.spacing must be a finite number"),
        ({"substrate.poisson_ratio": 0.5}, "substrate.poisson_ratio must be above -1 and below"),
        ({"scales.inclination_deg": 0}, "scales.inclination_deg"),
        ({"scales.embedded_length": 9, "scales.inclination_deg": 40}, "pierce.*embedded_length"),
        ({"scales.thickness": 0.5}, "overlap at rest: scales.thickness"),
        ({"substrate.length": 1.9}, "too small for a scale: substrate.length"),
        ({"substrate.width": 4}, "too small for a scale: substrate.width"),
        ({"scales.thickness": 5e-6}, "same unit"),
    ],
)
def test_a_design_that_cannot_be_built_names_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        Design().with_values(changes)


def test_a_plate_of_too_many_scales_is_refused_before_they_are_placed():
    huge = {"substrate.length": 4e5, "substrate.width": 4e5, "scales.half_width": 1e-3}
    with pytest.raises(InputError, match="limit is 3000"):
        plate_layout(Design().with_values(huge | {"scales.half_gap": 1e-3}))


@pytest.mark.parametrize("width", [4.51, 6, 8.999999])
def test_a_plate_that_loses_its_odd_rows_names_the_least_width(width):
    narrow = Design().with_values({"substrate.width": width})
    assert np.diff(plate_layout(narrow).x) == pytest.approx(10)
    (warning,) = layout_warnings(narrow)
    assert "stand 10 apart" in warning
    with pytest.raises(InputError, match=r"substrate\.width is at least 9\.$"):
        require_every_row(narrow)


@given(
    length=st.floats(3, 40), b=st.floats(0.1, 30), a=st.floats(0.01, 30), extra=st.floats(0.01, 3)
)
def test_there_is_a_warning_just_when_a_row_is_empty_and_its_width_cures_it(length, b, a, extra):
    def has_empty_rows(design):
        foot = math.cos(design.theta0) + 0.025 * math.sin(design.theta0)
        rows = {row for row in range(-9, 10) if abs(row) * 5 + foot < length / 2}
        return bool(rows - set(plate_layout(design).row))

    assume(min(abs(length - first) for first in (12, 22, 32)) > 0.1)
    sizes = {"substrate.length": length, "scales.half_width": b, "scales.half_gap": a}
    design = Design().with_values(sizes | {"substrate.width": (b / 2 + 2 * a) * (1 + extra)})
    warnings = layout_warnings(design)
    assert bool(warnings) == has_empty_rows(design)
    for warning in warnings:
        least = float(warning.split()[-1].rstrip("."))
        assert not has_empty_rows(design.with_values({"substrate.width": least}))
        assert has_empty_rows(design.with_values({"substrate.width": 0.998 * least}))
        require_every_row(design.with_values({"substrate.width": least}))
