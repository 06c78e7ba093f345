"""Any hyperelastic material at the quadrature points of some elements, selectively integrated."""

from collections.abc import Callable
from functools import cached_property

from skfem.helpers import ddot, dot, trace, transpose

from scaleplate.fem.materials import volumetric
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.tensors import add_to_diagonal, cofactor, matmul
from scaleplate.fem.substrate.interface import InvertedElement
from scaleplate.geometry.arrays import Floats


class MaterialPoints:
    """The energy, stress and tangent of a material under a given deformation gradient F.

    Tensors have shape (3, 3, n_points, n_elements), and scalars (n_points, n_elements). The points
    of an element must have equal quadrature weights.

    To avoid locking, a part K̄ of a nearly incompressible material's bulk modulus acts on each
    element's mean J̄ of the volume ratio J = det F (see `Material.split_bulk_modulus`). The energy
    density is then W(F) + K̄ U(J̄), where W is the rest of the material and U is
    `volumetric.energy`. The second term adds the uniform mean stress p̄ = K̄ U′(J̄).

    Args:
        material: Any hyperelastic material.
        gradient: The deformation gradient F.

    Attributes:
        gradient: F.
        inverse: F⁻¹.
        volume_ratio: J.
        stress_shift: None, or a second Piola–Kirchhoff stress to add to the true one in the
            tangent alone. Far from equilibrium the true stress is largely spurious, and in a
            slender or nearly incompressible body it can make the tangent useless. The shift removes
            that part, as in the mixed integration points of Magisano, Leonetti and Garcea. Its mean
            stress acts as the pressure unknown of a mixed element does. The forces never include
            the shift, so it changes the path of Newton's iterations and not their limit.

    Raises:
        InvertedElement: If J is not positive at every point.
    """

    def __init__(self, material: Hyperelastic, gradient: Floats) -> None:
        cofactors = cofactor(gradient)
        self.volume_ratio: Floats = dot(gradient[0], cofactors[0])
        if not (self.volume_ratio > 0).all():
            raise InvertedElement
        cofactors /= self.volume_ratio
        self.gradient, self.inverse = gradient, transpose(cofactors)
        self.stress_shift: Floats | None = None
        self._pointwise, self._averaged = material.split_bulk_modulus()
        self._mean_ratio = self.volume_ratio.mean(axis=0)

    def energy_density(self) -> Floats:
        """Return the strain energy per unit of undeformed volume at each point."""
        averaged = self._averaged * volumetric.energy(self._mean_ratio)
        return self._pointwise.energy(self.gradient) + averaged

    @cached_property
    def kirchhoff_stress(self) -> Floats:
        """The Kirchhoff stress τ, which is J times the Cauchy stress."""
        return add_to_diagonal(self._pointwise.stress(self.gradient), self._averaged_stress())

    def first_piola_stress(self) -> Floats:
        """Return the first Piola–Kirchhoff stress, P = τ·F⁻ᵀ: force per undeformed area."""
        return matmul(self.kirchhoff_stress, transpose(self.inverse))

    def second_piola_stress(self) -> Floats:
        """Return the second Piola–Kirchhoff stress, S = F⁻¹·P, which no rigid rotation changes."""
        return matmul(self.inverse, self.first_piola_stress())

    def mean_stress(self) -> Floats:
        """Return the mean of the normal Cauchy stresses, which is minus the pressure."""
        return trace(self.kirchhoff_stress) / (3 * self.volume_ratio)

    def spherical(self, mean_stress: Floats) -> Floats:
        """Return the second Piola–Kirchhoff stress J p F⁻¹·F⁻ᵀ of the Cauchy stress p I."""
        return self.volume_ratio * mean_stress * matmul(self.inverse, transpose(self.inverse))

    def first_piola_shift(self) -> Floats:
        """Return `stress_shift`, which must be set, as a first Piola–Kirchhoff stress: F·shift."""
        assert self.stress_shift is not None
        return matmul(self.gradient, self.stress_shift)

    def spurious_stress(self, step: Floats) -> Floats:
        """Estimate the stress that a Newton step causes by moving points along straight lines.

        A step that should rotate the material moves it along the tangent of the arc. That distorts
        it by the second-order Green strain ΔFᵀ·ΔF/2, and changes its volume by the second-order
        share ((tr l)² − tr l²)/2, where l = ΔF·F⁻¹. The next step must undo both.

        Args:
            step: The step's change ΔF of the deformation gradient.

        Returns:
            The second Piola–Kirchhoff stress of those, with the material's small-strain moduli.
        """
        distortion = self._pointwise.shear_modulus * matmul(transpose(step), step)
        add_to_diagonal(distortion, -trace(distortion) / 3)
        l = matmul(step, self.inverse)
        swelling = self.volume_ratio * (trace(l) ** 2 - ddot(l, transpose(l))) / 2
        mean_stress = self._pointwise.bulk_modulus * swelling + self._averaged * swelling.mean(0)
        return distortion + self.spherical(mean_stress)

    def pointwise_tangent(self, precision: type = float) -> Callable[[Floats], Floats]:
        """Linearise the stress at each point, with the averaged mean stress p̄ held constant.

        A change δu of the displacement has the gradient l = ∂δu/∂x on the deformed body, whose
        symmetric part is ε. It changes the first Piola–Kirchhoff stress P by

            δP·Fᵀ = c:ε + J p̄ ((tr ε) I − 2ε) + l·τ.

        The first two terms are the material stiffness, with c from `Hyperelastic.tangent`. The last
        is the geometric stiffness. The Kirchhoff stress τ includes `stress_shift`, and J p̄ includes
        the mean of its normal stresses. `averaged_modulus` gives the change of p̄.

        Args:
            precision: The floating-point type to work in.

        Returns:
            The function l ↦ δP·Fᵀ.
        """
        gradient: Floats = self.gradient.astype(precision)
        geometric: Floats = self.kirchhoff_stress.astype(precision)
        mean_stress: Floats = self._averaged_stress().astype(precision)
        if self.stress_shift is not None:
            shift = matmul(gradient, self.stress_shift.astype(precision))
            shift = matmul(shift, transpose(gradient))
            geometric += shift
            mean_stress += trace(shift) / 3
        elasticity = self._pointwise.tangent(gradient)

        def apply(change: Floats) -> Floats:
            strain = change + transpose(change)
            strain *= 0.5
            stress = matmul(change, geometric)
            stress += elasticity(strain)
            strain *= 2 * mean_stress
            stress -= strain
            return add_to_diagonal(stress, trace(strain) / 2)

        return apply

    def averaged_modulus(self) -> Floats:
        """Return dp̄/dJ̄ = K̄ U″(J̄), shape (n_elements,). It is zero unless K̄ is positive."""
        return self._averaged * volumetric.curvature(self._mean_ratio)

    def _averaged_stress(self) -> Floats:
        """Return J p̄, which the averaged bulk modulus adds to each normal Kirchhoff stress."""
        return self.volume_ratio * (self._averaged * volumetric.slope(self._mean_ratio))
