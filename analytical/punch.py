"""The stiffness of a staggered scale's root against rolling and yawing, from elasticity alone.

The bonded part of each scale is taken as a rigid punch on the surface of the substrate, and every
punch is rotated by the same angle. Rolling, about x, is resisted by pressure. Yawing, about y, is
resisted by shear traction along x. Either traction is periodic, so it is a Fourier series. On a
free layer of thickness h, a wave of traction with wavenumber k moves the surface in its own
direction by its amplitude times

    2(1 − ν²)/(E·k) · (sinh kh·cosh kh ± kh)/(sinh² kh − k²h²).

The upper sign is for pressure, and the lower for shear across the wave's crests. For shear along
the crests the factor is 2(1 + ν)/(E·k·tanh kh).

The punch is divided into patches of uniform traction, and Galerkin's method finds the tractions
that move it as a rigid body.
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


def roll_stiffness(design: Design) -> float:
    """Return the moment about x per radian with which the substrate resists one scale's roll."""
    return _stiffness(design, sheared=False)


def yaw_stiffness(design: Design) -> float:
    """Return the moment about y per radian with which the substrate resists one scale's yaw."""
    return _stiffness(design, sheared=True)


@functools.lru_cache(maxsize=32)
def _stiffness(design: Design, sheared: bool) -> float:
    """The moment that moves a punch by z per radian: along x if `sheared`, and otherwise down."""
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
    layer = (np.sinh(kh) * np.cosh(kh) + (-kh if sheared else kh)) / (np.sinh(kh) ** 2 - kh**2)
    if sheared:
        along_crests = 1 / ((1 - plate.poisson_ratio) * np.tanh(kh))
        layer = (k_x[:, None] ** 2 * layer + k_z**2 * along_crests) / k**2
    movement = 2 * (1 - plate.poisson_ratio**2) / (plate.youngs_modulus * k) * layer
    weight = count * movement / (2 * scales.spacing * design.stagger)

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
