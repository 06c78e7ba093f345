"""Fronts stored in as little memory as exact recovery of the eliminated unknowns allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import blas, lapack

from scaleplate.fem.linalg.fronts import Front, back_substitute, front_operations
from scaleplate.fem.linalg.heap import lasting_array
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class PackedFront:
    """A `Front` with only the triangle of its factor, and the `operations` that it took."""

    own: Ints
    rest: Ints
    triangle: Floats
    coupling: Floats
    operations: float

    def unpacked(self) -> Front:
        size = len(self.own)
        factor = lapack.dtpttr(size, self.triangle, uplo="L")[0] if size else np.zeros((0, 0))
        return Front(self.own, self.rest, factor, self.coupling)


def pack(front: Front, rows: int | None = None) -> PackedFront:
    """Keep the coupling to the first `rows` of the rest, or to all of it."""
    size, kept = len(front.own), front.coupling[:rows]
    entries = lasting_array(kept.size + size * (size + 1) // 2)
    coupling, triangle = entries[: kept.size].reshape(kept.shape, order="F"), entries[kept.size :]
    coupling[:] = kept
    if size:
        triangle[:] = lapack.dtrttp(front.factor, uplo="L")[0]
    operations = front_operations(len(front.own), len(front.rest))
    return PackedFront(front.own, front.rest[:rows], triangle, coupling, operations)


def recover(fronts: Sequence[PackedFront], values: Floats) -> None:
    """`back_substitute`, with one front unpacked at a time."""
    for front in reversed(fronts):
        back_substitute([front.unpacked()], values)


@dataclass(frozen=True)
class InnerFactor:
    """The Cholesky factor of K_ii, and the sparse K_ik that couples it to the kept unknowns.

    The fronts' rows for the kept unknowns are K_ki·L⁻ᵀ, which is dense. A forward substitution
    does their work from K_ik, so they need not be stored.
    """

    fronts: list[PackedFront]
    coupling: sparse.csc_matrix

    def solve(self, kept: Floats) -> Floats:
        """The inner unknowns when they are unloaded, −K_ii⁻¹·K_ik·kept."""
        values = self.coupling @ -kept
        if not values.size:
            return values
        fronts = [front.unpacked() for front in self.fronts if len(front.own)]
        # A front's own unknowns are consecutive, so BLAS works on their transpose in place.
        owns = [values[front.own[0] : front.own[-1] + 1].T for front in fronts]
        for front, own in zip(fronts, owns, strict=True):
            own[:] = blas.dtrsm(1.0, front.factor, own, side=1, lower=1, trans_a=1, overwrite_b=1)
            if len(front.rest):
                values[front.rest] -= blas.dgemm(1.0, own, front.coupling, trans_b=1).T
        for front, own in zip(reversed(fronts), reversed(owns), strict=True):
            if len(front.rest):
                own -= blas.dgemm(1.0, values[front.rest].T, front.coupling)
            own[:] = blas.dtrsm(1.0, front.factor, own, side=1, lower=1, overwrite_b=1)
        return values
