"""Any hyperelastic material at the quadrature points of some elements, selectively integrated."""

from collections.abc import Callable
from functools import cached_property

from skfem.helpers import dot, trace, transpose

from scaleplate.fem.materials import volumetric
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.linear_elastic import LinearElastic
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
            geometric stiffness alone. Far from equilibrium the true stress is largely spurious,
            and in a slender body it can make the tangent useless. The shift removes that part, as
            in the mixed integration points of Magisano, Leonetti and Garcea. The forces never
            include it, so it changes the path of Newton's iterations and not their limit.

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

    def first_piola_shift(self) -> Floats:
        """Return `stress_shift`, which must be set, as a first Piola–Kirchhoff stress: F·shift."""
        assert self.stress_shift is not None
        return matmul(self.gradient, self.stress_shift)

    def spurious_stress(self, step: Floats) -> Floats:
        """Estimate the stress that a Newton step causes by moving points along straight lines.

        A step that should rotate the material moves it along the tangent of the arc. That
        stretches it by the second-order Green strain ΔFᵀ·ΔF/2, which the next step must undo.

        Args:
            step: The step's change ΔF of the deformation gradient.

        Returns:
            The stress of that strain, by Hooke's law with the material's small-strain moduli.
        """
        strain = matmul(transpose(step), step) / 2
        hooke = LinearElastic(self._pointwise.shear_modulus, self._pointwise.bulk_modulus)
        return add_to_diagonal(hooke.stress(strain), self._averaged * trace(strain).mean(axis=0))

    def pointwise_tangent(self, precision: type = float) -> Callable[[Floats], Floats]:
        """Linearise the stress at each point, with the averaged mean stress p̄ held constant.

        A change δu of the displacement has the gradient l = ∂δu/∂x on the deformed body, whose
        symmetric part is ε. It changes the first Piola–Kirchhoff stress P by

            δP·Fᵀ = c:ε + J p̄ ((tr ε) I − 2ε) + l·τ.

        The first two terms are the material stiffness, with c from `Hyperelastic.tangent`. The last
        is the geometric stiffness, whose Kirchhoff stress τ includes `stress_shift`.
        `averaged_modulus` gives the change of p̄.

        Args:
            precision: The floating-point type to work in.

        Returns:
            The function l ↦ δP·Fᵀ.
        """
        gradient: Floats = self.gradient.astype(precision)
        geometric: Floats = self.kirchhoff_stress.astype(precision)
        if self.stress_shift is not None:
            shift = matmul(gradient, self.stress_shift.astype(precision))
            geometric += matmul(shift, transpose(gradient))
        elasticity = self._pointwise.tangent(gradient)
        averaged: Floats | None = None
        if self._averaged:
            averaged = self._averaged_stress().astype(precision)

        def apply(change: Floats) -> Floats:
            strain = change + transpose(change)
            strain *= 0.5
            stress = matmul(change, geometric)
            stress += elasticity(strain)
            if averaged is not None:
                strain *= 2 * averaged
                stress -= strain
                add_to_diagonal(stress, trace(strain) / 2)
            return stress

        return apply

    def averaged_modulus(self) -> Floats:
        """Return dp̄/dJ̄ = K̄ U″(J̄), shape (n_elements,). It is zero unless K̄ is positive."""
        return self._averaged * volumetric.curvature(self._mean_ratio)

    def _averaged_stress(self) -> Floats:
        """Return J p̄, which the averaged bulk modulus adds to each normal Kirchhoff stress."""
        return self.volume_ratio * (self._averaged * volumetric.slope(self._mean_ratio))
