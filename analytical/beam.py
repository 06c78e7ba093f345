"""A beam with free sides: its stiffness, its scales, and the published kinematics.

The published theory is that of Ghosh, Ebrahimi and Vaziri (2014), in the form that accompanies
Sarkar, Tammisola and Ghosh (arXiv:2505.21760). Its scales are rigid and have no thickness. With the
bending angle ψ = κ·d between rows, and the exposed length η = l/d, they stand at

    θ = asin(η·ψ·cos(ψ/2)) − ψ/2,   and   M·d/EI = ψ + (K*_θ·d/EI)·(θ − θ0)·dθ/dψ.

This file has the same four functions as `paper`, so that `Theory` can use it. They ignore the
transverse load ω and the twist, which that theory does not have.
"""

import numpy as np

from scaleplate.analytical.paper import beam_angle
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


def angle(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return the scales' inclination θ, which is never below θ0. It is NaN past the lock."""
    return beam_angle(ratios, psi)


def slopes(
    ratios: Ratios, theta: Floats, psi: Floats, omega: Floats, chi: Values = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Return dθ/dψ of scales in contact at the angle `theta`, and zero for the other loads."""
    approach_rate = ratios.eta * (np.cos(psi / 2) - psi / 2 * np.sin(psi / 2))
    return approach_rate / np.cos(theta + psi / 2) - 0.5, np.zeros_like(psi), np.zeros_like(psi)


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return 1 − η·ψ·cos(ψ/2), which is zero at the lock. Scales with η ≤ 1 never lock."""
    return np.where(ratios.eta > 1, 1 - ratios.eta * psi * np.cos(psi / 2), 1.0)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
    """Return 1, because a beam's scales have no neighbours at their sides."""
    return np.ones(np.broadcast(psi, omega).shape)


def plain_stiffnesses(design: Design) -> tuple[float, float]:
    """Return EI and Saint-Venant's GJ of the substrate's rectangular section, without scales.

    >>> [round(k, 1) for k in plain_stiffnesses(Design().with_values({"substrate.width": 15}))]
    [390.6, 493.7]
    """
    plate, odd = design.substrate, np.arange(1.0, 100, 2)
    short, long = sorted((plate.thickness, plate.width))
    series = float(np.sum(np.tanh(odd * np.pi * long / (2 * short)) / odd**5))
    torsion_constant = long * short**3 * (1 / 3 - 64 / np.pi**5 * short / long * series)
    shear_modulus = plate.youngs_modulus / (2 * (1 + plate.poisson_ratio))
    bending = plate.youngs_modulus * plate.width * plate.thickness**3 / 12
    return bending, shear_modulus * torsion_constant


def scale_widths(design: Design) -> Floats:
    """Return the width of each scale in two neighbouring rows, over that of a whole scale.

    Scales are trimmed to stay a half gap clear of the sides, and dropped below a quarter width.
    """
    b, edge = design.scales.half_width, design.substrate.width / 2 - design.scales.half_gap
    outermost = int((edge + b) / design.stagger)
    columns = np.arange(-outermost, outermost + 1)
    if design.scales.layout == "aligned":
        columns = np.tile(columns[columns % 2 == 0], 2)
    z = columns * design.stagger
    widths = (np.minimum(z + b, edge) - np.maximum(z - b, -edge)) / (2 * b)
    return widths[widths >= 0.25 - 1e-9]
