"""The displacement of every node, recovered from the retained unknowns by back-substitution."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.linalg.packed import InnerFactor, PackedFront, recover
from scaleplate.fem.substrate.segments import DividedStrip
from scaleplate.fem.substrate.strips import ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints

SegmentFactors = tuple[Ints, InnerFactor]
"""A segment's inner unknowns in the order of their elimination, and their factor."""


@dataclass(frozen=True)
class StripFactors:
    """A kind of strip. `rows` are the strips of that kind, each with its unknowns in the plate."""

    divided: DividedStrip
    joints: list[PackedFront]
    rows: dict[int, Ints]


@dataclass(frozen=True)
class Expansion:
    """The factors of a condensation: between strips, between segments, and within segments."""

    cut_unknowns: int
    joints: list[PackedFront]
    strips: list[StripFactors]
    segments: Mapping[ConstrainedStrip, SegmentFactors]

    def displacements(self, retained: Floats) -> list[Floats]:
        """(node, direction, state) for each strip, from `retained` as (retained unknown, state)."""
        fields: dict[int, Floats] = {}
        values = np.vstack([np.zeros((self.cut_unknowns, retained.shape[1])), retained])
        recover(self.joints, values)
        for kind in self.strips:
            together = self._strips(kind, np.stack([values[at] for at in kind.rows.values()], 1))
            fields |= dict(zip(kind.rows, together, strict=True))
        return [fields[row] for row in range(len(fields))]

    @property
    def operations(self) -> float:
        """The floating-point operations of the dense kernels that made these factors."""
        lists = [self.joints, *(kind.joints for kind in self.strips)]
        lists += [factor.fronts for _, factor in self.segments.values()]
        return sum(front.operations for fronts in lists for front in fronts)

    def _strips(self, kind: StripFactors, kept: Floats) -> Floats:
        """(strip, node, direction, state), from cuts and retained as (unknown, strip, state)."""
        divided, (size, strips, states) = kind.divided, kept.shape
        cuts, kept = size - divided.modes.shape[1], kept.reshape(size, strips * states)
        faces = np.zeros((divided.faces, strips * states))
        values = np.vstack([faces, kept[:cuts], divided.modes @ kept[cuts:]])
        recover(kind.joints, values)
        fields = np.empty((strips, divided.segments[-1].rows.max() + 1, states))
        for segment in divided.segments:
            part, known = segment.kind, segment.kept_signs[:, None] * values[segment.unknowns]
            (inner, factor), boundary = self.segments[part], part.cuts[0]
            field = part.follow @ known[len(boundary) :]
            field[boundary] += known[: len(boundary)]
            field[inner] += factor.solve(known)
            field *= segment.signs[:, None]
            fields[:, segment.rows] = field.reshape(len(field), strips, states).transpose(1, 0, 2)
        return fields.reshape(strips, fields.shape[1] // 3, 3, states)
