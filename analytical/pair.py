"""The exact rigid geometry of one scale and the scale beneath it.

In the frame at the pair's midpoint the centres of the two root lines differ by
(m·d·s_x, 0, Δz·s_z): m rows, the stagger Δz (none where m = 2), and the top surface's stretches.
Each scale is a box turned about that centre, first about z to θ ± mψ/2, then about x by ∓τΔz/2.

A point on the upper scale's bottom face is (u, v): along it from its root line, and across it.
Its place on the lower scale is affine in (u, v), so the gap is least at a corner of the overlap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import peak, root
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

Gap = Callable[[Floats], Floats]

_STEEPEST = 0.75 * np.pi
_ROUND_OFF = 1e-10


class _Affine(NamedTuple):
    """constant + per_u·u + per_v·v."""

    constant: Values
    per_u: Values
    per_v: Values

    def on_line(self, u0: Values, u1: Values) -> tuple[Values, Values]:
        """The value at v = 0 and the slope in v, on the line u = u0 + u1·v."""
        return self.constant + self.per_u * u0, self.per_u * u1 + self.per_v


def pair_gap(
    design: Design,
    theta: Values,
    psi: Values,
    omega: Values,
    stretch_x: Values,
    stretch_z: Values,
) -> Floats:
    """The smallest gap between the two faces, along the lower one's normal, in length units.

    It is positive when they are apart, and +inf where one does not lie over the other.

    >>> round(float(pair_gap(Design(), np.pi / 6, 0.0, 0.0, 1.0, 1.0)), 6)  # d·sin θ − t_s
    2.45
    """
    ratios = Ratios.of(design)
    return design.scales.spacing * gap(ratios, theta, psi, omega, stretch_x, stretch_z)


def pair_angle(
    design: Design, psi: Values, omega: Values, stretch_x: Values, stretch_z: Values
) -> Floats:
    """The least θ ≥ θ0 at which the scales clear each other; NaN past the longitudinal lock."""
    ratios = Ratios.of(design)

    def gap_at(theta: Floats) -> Floats:
        return gap(ratios, theta, psi, omega, stretch_x, stretch_z)

    theta = clearing_angle(ratios, psi, gap_at)
    return np.where(gap_at(theta) >= 0, theta, np.nan)


def widest_angle(ratios: Ratios, psi: Values, gap_at: Gap) -> Floats:
    """The θ ≥ θ0 at which the gap is widest. Where even that gap is closed, the plate is locked."""
    rest, upright = np.asarray(ratios.theta0), _upright(ratios, psi)
    widest = peak(gap_at, rest, np.asarray(_STEEPEST))
    widest = np.where(gap_at(widest) > gap_at(upright), widest, upright)
    return np.where(gap_at(widest) > gap_at(rest), widest, rest)


def clearing_angle(ratios: Ratios, psi: Values, gap_at: Gap) -> Floats:
    """The least θ ≥ θ0 that opens the gap, or the widest angle where none does."""
    rest = np.asarray(ratios.theta0)
    apart = gap_at(rest) >= 0
    clear = np.where(apart, rest, _upright(ratios, psi))
    if (blocked := gap_at(clear) <= 0).any():
        clear = np.where(blocked & ~apart, widest_angle(ratios, psi, gap_at), clear)
    return root(gap_at, clear, rest)


def gap(
    ratios: Ratios, theta: Values, psi: Values, omega: Values, stretch_x: Values, stretch_z: Values
) -> Floats:
    """`pair_gap` over the row spacing."""
    along, height, across = _upper_face(ratios, theta, psi, omega, stretch_x, stretch_z)
    beta = ratios.beta

    def across_at(u: Floats) -> Floats:
        return _least_on_line(beta, height, across, (u, 0.0), along.on_line(u, 0.0))

    with np.errstate(all="ignore"):
        u0, u1 = -along.constant / along.per_u, -along.per_v / along.per_u
        least = _least_on_line(beta, height, across, (u0, u1), (ratios.eta - u0, -u1))
        # A scale that leans sideways lies over the other only between two crossings of their sides.
        reach = np.copysign(beta * (1 + across.per_v), across.per_u)
        first, last = ((side - across.constant) / across.per_u for side in (-reach, reach))
        least = np.minimum(least, across_at(np.fmin(last, ratios.eta)))
        if (on_scale := np.abs(first) < ratios.eta).any():
            least = np.where(on_scale, np.minimum(least, across_at(first)), least)
    return np.where(ratios.eta > 0, least, np.inf)


def tip_place(
    ratios: Ratios, theta: Values, psi: Values, stretch_x: Values
) -> tuple[Values, Values]:
    """At ω = 0, the upper tip's height above the lower scale and its distance along it, over d."""
    along, height, _ = _upper_face(ratios, theta, psi, 0.0, stretch_x, 1.0)
    return height.on_line(ratios.eta, 0.0)[0], along.on_line(ratios.eta, 0.0)[0]


def _upright(ratios: Ratios, psi: Values) -> Floats:
    """The θ at which the lower scale stands normal to the frame: usually the widest, at a kink."""
    return np.maximum(np.pi / 2 - ratios.rows_to_support * psi / 2, ratios.theta0)


def _upper_face(
    ratios: Ratios, theta: Values, psi: Values, omega: Values, stretch_x: Values, stretch_z: Values
) -> tuple[_Affine, _Affine, _Affine]:
    """The upper scale's bottom face in the lower's axes: along, above its top face, and across."""
    rows, half = ratios.rows_to_support, ratios.scale_thickness / 2
    roll, stagger = omega * (2 - rows), (ratios.beta + ratios.delta) * (2 - rows) * stretch_z
    lower, upper = theta + rows * psi / 2, theta - rows * psi / 2
    sin, cos = np.sin(upper), np.cos(upper)
    sin_roll, cos_roll = np.sin(roll), np.cos(roll)
    x = _Affine(rows * stretch_x - half * sin, -cos, 0.0)
    y = _Affine(stagger * np.sin(roll / 2) - half * cos * cos_roll, sin * cos_roll, sin_roll)
    z = _Affine(stagger * np.cos(roll / 2) + half * cos * sin_roll, -sin * sin_roll, cos_roll)
    sin, cos = np.sin(lower), np.cos(lower)
    along = _Affine(*(dy * sin - dx * cos for dx, dy in zip(x, y, strict=True)))
    normal = _Affine(*(dx * sin + dy * cos for dx, dy in zip(x, y, strict=True)))
    return along, normal._replace(constant=normal.constant - half), z


def _least_on_line(
    beta: Values,
    height: _Affine,
    across: _Affine,
    line: tuple[Values, Values],
    limit: tuple[Values, Values],
) -> Floats:
    """The least height on the part of a line within both widths where limit[0] + limit[1]·v ≥ 0."""
    centre, slope = across.on_line(*line)
    middle, spread = -centre / slope, beta / np.abs(slope)
    low, high = np.maximum(-beta, middle - spread), np.minimum(beta, middle + spread)
    bound = -limit[0] / limit[1]
    low = np.where(limit[1] > 0, np.maximum(low, bound), low)
    high = np.where(limit[1] < 0, np.minimum(high, bound), high)
    exists = (low <= high + _ROUND_OFF * beta) & ((limit[1] != 0) | (limit[0] >= 0))
    level, tilt = height.on_line(*line)
    return np.where(exists, level + np.minimum(tilt * low, tilt * high), np.inf)
