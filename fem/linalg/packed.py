"""Back-substitution data, stored in as little memory as exact recovery allows.

Static condensation removes most degrees of freedom from the model. To show displacements and
stresses, they are recovered from the Cholesky factors, which must be kept until then. Those factors
are the largest arrays of a run, so only the parts of them that recovery reads are kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import blas, lapack

from scaleplate.fem.linalg.fronts import Front, back_substitute, front_operations
from scaleplate.fem.linalg.storage import Storage, Stored
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class PackedFront:
    """The back-substitution data of one elimination, with only the triangle of its Cholesky factor.

    With eliminated (e) and retained (r) degrees of freedom, K_ee = L·Lᵀ and u_e = −L⁻ᵀ·Wᵀ·u_r.

    Attributes:
        eliminated: The numbers of the eliminated degrees of freedom, as in `fronts.Front`.
        retained: The numbers of the retained ones whose coupling is stored.
        triangle: The lower triangle of L, column after column.
        coupling: W = K_re·L⁻ᵀ, of shape (n_r, n_e), column after column.
        operations: The floating-point operations that the elimination took, for benchmarks.
    """

    eliminated: Ints
    retained: Ints
    triangle: Stored
    coupling: Stored
    operations: float

    def unpacked(self) -> Front:
        """Return the same data with L as a square matrix, as BLAS needs it."""
        size = len(self.eliminated)
        factor = lapack.dtpttr(size, self.triangle(), uplo="L")[0] if size else np.zeros((0, 0))
        coupling = self.coupling().reshape((len(self.retained), size), order="F")
        return Front(self.eliminated, self.retained, factor, coupling)


def pack(front: Front, storage: Storage, rows: int | None = None) -> PackedFront:
    """Copy the back-substitution data of one elimination into compact, long-lived storage.

    Args:
        front: The result of the elimination.
        storage: Where to keep it.
        rows: How many of its retained degrees of freedom to keep the coupling to, counted from the
            first. None keeps all. Drop only those that will be zero when this front is used.
    """
    size, coupling = len(front.eliminated), storage.keep(np.asfortranarray(front.coupling[:rows]))
    triangle = storage.keep(lapack.dtrttp(front.factor, uplo="L")[0] if size else np.zeros(0))
    operations = front_operations(len(front.eliminated), len(front.retained))
    return PackedFront(front.eliminated, front.retained[:rows], triangle, coupling, operations)


def packing_into(
    fronts: list[PackedFront], storage: Storage | None
) -> Callable[[Front], None] | None:
    """Return a function that packs a front and appends it to a list, or None with no `storage`."""
    return (lambda front: fronts.append(pack(front, storage))) if storage else None


def recover(fronts: Sequence[PackedFront], values: Floats) -> None:
    """Recover eliminated degrees of freedom by back-substitution, in place.

    The eliminated ones carry no load, since loads enter as retained multipliers. Only one front,
    the dense block of one elimination, is unpacked at a time, so this needs little extra memory.

    Args:
        fronts: The eliminations in the order in which they were made.
        values: Displacements, shape (n_dofs, n_states). The rows that no front eliminates must be
            filled in already, and the others are overwritten.
    """
    for front in reversed(fronts):
        back_substitute([front.unpacked()], values)


@dataclass(frozen=True)
class InteriorFactor:
    """What recovers a substructure's interior degrees of freedom (i) from its retained ones (r).

    The factorisation couples the two through K_ri·L⁻ᵀ, where K_ii = L·Lᵀ. That matrix is dense and
    large. It is not stored, because a forward substitution on the sparse K_ir does the same work.

    Attributes:
        fronts: The Cholesky factor of K_ii, as eliminations in their order. They number the
            interior degrees of freedom from 0, consecutively within each front.
        coupling: K_ir, shape (n_interior, n_retained).
    """

    fronts: list[PackedFront]
    coupling: sparse.csc_matrix

    def solve(self, retained_values: Floats) -> Floats:
        """Find the displacements of the unloaded interior, u_i = −K_ii⁻¹·K_ir·u_r.

        Args:
            retained_values: u_r, shape (n_retained, n_states).

        Returns:
            u_i, shape (n_interior, n_states).
        """
        values = self.coupling @ -retained_values
        if not values.size:
            return values
        fronts = [front for front in self.fronts if len(front.eliminated)]
        # A front's eliminated rows are consecutive, so BLAS works in place on their transpose.
        views = [values[front.eliminated[0] : front.eliminated[-1] + 1].T for front in fronts]
        for packed, view in zip(fronts, views, strict=True):  # Forward substitution.
            front = packed.unpacked()
            view[:] = blas.dtrsm(1.0, front.factor, view, side=1, lower=1, trans_a=1, overwrite_b=1)
            if len(front.retained):
                values[front.retained] -= blas.dgemm(1.0, view, front.coupling, trans_b=1).T
        for packed, view in zip(reversed(fronts), reversed(views), strict=True):  # And back.
            front = packed.unpacked()
            if len(front.retained):
                view -= blas.dgemm(1.0, values[front.retained].T, front.coupling)
            view[:] = blas.dtrsm(1.0, front.factor, view, side=1, lower=1, overwrite_b=1)
        return values
