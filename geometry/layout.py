"""Where the scales stand on the plate and in the periodic cell."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError

Model = Literal["plate", "cell"]

MAX_SCALES = 3000
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Layout:
    """One entry for each scale, ordered by row and then by z. Row 0 has its root line at x = 0."""

    row: Ints
    x: Floats
    z_min: Floats
    z_max: Floats

    def __len__(self) -> int:
        return len(self.row)

    @property
    def z(self) -> Floats:
        """The middle of each root line."""
        return (self.z_min + self.z_max) / 2

    def half(self) -> "Layout":
        """The scales that reach into z > 0. Those on the plane of symmetry stay whole."""
        return self.select(self.z_max > 0)

    def select(self, keep: Bools) -> "Layout":
        return Layout(self.row[keep], self.x[keep], self.z_min[keep], self.z_max[keep])


def last_row(design: Design) -> int:
    """The plate's rows run from minus this number to plus it."""
    reach = np.abs(design.embedded_outline()[:, 0]).max() * (1 + 1e-6)
    return math.ceil((design.substrate.length / 2 - reach) / design.scales.spacing) - 1


def plate_layout(design: Design) -> Layout:
    """Staggered rows, trimmed to stay a half gap clear of the sides.

    A scale with less than a quarter of its width left is dropped.

    >>> len(plate_layout(Design()))
    59
    """
    scales, last = design.scales, last_row(design)
    edge = design.substrate.width / 2 - scales.half_gap
    reach = math.floor((edge + scales.half_width / 2 * (1 + _ROUND_OFF)) / design.stagger)
    count = ((2 * last + 1) * (2 * reach + 1) + (-1) ** (last + reach)) // 2
    if max(count, 2 * last + 1) > MAX_SCALES:
        raise InputError(
            f"This plate has {count} scales in {2 * last + 1} rows, and the limit is {MAX_SCALES} "
            "of each. Reduce substrate.length or substrate.width, or solve the periodic cell."
        )
    rows, column = np.arange(-last, last + 1), np.arange(-reach, reach + 1)
    z_min = np.maximum(column * design.stagger - scales.half_width, -edge)
    z_max = np.minimum(column * design.stagger + scales.half_width, edge)
    i, j = np.nonzero((rows[:, None] + column) % 2 == 0)
    return Layout(rows[i], rows[i] * scales.spacing, z_min[j], z_max[j])


def cell_layout(design: Design) -> Layout:
    """The two scales of one period, centred on the half cell's two planes of symmetry."""
    row, b = np.arange(2), design.scales.half_width
    z = row * design.stagger
    return Layout(row, row * design.scales.spacing, z - b, z + b)
