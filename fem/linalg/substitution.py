"""Forward and back substitution through some fronts, for many solves with one factorisation."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from scaleplate.fem.linalg.fronts import Front
from scaleplate.geometry.arrays import Floats, Ints


class Substitution:
    """Each front as the one matrix Z = [L⁻¹; −W·L⁻¹], so that a step is one product.

    Z is kept in single precision, which halves its memory and the time to read it. That is
    accurate enough for a preconditioner, and not for a direct solve. Each front's own unknowns
    must be consecutive.
    """

    def __init__(self, fronts: Sequence[Front]) -> None:
        self._steps: list[tuple[slice, Ints, Ints, Floats]] = []
        for front in fronts:
            if size := len(front.own):
                matrix = np.empty((size + len(front.rest), size), dtype=np.float32)
                matrix[:size] = inverse = np.tril(lapack.dtrtri(front.factor, lower=1)[0])
                if len(front.rest):
                    matrix[size:] = blas.dtrmm(-1.0, inverse, front.coupling, side=1, lower=1)
                both = np.append(front.own, front.rest)
                self._steps.append((slice(both[0], both[0] + size), both[size:], both, matrix))

    def forward(self, values: Floats) -> None:
        """Move the loads on the eliminated unknowns onto the others, in place."""
        for own, rest, _, matrix in self._steps:
            moved = matrix @ values[own]
            values[own] = moved[: matrix.shape[1]]
            values[rest] = values.take(rest, axis=0) + moved[matrix.shape[1] :]

    def backward(self, values: Floats) -> None:
        """After `forward`, and with the other unknowns filled in, find the eliminated ones."""
        for own, _, both, matrix in reversed(self._steps):
            values[own] = matrix.T @ values.take(both, axis=0)
