"""A strip's matrix, from one condensed segment of each kind."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial
from threading import Lock

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import Front, mirror_lower, reordered
from scaleplate.fem.linalg.multifrontal import schur_complement
from scaleplate.fem.linalg.packed import InnerFactor, PackedFront, pack
from scaleplate.fem.linalg.threads import in_parallel
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.expansion import SegmentFactors
from scaleplate.fem.substrate.segments import DividedStrip, Segment
from scaleplate.fem.substrate.strips import (
    ConstrainedStrip,
    analyse_strip,
    border_of,
)
from scaleplate.fem.substrate.ties import slip_springs
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate


class CondensedSegments:
    """Condenses each kind of segment once, and holds its matrix until the last strip has it."""

    def __init__(
        self, strips: Sequence[DividedStrip], material: Substrate, penalty: float, keep: bool
    ) -> None:
        self._condense = partial(_condense_segment, material=material, penalty=penalty, keep=keep)
        self._waiting = Counter(s.kind for strip in strips for s in _distinct(strip).values())
        self._matrices: dict[ConstrainedStrip, Floats] = {}
        self._lock = Lock()
        self.factors: dict[ConstrainedStrip, SegmentFactors] = {}

    def condense(self, strips: Sequence[DividedStrip]) -> None:
        """Condense what these strips need, the largest first so that the threads end together."""
        kinds = dict.fromkeys(segment.kind for strip in strips for segment in strip.segments)
        new = sorted((k for k in kinds if k not in self._matrices), key=lambda k: -len(k.inner))
        for kind, (matrix, factors) in zip(new, in_parallel(self._condense, new), strict=True):
            self._matrices[kind] = matrix
            if factors:
                self.factors[kind] = factors

    def join(self, strip: DividedStrip, joints: list[PackedFront] | None) -> Floats:
        """The lower triangle of a strip's matrix on its cuts and its retained unknowns."""
        distinct, links = _distinct(strip), []
        for segment in strip.segments:
            # Joining a link of no stiffness eliminates the unknowns that it shares.
            if len(segment.loose):
                links.append(Link(len(segment.loose), segment.loose))
            links.append(Link(_kind(segment), segment.unknowns[segment.order]))

        def matrices(to_come: list[Hashable]) -> list[Floats]:
            kind = to_come[0]
            return [np.zeros((kind, kind)).T if isinstance(kind, int) else self._of(distinct[kind])]

        joined, modes = join_chain(links, strip.faces, matrices, joints).matrix, strip.modes
        cuts = len(joined) - modes.shape[0]
        mixed = modes.T @ joined[cuts:, :cuts]
        corner = modes.T @ (modes.T @ mirror_lower(joined[cuts:, cuts:].copy())).T
        size = cuts + modes.shape[1]
        if len(links) > 1 and size <= len(joined):  # No other strip has this array, and it fits.
            matrix = joined[:size, :size]
        else:
            matrix = np.zeros((size, size), order="F")
            matrix[:cuts, :cuts] = joined[:cuts, :cuts]
        matrix[cuts:, :cuts], matrix[cuts:, cuts:] = mixed, corner
        return matrix

    def _of(self, segment: Segment) -> Floats:
        """The matrix of one copy, with its unknowns in ascending order."""
        kind, order = segment.kind, segment.order
        with self._lock:
            self._waiting[kind] -= 1
            matrix = self._matrices[kind] if self._waiting[kind] else self._matrices.pop(kind)
        if (segment.kept_signs > 0).all() and (np.diff(order) > 0).all():
            return matrix
        return reordered(matrix, order, segment.kept_signs[order])


def _condense_segment(
    part: ConstrainedStrip, material: Substrate, penalty: float, keep: bool
) -> tuple[Floats, SegmentFactors | None]:
    stiffness = strip_stiffness(part.strip, material)
    springs, size = slip_springs(part.strip, stiffness, penalty), len(part.inner)
    border, corner = border_of(part, stiffness)
    analysis, fronts = analyse_strip(part, stiffness, border), []

    def keep_inner(front: Front) -> None:
        fronts.append(pack(front, int((front.rest < size).sum())))

    matrix = schur_complement(
        analysis, stiffness, springs, border, corner, keep_inner if keep else None
    )
    if not keep:
        return matrix, None
    inner = analysis.order[:size]
    coupling = sparse.hstack([stiffness[part.cuts[0]][:, inner].T, border[inner].tocsc()], "csc")
    return matrix, (inner, InnerFactor(fronts, coupling))


def _kind(segment: Segment) -> Hashable:
    """Equal for segments that have one matrix, once their unknowns are in ascending order."""
    return segment.kind, segment.kept_signs.tobytes(), segment.order.tobytes()


def _distinct(strip: DividedStrip) -> dict[Hashable, Segment]:
    return {_kind(segment): segment for segment in strip.segments}
