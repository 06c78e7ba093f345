"""The substrate's elastic moduli, and how its bulk modulus is integrated."""

from scaleplate.geometry.design import Substrate

POINTWISE_BULK_RATIO = 50.0
"""c, the most of K/μ that is integrated at every point. It is reached just above ν = 0.49.

Less would lock less, but would soften a plate whose dilatation varies through one element.
"""


def shear_modulus(substrate: Substrate) -> float:
    """μ = E / 2(1 + ν)."""
    return substrate.youngs_modulus / (2 * (1 + substrate.poisson_ratio))


def bulk_modulus(substrate: Substrate) -> float:
    """K = E / 3(1 − 2ν)."""
    return substrate.youngs_modulus / (3 * (1 - 2 * substrate.poisson_ratio))


def averaged_bulk_modulus(substrate: Substrate) -> float:
    """The part of K that acts only on each element's mean dilatation: selective integration.

    W = μ·ε′:ε′ + ½(K − K̄)·(tr ε)² + ½K̄·(mean of tr ε)², with K̄ = max(K − c·μ, 0)

    A quadratic tetrahedron that must keep its volume at every point has four constraints, which
    leave a mesh too few ways to deform: it locks. Keeping only its mean volume is one constraint.
    """
    return max(bulk_modulus(substrate) - POINTWISE_BULK_RATIO * shear_modulus(substrate), 0.0)


def pointwise_lame_parameters(substrate: Substrate) -> tuple[float, float]:
    """λ = K − K̄ − 2μ/3 and μ: the part of the material that is integrated at every point."""
    mu = shear_modulus(substrate)
    return bulk_modulus(substrate) - averaged_bulk_modulus(substrate) - 2 * mu / 3, mu
