"""Many solves on overlapping subsets of one positive-definite system."""

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import blas, lapack

from scaleplate.geometry.arrays import Bools, Floats, Ints

_LEAST_UPDATED = 400
"""A smaller system is factorised anew in less time than an update takes to set up."""
_MOST_CHANGED, _MOST_UPDATES = 0.15, 30


class SubsetSolver:
    """Solves A[S, S]·x[S] = b[S], with x zero outside the subset S.

    A subset near the last one that was factorised, B, is solved by bordering that factor: added
    unknowns are further columns, and dropped ones are held at zero by multipliers.
    """

    def __init__(self, matrix: Floats, right: Floats) -> None:
        self._matrix, self._right = matrix, right
        self._base, self._updates = np.zeros(len(right), dtype=bool), 0

    def __call__(self, subset: Bools) -> Floats:
        """Raises `LinAlgError` if the matrix is not positive definite on the subset."""
        solution, changed = np.zeros(len(subset)), np.flatnonzero(subset != self._base)
        if not subset.any():
            return solution
        size, self._updates = self._base.sum(), self._updates + 1
        near = 0 < len(changed) < _MOST_CHANGED * size
        if not (near and size >= _LEAST_UPDATED and self._updates < _MOST_UPDATES):
            self._factorise(subset)
            reduced = self._forward
        else:
            border, added = self._border(changed), subset[changed]
            corner = self._matrix[np.ix_(changed, changed)] * np.outer(added, added)
            right = self._right[changed] * added - self._forward @ border
            solution[changed] = np.linalg.solve(corner - border.T @ border, right)
            reduced = self._forward - border @ solution[changed]
        solution[self._base] = blas.dtrsv(self._factor, reduced, lower=1, trans=1)
        return solution * subset

    def _factorise(self, subset: Bools) -> None:
        part = self._matrix.compress(subset, axis=0).compress(subset, axis=1).T
        self._factor, info = lapack.dpotrf(part, lower=1, overwrite_a=1, clean=0)
        if info:
            raise LinAlgError("The matrix is not positive definite.")
        self._base = subset.copy()
        self._columns: dict[int, Floats] = {}
        self._forward = blas.dtrsv(self._factor, self._right[subset], lower=1)

    def _border(self, changed: Ints) -> Floats:
        """L⁻¹ times each added unknown's column of A, or each dropped one's unit vector."""
        new = np.setdiff1d(changed, list(self._columns)).astype(int)
        if len(new):
            unit = new[:, None] == np.flatnonzero(self._base)
            columns = np.where(self._base[new, None], unit, self._matrix[new][:, self._base])
            solved = blas.dtrsm(1.0, self._factor, columns.T, lower=1)
            self._columns.update(zip(new.tolist(), solved.T, strict=True))
        return np.array([self._columns[index] for index in changed.tolist()]).T
