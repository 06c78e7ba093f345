"""The substrate condensed onto its retained unknowns: segments, then strips, then the plate.

A plate has only a few kinds of strip, and those have only a few kinds of segment. Each kind is
condensed once. Segments are joined into strips and strips into the plate, and there too whatever
repeats is done once.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import cast

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import Front, mirror_lower, reordered
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.expansion import Expansion, SegmentFactors, StripFactors
from scaleplate.fem.substrate.segments import DividedStrip, Segment, divide_strips
from scaleplate.fem.substrate.strips import (
    ConstrainedStrip,
    analyse_strip,
    condense_analysed,
    constrain,
)
from scaleplate.fem.substrate.ties import TIE_PENALTY, slip_springs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Mesh

__all__ = ["Expansion", "condense"]


def condense(
    mesh: Mesh,
    boundary: Boundary,
    probes: Sequence[sparse.csr_matrix],
    *,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    advance: Callable[[], object] = lambda: None,
) -> tuple[Floats, Expansion | None]:
    """The matrix S of the energy ½·pᵀ·S·p on the retained unknowns p, and the fields' factors.

    `probes` holds, for each strip, its share of every probe. `advance` is called as many times as
    there are strips, spread over the work.
    """
    parts, links, cut_unknowns = _chain_of_strips(mesh, boundary, probes)
    kinds = [StripFactors(strip, [], {}) for strip in divide_strips(parts, mesh.design.stagger)]
    for row, link in enumerate(links):
        kinds[cast(int, link.kind)].rows[row] = link.unknowns
    segments = _Segments(
        [kind.divided for kind in kinds], mesh.design.substrate, penalty, keep_fields
    )
    done, reported = 0.0, 0

    def report(share: float) -> None:
        nonlocal done, reported
        done += share
        while reported < min(round(done * len(links)), len(links)):
            reported += 1
            advance()

    def strip_matrix(index: Hashable) -> Floats:
        kind = kinds[cast(int, index)]
        matrix = _join_segments(kind.divided, segments, kind.joints if keep_fields else None)
        report(0.5 / len(kinds))
        return matrix

    joints: list[Front] = []
    plate = join_chain(
        links, cut_unknowns, strip_matrix, joints if keep_fields else None, lambda s: report(s / 2)
    )
    report(1.0)
    matrix = np.zeros((6 * len(mesh.layout) + boundary.parameter_count + probes[0].shape[1],) * 2)
    retained = plate.unknowns - cut_unknowns
    matrix[np.ix_(retained, retained)] = mirror_lower(plate.matrix).T
    return matrix, Expansion(cut_unknowns, joints, kinds, segments.factors) if keep_fields else None


def _chain_of_strips(
    mesh: Mesh, boundary: Boundary, probes: Sequence[sparse.csr_matrix]
) -> tuple[list[ConstrainedStrip], list[Link], int]:
    """One strip of each kind, a link for each row, and how many unknowns lie on cuts.

    The cuts are numbered along the plate, and the retained unknowns follow them.
    """
    kinds: list[ConstrainedStrip] = []
    rows: list[tuple[int, Ints]] = []
    for i, shares in enumerate(probes):
        part = constrain(mesh, i, boundary, shares)
        kind = next((k for k, other in enumerate(kinds) if part.repeats(other)), len(kinds))
        if kind == len(kinds):
            kinds.append(part)
        rows.append((kind, part.retained))
    starts = np.cumsum([0, *(len(kinds[kind].cuts[0]) for kind, _ in rows)])
    cuts = [np.arange(starts[i], starts[i + 1]) for i in (*range(len(rows)), 0)]
    links = [
        Link(kind, np.concatenate([cuts[i], cuts[i + 1], starts[-1] + retained]))
        for i, (kind, retained) in enumerate(rows)
    ]
    return kinds, links, int(starts[-1])


class _Segments:
    """Condenses each kind of segment when it is first needed, and holds it while it still is."""

    def __init__(
        self, strips: Sequence[DividedStrip], material: Substrate, penalty: float, keep: bool
    ) -> None:
        self._material, self._penalty, self._keep = material, penalty, keep
        self._waiting = Counter(s.kind for strip in strips for s in _distinct(strip).values())
        self._matrices: dict[ConstrainedStrip, Floats] = {}
        self.factors: dict[ConstrainedStrip, SegmentFactors] = {}

    def matrix(self, segment: Segment) -> Floats:
        """The segment's matrix, with its unknowns in ascending order."""
        kind = segment.kind
        if kind not in self._matrices:
            stiffness = strip_stiffness(kind.strip, self._material)
            springs = slip_springs(kind.strip, stiffness, self._penalty)
            condensed = condense_analysed(kind, stiffness, springs, self._keep, analyse_strip)
            self._matrices[kind] = condensed.matrix
            if self._keep:
                self.factors[kind] = condensed.basis, condensed.fronts
        self._waiting[kind] -= 1
        matrix = self._matrices[kind] if self._waiting[kind] else self._matrices.pop(kind)
        order = np.argsort(segment.unknowns)
        if (segment.kept_signs > 0).all() and (np.diff(order) > 0).all():
            return matrix
        matrix = reordered(matrix, order)
        matrix *= segment.kept_signs[order]
        matrix *= segment.kept_signs[order, None]
        return matrix


def _kind(segment: Segment) -> Hashable:
    """Equal for segments that have one matrix, once their unknowns are in ascending order."""
    return segment.kind, segment.kept_signs.tobytes(), np.argsort(segment.unknowns).tobytes()


def _distinct(strip: DividedStrip) -> dict[Hashable, Segment]:
    return {_kind(segment): segment for segment in strip.segments}


def _join_segments(strip: DividedStrip, segments: _Segments, joints: list[Front] | None) -> Floats:
    """The lower triangle of a strip's matrix on its cuts and its retained unknowns."""
    distinct, modes = _distinct(strip), strip.modes
    links = [Link(_kind(segment), np.sort(segment.unknowns)) for segment in strip.segments]
    joined = join_chain(links, strip.faces, lambda k: segments.matrix(distinct[k]), joints).matrix
    cuts = len(joined) - modes.shape[0]
    mixed = modes.T @ joined[cuts:, :cuts]
    corner = modes.T @ (modes.T @ mirror_lower(joined[cuts:, cuts:].copy())).T
    size = cuts + modes.shape[1]
    if len(strip.segments) > 1 and size <= len(joined):
        matrix = joined[:size, :size]
    else:
        matrix = np.zeros((size, size), order="F")
        matrix[:cuts, :cuts] = joined[:cuts, :cuts]
    matrix[cuts:, :cuts], matrix[cuts:, cuts:] = mixed, corner
    return matrix
