"""The refined kinematics: scales with a thickness, on a surface that stretches as it bends.

This has the same four functions as `paper`, so that `Theory` can use either. The exact geometry of
a scale and the one beneath it comes from `pair`. The surface between their roots stretches and
shears as that of a plain plate does, and the root lines turn with it. Nothing is fitted.

θ is the scales' inclination to the surface, and θ0 its value at rest. The loads are ψ = κ·d and ω =
τ·(a + b), for curvatures κ along the scales and τ across them. η, β and δ are a scale's exposed
length l, its half width b and the half gap a, over the row spacing d. `chi` is the angle of twist
χ·d. Angles are in radians, and all arguments broadcast together.
"""

import numpy as np

from scaleplate.analytical import pair
from scaleplate.analytical.pose import Deformation
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6


def angle(
    ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0, yaw: Values = 0.0
) -> Floats:
    """Return the least inclination θ ≥ θ0 at which a scale clears the one beneath it.

    Past the longitudinal lock none does, and the θ of least penetration is returned. Of a staggered
    scale's two supports, this is for the one at lower z. `yaw` is as in `gap_at`.
    """
    return pair.clearing_angle(ratios, psi, gap_at(ratios, psi, omega, chi, yaw, both=False))


def slopes(
    ratios: Ratios, theta: Floats, psi: Floats, omega: Floats, chi: Values = 0.0, yaw: Values = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Differentiate the inclination θ of scales in contact with respect to the three loads.

    The gap stays closed, so ∂θ/∂ψ = −(∂gap/∂ψ)/(∂gap/∂θ), and likewise for ω. The finite
    differences are one-sided and of second order, so that none straddles a kink at zero load.

    Args:
        ratios: The design's dimensionless numbers.
        theta: The inclination at these loads, from `angle`.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.
        chi: The angle of twist χ·d from one row to the next, in radians.
        yaw: The roots' yaw, as in `gap_at`. It is held fixed.

    Returns:
        ∂θ/∂ψ, ∂θ/∂ω and ∂θ/∂(χ·d). Where one jumps at zero load, its value above zero is given.
    """
    here = gap_at(ratios, psi, omega, chi, yaw, both=False)(theta)

    def gap_change(d_theta: Values, d_psi: Values, d_omega: Values, d_chi: Values) -> Floats:
        """The gap's derivative in one direction, times 2·_STEP, which cancels in the ratios."""
        near, far = (
            gap_at(ratios, psi + k * d_psi, omega + k * d_omega, chi + k * d_chi, yaw, both=False)(
                theta + k * d_theta
            )
            for k in (_STEP, 2 * _STEP)
        )
        return 4 * near - far - 3 * here

    omega_side, chi_side = (np.where(load >= 0, 1.0, -1.0) for load in (omega, chi))
    d_gap_d_theta = gap_change(1, 0, 0, 0)
    return (
        -gap_change(0, 1, 0, 0) / d_gap_d_theta,
        -omega_side * gap_change(0, 0, omega_side, 0) / d_gap_d_theta,
        -chi_side * gap_change(0, 0, 0, chi_side) / d_gap_d_theta,
    )


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return the widest gap to the scale beneath that any θ gives, over d and capped at 1.

    It is zero at the longitudinal lock, past which no inclination keeps the scales apart.
    """
    gap = gap_at(ratios, psi, omega, chi)
    return np.minimum(gap(pair.widest_angle(ratios, psi, gap)), 1.0)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return half the gap between the tips of neighbours in a row, over d, for ω > 0.

    With the scale's thickness t_s and the surface's stretch s_z across the plate, it is

        δ·s_z + β·(1 − cos ω) − (η·sin θ + t_s/(2d)·|cos θ|)·sin ω,

    and it is zero at the lateral lock. The rigid scales hold back the surface between their
    centres, by an amount that geometry cannot give. Only the gap is given the stretch s_z, so the
    lock errs late. Stretching the whole pitch would err early, and refuse loads that the plate can
    carry.

    In twist it is the lesser of that and half of `pair.side_clearance`. An elastic scale is taken
    to lie along its chord.
    """
    theta = pair.clearing_angle(ratios, psi, gap_at(ratios, psi, omega, chi))
    theta = theta - (1 - ratios.chord_share) * (theta - ratios.theta0)
    tip_height = ratios.eta * np.sin(theta) + ratios.scale_thickness / 2 * np.abs(np.cos(theta))
    half_gap = ratios.delta * ratios.surface_stretches(psi, omega)[1]
    in_row = half_gap + ratios.beta * (1 - np.cos(omega)) - tip_height * np.sin(omega)
    if not np.any(chi):
        return in_row
    behind = pair.side_clearance(ratios, theta, _deformation(ratios, psi, omega, np.abs(chi)))
    return np.where(chi == 0, in_row, np.minimum(in_row, behind / 2))


def gap_at(
    ratios: Ratios,
    psi: Values,
    omega: Values,
    chi: Values = 0.0,
    yaw: Values = 0.0,
    both: bool = True,
) -> pair.Gap:
    """Fix the loads, and return the function from θ to the gap beneath a scale, over d.

    `yaw` rotates every root about +y, beyond the turn that the surface's shear gives it. Unless
    `both` is true, only the support at lower z counts of a staggered scale's two.
    """
    deformation = _deformation(ratios, psi, omega, chi)
    deformation = deformation._replace(yaw=deformation.yaw + yaw)
    return lambda theta: pair.gap(ratios, theta, deformation, both)


def _deformation(ratios: Ratios, psi: Values, omega: Values, chi: Values) -> Deformation:
    """A plain plate's top surface, whose shear is −χ·h, with root lines that follow it.

    A twisted surface's slope across the plate changes along x. A scale takes the slope at the
    middle of its bonded part, so it is rolled against the surface at its root line.
    """
    shear, stretches = -chi * ratios.plate_thickness, ratios.surface_stretches(psi, omega)
    return Deformation(psi, omega, *stretches, chi, shear, shear / 2, -chi * ratios.bond_offset)
