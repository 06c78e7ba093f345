"""The stiffness of a staggered scale's root against rolling about x, from elasticity alone.

The bonded part of each scale is taken as a rigid, frictionless punch on the surface of the
substrate, and every punch is rolled by the same angle. The pressure under them is periodic, so it
is a Fourier series. On a free layer of thickness h, a wave of pressure with wavenumber k sinks the
surface by its own amplitude times

    2(1 − ν²)/(E·k) · (sinh kh·cosh kh + kh)/(sinh² kh − k²h²).

The punch is divided into patches of uniform pressure, and Galerkin's method finds the pressures
that tilt it as a plane.
"""

import functools

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

_PATCHES = 5
"""The number of patches from a punch's middle to its edge, in each direction."""
_WAVES_PER_PUNCH = 40
"""The number of half waves of the shortest wave across a punch, in each direction."""
_MOST_WAVES = 600


@functools.lru_cache(maxsize=16)
def roll_stiffness(design: Design) -> float:
    """Return the moment about x per radian with which the substrate resists one scale's roll."""
    plate, scales = design.substrate, design.scales
    footprint = min(float(np.ptp(design.embedded_outline()[:, 0])), scales.spacing)
    i, k_x, edges_x = _waves(footprint / 2, scales.spacing)
    j, k_z, edges_z = _waves(scales.half_width, design.stagger)
    j, k_z = j[1:], k_z[1:]

    # Transforms of the patches, each with its mirror images: even in x, and odd in z.
    along = 2 * np.diff(edges_x * np.sinc(k_x[:, None] * edges_x / np.pi))
    across = -2 * np.diff(np.cos(k_z[:, None] * edges_z)) / k_z[:, None]
    # Staggered rows excite only the waves with i + j even. Each stands for its mirror images too.
    count = np.where((i[:, None] + j) % 2, 0, np.where(i[:, None], 4, 2))
    k = np.hypot(k_x[:, None], k_z)
    kh = np.minimum(k * plate.thickness, 30.0)
    layer = (np.sinh(kh) * np.cosh(kh) + kh) / (np.sinh(kh) ** 2 - kh**2)
    sinking = 2 * (1 - plate.poisson_ratio**2) / (plate.youngs_modulus * k) * layer
    weight = count * sinking / (2 * scales.spacing * design.stagger)

    terms = "ij,ia,jb,ic,jd->abcd", weight, along, across, along, across
    compliance = np.einsum(*terms, optimize=True).reshape(_PATCHES**2, -1)
    moments = np.outer(2 * np.diff(edges_x), np.diff(edges_z**2)).ravel()
    return float(moments @ np.linalg.solve(compliance, moments))


def _waves(half_size: float, half_period: float) -> tuple[Floats, Floats, Floats]:
    """The waves' numbers and wavenumbers in one direction, and the edges of the patches."""
    last = min(int(_WAVES_PER_PUNCH * half_period / half_size), _MOST_WAVES)
    numbers = np.arange(last + 1.0)
    edges = half_size * np.sin(np.linspace(0, np.pi / 2, _PATCHES + 1))
    return numbers, np.pi * numbers / half_period, edges
