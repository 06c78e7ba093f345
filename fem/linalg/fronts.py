"""Static condensation by dense fronts: S = K_rr − K_ro·K_oo⁻¹·K_or, on LAPACK's Cholesky.

SciPy has no sparse Cholesky and no sparse Schur complement. A front is one step of both, and it
serves alike for the blocks within a strip and for joining strips to each other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import blas, lapack, solve_triangular

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.errors import ScaleplateError


@dataclass(frozen=True)
class Block:
    """A dense symmetric matrix on numbered unknowns.

    Where the numbers ascend, only the lower triangle is read.
    """

    unknowns: Ints
    matrix: Floats

    def filled(self) -> Floats:
        """The matrix with its lower triangle mirrored."""
        return np.where(np.tri(len(self.unknowns), dtype=bool), self.matrix, self.matrix.T).T


@dataclass(frozen=True)
class Front:
    """What is kept of an elimination: K_oo = L·Lᵀ and W = K_ro·L⁻ᵀ."""

    own: Ints
    rest: Ints
    factor: Floats
    coupling: Floats


def eliminate(
    own: Ints, blocks: Sequence[Block], rows: sparse.csr_matrix | None = None
) -> tuple[Block, Front]:
    """Sum `blocks` and the upper-triangular sparse `rows` of the `own` unknowns, and condense.

    The `own` unknowns must have the lowest numbers of all that appear.
    """
    present = [own, *(block.unknowns for block in blocks)]
    numbers = np.concatenate(present if rows is None else [*present, rows.indices])
    seen = np.zeros(numbers.max(initial=0) + 1, dtype=bool)
    seen[numbers] = True
    unknowns = np.flatnonzero(seen)
    size, rest = len(own), unknowns[len(own) :]
    inner, mixed, outer = (
        np.zeros(shape, order="F") for shape in ((size, size), (len(rest), size), (len(rest),) * 2)
    )
    if rows is not None:
        i, j = np.searchsorted(unknowns, rows.indices), np.repeat(range(size), np.diff(rows.indptr))
        inside = i < size
        inner[i[inside], j[inside]] = rows.data[inside]
        mixed[i[~inside] - size, j[~inside]] = rows.data[~inside]
    for block in blocks:
        _add(block.matrix, np.searchsorted(unknowns, block.unknowns), inner, mixed, outer)

    if size:
        inner, info = lapack.dpotrf(inner, lower=1, overwrite_a=1, clean=0)
        if info:
            raise ScaleplateError(
                "The stiffness matrix is singular to working precision. The design's proportions "
                "are too extreme, or substrate.poisson_ratio is too near its limits."
            )
    if size and len(rest):
        mixed = blas.dtrsm(1.0, inner, mixed, side=1, lower=1, trans_a=1, overwrite_b=1)
        outer = blas.dsyrk(-1.0, mixed, beta=1.0, c=outer, lower=1, overwrite_c=1)
    return Block(rest, outer), Front(own, rest, inner, mixed)


def _add(matrix: Floats, position: Ints, inner: Floats, mixed: Floats, outer: Floats) -> None:
    """Add a block to a front's lower triangle. Slices of consecutive unknowns beat indexing."""
    size = len(inner)
    starts = np.flatnonzero((np.diff(position, prepend=-2) != 1) | (position == size))
    lengths = np.diff(starts, append=len(position))
    runs = [
        (
            to < size,
            slice(at, at + n),
            slice(to - size * (to >= size), to - size * (to >= size) + n),
        )
        for to, at, n in sorted(
            zip(position[starts].tolist(), starts.tolist(), lengths.tolist(), strict=True)
        )
    ]
    for k, (own_column, column, to_column) in enumerate(runs):
        for own_row, row, to_row in runs[k:]:
            target = (inner if own_row else mixed if own_column else outer)[to_row, to_column]
            target += matrix[row, column]


def condense_sparse(
    upper: sparse.csr_matrix, groups: Iterable[tuple[int, int]], fronts: list[Front] | None
) -> Floats:
    """The Schur complement of a sparse matrix, given by its upper triangle, on its last unknowns.

    `groups` holds the size of each group of leading unknowns and its number of children, as from
    `dissect`. The fronts are appended to `fronts` if there is one.
    """
    pending: list[Block] = []
    start = 0
    for size, children in groups:
        blocks = [pending.pop() for _ in range(children)]
        block, front = eliminate(
            np.arange(start, start + size), blocks, upper[start : start + size]
        )
        pending.append(block)
        start += size
        if fronts is not None:
            fronts.append(front)
    kept = np.arange(start, upper.shape[0])
    direct = upper[start:, start:].T.toarray(order="F")
    none = np.zeros((0, 0))
    _add(pending[0].matrix, pending[0].unknowns - start, none, none, direct)
    return Block(kept, direct).filled()


def back_substitute(fronts: Sequence[Front], values: Floats) -> None:
    """Fill in the eliminated rows of `values`, which has a column for each state."""
    for front in reversed(fronts):
        if len(front.own):
            load = blas.dgemm(-1.0, front.coupling, values[front.rest], trans_a=1)
            values[front.own] = solve_triangular(
                front.factor, load, lower=True, trans="T", check_finite=False
            )
