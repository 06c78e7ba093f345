"""Stiffness laws built on the bonded part of a scale, which hold h, ν and θ0.

The scales act as a layer on the top surface whose membrane stiffness is s·E·h. With the neutral
plane free to move, such a layer adds 3(1 − ν²)·s/(1 + s) to an inclusion factor, so both factors
tend to 1 as the scales vanish.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


class Inclusions(NamedTuple):
    """What the laws need, with an entry for each design and lengths in units of d.

    `footprint` w and `depth` e are the extents along x and y of a scale's bonded part. `cover` is
    φ = b/(a + b), and `spring_unit` is 2b·E·d², the one entry that has units.
    """

    footprint: Floats
    depth: Floats
    cover: Floats
    beta: Floats
    thickness: Floats
    poisson_ratio: Floats
    spring_unit: Floats


def inclusions_of(designs: Sequence[Design]) -> Inclusions:
    """The ratios of these designs."""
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
    """C_f,x = 1 + 3(1 − ν²)·s/(1 + s), with s = strip·φ·w²/((1 − ν²)·d·h).

    Each row is a rigid strip. Sparse strips on the surface of a half-space have strip ≈ π/16.
    """
    w, _, cover, _, h, nu, _ = inclusions
    return 1 + _layer(strip * cover * w**2 / ((1 - nu**2) * h), nu)


def improved_cf_z(inclusions: Inclusions, stretch: float, bend: float) -> Floats:
    """C_f,z = 1 + 3(1 − ν²)·s/(1 + s) + bend·g·b³/(d·h²), with s = stretch·g·b/h.

    Each scale is a rigid fibre that grips the substrate with g = φ/ln(1 + d/w), as in shear-lag
    theory. A fibre cannot stretch, which gives the layer. Nor can it bend, which gives the last
    term; that one has no upper bound, and its exponents are empirical.
    """
    w, _, cover, beta, h, nu, _ = inclusions
    grip = cover / np.log1p(1 / w)
    return 1 + _layer(stretch * grip * beta / h, nu) + bend * grip * beta**3 / h**2


def improved_k_theta(inclusions: Inclusions, rock: float, crowd: float) -> Floats:
    """K*_θ = rock·2b·E·w·(w + e)/(1 − ν²)·(1 + crowd·w²/d²).

    A scale rocks like a rigid punch, for which rock = π/16 on a half-space. The depth and the
    last factor, for the nearness of the next row, are empirical.
    """
    w, e, _, _, _, nu, unit = inclusions
    return rock * unit * w * (w + e) / (1 - nu**2) * (1 + crowd * w**2)


def _layer(stiffness: Floats, nu: Floats) -> Floats:
    return 3 * (1 - nu**2) * stiffness / (1 + stiffness)
