"""Fast, approximate forward and back substitution, for many solves with one factorisation.

The finite-strain solver's preconditioner uses it in every iteration of its Krylov method. To solve
K·u = f, call `forward` on f, solve the condensed system for the retained degrees of freedom, write
the answer into their entries, and call `backward`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from scaleplate.fem.linalg.fronts import Front
from scaleplate.geometry.arrays import Floats, Ints


class Reached(NamedTuple):
    """The part of a forward substitution that belongs to one elimination.

    Attributes:
        start: The number of its first eliminated degree of freedom.
        loads: The numbers of the loads for which it is not zero, shape (n,).
        values: Its entries, shape (n, n_eliminated).
    """

    start: int
    loads: Ints
    values: Floats


class Substitution:
    """A sequence of eliminations, prepared so that each is applied by one matrix product.

    An elimination of some degrees of freedom (e) onto retained ones (r) has K_ee = L·Lᵀ and W =
    K_re·L⁻ᵀ. It is stored as the one matrix Z = [L⁻¹; −W·L⁻¹], in single precision, which halves
    its memory and the time to read it. That is accurate enough for a preconditioner, and not for a
    direct solve.

    Args:
        fronts: The eliminations in the order in which they were made. The numbers of each one's
            eliminated degrees of freedom must be consecutive.
    """

    def __init__(self, fronts: Sequence[Front] = ()) -> None:
        self._steps: list[tuple[slice, Ints, Ints, Floats]] = []
        for front in fronts:
            self.append(front)

    def append(self, front: Front) -> None:
        """Add the next elimination. Its arrays are copied, so the caller can free them."""
        if not (size := len(front.eliminated)):
            return
        inverse = np.tril(lapack.dtrtri(front.factor, lower=1)[0]).astype(np.float32)
        matrix = np.empty((size + len(front.retained), size), dtype=np.float32)
        matrix[:size], matrix[size:] = inverse, front.coupling
        if len(front.retained):  # BLAS is column-major, so it works in place on the transpose.
            blas.strmm(-1.0, inverse.T, matrix[size:].T, overwrite_b=1)
        both = np.append(front.eliminated, front.retained)
        self._steps.append((slice(both[0], both[0] + size), both[size:], both, matrix))

    def forward(self, values: Floats) -> None:
        """Condense a load onto the retained degrees of freedom, in place.

        Each elimination replaces f_r by f_r − K_re·K_ee⁻¹·f_e, and f_e by L⁻¹·f_e, which `backward`
        needs. Several loads are multiplied one after another while Z is in the processor's cache.
        For a few loads, that is faster than one product of matrices.

        Args:
            values: The load f, shape (n_dofs,) or (n_loads, n_dofs), and contiguous.
        """
        loads = np.atleast_2d(values)
        entries, starts = loads.reshape(-1), loads.shape[1] * np.arange(len(loads))[:, None]
        for eliminated, retained, _, matrix in self._steps:
            moved, size = (matrix @ loads[:, eliminated, None])[:, :, 0], matrix.shape[1]
            loads[:, eliminated] = moved[:, :size]
            entries[starts + retained] += moved[:, size:]

    def forward_sparse(self, values: Floats) -> list[Reached]:
        """Do as `forward` does for many loads that each act on a few degrees of freedom.

        An elimination is applied only to the loads that have reached it.

        Args:
            values: The loads, shape (n_loads, n_dofs). The entries that no front eliminates are
                left holding the condensed loads, and the others are of no further use.

        Returns:
            The nonzero parts of L⁻¹·f.
        """
        reached = []
        for eliminated, retained, _, matrix in self._steps:
            if len(loads := np.flatnonzero(values[:, eliminated].any(axis=1))):
                moved, size = values[loads, eliminated] @ matrix.T, matrix.shape[1]
                values[np.ix_(loads, retained)] += moved[:, size:]
                reached.append(Reached(int(eliminated.start), loads, moved[:, :size].copy()))
        return reached

    def backward(self, values: Floats) -> None:
        """Find the eliminated displacements, u_e = K_ee⁻¹·(f_e − K_er·u_r), in place.

        Args:
            values: The array that `forward` left, with the displacements u_r written into the
                entries that no front eliminates. On return every entry is a displacement.
        """
        for eliminated, _, both, matrix in reversed(self._steps):
            known = values.take(both, axis=-1)[..., None, :]
            values[..., eliminated] = (known @ matrix)[..., 0, :]
