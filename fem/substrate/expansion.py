"""The displacement of every node, recovered from the retained unknowns by back-substitution."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import Front, back_substitute
from scaleplate.fem.substrate.segments import DividedStrip
from scaleplate.fem.substrate.strips import ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints

SegmentFactors = tuple[sparse.csr_matrix, list[Front]]
"""The basis and the fronts of a condensed segment."""


@dataclass(frozen=True)
class StripFactors:
    """A kind of strip. `rows` are the strips of that kind, each with its unknowns in the plate."""

    divided: DividedStrip
    joints: list[Front]
    rows: dict[int, Ints]


@dataclass(frozen=True)
class Expansion:
    """The factors of a condensation: between strips, between segments, and within segments."""

    cut_unknowns: int
    joints: list[Front]
    strips: list[StripFactors]
    segments: Mapping[ConstrainedStrip, SegmentFactors]

    def displacements(self, retained: Floats) -> list[Floats]:
        """(node, direction, state) for each strip, from `retained` as (retained unknown, state)."""
        states, fields = retained.shape[1], {}
        values = np.vstack([np.zeros((self.cut_unknowns, states)), retained])
        back_substitute(self.joints, values)
        for kind in self.strips:
            together = self._strip(kind, np.hstack([values[at] for at in kind.rows.values()]))
            for k, row in enumerate(kind.rows):
                field = np.ascontiguousarray(together[:, k * states : (k + 1) * states])
                fields[row] = field.reshape(-1, 3, states)
        return [fields[row] for row in range(len(fields))]

    def fronts(self) -> list[Front]:
        """Every front that was factorised, once each."""
        lists = [self.joints, *(kind.joints for kind in self.strips)]
        lists += [fronts for _, fronts in self.segments.values()]
        return list({id(front.factor): front for fronts in lists for front in fronts}.values())

    def _strip(self, kind: StripFactors, kept: Floats) -> Floats:
        """A strip's nodal displacements from its cuts and its retained unknowns."""
        divided, states = kind.divided, kept.shape[1]
        cuts = len(kept) - divided.modes.shape[1]
        faces = np.zeros((divided.faces, states))
        values = np.vstack([faces, kept[:cuts], divided.modes @ kept[cuts:]])
        back_substitute(kind.joints, values)
        field = np.empty((divided.segments[-1].rows.max() + 1, states))
        for segment in divided.segments:
            basis, fronts = self.segments[segment.kind]
            local = np.zeros((basis.shape[1], states))
            local[len(segment.kind.inner) :] = (
                segment.kept_signs[:, None] * values[segment.unknowns]
            )
            back_substitute(fronts, local)
            field[segment.rows] = segment.signs[:, None] * (basis @ local)
        return field
