"""Static condensation by dense fronts: S = K_rr − K_ro·K_oo⁻¹·K_or, on LAPACK's Cholesky.

A *front* is the dense matrix of some unknowns that are eliminated together (its own, o) and of all
that they are coupled to (the rest, r). SciPy has no sparse Cholesky and no sparse Schur complement.
A front is one step of both, and serves alike within a strip and for joining strips to each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import blas

from scaleplate.fem.linalg.kernels import factorise
from scaleplate.geometry.arrays import Floats, Ints

_TILE = 256
"""The most columns that are moved at once, so that a transposed tile stays in the cache."""
_SMALL_MOVE = 1200
"""The entries that can be indexed in the time that it takes to make a slice."""
_COST_OF_ENTRY, _COST_OF_FRONT = 50, 2e7
"""The time to move one entry, and to set up one front, in floating-point operations."""

Move = tuple[int, tuple[slice | Ints, slice], tuple[slice, slice], bool]
"""A rectangle of a block that goes into a front: into which of K_oo, K_ro and K_rr, where, from
where, and whether it is transposed."""


@dataclass(frozen=True)
class Block:
    """A dense symmetric matrix on numbered unknowns. Only its lower triangle is read."""

    unknowns: Ints
    matrix: Floats

    def filled(self) -> Floats:
        """The matrix with its lower triangle mirrored."""
        return mirror_lower(np.array(self.matrix, order="F"))


@dataclass(frozen=True)
class Front:
    """What is kept of an elimination: K_oo = L·Lᵀ and W = K_ro·L⁻ᵀ."""

    own: Ints
    rest: Ints
    factor: Floats
    coupling: Floats


def front_operations(own: int, rest: int) -> float:
    """The floating-point operations that find L, W and S."""
    return own**3 / 3 + own**2 * rest + own * rest**2


def front_cost(own: int, rest: int) -> float:
    """The time that a front takes, with its assembly, in floating-point operations."""
    return front_operations(own, rest) + _COST_OF_ENTRY * (own + rest) ** 2 + _COST_OF_FRONT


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
    entries, parts = empty_front(size, len(rest))
    if rows is not None:
        i, j = np.searchsorted(unknowns, rows.indices), np.repeat(range(size), np.diff(rows.indptr))
        entries[entry_index(i, j, size, len(rest))] = rows.data
    for block in blocks:
        add_block(block.matrix, plan_moves(np.searchsorted(unknowns, block.unknowns), size), parts)
    factorise(*parts)
    return Block(rest, parts[2]), Front(own, rest, parts[0], parts[1])


def empty_front(own: int, rest: int) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """Zeros for K_oo, K_ro and K_rr, after one flat array that holds the first two."""
    entries = np.zeros(own * (own + rest))
    inner, mixed = entries[: own * own].reshape(own, own), entries[own * own :].reshape(own, rest)
    return entries, (inner.T, mixed.T, np.zeros((rest, rest), order="F"))


def entry_index(row: Ints, column: Ints, own: int | Ints, rest: int | Ints) -> Ints:
    """Where entries of a front's own columns lie in the flat array of `empty_front`."""
    return row + np.where(row < own, column * own, column * rest + own * (own - 1))


def plan_moves(position: Ints, own: int) -> list[Move]:
    """How to add a block whose unknowns stand at `position` in a front.

    Runs of consecutive unknowns move as slices, which is many times faster than indexing. Where
    the slices would be small, all the rows beneath a run of columns move at once, by index.
    """
    steps, count = position[1:] - position[:-1], len(position)
    breaks = (1 + np.flatnonzero((steps != 1) | (position[1:] == own))).tolist()
    shifted = np.where(position < own, position, position - own)
    runs = []
    for start, stop in pairwise([0, *breaks, count]):
        for at in range(start, stop, _TILE):
            to, length = int(position[at]), min(_TILE, stop - at)
            target = slice(to - own * (to >= own), to - own * (to >= own) + length)
            runs.append((to, to >= own, target, slice(at, at + length)))
    ascends, first_rest = bool((steps > 0).all()), int((position < own).sum())
    moves: list[Move] = []
    for k, (to_column, column_rests, target_column, column) in enumerate(runs):
        area = (column.stop - column.start) * (count - column.start)
        if ascends and area < _SMALL_MOVE * (len(runs) - k - 3):
            middle = max(first_rest, column.start)
            for rests, rows in enumerate([slice(column.start, middle), slice(middle, count)]):
                if rows.start < rows.stop:
                    to_rows = shifted[rows], target_column
                    moves.append((rests + column_rests, to_rows, (rows, column), False))
            continue
        for to_row, row_rests, target_row, row in runs[k:]:
            flipped = to_row < to_column
            to_tile = (target_column, target_row) if flipped else (target_row, target_column)
            moves.append((row_rests + column_rests, to_tile, (row, column), flipped))
    return moves


def add_block(
    matrix: Floats, moves: Sequence[Move], parts: Sequence[Floats], onto_zeros: bool = False
) -> None:
    """Add the lower triangle of `matrix` to that of a front. `onto_zeros`, a copy is quicker."""
    for part, to, source, flipped in moves:
        values = matrix[source].T if flipped else matrix[source]
        if onto_zeros:
            parts[part][to] = values
        elif type(to[0]) is not slice:
            parts[part][to] += values
        else:
            target = parts[part][to]
            target += values


def mirror_lower(matrix: Floats) -> Floats:
    """Copy a square matrix's lower triangle onto its upper one, in place."""
    step = _TILE // 4
    upper = ~np.tri(step, dtype=bool)
    for start in range(0, len(matrix), step):
        here, after = slice(start, start + step), slice(start + step, None)
        corner = matrix[here, here]
        np.copyto(corner, corner.T.copy(), where=upper[: len(corner), : len(corner)])
        matrix[here, after] = matrix[after, here].T
    return matrix


def reordered(matrix: Floats, order: Ints, signs: Floats | None = None) -> Floats:
    """A full, symmetric, column-major matrix on some of its unknowns, each times its sign."""
    result = np.empty((len(order), len(order)))
    for start in range(0, len(order), _TILE // 8):
        rows = slice(start, start + _TILE // 8)
        matrix.T[order[rows]].take(order, axis=1, out=result[rows], mode="clip")
        if signs is not None:
            result[rows] *= signs
            result[rows] *= signs[rows, None]
    return result.T


def back_substitute(fronts: Sequence[Front], values: Floats) -> None:
    """Fill in the eliminated rows of `values`, which has a column for each state: −L⁻ᵀ·Wᵀ·rest.

    A front that serves several places has a column of `own` and of `rest` for each.
    """
    for front in reversed(fronts):
        rest = values[front.rest]
        if len(front.own) and rest.size:
            load = blas.dgemm(-1.0, rest.reshape(len(rest), -1).T, front.coupling)
            own = blas.dtrsm(1.0, front.factor, load, side=1, lower=1, overwrite_b=1)
            values[front.own] = own.T.reshape(len(front.own), *rest.shape[1:])
        else:
            values[front.own] = 0.0
