"""Static condensation of one dense frontal matrix, and the back-substitution that undoes it.

A *frontal matrix* holds the stiffness of some degrees of freedom (DOFs) that are eliminated
together (e), and of all those that they are coupled to, which are retained (r). With no load on the
eliminated ones, the retained ones have the stiffness

    S = K_rr − K_re·K_ee⁻¹·K_er,

which is called the Schur complement. SciPy has no sparse Cholesky factorisation and no sparse Schur
complement, and this is one step of both. `multifrontal` repeats the step within a substructure, and
`chain` repeats it to join substructures. A DOF's *number* is its row in the whole system, and its
*position* is its row in one frontal matrix, where the eliminated DOFs come first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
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
"""One rectangle of a block to be added to a frontal matrix, as (part, target, source, transposed).

The part is 0 for K_ee, 1 for K_re and 2 for K_rr. The target indexes that part, and the source the
block, each as (rows, columns).
"""


@dataclass(frozen=True)
class Block:
    """A dense symmetric stiffness matrix on some degrees of freedom, like an element matrix.

    Attributes:
        unknowns: The number in the whole system of each row's degree of freedom, shape (n,).
        matrix: Shape (n, n). Only its lower triangle is meaningful.
    """

    unknowns: Ints
    matrix: Floats

    def symmetric(self) -> Floats:
        """Return a column-major copy of the matrix with both triangles filled in, shape (n, n)."""
        return mirror_lower(np.array(self.matrix, order="F"))


@dataclass(frozen=True)
class Front:
    """The back-substitution data of one elimination: all that is needed to recover its unknowns.

    With eliminated (e) and retained (r) degrees of freedom, u_e = −K_ee⁻¹·K_er·u_r = −L⁻ᵀ·Wᵀ·u_r.

    Attributes:
        eliminated: The numbers of the eliminated degrees of freedom, shape (n_e,). If the same
            matrix occurs at several places in the model, the shape is (n_e, n_places).
        retained: The numbers of those that they are coupled to, shape (n_r,) or (n_r, n_places).
        factor: The lower-triangular Cholesky factor L of K_ee = L·Lᵀ, shape (n_e, n_e).
        coupling: W = K_re·L⁻ᵀ, shape (n_r, n_e).
    """

    eliminated: Ints
    retained: Ints
    factor: Floats
    coupling: Floats


def front_operations(n_eliminated: int, n_retained: int) -> float:
    """Count the floating-point operations that condense a frontal matrix.

    With e eliminated and r retained degrees of freedom, the Cholesky factorisation takes e³/3, the
    triangular solve e²·r, and the update of the Schur complement e·r².
    """
    return n_eliminated**3 / 3 + n_eliminated**2 * n_retained + n_eliminated * n_retained**2


def front_cost(n_eliminated: int, n_retained: int) -> float:
    """Estimate the time to assemble and condense a frontal matrix, to compare orderings.

    Returns:
        The time, as the number of floating-point operations that would take as long. It is
        `front_operations`, plus the cost of copying the entries, plus a fixed overhead.
    """
    return (
        front_operations(n_eliminated, n_retained)
        + _COST_OF_ENTRY * (n_eliminated + n_retained) ** 2
        + _COST_OF_FRONT
    )


def eliminate(eliminated: Ints, blocks: Sequence[Block]) -> tuple[Block, Front]:
    """Assemble some blocks into one frontal matrix, and condense some degrees of freedom out of it.

    Args:
        eliminated: The numbers of the degrees of freedom to eliminate, in ascending order. They
            must be lower than every other number in the blocks.
        blocks: The matrices to sum. They are not changed.

    Returns:
        The Schur complement on all the other degrees of freedom of the blocks, in ascending order,
        and the data for `back_substitute`.
    """
    numbers = np.concatenate([eliminated, *(block.unknowns for block in blocks)])
    seen = np.zeros(numbers.max(initial=0) + 1, dtype=bool)
    seen[numbers] = True
    unknowns = np.flatnonzero(seen)
    retained = unknowns[len(eliminated) :]
    _, parts = empty_front(len(eliminated), len(retained))
    for block in blocks:
        position = np.searchsorted(unknowns, block.unknowns)
        add_block(block.matrix, plan_moves(position, len(eliminated)), parts)
    factorise(*parts)
    factor, coupling, schur = parts
    return Block(retained, schur), Front(eliminated, retained, factor, coupling)


def empty_front(n_eliminated: int, n_retained: int) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """Allocate a frontal matrix of zeros, with eliminated (e) and retained (r) degrees of freedom.

    Returns:
        A flat array, and the column-major parts (K_ee, K_re, K_rr). K_ee and K_re are views of the
        flat array, so that sparse entries can be scattered into both at once with `entry_index`.
    """
    entries = np.zeros(n_eliminated * (n_eliminated + n_retained))
    k_ee = entries[: n_eliminated**2].reshape(n_eliminated, n_eliminated).T
    k_re = entries[n_eliminated**2 :].reshape(n_eliminated, n_retained).T
    return entries, (k_ee, k_re, np.zeros((n_retained, n_retained), order="F"))


def entry_index(row: Ints, column: Ints, n_eliminated: int, n_retained: int) -> Ints:
    """Locate entries of a frontal matrix in the flat array that `empty_front` returns.

    Args:
        row: Each entry's row in the frontal matrix, where eliminated degrees of freedom come first.
        column: Each entry's column, which must be that of an eliminated degree of freedom.
        n_eliminated: How many degrees of freedom the frontal matrix eliminates.
        n_retained: How many it retains.

    Returns:
        An index for each entry, in the shape of `row`.
    """
    k_ee_column = column * n_eliminated
    # K_re starts after the n_eliminated² entries of K_ee, and its first row is row n_eliminated.
    k_re_column = column * n_retained + n_eliminated * (n_eliminated - 1)
    return row + np.where(row < n_eliminated, k_ee_column, k_re_column)


def plan_moves(position: Ints, n_eliminated: int) -> list[Move]:
    """Plan the assembly of a dense block into a frontal matrix, for `add_block` to carry out.

    Runs of consecutive degrees of freedom move as slices, which is many times faster than indexing.
    Where the slices would be small, all the rows beneath a run of columns move at once, by index.

    Args:
        position: The row of the frontal matrix to which each row of the block goes, shape (n,).
        n_eliminated: How many of the frontal matrix's first rows are eliminated.

    Returns:
        Rectangles that together cover the block's lower triangle. One that would land above the
        frontal matrix's diagonal is transposed.
    """
    steps, count = position[1:] - position[:-1], len(position)
    breaks = (1 + np.flatnonzero((steps != 1) | (position[1:] == n_eliminated))).tolist()
    in_part = np.where(position < n_eliminated, position, position - n_eliminated)
    runs = []
    for start, stop in pairwise([0, *breaks, count]):
        for at in range(start, stop, _TILE):
            to, length = int(position[at]), min(_TILE, stop - at)
            is_retained = to >= n_eliminated
            first = to - n_eliminated if is_retained else to
            runs.append((to, is_retained, slice(first, first + length), slice(at, at + length)))
    ascends, first_retained = bool((steps > 0).all()), int((position < n_eliminated).sum())
    moves: list[Move] = []
    # Of a row and a column, 0, 1 or 2 are retained: that count picks K_ee, K_re or K_rr.
    for k, (to_column, column_retained, target_column, column) in enumerate(runs):
        area = (column.stop - column.start) * (count - column.start)
        if ascends and area < _SMALL_MOVE * (len(runs) - k - 3):
            middle = max(first_retained, column.start)
            for rows_retained, rows in enumerate(
                [slice(column.start, middle), slice(middle, count)]
            ):
                if rows.start < rows.stop:
                    to_rows = in_part[rows], target_column
                    moves.append((rows_retained + column_retained, to_rows, (rows, column), False))
            continue
        for to_row, row_retained, target_row, row in runs[k:]:
            transposed = to_row < to_column
            to_tile = (target_column, target_row) if transposed else (target_row, target_column)
            moves.append((row_retained + column_retained, to_tile, (row, column), transposed))
    return moves


def add_block(
    matrix: Floats, moves: Sequence[Move], parts: Sequence[Floats], onto_zeros: bool = False
) -> None:
    """Assemble the lower triangle of a dense block into that of a frontal matrix, in place.

    Args:
        matrix: The block, shape (n, n).
        moves: Where its entries go, from `plan_moves`.
        parts: The frontal matrix as (K_ee, K_re, K_rr), from `empty_front`.
        onto_zeros: Whether the frontal matrix is still all zeros. The entries are then copied,
            which is quicker than adding them.
    """
    for part, to, source, transposed in moves:
        values = matrix[source].T if transposed else matrix[source]
        if onto_zeros:
            parts[part][to] = values
        elif type(to[0]) is not slice:
            parts[part][to] += values
        else:
            target = parts[part][to]
            target += values


def mirror_lower(matrix: Floats) -> Floats:
    """Make a square matrix symmetric in place, from its lower triangle, and return it."""
    step = _TILE // 4
    upper = ~np.tri(step, dtype=bool)
    for start in range(0, len(matrix), step):
        here, after = slice(start, start + step), slice(start + step, None)
        corner = matrix[here, here]
        np.copyto(corner, corner.T.copy(), where=upper[: len(corner), : len(corner)])
        matrix[here, after] = matrix[after, here].T
    return matrix


def reordered(matrix: Floats, order: Ints, signs: Floats | None = None) -> Floats:
    """Permute a symmetric matrix A, giving B[i, j] = signs[i]·signs[j]·A[order[i], order[j]].

    Args:
        matrix: A, with both triangles filled in. It is read fastest if column-major.
        order: The rows and columns of A to take, shape (n,). Some may be left out.
        signs: +1 or −1 for each row of B, shape (n,). A mirror image of a substructure needs them,
            because some of its displacements are reversed.

    Returns:
        B, as a new column-major array of shape (n, n).
    """
    result = np.empty((len(order), len(order)))
    for start in range(0, len(order), _TILE // 8):
        rows = slice(start, start + _TILE // 8)
        matrix.T[order[rows]].take(order, axis=1, out=result[rows], mode="clip")
        if signs is not None:
            result[rows] *= signs
            result[rows] *= signs[rows, None]
    return result.T


def back_substitute(fronts: Sequence[Front], values: Floats) -> None:
    """Recover the eliminated degrees of freedom (e) from the retained ones (r), in place.

    The eliminated ones carry no load, so each front gives u_e = −L⁻ᵀ·Wᵀ·u_r, where L is its
    `factor` and W its `coupling`.

    Args:
        fronts: The eliminations in the order in which they were made. They are undone last first.
        values: Displacements, shape (n_dofs, n_states). The rows that no front eliminates must be
            filled in already, and the others are overwritten.
    """
    for front in reversed(fronts):
        retained = values[front.retained]
        if len(front.eliminated) and retained.size:
            # BLAS is column-major, so it solves the transposed equation u_eᵀ·L = −u_rᵀ·W.
            load = blas.dgemm(-1.0, retained.reshape(len(retained), -1).T, front.coupling)
            solved = blas.dtrsm(1.0, front.factor, load, side=1, lower=1, overwrite_b=1)
            values[front.eliminated] = solved.T.reshape(len(front.eliminated), *retained.shape[1:])
        else:
            values[front.eliminated] = 0.0
