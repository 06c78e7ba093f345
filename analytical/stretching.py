"""The energy of the mid-plane's stretching in a finite plate with two curvatures (von Kármán).

A flat sheet cannot take curvatures κ along x and τ along z together without stretching. The linear
theory leaves that out, and this file estimates it. The plate is L_sub long, W_sub wide and h thick,
with modulus E and bending rigidity D, which the scales raise to C_f,z·D across the plate.

The plate's ends slide in planes through one axis, and its sides in planes square to that axis, all
without shear or net force. Those are the conditions of a shell of revolution, so the deflection is
w = κx²/2 + f(z), the only membrane force is N_x = −E·h·κ·(f − mean of f), and the energy that
depends on f is

    ½·L_sub·∫ (C_f,z·D·f″² + E·h·κ²·(f − mean of f)²) dz,   with f′ = ±τ·W_sub/2 at the sides.

It is least for a beam on an elastic foundation, whose middle flattens and whose sides curl more.
Less the linear theory's energy U_z = ½·C_f,z·D·τ²·L_sub·W_sub, that leaves

    U = U_z·χ(s),   χ = (s/2)·(sinh s + sin s)/(cosh s − cos s) − 1,
    s = W_sub·(E·h·κ² / (4·C_f,z·D))^¼.

For small s the deflection keeps its shape: χ = s⁴/180 and U = E·h·κ²τ²·L_sub·W_sub⁵/1440.

The plate is taken to be thin and uniform, with small slopes. On the paper's thick plate the term is
two to six times too large, so it is reported separately and never added to the theory's energy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

_SERIES_BELOW = 0.3
"""Under this s the closed form loses more digits than two terms of its series do."""


@dataclass(frozen=True)
class Stretching:
    """What the stretching of the mid-plane adds. Each array has the shape of the loads.

    Attributes:
        energy: The energy U of the whole plate, as force × length.
        moment_z_bar: Its part of the dimensionless moment along the scales, (∂U/∂κ)/(D·W_sub).
        moment_x_bar: Its part of the dimensionless moment across them, (∂U/∂τ)/(D·L_sub).
    """

    energy: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats


def stretching(design: Design, cf_z: float, psi: ArrayLike, omega: ArrayLike) -> Stretching:
    """Estimate the energy and moments of stretching. They vanish unless both loads are nonzero.

    Args:
        design: The dimensions and material.
        cf_z: The inclusion factor C_f,z, the bending stiffness across the scales over a plain
            plate's.
        psi: ψ = κ·d in radians, where d is the row spacing.
        omega: ω = τ·(a + b) in radians, where a + b is the stagger between rows.

    >>> round(float(stretching(Design(), 2.5, 0.02 * np.pi, -0.03 * np.pi).energy), 1)
    11.6
    """
    plate, rigidity = design.substrate, cf_z * design.rigidity
    kappa = np.asarray(psi, float) / design.scales.spacing
    tau = np.asarray(omega, float) / design.stagger
    s4_over_kappa2 = plate.youngs_modulus * plate.thickness * plate.width**4 / (4 * rigidity)
    value, slope = _relaxation_factor((s4_over_kappa2 * kappa**2) ** 0.25)
    common = cf_z * s4_over_kappa2 * kappa * tau
    return Stretching(
        energy=common * kappa * tau * value * design.rigidity * plate.length * plate.width / 2,
        moment_z_bar=common * tau * slope * plate.length,
        moment_x_bar=common * kappa * value * plate.width,
    )


def _relaxation_factor(s: Floats) -> tuple[Floats, Floats]:
    """χ/s⁴ and dχ/d(s⁴), in a form that neither overflows nor cancels."""
    small, series = s < _SERIES_BELOW, s**4 / 75600
    s = np.maximum(s, _SERIES_BELOW)
    decay = np.exp(-s)
    sinh, cosh, sin = 1 - decay**2, 1 + decay**2, 2 * decay * np.sin(s)
    denominator = cosh - 2 * decay * np.cos(s)
    ratio, change = (sinh + sin) / denominator, -2 * sinh * sin / denominator**2
    value, slope = (s * ratio / 2 - 1) / s**4, (ratio + s * change) / (8 * s**3)
    value = np.where(small, 1 / 180 - series, value)
    return value, np.where(small, 1 / 180 - 2 * series, slope)
