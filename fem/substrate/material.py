"""The substrate's elastic moduli, and how its bulk modulus is integrated."""

from scaleplate.geometry.design import Substrate


def shear_modulus(substrate: Substrate) -> float:
    """μ = E / 2(1 + ν)."""
    return substrate.youngs_modulus / (2 * (1 + substrate.poisson_ratio))


def bulk_modulus(substrate: Substrate) -> float:
    """K = E / 3(1 − 2ν)."""
    return substrate.youngs_modulus / (3 * (1 - 2 * substrate.poisson_ratio))
