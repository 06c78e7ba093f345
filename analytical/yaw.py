"""How far the contact force yaws the root of a staggered scale in twist.

The scale bears harder on one of its two supports, so the contact forces act off its middle. They
are normal to a scale that is inclined at θ. Their vertical parts roll the root, and their parts
along x, which are tan θ times as large, yaw it. Yaw draws the loaded side away from its support,
so the scale has less far to rotate. The relief grows as tan²θ, and cannot be a constant spring in
series. The yaw is therefore found by making the energy least.
"""

import numpy as np

from scaleplate.analytical import refined
from scaleplate.analytical.ratios import Ratios
from scaleplate.analytical.search import root
from scaleplate.analytical.springs import Springs
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6
_TOLERANCE = 1e-10


def root_yaw(ratios: Ratios, springs: Springs, psi: Floats, omega: Floats, chi: Floats) -> Floats:
    """Find the yaw at which the moment of the contact forces balances that of the substrate.

    Args:
        ratios: The design's dimensionless numbers.
        springs: The springs of a scale, which must include one for yaw.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in the same shape.
        chi: The angle of twist χ·d, in the same shape. No load may be past the longitudinal lock.

    Returns:
        The rotation about +y, beyond the turn that the surface's shear gives, in radians.
    """
    stiffness = springs.yaw_stiffness
    assert stiffness is not None
    sides = np.array([1.0, -1.0]).reshape(2, *[1] * psi.ndim)  # Each support mirrors the other.

    def energy_and_moment(yaw: Floats) -> tuple[Floats, Floats]:
        """The energy in the other springs, and the whole energy's derivative by the yaw."""
        theta = refined.angle(ratios, psi, omega, sides * chi, sides * yaw)

        def gap(d_theta: float, d_yaw: float) -> Floats:
            yawed = sides * (yaw + d_yaw)
            return refined.gap_at(ratios, psi, omega, sides * chi, yawed, False)(theta + d_theta)

        with np.errstate(invalid="ignore"):
            # At a lock, rotating no longer opens the gap. The floor keeps the ratio's sign there.
            by_theta = np.maximum(gap(_STEP, 0) - gap(-_STEP, 0), _STEP**2)
            slope = (gap(0, -_STEP) - gap(0, _STEP)) / by_theta
        slope = np.where(theta == ratios.theta0, 0.0, slope)
        _, energy, on_first, on_second = springs.respond(*(theta - ratios.theta0))
        return energy, on_first * slope[0] + on_second * slope[1] + stiffness * yaw

    unyawed = np.zeros(psi.shape)
    energy, moment = energy_and_moment(unyawed)
    # The yaw's spring cannot store more than the energy that it relieves.
    sense = np.sign(moment)
    farthest = -sense * np.sqrt(2 * energy / stiffness)
    return root(lambda yaw: sense * energy_and_moment(yaw)[1], unyawed, farthest, _TOLERANCE)
