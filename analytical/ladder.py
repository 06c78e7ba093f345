"""The steps from the paper's theory to the refined one, each of which drops one assumption.

Reports use them to show how much of the difference from finite elements each assumption causes.
"""

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.analytical.pair import pair_angle
from scaleplate.analytical.paper import contact_angle, offset
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


def rotation_ladder(design: Design, psi: ArrayLike, omega: ArrayLike) -> dict[str, Floats]:
    """Compute the scales' rotation as the refined theory's corrections are added in turn.

    Each step keeps the corrections before it. Their contact equations are

        paper             η·sin ψ         = sin θ + g·cos θ
        thickness         η·sin ψ + t_s/d = sin θ + g·cos θ
        surface_strain    η·sin ψ + t_s/d = s_x·sin θ + g·cos θ, with the stagger in g times s_z
        exact_rotations   the refined theory

    θ is the scales' inclination, η their exposed length over the row spacing d, and t_s their
    thickness. g is `paper.offset`, and s_x and s_z are the stretch ratios of the top surface.
    With free sides the first step is the published beam theory, which has η·ψ in place of η·sin ψ
    and g = tan(ψ/2).

    Args:
        design: The dimensions.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.

    Returns:
        The rotation Δθ from rest in radians under each step's name, in the broadcast shape of the
        loads. It is NaN past that step's own longitudinal lock.
    """
    psi, omega = np.asarray(psi, float), np.asarray(omega, float)
    ratios = Ratios.of(design)
    stretches = ratios.surface_stretches(psi, omega)

    def step(thickness: Values, stretch_x: Values, stretch_z: Values) -> Floats:
        tip_approach, g = (
            ratios.eta * np.sin(psi) + thickness,
            offset(ratios, psi, omega, stretch_z),
        )
        if design.free_sides:
            tip_approach, g = ratios.eta * psi + thickness, np.tan(psi / 2)
        locked = (tip_approach > np.hypot(stretch_x, g)) & (ratios.eta > 1)
        return np.where(locked, np.nan, contact_angle(ratios, tip_approach, g, stretch_x))

    angles = {
        "paper": step(0.0, 1.0, 1.0),
        "thickness": step(ratios.scale_thickness, 1.0, 1.0),
        "surface_strain": step(ratios.scale_thickness, *stretches),
        "exact_rotations": pair_angle(design, psi, omega, *stretches),
    }
    return {name: theta - design.theta0 for name, theta in angles.items()}
