"""The paper's kinematics: scales of no thickness on a surface that does not stretch.

Its equations 1 (ω ≥ 0) and 2 (ω < 0) are both η·sin ψ = sin θ + g·cos θ.
"""

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.geometry.arrays import Floats


def offset(ratios: Ratios, psi: Values, omega: Values, stretch_z: Values = 1.0) -> Floats:
    """g = ψ/2 + (β+δ)ω/2 − (β·sin ω if ω ≥ 0, else δ·tan ω).

    The paper has no `stretch_z`, which scales the stagger β + δ.
    """
    stagger = (ratios.beta + ratios.delta) * stretch_z
    corner, edge = ratios.beta * np.sin(omega), (stagger - ratios.beta) * np.tan(omega)
    return psi / 2 + stagger * omega / 2 - np.where(omega >= 0, corner, edge)


def contact_angle(ratios: Ratios, lift: Values, g: Values, stretch_x: Values = 1.0) -> Floats:
    """The θ ≥ θ0 that solves lift = s_x·sin θ + g·cos θ, held at its last value past the lock.

    Scales no longer than the row spacing cannot reach the next row, and stay at θ0.
    """
    theta = np.arcsin(np.clip(lift / np.hypot(stretch_x, g), -1, 1)) - np.arctan2(g, stretch_x)
    return np.where(ratios.eta > 1, np.maximum(theta, ratios.theta0), ratios.theta0)


def angle(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """θ = asin(η·sin ψ / √(1+g²)) − atan g, or θ0 where that is more."""
    return contact_angle(ratios, ratios.eta * np.sin(psi), offset(ratios, psi, omega))


def slopes(ratios: Ratios, theta: Floats, psi: Floats, omega: Floats) -> tuple[Floats, Floats]:
    """∂θ/∂ψ and ∂θ/∂ω of scales in contact. At ω = 0 the second is the synclastic side's."""
    corner, edge = ratios.beta * np.cos(omega), ratios.delta / np.cos(omega) ** 2
    g_omega = (ratios.beta + ratios.delta) / 2 - np.where(omega >= 0, corner, edge)
    cos = np.cos(theta)
    opening = cos - offset(ratios, psi, omega) * np.sin(theta)
    return (ratios.eta * np.cos(psi) - cos / 2) / opening, -g_omega * cos / opening


def longitudinal_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """√(1+g²) − η·sin ψ, which falls to zero at the longitudinal lock."""
    return np.hypot(1, offset(ratios, psi, omega)) - ratios.eta * np.sin(psi)


def lateral_margin(ratios: Ratios, psi: Values, omega: Values) -> Floats:
    """δ + β(1 − cos ω) − η·sin(θ − ψ)·sin ω, which falls to zero at the lateral lock (ω > 0)."""
    height = ratios.eta * np.sin(angle(ratios, psi, omega) - psi)
    return ratios.delta + ratios.beta * (1 - np.cos(omega)) - height * np.sin(omega)


def beam_angle(ratios: Ratios, psi: Values) -> Floats:
    """θ = asin(η·ψ·cos(ψ/2)) − ψ/2 of the one-dimensional beam, NaN past its lock."""
    with np.errstate(invalid="ignore"):
        theta = np.arcsin(ratios.eta * psi * np.cos(psi / 2)) - psi / 2
    return np.where(ratios.eta > 1, np.maximum(theta, ratios.theta0), ratios.theta0)
