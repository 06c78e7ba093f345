"""The refined kinematics: the exact pair geometry, with a plain plate's surface stretches."""

import numpy as np

from scaleplate.analytical import pair
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6


def angle(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """The least θ ≥ θ0 at which the pair is clear, held at the widest angle past the lock."""
    return pair.clearing_angle(ratios, psi, gap_at(ratios, psi, omega))


def slopes(ratios: Ratios, theta: Floats, psi: Floats, omega: Floats) -> tuple[Floats, Floats]:
    """∂θ/∂ψ and ∂θ/∂ω of scales in contact, from gap(θ, ψ, ω) = 0.

    The differences are one-sided and of second order, so that none straddles the kink at ω = 0.
    """
    here = gap_at(ratios, psi, omega)(theta)

    def change(d_theta: float, d_psi: float, d_omega: Values) -> Floats:
        near, far = (
            gap_at(ratios, psi + k * d_psi, omega + k * d_omega)(theta + k * d_theta)
            for k in (_STEP, 2 * _STEP)
        )
        return 4 * near - far - 3 * here

    side = np.where(omega >= 0, 1.0, -1.0)
    opening = change(1, 0, 0)
    return -change(0, 1, 0) / opening, -side * change(0, 0, side) / opening


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """The widest gap that any θ gives, over d and at most 1. It is zero at the lock."""
    gap = gap_at(ratios, psi, omega)
    return np.minimum(gap(pair.widest_angle(ratios, psi, gap)), 1.0)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """Half the gap between the tip corners of neighbours in a row, over d, for ω > 0.

    β + δ·s_z − β·cos ω − (η·sin θ + t_s/2d·|cos θ|)·sin ω

    The rigid scales hold back the surface between their centres, by an amount that geometry cannot
    give. Only the gap is given the stretch s_z, so the lock errs late. Stretching the whole pitch
    would err early, and refuse loads that the plate can carry.
    """
    theta = angle(ratios, psi, omega)
    height = ratios.eta * np.sin(theta) + ratios.scale_thickness / 2 * np.abs(np.cos(theta))
    half_gap = ratios.delta * ratios.surface_stretches(psi, omega)[1]
    return half_gap + ratios.beta * (1 - np.cos(omega)) - height * np.sin(omega)


def gap_at(ratios: Ratios, psi: Values, omega: Values) -> pair.Gap:
    """The gap of a pair over d, as a function of θ, at this load."""
    stretches = ratios.surface_stretches(psi, omega)
    return lambda theta: pair.gap(ratios, theta, psi, omega, *stretches)
