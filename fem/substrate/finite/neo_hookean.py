"""The compressible neo-Hookean material, at the integration points of some elements.

    W = μ/2·(J^(−2/3)·I₁ − 3) + K·U(J),    U(J) = (J² − 1 − 2·ln J)/4,

with the deformation gradient F, J = det F and I₁ = F:F. As in the linear substrate, the part K̄ of
the bulk modulus acts on each element's mean J. Tensors are (row, column, point, element).
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from scaleplate.fem.substrate.interface import InvertedElement
from scaleplate.fem.substrate.material import averaged_bulk_modulus, bulk_modulus, shear_modulus
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate


class NeoHookean:
    """The material under a deformation gradient, whose points have equal weights in an element.

    The first Piola–Kirchhoff stress is P = ∂W/∂F = a·F + s·F⁻ᵀ, with the scalars
    a = μ·J^(−2/3) and s = J·pressure − a·I₁/3. Raises `InvertedElement` unless J > 0.

    The tangent has a geometric term δF·S, with the second Piola–Kirchhoff stress S. Far from
    equilibrium that stress is largely spurious, and in a slender body it can make the tangent
    useless. `stress_shift` is added to S in that term alone, as in Magisano, Leonetti and Garcea's
    mixed integration points. The forces never see it, so the solution is exact.
    """

    def __init__(self, material: Substrate, gradient: Floats) -> None:
        self.stress_shift: Floats | None = None
        cofactor = np.empty_like(gradient)
        for i in range(3):
            u, v = gradient[i - 2], gradient[i - 1]
            for j in range(3):
                cofactor[i, j] = u[j - 2] * v[j - 1] - u[j - 1] * v[j - 2]
        self.volume_ratio = ratio = np.einsum("j...,j...->...", gradient[0], cofactor[0])
        if not (ratio > 0).all():
            raise InvertedElement
        self.gradient, self.inverse = gradient, cofactor / ratio
        self._mu, self._averaged = shear_modulus(material), averaged_bulk_modulus(material)
        self._pointwise, self._mean = bulk_modulus(material) - self._averaged, ratio.mean(axis=0)
        self._invariant = _contract(gradient, gradient)
        self._a = self._mu / np.cbrt(ratio) ** 2
        self._mean_pressure = self._averaged * (self._mean - 1 / self._mean) / 2
        pressure = self._pointwise * (ratio - 1 / ratio) / 2 + self._mean_pressure
        self._s = ratio * pressure - self._a * self._invariant / 3

    def energy_density(self) -> Floats:
        """W, for a unit of undeformed volume."""
        shear = (self._a * self._invariant - 3 * self._mu) / 2
        return shear + self._pointwise * _u(self.volume_ratio) + self._averaged * _u(self._mean)

    def stress(self) -> Floats:
        """P. The Cauchy stress is P·Fᵀ/J."""
        return self._a * self.gradient + self._s * self.inverse

    def linearised(self, mapping: Floats, weights: Floats) -> Callable[[Floats], Floats]:
        """The map D ↦ weight·δP·Mᵀ, where δF = D·M for each element's `mapping` M = ∂ξ/∂X.

        δP = a·δF + δa·F + δs·F⁻ᵀ − s·F⁻ᵀ·δFᵀ·F⁻ᵀ. It works in single precision, which is twice as
        fast, and far more accurate than a step of Newton's method needs.
        """
        size = np.abs(mapping).max(axis=(0, 1))
        mapping, scale = mapping / size, weights * size**2
        unit = self._mu * scale.max()
        f, g = (
            np.einsum("ikqe,jke->ijqe", t, mapping).astype("f")
            for t in (self.gradient, self.inverse)
        )
        metric = np.einsum("ike,klqe->ilqe", mapping, self._geometric())
        metric = np.einsum("ilqe,jle->ijqe", metric, mapping * scale / unit)
        metric, ratio = metric.astype("f"), self.volume_ratio.astype("f")
        mixed, volumetric, of_mean, s = (
            (m * scale / unit).astype("f") for m in (*self._moduli, self._s)
        )

        def apply(change: Floats) -> Floats:
            largest = np.abs(change).max() or 1.0
            change = (change / largest).astype("f")
            dilatation = _contract(g, change)
            ds = volumetric * dilatation + mixed * _contract(f, change)
            if self._averaged:
                ds += of_mean * ratio * (ratio * dilatation).mean(axis=0)
            left = np.einsum("ik...,jk...->ij...", g, change)
            left *= -s
            np.einsum("ii...->i...", left)[:] += ds
            result = np.einsum("ik...,kj...->ij...", left, g)
            result += np.einsum("ik...,kj...->ij...", change, metric)
            result += mixed * dilatation * f
            return np.multiply(result, unit * largest, dtype=float)

        return apply

    def stiffness(self, shape_gradients: Floats, weights: Floats) -> Floats:
        """Element matrices ∫ ∇Nₐ·(∂P/∂F)·∇N_b, as (element, node a, node b, direction, direction).

        `shape_gradients` is (element, point, node, direction), and `weights` has one for each
        element.
        """
        elements, points, nodes, _ = shape_gradients.shape

        def mapped(tensor: Floats) -> Floats:
            return (shape_gradients @ tensor.transpose(3, 2, 1, 0)).reshape(elements, points, -1)

        def weighted(values: Floats) -> Floats:
            return (values * weights).T[:, :, None]

        mixed, volumetric, of_mean = self._moduli
        f, g = mapped(self.gradient), mapped(self.inverse)
        mean = (self.volume_ratio.T[:, :, None] * g).mean(axis=1, keepdims=True)
        left = [
            weighted(mixed) * f + weighted(volumetric) * g,
            weighted(mixed) * g,
            weighted(points * of_mean[None]) * mean,
        ]
        shape = (elements, nodes, 3, nodes, 3)
        direct = np.hstack(left).transpose(0, 2, 1) @ np.hstack([g, f, mean])
        crossed = (weighted(self._s) * g).transpose(0, 2, 1) @ g
        matrix = np.empty((elements, nodes, nodes, 3, 3))
        np.subtract(
            direct.reshape(shape).transpose(0, 1, 3, 2, 4),
            crossed.reshape(shape).transpose(0, 1, 3, 4, 2),
            out=matrix,
        )
        flat = shape_gradients.transpose(0, 2, 1, 3).reshape(elements, nodes, -1)
        laplacian = shape_gradients @ (self._geometric() * weights).transpose(3, 2, 0, 1)
        laplacian = laplacian.transpose(0, 2, 1, 3).reshape(flat.shape)
        np.einsum("eabii->eabi", matrix)[:] += (laplacian @ flat.transpose(0, 2, 1))[..., None]
        return matrix

    def second_stress(self) -> Floats:
        """S = F⁻¹·P."""
        return np.einsum("ki...,kj...->ij...", self.inverse, self.stress())

    def first_stress_shift(self) -> Floats:
        """F·`stress_shift`."""
        assert self.stress_shift is not None
        return np.einsum("ik...,kj...->ij...", self.gradient, self.stress_shift)

    def stress_of_turning(self, step: Floats) -> Floats:
        """The stress of the stretch ΔFᵀ·ΔF/2 that a straight step ΔF adds in place of a turn."""
        tensor, swelling = (
            self._mu * np.einsum("ki...,kj...->ij...", step, step),
            _contract(step, step) / 2,
        )
        pressure = (self._pointwise - 2 / 3 * self._mu) * swelling + self._averaged * swelling.mean(
            axis=0
        )
        np.einsum("ii...->i...", tensor)[:] += pressure
        return tensor

    def _geometric(self) -> Floats:
        """The tensor that multiplies δF in δP."""
        tensor = np.eye(3)[:, :, None, None] * self._a
        return tensor if self.stress_shift is None else tensor + self.stress_shift

    @cached_property
    def _moduli(self) -> tuple[Floats, Floats, Floats]:
        """∂s/∂(F:δF), ∂s/∂(F⁻ᵀ:δF), and K̄·U″ of the mean J."""
        ratio = self.volume_ratio
        volumetric = self._pointwise * ratio**2 + self._mean_pressure * ratio
        volumetric += 2 / 9 * self._a * self._invariant
        return -2 / 3 * self._a, volumetric, self._averaged * (1 + self._mean**-2) / 2


def _contract(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij...,ij...->...", a, b)


def _u(ratio: Floats) -> Floats:
    return (ratio**2 - 1 - 2 * np.log(ratio)) / 4
