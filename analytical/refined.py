"""The refined kinematics: scales with a thickness, on a surface that stretches as it bends.

This has the same four functions as `paper`, so that `Theory` can use either. The exact geometry of
a scale and the one beneath it comes from `pair`. The surface between their roots stretches as that
of a plain plate does. Nothing is fitted.

θ is the scales' inclination to the surface, and θ0 its value at rest. The loads are ψ = κ·d and ω =
τ·(a + b), for curvatures κ along the scales and τ across them. η, β and δ are a scale's exposed
length l, its half width b and the half gap a, over the row spacing d. Angles are in radians, and
all arguments broadcast together.
"""

import numpy as np

from scaleplate.analytical import pair
from scaleplate.analytical.pose import Deformation
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6


def angle(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """Return the least inclination θ ≥ θ0 at which a scale clears the one beneath it.

    Past the longitudinal lock none does, and the θ of least penetration is returned.
    """
    return pair.clearing_angle(ratios, psi, gap_at(ratios, psi, omega))


def slopes(ratios: Ratios, theta: Floats, psi: Floats, omega: Floats) -> tuple[Floats, Floats]:
    """Differentiate the inclination θ of scales in contact with respect to the two loads.

    The gap stays closed, so ∂θ/∂ψ = −(∂gap/∂ψ)/(∂gap/∂θ), and likewise for ω. The finite
    differences are one-sided and of second order, so that none straddles the kink at ω = 0.

    Args:
        ratios: The design's dimensionless numbers.
        theta: The inclination at these loads, from `angle`.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.

    Returns:
        ∂θ/∂ψ and ∂θ/∂ω. The second jumps at ω = 0, where its value for ω > 0 is given.
    """
    here = gap_at(ratios, psi, omega)(theta)

    def gap_change(d_theta: float, d_psi: float, d_omega: Values) -> Floats:
        """The gap's derivative in one direction, times 2·_STEP, which cancels in the ratios."""
        near, far = (
            gap_at(ratios, psi + k * d_psi, omega + k * d_omega)(theta + k * d_theta)
            for k in (_STEP, 2 * _STEP)
        )
        return 4 * near - far - 3 * here

    side = np.where(omega >= 0, 1.0, -1.0)
    d_gap_d_theta = gap_change(1, 0, 0)
    return -gap_change(0, 1, 0) / d_gap_d_theta, -side * gap_change(0, 0, side) / d_gap_d_theta


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """Return the widest gap to the scale beneath that any θ gives, over d and capped at 1.

    It is zero at the longitudinal lock, past which no inclination keeps the scales apart.
    """
    gap = gap_at(ratios, psi, omega)
    return np.minimum(gap(pair.widest_angle(ratios, psi, gap)), 1.0)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """Return half the gap between the tips of neighbours in a row, over d, for ω > 0.

    With the scale's thickness t_s and the surface's stretch s_z across the plate, it is

        δ·s_z + β·(1 − cos ω) − (η·sin θ + t_s/(2d)·|cos θ|)·sin ω,

    and it is zero at the lateral lock. The rigid scales hold back the surface between their
    centres, by an amount that geometry cannot give. Only the gap is given the stretch s_z, so the
    lock errs late. Stretching the whole pitch would err early, and refuse loads that the plate can
    carry.
    """
    theta = angle(ratios, psi, omega)
    tip_height = ratios.eta * np.sin(theta) + ratios.scale_thickness / 2 * np.abs(np.cos(theta))
    half_gap = ratios.delta * ratios.surface_stretches(psi, omega)[1]
    return half_gap + ratios.beta * (1 - np.cos(omega)) - tip_height * np.sin(omega)


def gap_at(ratios: Ratios, psi: Values, omega: Values) -> pair.Gap:
    """Fix the loads, and return the function from θ to the gap to the scale beneath, over d."""
    deformation = Deformation(psi, omega, *ratios.surface_stretches(psi, omega))
    return lambda theta: pair.gap(ratios, theta, deformation)
