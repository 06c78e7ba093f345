"""What the finite elements need to know of a material: its energy, its stress and its tangent.

Tensors are arrays with their two components first, shape (3, 3, ...), as in scikit-fem. Any
further axes number the points at which the material is evaluated, and scalars have shape (...).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate

POINTWISE_BULK_RATIO = 50.0
"""The largest ratio of bulk to shear modulus that is integrated at every quadrature point.

It is reached just above a Poisson's ratio of 0.49. A smaller value would lock less, but would
soften a plate whose change of volume varies through one element.
"""

Tangent = Callable[[Floats], Floats]
"""A fourth-order elasticity tensor c, as the function that takes a symmetric tensor ε to c:ε."""


@dataclass(frozen=True)
class Material(ABC):
    """An elastic material, defined by its strain energy W per unit of undeformed volume.

    The three methods take the material's measure of deformation, shape (3, 3, ...). That is the
    small strain for `LinearElastic`, and the deformation gradient for a `Hyperelastic` material.

    Attributes:
        shear_modulus: μ, at small strain.
        bulk_modulus: K, at small strain. It must multiply only a term of W that depends on the
            change of volume alone, so that `split_bulk_modulus` can take part of that term away.
    """

    shear_modulus: float
    bulk_modulus: float

    @classmethod
    def of(cls, substrate: Substrate, **constants: float) -> Self:
        """Make the material that has a substrate's Young's modulus E and Poisson's ratio ν.

        Its moduli are μ = E / (2(1 + ν)) and K = E / (3(1 − 2ν)).

        Args:
            substrate: The design's substrate, which gives E and ν.
            **constants: Any further constants that the material has, by name.
        """
        modulus, ratio = substrate.youngs_modulus, substrate.poisson_ratio
        return cls(modulus / (2 * (1 + ratio)), modulus / (3 * (1 - 2 * ratio)), **constants)

    @abstractmethod
    def energy(self, deformation: Floats, /) -> Floats:
        """Return the strain energy W per unit of undeformed volume, shape (...)."""

    @abstractmethod
    def stress(self, deformation: Floats, /) -> Floats:
        """Return the symmetric stress tensor, shape (3, 3, ...)."""

    @abstractmethod
    def tangent(self, deformation: Floats, /) -> Tangent:
        """Return the elasticity tensor c at this deformation, as the function ε ↦ c:ε.

        The function is called many times, so work that does not depend on ε belongs outside it.
        It takes a small symmetric strain ε, shape (3, 3, ...), and returns a new array of that
        shape.
        """

    def split_bulk_modulus(self) -> tuple[Self, float]:
        """Split the material in two for selective integration, which prevents volumetric locking.

        A quadratic tetrahedron that must keep its volume at each of four quadrature points leaves
        a mesh too few ways to deform, so a nearly incompressible material comes out too stiff.
        Therefore the part K̄ = max(K − 50μ, 0) of the bulk modulus acts only on each element's
        mean change of volume, which is one constraint in place of four.

        Returns:
            The material to integrate at every point, whose bulk modulus is K − K̄, and the
            averaged bulk modulus K̄. That is zero up to a Poisson's ratio of 0.49.
        """
        averaged = max(self.bulk_modulus - POINTWISE_BULK_RATIO * self.shear_modulus, 0.0)
        return replace(self, bulk_modulus=self.bulk_modulus - averaged), averaged


class Hyperelastic(Material):
    """A material for finite strain, whose methods take the deformation gradient F = ∂x/∂X.

    X is a point's position before the deformation, and x its position after it.

    - `energy` returns W(F).
    - `stress` returns the Kirchhoff stress τ = (∂W/∂F)·Fᵀ. The Cauchy stress is τ / det F.
    - `tangent` returns the spatial elasticity tensor c. If a small symmetric strain ε is added to
      the deformed state, so that F becomes (I + ε)·F, then τ changes by c:ε + ε·τ + τ·ε.

    `tangent` may be given F and ε in single precision, and is fastest if it keeps that precision.
    """
