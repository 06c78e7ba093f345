"""Where the scales stand on the finite plate and in the periodic cell.

Row k has its root line, where its scales cross the top surface, at x = k·d. A scale is 2b wide, and
neighbours in a row are 2a apart. Even rows have a scale centred on z = 0. Odd rows are shifted by
a + b if the layout is staggered, and not if it is aligned. The *periodic cell* is one period of
that pattern, 2d by 2(a + b). With free sides it is periodic along x alone, and spans the
substrate's width, so that it is one period of an infinite beam.
"""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Literal

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError

Model = Literal["plate", "cell"]
"""What is solved: the finite plate, or the periodic cell, one period of an infinite plate."""

MAX_SCALES = 3000
_ROUND_OFF = 1e-9
REACH = 0.75
"""A scale shorter than this share of the way to the scale behind it meets only substrate."""


@dataclass(frozen=True)
class Layout:
    """The positions of some scales at rest. Each array has shape (n_scales,).

    The functions in this file order the scales by row, and by z within a row.

    Attributes:
        row: The number of each scale's row. Row 0 is at x = 0, so numbers can be negative.
        x: The position of its root line.
        z_min: The position of its side edge at lower z.
        z_max: The position of its side edge at higher z.
        is_half: Whether these are the scales of one half of a body, which is symmetric about z = 0.
    """

    row: Ints
    x: Floats
    z_min: Floats
    z_max: Floats
    is_half: bool = False

    def __len__(self) -> int:
        return len(self.row)

    @property
    def z(self) -> Floats:
        """The z of the middle of each scale, shape (n_scales,)."""
        return (self.z_min + self.z_max) / 2

    def half(self) -> "Layout":
        """Return the scales that reach into z > 0. Those that cross z = 0 stay whole."""
        return replace(self.select(self.z_max > 0), is_half=True)

    def select(self, keep: Bools | Ints) -> "Layout":
        """Return the scales picked by a mask, or by their numbers in the order given."""
        return Layout(
            self.row[keep], self.x[keep], self.z_min[keep], self.z_max[keep], self.is_half
        )

    def with_mirror_images(self, of: Bools) -> tuple["Layout", Ints]:
        """Append the images in z = 0 of the scales that `of` marks.

        Returns:
            These scales followed by the images, and for each the scale of which it is a copy.
        """
        source = np.append(np.arange(len(self)), np.flatnonzero(of))
        z_min = np.append(self.z_min, -self.z_max[of])
        z_max = np.append(self.z_max, -self.z_min[of])
        return Layout(self.row[source], self.x[source], z_min, z_max), source


def periodic_across(design: Design, model: Model) -> bool:
    """Whether the model repeats along z, as a cell does unless its sides are free."""
    return model == "cell" and not design.free_sides


def model_size(design: Design, model: Model) -> tuple[float, float]:
    """Return the length and the width of the whole plate, or of one period of the cell."""
    length = 2 * design.scales.spacing if model == "cell" else design.substrate.length
    return length, 2 * design.stagger if periodic_across(design, model) else design.substrate.width


def last_row(design: Design) -> int:
    """Return the largest row number n of the finite plate, whose rows run from −n to n.

    A row exists if the embedded part of its scales stays clear of both end faces.
    """
    embedded_extent = np.abs(design.embedded_outline()[:, 0]).max() * (1 + 1e-6)
    return math.ceil((design.substrate.length / 2 - embedded_extent) / design.scales.spacing) - 1


def plate_layout(design: Design) -> Layout:
    """Place every scale of the finite plate, on both sides of z = 0.

    Scales are trimmed to stay a half gap clear of the side faces. One with less than a quarter of
    its width left is dropped. That can empty whole rows of a narrow plate: see `layout_warnings`.

    Raises:
        InputError: The plate has more than `MAX_SCALES` scales or rows.

    >>> len(plate_layout(Design()))
    59
    """
    last = last_row(design)
    return _rows_across_width(design, -last, last)


def _rows_across_width(design: Design, first: int, last: int) -> Layout:
    """Fill the rows from `first` to `last` with scales, from one side face to the other."""
    scales, outermost, row_count = design.scales, _last_column(design), last - first + 1
    edge, staggered = design.substrate.width / 2 - scales.half_gap, scales.layout == "staggered"
    # Count the scales before any array is made. Only shifted rows fill the odd columns.
    shifted = ((last + 1) // 2 - first // 2) * staggered
    even_columns = 2 * (outermost // 2) + 1
    count = (row_count - shifted) * even_columns + shifted * (2 * outermost + 1 - even_columns)
    if max(count, row_count) > MAX_SCALES:
        raise InputError(
            f"This plate has {count} scales in {row_count} rows, and the limit is {MAX_SCALES} "
            "of each. Reduce substrate.length or substrate.width, or solve the periodic cell."
        )
    rows, column = np.arange(first, last + 1), np.arange(-outermost, outermost + 1)
    z_min = np.maximum(column * design.stagger - scales.half_width, -edge)
    z_max = np.minimum(column * design.stagger + scales.half_width, edge)
    i, j = np.nonzero((staggered * rows[:, None] + column) % 2 == 0)
    return Layout(rows[i], rows[i] * scales.spacing, z_min[j], z_max[j])


def cell_layout(design: Design) -> Layout:
    """Place the scales of one period of the cell, which are those of rows 0 and 1.

    Row 0's is centred on z = 0, and row 1's on z = a + b if the rows are staggered. Those are the
    two planes of symmetry between which the cell is meshed. With free sides, the two rows are those
    of the finite plate.
    """
    if design.free_sides:
        return _rows_across_width(design, 0, 1)
    row, b = np.arange(2), design.scales.half_width
    z = row * design.stagger * (design.scales.layout == "staggered")
    return Layout(row, row * design.scales.spacing, z - b, z + b)


def layout_warnings(design: Design) -> list[str]:
    """Warn of a staggered plate that is too narrow for its odd rows to hold a scale.

    The odd rows have a gap on the centre line. Their first scale starts at z = a and is kept if
    b/2 of it lies a clear of the side face, which needs a width of b + 4a. (b is a scale's half
    width, and a the half gap.) On a narrower plate only the even rows are left, so the scales
    stand twice the row spacing apart. Finite elements solve that plate correctly, but it is not
    the one that the dimensionless ratios, the periodic cell and the theory describe.

    Returns:
        One warning that names the least width, or none if every row has a scale.
    """
    if design.scales.layout == "aligned" or last_row(design) == 0 or _last_column(design) > 0:
        return []
    scales = design.scales
    # Rounded up, so that the width works when it is copied from the message.
    exact = f"{scales.half_width + 4 * scales.half_gap:.14g}"
    least = float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(exact))
    return [
        f"substrate.width = {design.substrate.width:.12g} leaves every second row without a scale, "
        f"so the plate's scales stand {2 * scales.spacing:g} apart. η, ψ, the periodic cell and "
        f"the theory use scales.spacing = {scales.spacing:g}, and do not describe this plate. "
        f"Every row has a scale if substrate.width is at least {least:g}."
    ]


def require_every_row(design: Design) -> None:
    """Refuse a plate with empty rows, before it is compared with the theory or fitted to a law.

    Raises:
        InputError: With the text of `layout_warnings`, if there is one.
    """
    if warnings := layout_warnings(design):
        raise InputError(warnings[0])


def _last_column(design: Design) -> int:
    """The largest j for which the scale centred on z = j·(a + b) keeps a quarter of its width."""
    scales = design.scales
    edge = design.substrate.width / 2 - scales.half_gap
    return math.floor((edge + scales.half_width / 2 * (1 + _ROUND_OFF)) / design.stagger)


def rows_in_reach(design: Design) -> float:
    """Return over how many rows a scale may reach, if the top surface contracts strongly."""
    size = design.scales
    return (size.exposed_length + design.uncovered_length) / (REACH * size.spacing)


def reaches_another(design: Design) -> bool:
    """Whether a scale is long enough to come to rest on the one beneath it."""
    return rows_in_reach(design) > design.rows_to_scale_beneath
