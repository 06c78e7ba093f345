"""Fast, approximate forward and back substitution, for many solves with one factorisation.

The finite-strain solver's preconditioner uses it in every iteration of its Krylov method. To solve
K·u = f, call `forward` on f, solve the condensed system for the retained degrees of freedom, write
the answer into their rows, and call `backward`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from scaleplate.fem.linalg.fronts import Front
from scaleplate.geometry.arrays import Floats, Ints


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

    def __init__(self, fronts: Sequence[Front]) -> None:
        self._steps: list[tuple[slice, Ints, Ints, Floats]] = []
        for front in fronts:
            if size := len(front.eliminated):
                matrix = np.empty((size + len(front.retained), size), dtype=np.float32)
                matrix[:size] = inverse = np.tril(lapack.dtrtri(front.factor, lower=1)[0])
                if len(front.retained):
                    matrix[size:] = blas.dtrmm(-1.0, inverse, front.coupling, side=1, lower=1)
                both = np.append(front.eliminated, front.retained)
                eliminated = slice(both[0], both[0] + size)
                self._steps.append((eliminated, both[size:], both, matrix))

    def forward(self, values: Floats) -> None:
        """Condense a load onto the retained degrees of freedom, in place.

        Each elimination replaces f_r by f_r − K_re·K_ee⁻¹·f_e, and f_e by L⁻¹·f_e, which `backward`
        needs.

        Args:
            values: The load f, shape (n_dofs,) or (n_dofs, n_loads).
        """
        for eliminated, retained, _, matrix in self._steps:
            moved = matrix @ values[eliminated]
            values[eliminated] = moved[: matrix.shape[1]]
            values[retained] = values.take(retained, axis=0) + moved[matrix.shape[1] :]

    def backward(self, values: Floats) -> None:
        """Find the eliminated displacements, u_e = K_ee⁻¹·(f_e − K_er·u_r), in place.

        Args:
            values: The array that `forward` left, with the displacements u_r written into the rows
                that no front eliminates. On return every row is a displacement.
        """
        for eliminated, _, both, matrix in reversed(self._steps):
            values[eliminated] = matrix.T @ values.take(both, axis=0)
