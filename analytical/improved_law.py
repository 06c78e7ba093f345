"""Laws for the three stiffness constants that, unlike the paper's, depend on h, ν and θ0.

The constants are the inclusion factors C_f,x and C_f,z, which are bending stiffnesses over a plain
plate's, and K*_θ, the rotational stiffness of a scale's root. The substrate has thickness h,
modulus E and Poisson's ratio ν. Rows are d apart, and a scale is 2b wide with a gap of 2a to its
neighbour. The inclination θ0 enters through the length w and depth e of the part of a scale that is
bonded.

The bonded parts act as a layer on the top surface, with membrane stiffness s·E·h. By laminate
theory, with the neutral plane free to move, such a layer adds 3(1 − ν²)·s/(1 + s) to an inclusion
factor. Both factors therefore tend to 1 as the scales vanish. `calibrate` fits the coefficients.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


class Inclusions(NamedTuple):
    """The bonded parts of the scales of some designs. Each array has shape (n_designs,).

    Attributes:
        footprint: w/d, the bonded part's extent along x over the row spacing.
        depth: e/d, its extent along y.
        cover: φ = b/(a + b), the share of a row's length that scales fill.
        beta: b/d, a scale's half width over the row spacing.
        thickness: h/d, the substrate's thickness over the row spacing.
        poisson_ratio: The substrate's ν.
        spring_unit: 2b·E·d², a moment per radian. It is the only field with units.
    """

    footprint: Floats
    depth: Floats
    cover: Floats
    beta: Floats
    thickness: Floats
    poisson_ratio: Floats
    spring_unit: Floats


def inclusions_of(designs: Sequence[Design]) -> Inclusions:
    """Measure the bonded part of each design's scales, for the laws in this file."""
    rows = [
        (
            *np.ptp(design.embedded_outline(), axis=0) / design.scales.spacing,
            design.scales.half_width / design.stagger,
            design.beta,
            design.substrate.thickness / design.scales.spacing,
            design.substrate.poisson_ratio,
            2 * design.beta * design.substrate.youngs_modulus * design.scales.spacing**3,
        )
        for design in designs
    ]
    return Inclusions(*np.array(rows).reshape(-1, len(Inclusions._fields)).T)


def improved_cf_x(inclusions: Inclusions, strip: float) -> Floats:
    """Predict the inclusion factor along the scales, with each row taken as a rigid strip.

        C_f,x = 1 + 3(1 − ν²)·s/(1 + s),   s = strip·φ·w²/((1 − ν²)·d·h)

    Args:
        inclusions: The designs, which give φ, w, h and ν.
        strip: The fitted coefficient. Sparse strips on the surface of a half-space have about π/16.

    Returns:
        C_f,x, shape (n_designs,).
    """
    w, _, cover, _, h, nu, _ = inclusions
    return 1 + _layer(strip * cover * w**2 / ((1 - nu**2) * h), nu)


def improved_cf_z(inclusions: Inclusions, stretch: float, bend: float) -> Floats:
    """Predict the inclusion factor across the scales, with each scale taken as a rigid fibre.

        C_f,z = 1 + 3(1 − ν²)·s/(1 + s) + bend·g·b³/(d·h²),   s = stretch·g·b/h

    A fibre grips the substrate with g = φ/ln(1 + d/w), as in shear-lag theory. It cannot stretch,
    which gives the layer s. Nor can it bend, which gives the last term. That term has no upper
    bound, and its exponents are empirical.

    Args:
        inclusions: The designs, which give φ, w, b, h and ν.
        stretch: The fitted coefficient of the layer.
        bend: The fitted coefficient of the last term.

    Returns:
        C_f,z, shape (n_designs,).
    """
    w, _, cover, beta, h, nu, _ = inclusions
    grip = cover / np.log1p(1 / w)
    return 1 + _layer(stretch * grip * beta / h, nu) + bend * grip * beta**3 / h**2


def improved_k_theta(inclusions: Inclusions, rock: float, crowd: float) -> Floats:
    """Predict the rotational stiffness of a scale's root, taken as a rocking rigid punch.

        K*_θ = rock·2b·E·w·(w + e)/(1 − ν²)·(1 + crowd·w²/d²)

    The dependence on the depth e, and the last factor, are empirical.

    Args:
        inclusions: The designs, which give w, e, b, E and ν.
        rock: The fitted coefficient of the punch. On a half-space it is π/16.
        crowd: The fitted coefficient for the nearness of the next row.

    Returns:
        K*_θ as a moment per radian, shape (n_designs,).
    """
    w, e, _, _, _, nu, unit = inclusions
    return rock * unit * w * (w + e) / (1 - nu**2) * (1 + crowd * w**2)


def _layer(stiffness: Floats, nu: Floats) -> Floats:
    """What a surface layer of membrane stiffness `stiffness`·E·h adds to an inclusion factor."""
    return 3 * (1 - nu**2) * stiffness / (1 + stiffness)
