"""The paper's kinematics: rigid scales of no thickness, on a surface that does not stretch.

Bending brings each scale's tip onto the scale beneath. From then on, contact sets the scales'
inclination θ to the surface. The paper's equations 1 (ω ≥ 0) and 2 (ω < 0) are both

    η·sin ψ = sin θ + g·cos θ,

with g from `offset`. The loads are ψ = κ·d and ω = τ·(a + b), for curvatures κ along the scales and
τ across them. η, β and δ are a scale's exposed length l, its half width b and the half gap a, over
the row spacing d. Angles are in radians, and all arguments broadcast together. The paper has no
twist, so the argument `chi` is ignored.
"""

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats


def offset(ratios: Ratios, psi: Values, omega: Values, stretch_z: Values = 1.0) -> Floats:
    """Compute the coefficient g of cos θ in the contact equation, which holds all the effect of ω.

        g = ψ/2 + (β + δ)·ω/2 − β·sin ω    for ω ≥ 0, where a tip's corner touches a face,
        g = ψ/2 + (β + δ)·ω/2 − δ·tan ω    for ω < 0, where a tip's edge crosses a side edge.

    Args:
        ratios: The design's dimensionless numbers.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.
        stretch_z: A stretch of the surface across the plate, which multiplies the stagger β + δ and
            leaves β as it is. The paper has none.
    """
    stagger = (ratios.beta + ratios.delta) * stretch_z
    on_corner, on_edges = ratios.beta * np.sin(omega), (stagger - ratios.beta) * np.tan(omega)
    return psi / 2 + stagger * omega / 2 - np.where(omega >= 0, on_corner, on_edges)


def contact_angle(
    ratios: Ratios, tip_approach: Values, g: Values, stretch_x: Values = 1.0
) -> Floats:
    """Solve the contact equation, tip_approach = s_x·sin θ + g·cos θ, for the inclination θ.

    Args:
        ratios: The design's dimensionless numbers.
        tip_approach: How far bending brings a tip towards the scale beneath, over the row spacing.
            In the paper it is η·sin ψ.
        g: The result of `offset`.
        stretch_x: s_x, the stretch of the surface along the scales. In the paper it is 1.

    Returns:
        θ, or the inclination at rest θ0 if that is larger. Past the longitudinal lock, where there
        is no solution, it is the angle that comes nearest. Scales with η ≤ 1 cannot reach the next
        row, and stay at θ0.
    """
    theta = np.arcsin(np.clip(tip_approach / np.hypot(stretch_x, g), -1, 1)) - np.arctan2(
        g, stretch_x
    )
    return np.where(ratios.eta > 1, np.maximum(theta, ratios.theta0), ratios.theta0)


def angle(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return the scales' inclination under the loads ψ and ω.

    It is θ = asin(η·sin ψ/√(1 + g²)) − atan g, or the inclination at rest θ0 until contact exceeds
    that. It stays finite past the longitudinal lock, so check `longitudinal_margin`.
    """
    return contact_angle(ratios, ratios.eta * np.sin(psi), offset(ratios, psi, omega))


def slopes(
    ratios: Ratios, theta: Floats, psi: Floats, omega: Floats, chi: Values = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Differentiate the inclination θ of scales in contact with respect to the two loads.

    Args:
        ratios: The design's dimensionless numbers.
        theta: The inclination at these loads, from `angle`.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.
        chi: The twist, which is ignored.

    Returns:
        ∂θ/∂ψ, ∂θ/∂ω, and zero for twist. The second jumps at ω = 0, where its value for ω > 0 is
        given.
    """
    on_corner, on_edges = ratios.beta * np.cos(omega), ratios.delta / np.cos(omega) ** 2
    dg_d_omega = (ratios.beta + ratios.delta) / 2 - np.where(omega >= 0, on_corner, on_edges)
    cos = np.cos(theta)
    d_gap_d_theta = cos - offset(ratios, psi, omega) * np.sin(theta)
    d_theta_d_psi = (ratios.eta * np.cos(psi) - cos / 2) / d_gap_d_theta
    return d_theta_d_psi, -dg_d_omega * cos / d_gap_d_theta, np.zeros_like(theta)


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return √(1 + g²) − η·sin ψ, which is positive before the longitudinal lock and zero at it.

    Past that lock no inclination satisfies the contact equation, so rigid scales stop further
    bending.
    """
    return np.hypot(1, offset(ratios, psi, omega)) - ratios.eta * np.sin(psi)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return half the gap between the tips of neighbours in a row, over the row spacing.

    It is δ + β·(1 − cos ω) − η·sin(θ − ψ)·sin ω. Bending with ω > 0 tilts the neighbours towards
    each other, and they meet at the lateral lock, where this is zero.
    """
    height = ratios.eta * np.sin(angle(ratios, psi, omega) - psi)
    return ratios.delta + ratios.beta * (1 - np.cos(omega)) - height * np.sin(omega)


def beam_angle(ratios: Ratios, psi: Values) -> Floats:
    """Return the inclination of the scales on a beam, to compare with the plate's at ω = 0.

    It is θ = asin(η·ψ·cos(ψ/2)) − ψ/2, or the inclination at rest θ0 if that is larger or η ≤ 1. It
    is NaN past the beam's lock.
    """
    with np.errstate(invalid="ignore"):
        theta = np.arcsin(ratios.eta * psi * np.cos(psi / 2)) - psi / 2
    return np.where(ratios.eta > 1, np.maximum(theta, ratios.theta0), ratios.theta0)
