"""The substrate condensed onto its retained unknowns: segments, then strips, then the plate.

A plate has only a few kinds of strip, and those have only a few kinds of segment. Each kind is
condensed once. Segments are joined into strips and strips into the plate, and there too whatever
repeats is done once.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from threading import Lock
from typing import cast

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import Front, mirror_lower, reordered
from scaleplate.fem.linalg.kernels import MOST_WORKERS, in_parallel
from scaleplate.fem.linalg.multifrontal import schur_complement
from scaleplate.fem.linalg.packed import InnerFactor, PackedFront, pack
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.expansion import Expansion, SegmentFactors, StripFactors
from scaleplate.fem.substrate.segments import DividedStrip, Segment, divide_strips
from scaleplate.fem.substrate.strips import (
    ConstrainedStrip,
    analyse_strip,
    border_of,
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

    def join_segments(kind: StripFactors) -> Floats:
        return _join_segments(kind.divided, segments, kind.joints if keep_fields else None)

    def strip_matrices(to_come: list[Hashable]) -> list[Floats]:
        batch = [kinds[cast(int, index)] for index in to_come[:MOST_WORKERS]]
        segments.condense([kind.divided for kind in batch])
        matrices = in_parallel(join_segments, batch)
        report(len(batch) / len(kinds) / 2)
        return matrices

    joints: list[PackedFront] = []
    kept = joints if keep_fields else None
    plate = join_chain(links, cut_unknowns, strip_matrices, kept, lambda share: report(share / 2))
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


class _Segments:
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

    def matrix(self, segment: Segment) -> Floats:
        """The segment's matrix, with its unknowns in ascending order."""
        kind = segment.kind
        with self._lock:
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


def _join_segments(
    strip: DividedStrip, segments: _Segments, joints: list[PackedFront] | None
) -> Floats:
    """The lower triangle of a strip's matrix on its cuts and its retained unknowns."""
    distinct, modes = _distinct(strip), strip.modes
    links = [Link(_kind(segment), np.sort(segment.unknowns)) for segment in strip.segments]
    joined = join_chain(
        links, strip.faces, lambda to_come: [segments.matrix(distinct[to_come[0]])], joints
    ).matrix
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
