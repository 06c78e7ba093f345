"""The substrate's moduli as plain numbers. `scaleplate.fem.materials` defines them."""

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.geometry.design import Substrate


def shear_modulus(substrate: Substrate) -> float:
    """Return the shear modulus μ."""
    return LinearElastic.of(substrate).shear_modulus


def bulk_modulus(substrate: Substrate) -> float:
    """Return the bulk modulus K."""
    return LinearElastic.of(substrate).bulk_modulus


def averaged_bulk_modulus(substrate: Substrate) -> float:
    """Return the part of K that acts only on each element's mean change of volume."""
    return LinearElastic.of(substrate).split_bulk_modulus()[1]


def pointwise_lame_parameters(substrate: Substrate) -> tuple[float, float]:
    """Return Lamé's λ and μ of the part of the material that is integrated at every point."""
    pointwise, _ = LinearElastic.of(substrate).split_bulk_modulus()
    return pointwise.lame_modulus, pointwise.shear_modulus
