"""The substrate condensed onto its retained unknowns: segments, then strips, then the plate.

A plate has only a few kinds of strip, and those have only a few kinds of segment. Each kind is
condensed once. Segments are joined into strips and strips into the plate, and there too whatever
repeats is done once.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import cast

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import mirror_lower
from scaleplate.fem.linalg.heap import release_freed_memory
from scaleplate.fem.linalg.packed import PackedFront
from scaleplate.fem.linalg.threads import MOST_WORKERS, in_parallel
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.expansion import Expansion, StripFactors
from scaleplate.fem.substrate.joined_segments import CondensedSegments
from scaleplate.fem.substrate.segments import divide_strips
from scaleplate.fem.substrate.strips import (
    ConstrainedStrip,
    constrain,
)
from scaleplate.fem.substrate.ties import TIE_PENALTY
from scaleplate.geometry.arrays import Floats, Ints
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
    segments = CondensedSegments(
        [kind.divided for kind in kinds], mesh.design.substrate, penalty, keep_fields
    )
    done, reported = 0.0, 0

    def report(share: float) -> None:
        nonlocal done, reported
        done += share
        if keep_fields:
            release_freed_memory()
        while reported < min(round(done * len(links)), len(links)):
            reported += 1
            advance()

    def join_segments(kind: StripFactors) -> Floats:
        return segments.join(kind.divided, kind.joints if keep_fields else None)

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
