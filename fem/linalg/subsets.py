"""Many solves on overlapping subsets of one positive-definite system.

The active-set method for frictionless contact needs this. It guesses which contact points are
closed, solves for their forces, corrects the guess by a few points, and solves again.
"""

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import blas, lapack

from scaleplate.geometry.arrays import Bools, Floats, Ints

_LEAST_UPDATED = 400
"""A smaller system is factorised anew in less time than an update takes to set up."""
_MOST_CHANGED = 0.15
"""A subset is factorised anew if this share of the last factorised one has changed."""
_MOST_UPDATES = 30
"""Every subset is factorised anew from this call of a solver on."""


class SubsetSolver:
    """Solves A[S, S]·x[S] = b[S] for one subset S after another, with x zero outside S.

    The first subset gets a Cholesky factorisation. A later one that differs little from it reuses
    that factor and solves a small bordered system: each added unknown is one more row and column,
    and each dropped unknown is constrained to zero by a Lagrange multiplier.

    Args:
        matrix: The symmetric matrix A, shape (n, n). In contact, this is the compliance.
        right_side: The vector b, shape (n,). In contact, this is the penetration.
    """

    def __init__(self, matrix: Floats, right_side: Floats) -> None:
        self._matrix, self._right_side = matrix, right_side
        self._factorised, self._updates = np.zeros(len(right_side), dtype=bool), 0

    def __call__(self, subset: Bools) -> Floats:
        """Solve on one subset.

        Args:
            subset: True for each unknown in S, shape (n,).

        Returns:
            x, shape (n,), which is zero outside S.

        Raises:
            LinAlgError: The factorisation finds that A[S, S] is not positive definite.
        """
        solution, changed = np.zeros(len(subset)), np.flatnonzero(subset != self._factorised)
        if not subset.any():
            return solution
        size, self._updates = self._factorised.sum(), self._updates + 1
        near = 0 < len(changed) < _MOST_CHANGED * size
        if not (near and size >= _LEAST_UPDATED and self._updates < _MOST_UPDATES):
            self._factorise(subset)
            reduced = self._forward
        else:
            border, added = self._border(changed), subset[changed]
            corner = self._matrix[np.ix_(changed, changed)] * np.outer(added, added)
            right_side = self._right_side[changed] * added - self._forward @ border
            solution[changed] = np.linalg.solve(corner - border.T @ border, right_side)
            reduced = self._forward - border @ solution[changed]
        solution[self._factorised] = blas.dtrsv(self._factor, reduced, lower=1, trans=1)
        return solution * subset

    def _factorise(self, subset: Bools) -> None:
        """Factorise A[S, S] = L·Lᵀ, and keep L and L⁻¹·b[S] for the subsets that follow."""
        part = self._matrix.compress(subset, axis=0).compress(subset, axis=1).T
        self._factor, info = lapack.dpotrf(part, lower=1, overwrite_a=1, clean=0)
        if info:
            raise LinAlgError("The matrix is not positive definite.")
        self._factorised = subset.copy()
        self._columns: dict[int, Floats] = {}
        self._forward = blas.dtrsv(self._factor, self._right_side[subset], lower=1)

    def _border(self, changed: Ints) -> Floats:
        """L⁻¹ times each added unknown's column of A, or each dropped one's unit vector."""
        new = np.setdiff1d(changed, list(self._columns)).astype(int)
        if len(new):
            unit = new[:, None] == np.flatnonzero(self._factorised)
            columns = np.where(
                self._factorised[new, None], unit, self._matrix[new][:, self._factorised]
            )
            solved = blas.dtrsm(1.0, self._factor, columns.T, lower=1)
            self._columns.update(zip(new.tolist(), solved.T, strict=True))
        return np.array([self._columns[index] for index in changed.tolist()]).T
