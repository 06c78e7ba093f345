"""The energy of the mid-plane's stretching in a finite plate with two curvatures (von Kármán).

A flat sheet cannot take a Gaussian curvature κτ without stretching. The plate's ends slide in
planes through one axis, and its sides in planes square to that axis, all without shear or net
force. Those are the conditions of a shell of revolution, so w = κx²/2 + f(z), the only membrane
force is N_x = −E·h·κ·(f − mean of f), and the energy that depends on f is

    ½·L_sub·∫ (C_f,z·D·f″² + E·h·κ²·(f − mean of f)²) dz,   with f′ = ±τ·W_sub/2 at the sides.

It is least for a beam on an elastic foundation, whose middle flattens and whose sides curl more.
Less the linear theory's energy U_z = ½·C_f,z·D·τ²·L_sub·W_sub, that leaves

    U = U_z·χ(s),   χ = (s/2)·(sinh s + sin s)/(cosh s − cos s) − 1,
    s = W_sub·(E·h·κ² / (4·C_f,z·D))^¼.

For small s the deflection keeps its shape: χ = s⁴/180 and U = E·h·κ²τ²·L_sub·W_sub⁵/1440.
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
    """What stretching adds to the energy of L_sub × W_sub, and to M̄_z and M̄_x."""

    energy: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats


def stretching(design: Design, cf_z: float, psi: ArrayLike, omega: ArrayLike) -> Stretching:
    """The term at the angles ψ and ω, in radians, for a plate whose inclusion factor is `cf_z`.

    >>> round(float(stretching(Design(), 2.5, 0.02 * np.pi, -0.03 * np.pi).energy), 1)
    11.6
    """
    plate, rigidity = design.substrate, cf_z * design.rigidity
    kappa = np.asarray(psi, float) / design.scales.spacing
    tau = np.asarray(omega, float) / design.stagger
    s4_over_kappa2 = plate.youngs_modulus * plate.thickness * plate.width**4 / (4 * rigidity)
    value, slope = _relaxed((s4_over_kappa2 * kappa**2) ** 0.25)
    common = cf_z * s4_over_kappa2 * kappa * tau
    return Stretching(
        energy=common * kappa * tau * value * design.rigidity * plate.length * plate.width / 2,
        moment_z_bar=common * tau * slope * plate.length,
        moment_x_bar=common * kappa * value * plate.width,
    )


def _relaxed(s: Floats) -> tuple[Floats, Floats]:
    """χ/s⁴ and dχ/d(s⁴), in a form that neither overflows nor cancels."""
    small, series = s < _SERIES_BELOW, s**4 / 75600
    s = np.maximum(s, _SERIES_BELOW)
    decay = np.exp(-s)
    sinh, cosh, sin = 1 - decay**2, 1 + decay**2, 2 * decay * np.sin(s)
    below = cosh - 2 * decay * np.cos(s)
    ratio, change = (sinh + sin) / below, -2 * sinh * sin / below**2
    value, slope = (s * ratio / 2 - 1) / s**4, (ratio + s * change) / (8 * s**3)
    value = np.where(small, 1 / 180 - series, value)
    return value, np.where(small, 1 / 180 - 2 * series, slope)
