"""The isotropic linear elastic material."""

from skfem.helpers import ddot, trace

from scaleplate.fem.materials.interface import Material, Tangent
from scaleplate.fem.materials.tensors import add_to_diagonal
from scaleplate.geometry.arrays import Floats


class LinearElastic(Material):
    """Hooke's law, for the small strain ε = (∇u + ∇uᵀ)/2 of a displacement u.

        W = μ ε:ε + λ/2 (tr ε)²,    σ = 2μ ε + λ (tr ε) I,

    where μ is the shear modulus, K is the bulk modulus and λ = K − 2μ/3.

    >>> import numpy as np
    >>> LinearElastic(shear_modulus=3.0, bulk_modulus=5.0).stress(np.diag([1.0, 0, 0])).diagonal()
    array([9., 3., 3.])
    """

    @property
    def lame_modulus(self) -> float:
        """Lamé's first parameter, λ = K − 2μ/3."""
        return self.bulk_modulus - 2 * self.shear_modulus / 3

    def energy(self, strain: Floats) -> Floats:
        """Return the energy density W, shape (...), of a small strain of shape (3, 3, ...)."""
        return ddot(self.stress(strain), strain) / 2

    def stress(self, strain: Floats) -> Floats:
        """Return the stress σ of a small strain, both of shape (3, 3, ...)."""
        return add_to_diagonal(2 * self.shear_modulus * strain, self.lame_modulus * trace(strain))

    def tangent(self, strain: Floats) -> Tangent:
        """Return the map from a change of strain to the change of stress: Hooke's law itself."""
        return self.stress
