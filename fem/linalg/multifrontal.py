"""Static condensation of a large sparse stiffness matrix, by the multifrontal method.

The matrix is a sparse stiffness K, with springs d on its diagonal, and with a *border* B and corner
C for a few extra degrees of freedom (DOFs), such as the motions of rigid scales:

    ⎡ K + diag(d)  B ⎤
    ⎣ Bᵀ           C ⎦

K's interior DOFs are eliminated group by group, from the leaves of a tree to its root. Each group
gets a dense frontal matrix (see `fronts`), which sums its own entries and the Schur complements of
its children. What remains is the stiffness on K's retained DOFs and the border's.

`analyse` is the symbolic phase, which depends only on where the nonzero entries are.
`schur_complement` is the numerical phase. Matrices of one sparsity pattern can share an analysis.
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
    """The plan of one frontal matrix.

    Attributes:
        eliminated: Its eliminated degrees of freedom, as indices into `Analysis.order`.
        retained: Those that they are coupled to, numbered likewise, with the border's following.
        source: The entries of K that it takes, as indices into K's `data`.
        target: Where they go in the flat array of `empty_front`.
        children: How to assemble the Schur complement of each child, the latest child first.
    """

    eliminated: Ints
    retained: Ints
    source: Ints
    target: Ints
    children: list[list[Move]]


@dataclass(frozen=True)
class Analysis:
    """The symbolic factorisation of a sparse matrix K with a border: the plan of its condensation.

    Attributes:
        order: K's degrees of freedom in the order of elimination, followed by the retained ones.
            The fronts number each by its index in this array, and the border's columns after those.
        steps: The plan of each frontal matrix, in the order of elimination.
        border_row: The row of each frontal matrix that belongs to each column of the border, or −1
            if there is none, shape (n_steps, n_border).
    """

    order: Ints
    steps: list[_Step]
    border_row: Ints

    def covers(self, border: sparse.csr_matrix) -> bool:
        """Say whether this plan also serves another border B, of shape (n_dofs, n_border).

        It does if B has as many columns as were planned for, and if each entry in an eliminated row
        has a place in the frontal matrix that eliminates the row.
        """
        if border.shape[1] != self.border_row.shape[1]:
            return False
        step = np.repeat(np.arange(len(self.steps)), [len(step.eliminated) for step in self.steps])
        entries = border[self.order[: len(step)]].tocoo()
        return bool((self.border_row[step[entries.row], entries.col] >= 0).all())


def analyse(
    matrix: sparse.csr_matrix, groups: Sequence[tuple[Ints, int]], retained: Ints, bordered: Bools
) -> Analysis:
    """Plan the condensation of a sparse symmetric matrix from its sparsity pattern.

    Degrees of freedom that are neither in a group nor retained are constrained to zero.

    Args:
        matrix: The stiffness K, shape (n_dofs, n_dofs). Its values are not read.
        groups: The tree of elimination, as (degrees of freedom, number of children) for each group.
            Each group comes straight after its children's subtrees, as from `dissection.dissect`.
        retained: The degrees of freedom of K to keep, in the order wanted in the result.
        bordered: True where a group is coupled to a column of the border, shape (n_groups,
            n_border).

    Raises:
        ValueError: K couples two groups that the tree treats as independent.
    """
    size = matrix.shape[0]
    entry_numbers = sparse.csr_matrix(
        (np.arange(matrix.nnz, dtype=matrix.indptr.dtype), matrix.indices, matrix.indptr),
        matrix.shape,
    )
    unknowns = _in_runs(matrix, groups, retained)
    count, n_border = len(unknowns), bordered.shape[1]
    n_interior = count - len(retained)
    number = np.full(size, count + n_border)
    number[unknowns] = np.arange(count)
    # The retained unknowns are sorted while the fronts are planned, and end in the caller's order.
    final_number = np.arange(count + n_border)
    final_number[number[retained]] = n_interior + np.arange(len(retained))

    rows = entry_numbers[unknowns[:n_interior]]
    pending: list[Ints] = []
    steps, start = [], 0
    border_row, position = np.zeros(bordered.shape, int), np.zeros(count + n_border, int)
    for g, (group, children) in enumerate(groups):
        n_eliminated, stop = len(group), start + len(group)
        span = slice(rows.indptr[start], rows.indptr[stop])
        row = number.take(rows.indices[span])
        column = np.repeat(np.arange(n_eliminated), np.diff(rows.indptr[start : stop + 1]))
        lower = np.flatnonzero((row >= column + start) & (row < count))
        row, column = row.take(lower), column.take(lower)
        from_children = [pending.pop() for _ in range(children)]
        seen = np.zeros(count + n_border, dtype=bool)
        seen[count:] = bordered[g]
        for present in (row, *from_children):
            seen[present] = True
        if any(len(present) and present[0] < start for present in from_children):
            raise ValueError("The matrix couples nodes that share no element.")
        coupled = stop + np.flatnonzero(seen[stop:])
        position[start:stop], position[coupled] = (
            np.arange(n_eliminated),
            n_eliminated + np.arange(len(coupled)),
        )
        border_row[g] = np.where(seen[count:], position[count:], -1)
        target = entry_index(position.take(row), column, n_eliminated, len(coupled))
        moves = [plan_moves(position[present], n_eliminated) for present in from_children]
        source = rows.data[span].take(lower)
        steps.append(_Step(np.arange(start, stop), final_number[coupled], source, target, moves))
        pending.append(coupled)
        start = stop
    return Analysis(np.append(unknowns[:n_interior], retained), steps, border_row)


def _in_runs(matrix: sparse.csr_matrix, groups: Sequence[tuple[Ints, int]], retained: Ints) -> Ints:
    """List the groups' unknowns and then the retained ones, in an order that assembles quickly.

    Within each group they are sorted by the first and last leaf of the tree that they are coupled
    to. What a branch of the tree touches is then a few runs of consecutive unknowns, which move as
    slices.
    """
    unknowns = np.concatenate([*(group for group, _ in groups), retained])
    owner = np.repeat(
        np.arange(len(groups) + 1), [*(len(group) for group, _ in groups), len(retained)]
    )
    is_leaf = np.array([*(not children for _, children in groups), False])
    leaf = np.full(matrix.shape[0], -1, dtype=np.int32)
    leaf[unknowns] = np.where(is_leaf[owner], owner, -1)
    touched = np.flatnonzero(np.diff(matrix.indptr))
    first, last = np.zeros((2, len(leaf)), int)
    neighbours, starts = leaf.take(matrix.indices), matrix.indptr[touched]
    # Read as unsigned, the −1 of an unknown outside every leaf is the largest number.
    first[touched] = np.minimum.reduceat(neighbours.view(np.uint32), starts)
    last[touched] = np.maximum.reduceat(neighbours, starts)
    return unknowns[np.lexsort((last[unknowns], first[unknowns], owner))]


def schur_complement(
    analysis: Analysis,
    matrix: sparse.csr_matrix,
    diagonal: Floats,
    border: sparse.csr_matrix,
    corner: Floats,
    store_front: Callable[[Front], object] | None,
) -> Floats:
    """Condense the matrix A = [K + diag(d), B; Bᵀ, C] onto its retained degrees of freedom.

    With interior (i) and retained (r) degrees of freedom, the result is S = A_rr −
    A_ri·A_ii⁻¹·A_ir.

    Args:
        analysis: The plan from `analyse`, for a matrix with exactly this sparsity pattern.
        matrix: K, shape (n_dofs, n_dofs).
        diagonal: d, shape (n_dofs,).
        border: B, shape (n_dofs, n_border).
        corner: C, shape (n_border, n_border).
        store_front: Called with the back-substitution data of each elimination, in order. None
            discards the data.

    Returns:
        S, with both triangles filled in. Its rows are K's retained degrees of freedom, in the order
        that `analyse` was given, and then the border's.
    """
    order, steps = analysis.order, analysis.steps
    diagonal, border = diagonal[order], border[order]
    border_column = np.repeat(np.arange(len(order)), np.diff(border.indptr))
    pending: list[Floats] = []
    start = 0
    for step, border_row in zip(steps, analysis.border_row, strict=True):
        n_eliminated, n_retained = len(step.eliminated), len(step.retained)
        entries, parts = empty_front(n_eliminated, n_retained)
        for k, moves in enumerate(step.children):
            add_block(pending.pop(), moves, parts, onto_zeros=not k)
        np.add.at(entries, step.target, matrix.data.take(step.source))
        entries[: n_eliminated * n_eliminated : n_eliminated + 1] += diagonal[
            start : start + n_eliminated
        ]
        span = slice(border.indptr[start], border.indptr[start + n_eliminated])
        at = border_row[border.indices[span]] - n_eliminated, border_column[span] - start
        parts[1][at] += border.data[span]
        factorise(*parts)
        pending.append(parts[2])
        start += n_eliminated
        if store_front:
            store_front(Front(step.eliminated, step.retained, parts[0], parts[1]))

    # The last front's Schur complement, plus the entries that no elimination has touched.
    retained, reached = order[start:], steps[-1].retained - start
    count = len(retained)
    if len(reached) == count + len(corner):
        schur = reordered(mirror_lower(pending.pop()), np.argsort(reached))
    else:
        schur = np.zeros((count + len(corner),) * 2, order="F")
        schur[np.ix_(reached, reached)] = mirror_lower(pending.pop())
    direct, retained_border = matrix[retained][:, retained].tocoo(), border[start:].toarray()
    schur[direct.row, direct.col] += direct.data
    schur[np.arange(count), np.arange(count)] += diagonal[start:]
    schur[:count, count:] += retained_border
    schur[count:, :count] += retained_border.T
    schur[count:, count:] += corner
    return schur
