"""The compressible neo-Hookean material."""

from skfem.helpers import ddot, det, trace

from scaleplate.fem.materials import volumetric
from scaleplate.fem.materials.interface import Hyperelastic, Tangent
from scaleplate.fem.materials.tensors import add_to_diagonal, isochoric_left_cauchy_green
from scaleplate.geometry.arrays import Floats


class NeoHookean(Hyperelastic):
    """The simplest model of rubber, with separate energies for change of shape and of volume.

        W = μ/2 (tr b̄ − 3) + K U(J),    U(J) = (J² − 1 − 2 ln J)/4.

    F is the deformation gradient, shape (3, 3, ...), J = det F is the ratio of volumes, and
    b̄ = J^(−2/3) F·Fᵀ measures the change of shape. μ and K are the shear and bulk moduli.

    >>> import numpy as np
    >>> simple_shear = np.array([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]])
    >>> float(NeoHookean(shear_modulus=2.0, bulk_modulus=100.0).stress(simple_shear)[0, 1])
    1.0
    """

    def energy(self, F: Floats) -> Floats:
        """Return the strain energy W per unit of undeformed volume, shape (...)."""
        J = det(F)
        distortion = J ** (-2 / 3) * ddot(F, F) - 3
        return self.shear_modulus / 2 * distortion + self.bulk_modulus * volumetric.energy(J)

    def stress(self, F: Floats) -> Floats:
        """Return the Kirchhoff stress τ = μ (b̄ − (tr b̄)/3 I) + K J U′ I, shape (3, 3, ...).

        It is J times the Cauchy stress, with tension positive.
        """
        J, mu_b = det(F), self.shear_modulus * isochoric_left_cauchy_green(F)
        mean_stress = self.bulk_modulus * volumetric.slope(J)
        return add_to_diagonal(mu_b, J * mean_stress - trace(mu_b) / 3)

    def tangent(self, F: Floats) -> Tangent:
        """Return the spatial elasticity tensor c, as a function of a small symmetric strain ε.

        c:ε = 2α ε + β (tr ε) I − (2μ/3) ((tr ε) b̄ + (b̄:ε) I),
        with α = μ (tr b̄)/3 − K J U′ and β = 2μ (tr b̄)/9 + K J (U′ + J U″).

        For a strain ε of the deformed body, c:ε is the change of the Kirchhoff stress without its
        geometric part. The elements integrate it over the undeformed volume.
        """
        J, K = det(F), self.bulk_modulus
        scaled_b = 2 / 3 * self.shear_modulus * isochoric_left_cauchy_green(F)
        two_alpha = trace(scaled_b) - 2 * K * J * volumetric.slope(J)
        beta = trace(scaled_b) / 3 + K * J * (volumetric.slope(J) + J * volumetric.curvature(J))

        def apply(strain: Floats) -> Floats:
            dilatation = trace(strain)
            stress = two_alpha * strain
            stress -= dilatation * scaled_b
            return add_to_diagonal(stress, beta * dilatation - ddot(scaled_b, strain))

        return apply
