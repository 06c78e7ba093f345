"""The Schur complement of a sparse matrix with a border, by the multifrontal method.

    ⎡ K + diag(d)  B ⎤
    ⎣ Bᵀ           C ⎦

Groups of K's unknowns are eliminated up a tree, one dense front each. Its other unknowns and the
border's are kept. `analyse` does all that depends only on where the entries are, so that matrices
of one pattern pay for it once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import (
    Front,
    Move,
    add_block,
    empty_front,
    entry_index,
    mirror_lower,
    plan_moves,
    reordered,
)
from scaleplate.fem.linalg.kernels import factorise
from scaleplate.geometry.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class _Step:
    """One front: K's stored entries `source` go to `target`, and its children by their moves."""

    own: Ints
    rest: Ints
    source: Ints
    target: Ints
    children: list[list[Move]]


@dataclass(frozen=True)
class Analysis:
    """`order` lists K's unknowns as the fronts number them: the eliminated ones, then the kept.

    The border's unknowns follow. `border_row` is where each of them stands in each front, or −1.
    """

    order: Ints
    steps: list[_Step]
    border_row: Ints

    def has_room_for(self, border: sparse.csr_matrix) -> bool:
        """Whether every entry of a border falls within a front."""
        if border.shape[1] != self.border_row.shape[1]:
            return False
        step = np.repeat(np.arange(len(self.steps)), [len(step.own) for step in self.steps])
        entries = border[self.order[: len(step)]].tocoo()
        return bool((self.border_row[step[entries.row], entries.col] >= 0).all())


def analyse(
    matrix: sparse.csr_matrix, groups: Sequence[tuple[Ints, int]], kept: Ints, bordered: Bools
) -> Analysis:
    """Plan the elimination of `groups` of unknowns, each given with its number of children.

    Unknowns that are in no group and not `kept` are held at zero. `bordered` says which of the
    border's columns each group touches.
    """
    size = matrix.shape[0]
    places = sparse.csr_matrix(
        (np.arange(matrix.nnz, dtype=matrix.indptr.dtype), matrix.indices, matrix.indptr),
        matrix.shape,
    )
    unknowns = _in_runs(matrix, groups, kept)
    count, width = len(unknowns), bordered.shape[1]
    inner = count - len(kept)
    number = np.full(size, count + width)
    number[unknowns] = np.arange(count)
    public = np.arange(count + width)
    public[number[kept]] = inner + np.arange(len(kept))

    rows = places[unknowns[:inner]]
    pending: list[Ints] = []
    steps, start = [], 0
    border_row, position = np.zeros(bordered.shape, int), np.zeros(count + width, int)
    for g, (group, children) in enumerate(groups):
        own, stop = len(group), start + len(group)
        span = slice(rows.indptr[start], rows.indptr[stop])
        row = number.take(rows.indices[span])
        column = np.repeat(np.arange(own), np.diff(rows.indptr[start : stop + 1]))
        lower = np.flatnonzero((row >= column + start) & (row < count))
        row, column = row.take(lower), column.take(lower)
        below = [pending.pop() for _ in range(children)]
        seen = np.zeros(count + width, dtype=bool)
        seen[count:] = bordered[g]
        for present in (row, *below):
            seen[present] = True
        if any(len(present) and present[0] < start for present in below):
            raise ValueError("The matrix couples nodes that share no element.")
        rest = stop + np.flatnonzero(seen[stop:])
        position[start:stop], position[rest] = np.arange(own), own + np.arange(len(rest))
        border_row[g] = np.where(seen[count:], position[count:], -1)
        target = entry_index(position.take(row), column, own, len(rest))
        moves = [plan_moves(position[present], own) for present in below]
        source = rows.data[span].take(lower)
        steps.append(_Step(np.arange(start, stop), public[rest], source, target, moves))
        pending.append(rest)
        start = stop
    return Analysis(np.append(unknowns[:inner], kept), steps, border_row)


def _in_runs(matrix: sparse.csr_matrix, groups: Sequence[tuple[Ints, int]], kept: Ints) -> Ints:
    """The groups and then the kept unknowns, each sorted by the first and last leaf it touches.

    What a branch of the tree touches is then a few runs of consecutive unknowns.
    """
    unknowns = np.concatenate([*(own for own, _ in groups), kept])
    owner = np.repeat(np.arange(len(groups) + 1), [*(len(own) for own, _ in groups), len(kept)])
    is_leaf = np.array([*(not children for _, children in groups), False])
    leaf = np.full(matrix.shape[0], -1, dtype=np.int32)
    leaf[unknowns] = np.where(is_leaf[owner], owner, -1)
    touched, (first, last) = np.flatnonzero(np.diff(matrix.indptr)), np.zeros((2, len(leaf)), int)
    neighbours, starts = leaf.take(matrix.indices), matrix.indptr[touched]
    first[touched] = np.minimum.reduceat(neighbours.view(np.uint32), starts)
    last[touched] = np.maximum.reduceat(neighbours, starts)
    return unknowns[np.lexsort((last[unknowns], first[unknowns], owner))]


def schur_complement(
    analysis: Analysis,
    matrix: sparse.csr_matrix,
    diagonal: Floats,
    border: sparse.csr_matrix,
    corner: Floats,
    keep: Callable[[Front], object] | None,
) -> Floats:
    """The matrix on the kept unknowns and the border's, from K, d, B and C.

    Each front is handed to `keep`, if there is one.
    """
    order, steps = analysis.order, analysis.steps
    diagonal, border = diagonal[order], border[order]
    border_column = np.repeat(np.arange(len(order)), np.diff(border.indptr))
    pending: list[Floats] = []
    start = 0
    for step, border_row in zip(steps, analysis.border_row, strict=True):
        own, rest = len(step.own), len(step.rest)
        entries, parts = empty_front(own, rest)
        for k, moves in enumerate(step.children):
            add_block(pending.pop(), moves, parts, onto_zeros=not k)
        np.add.at(entries, step.target, matrix.data.take(step.source))
        entries[: own * own : own + 1] += diagonal[start : start + own]
        span = slice(border.indptr[start], border.indptr[start + own])
        at = border_row[border.indices[span]] - own, border_column[span] - start
        parts[1][at] += border.data[span]
        factorise(*parts)
        pending.append(parts[2])
        start += own
        if keep:
            keep(Front(step.own, step.rest, parts[0], parts[1]))

    kept, reached = order[start:], steps[-1].rest - start
    count = len(kept)
    if len(reached) == count + len(corner):
        schur = reordered(mirror_lower(pending.pop()), np.argsort(reached))
    else:
        schur = np.zeros((count + len(corner),) * 2, order="F")
        schur[np.ix_(reached, reached)] = mirror_lower(pending.pop())
    direct, edge = matrix[kept][:, kept].tocoo(), border[start:].toarray()
    schur[direct.row, direct.col] += direct.data
    schur[np.arange(count), np.arange(count)] += diagonal[start:]
    schur[:count, count:] += edge
    schur[count:, :count] += edge.T
    schur[count:, count:] += corner
    return schur
