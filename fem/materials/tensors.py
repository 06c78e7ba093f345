"""Tensor algebra that `skfem.helpers` lacks, on arrays of shape (3, 3, ...)."""

import numpy as np
from skfem.helpers import det, transpose

from scaleplate.geometry.arrays import Floats


def matmul(a: Floats, b: Floats) -> Floats:
    """Return the matrix product a·b at each point. All three have shape (3, 3, ...)."""
    return np.einsum("ik...,kj...->ij...", a, b)


def add_to_diagonal(tensor: Floats, scalar: Floats | float) -> Floats:
    """Add scalar·I to a tensor of shape (3, 3, ...), in place, and return that tensor."""
    np.einsum("ii...->i...", tensor)[:] += scalar
    return tensor


def isochoric_left_cauchy_green(F: Floats) -> Floats:
    """Return b̄ = (det F)^(−2/3) F·Fᵀ for a deformation gradient F, both of shape (3, 3, ...).

    It is the left Cauchy–Green tensor with the change of volume taken out, so det b̄ = 1.
    """
    b = matmul(F, transpose(F))
    b *= det(F) ** (-2 / 3)
    return b


def cofactor(F: Floats) -> Floats:
    """Return the matrix of cofactors, cof F = (det F) F⁻ᵀ. Both have shape (3, 3, ...)."""
    result = np.empty_like(F)
    for i, j in np.ndindex(3, 3):
        result[i, j] = F[i - 2, j - 2] * F[i - 1, j - 1] - F[i - 2, j - 1] * F[i - 1, j - 2]
    return result
