"""The exact rigid geometry of one scale and the scale beneath it, for the refined theory.

Both are boxes, inclined at θ to a surface that is bent by the angles ψ = κ·d and ω = τ·(a + b), and
twisted by χ·d. Here κ and τ are the curvatures along and across the scales, d is the row spacing, b
a scale's half width and a the half gap. `pose` places the two boxes. The lower scale stands

- one row back and a + b to either side, if the rows are staggered;
- two rows directly back, if they are staggered but miss each other (b ≤ a);
- one row directly back, if they are aligned.

A point on the upper scale's bottom face is (u, v): along it from its root line, and across it. Its
position over the lower scale is affine in (u, v), so the gap is least at a corner of the overlap.
Angles are in radians, and all arguments broadcast together.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from scaleplate.analytical.pose import Affine, Deformation, upper_face
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import peak, root
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

Gap = Callable[[Floats], Floats]
"""The gap between two scales as a function of their inclination θ, at a fixed load."""

_STEEPEST = 0.75 * np.pi
_ROUND_OFF = 1e-10


def pair_gap(
    design: Design,
    theta: Values,
    psi: Values,
    omega: Values,
    stretch_x: Values,
    stretch_z: Values,
    **twist: Values,
) -> Floats:
    """Compute the least gap between a scale's bottom face and the top face of the scale beneath.

    Args:
        design: The dimensions.
        theta: The inclination θ of both scales to the surface, in radians.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.
        stretch_x: The stretch ratio s_x of the top surface along the scales.
        stretch_z: Its stretch ratio s_z across them.
        **twist: Any of the fields `chi`, `shear`, `yaw` and `roll` of `Deformation`.

    Returns:
        The gap along the lower scale's normal, in the design's unit of length. It is negative where
        they penetrate, and +inf where one does not lie over the other. A staggered scale lies over
        two others, and this is the lesser gap.

    >>> round(float(pair_gap(Design(), np.pi / 6, 0.0, 0.0, 1.0, 1.0)), 6)  # d·sin θ − t_s
    2.45
    """
    deformation = Deformation(psi, omega, stretch_x, stretch_z, **twist)
    return design.scales.spacing * gap(Ratios.of(design), theta, deformation)


def pair_angle(
    design: Design,
    psi: Values,
    omega: Values,
    stretch_x: Values,
    stretch_z: Values,
    **twist: Values,
) -> Floats:
    """Find the least inclination θ at which a scale clears the scale beneath.

    Args:
        design: The dimensions.
        psi: The bending angle ψ from one row to the next, in radians.
        omega: The bending angle ω across the stagger, in radians.
        stretch_x: The stretch ratio s_x of the top surface along the scales.
        stretch_z: Its stretch ratio s_z across them.
        **twist: Any of the fields `chi`, `shear`, `yaw` and `roll` of `Deformation`.

    Returns:
        θ in radians, which is never below the inclination at rest. It is NaN past the longitudinal
        lock, where no inclination clears.
    """
    ratios = Ratios.of(design)

    def gap_at(theta: Floats) -> Floats:
        return gap(ratios, theta, Deformation(psi, omega, stretch_x, stretch_z, **twist))

    theta = clearing_angle(ratios, psi, gap_at)
    return np.where(gap_at(theta) >= 0, theta, np.nan)


def widest_angle(ratios: Ratios, psi: Values, gap_at: Gap) -> Floats:
    """Find the inclination θ, at or above that at rest, at which the pair's gap is widest.

    If even that gap is negative, the plate is past its longitudinal lock.

    Args:
        ratios: The design's dimensionless numbers.
        psi: The bending angle ψ from one row to the next.
        gap_at: The gap as a function of θ, under the same load.
    """
    at_rest, upright = np.asarray(ratios.theta0), _upright_angle(ratios, psi)
    widest = peak(gap_at, at_rest, np.asarray(_STEEPEST))
    widest = np.where(gap_at(widest) > gap_at(upright), widest, upright)
    return np.where(gap_at(widest) > gap_at(at_rest), widest, at_rest)


def clearing_angle(ratios: Ratios, psi: Values, gap_at: Gap) -> Floats:
    """Find the least inclination θ, at or above that at rest, at which the gap is not negative.

    Args:
        ratios: The design's dimensionless numbers.
        psi: The bending angle ψ from one row to the next.
        gap_at: The gap as a function of θ, under the same load.

    Returns:
        That θ or, past the longitudinal lock where there is none, the θ of `widest_angle`.
    """
    at_rest = np.asarray(ratios.theta0)
    apart = gap_at(at_rest) >= 0
    clear = np.where(apart, at_rest, _upright_angle(ratios, psi))
    if (blocked := gap_at(clear) <= 0).any():
        clear = np.where(blocked & ~apart, widest_angle(ratios, psi, gap_at), clear)
    return root(gap_at, clear, at_rest)


def gap(ratios: Ratios, theta: Values, deformation: Deformation, both: bool = True) -> Floats:
    """Compute the least gap between a scale and those beneath it, over the row spacing.

    This is `pair_gap` in dimensionless form, so `ratios` may hold many designs. It is negative
    where they penetrate, and +inf where one does not lie over the other. Unless `both` is true,
    only the support at lower z counts of a staggered scale's two.
    """
    rows, shift = ratios.rows_to_scale_beneath, ratios.shift_to_scale_beneath
    least = _least_height(ratios, *upper_face(ratios, theta, deformation, rows, shift))
    if both and np.any(shift) and not deformation.symmetric:
        other_side = upper_face(ratios, theta, deformation, rows, -shift)
        least = np.minimum(least, _least_height(ratios, *other_side))
    return np.where(ratios.eta > 0, least, np.inf)


def side_clearance(ratios: Ratios, theta: Values, deformation: Deformation) -> Floats:
    """Compute the least sideways gap to the scales behind that are not beneath.

    Twist with χ > 0 swings a tip towards lower z, and raises the neighbours on that side into its
    way. The farther back one stands, the more it has moved, so every row that the tip can reach
    counts. Staggered scales that overlap cover each other's gaps, and only the next row counts.

    The gap is measured where the side edges cross, over the row spacing. It is 1 if the tip passes
    over all those neighbours, or does not reach them.
    """
    covered = ratios.shift_to_scale_beneath > 0
    least = _edge_gap(ratios, theta, deformation, 1, 2 if ratios.aligned else 1 + 2 * covered)
    for rows in range(2, int(np.max(np.where(covered, 0, ratios.eta))) + 2):
        shift = 2 if ratios.aligned else 2 - rows % 2
        farther = _edge_gap(ratios, theta, deformation, rows, shift)
        least = np.where(covered, least, np.minimum(least, farther))
    return least


def _edge_gap(
    ratios: Ratios, theta: Values, deformation: Deformation, rows: int, shift: Values
) -> Floats:
    """`side_clearance` from the one scale that stands `rows` back and `shift`·(a + b) aside."""
    along, height, across = upper_face(ratios, theta, deformation, rows, shift)
    with np.errstate(all="ignore"):
        u = np.divide(height.per_v * ratios.beta - height.constant, height.per_u)
        aside = across.on_line(u, 0.0)[0] - across.per_v * ratios.beta
        tip = along.on_line(ratios.eta, 0.0)[0] - along.per_v * ratios.beta
        # The other's top face leaves the surface a little behind its root line.
        reaches = tip * np.tan(ratios.theta0) > -ratios.scale_thickness / 2
        return np.where((u > 0) & (u < ratios.eta) & reaches, aside - ratios.beta, 1.0)


def tip_position(
    ratios: Ratios, theta: Values, psi: Values, stretch_x: Values
) -> tuple[Values, Values]:
    """Locate the upper scale's tip on the lower scale, in bending along the scales only (ω = 0).

    Args:
        ratios: The design's dimensionless numbers.
        theta: The inclination θ of both scales to the surface.
        psi: The bending angle ψ from one row to the next.
        stretch_x: The stretch ratio of the top surface along the scales.

    Returns:
        The tip's height above the lower scale's top face, and its distance along that scale from
        the root line, both over the row spacing.
    """
    bent = Deformation(psi, 0.0, stretch_x, 1.0)
    along, height, _ = upper_face(ratios, theta, bent, ratios.rows_to_scale_beneath, 0.0)
    return height.on_line(ratios.eta, 0.0)[0], along.on_line(ratios.eta, 0.0)[0]


def _upright_angle(ratios: Ratios, psi: Values) -> Floats:
    """The θ at which the lower scale stands normal to the frame. The gap usually peaks there."""
    return np.maximum(np.pi / 2 - ratios.rows_to_scale_beneath * psi / 2, ratios.theta0)


def _least_height(ratios: Ratios, along: Affine, height: Affine, across: Affine) -> Floats:
    """The least height of the upper face over the corners of its overlap with the lower face."""
    beta = ratios.beta

    def least_across(u: Values) -> Floats:
        """The least height on the line across the upper scale at u, in front of the lower root."""
        return _least_on_line(beta, height, across, (u, 0.0), along.on_line(u, 0.0))

    with np.errstate(all="ignore"):
        # The line u = u0 + u1·v lies over the lower scale's root line, and counts up to the tip.
        u0, u1 = -along.constant / along.per_u, -along.per_v / along.per_u
        least = _least_on_line(beta, height, across, (u0, u1), (ratios.eta - u0, -u1))
        least = np.minimum(least, least_across(ratios.eta))
        # The other corners are where a side edge of one scale crosses a side edge of the other.
        for upper_side, lower_side in product((-beta, beta), repeat=2):
            u = np.divide(lower_side - across.constant - across.per_v * upper_side, across.per_u)
            if (on_scale := np.abs(u) < ratios.eta).any():
                least = np.where(on_scale, np.minimum(least, least_across(u)), least)
    return least


def _least_on_line(
    beta: Values,
    height: Affine,
    across: Affine,
    line: tuple[Values, Values],
    limit: tuple[Values, Values],
) -> Floats:
    """The least height of the upper face on the line u = line[0] + line[1]·v, or +inf.

    Only the part of the line counts that lies within both scales' widths, and on which limit[0] +
    limit[1]·v ≥ 0.
    """
    centre, slope = across.on_line(*line)
    middle, half_span = -np.divide(centre, slope), beta / np.abs(slope)
    low, high = np.maximum(-beta, middle - half_span), np.minimum(beta, middle + half_span)
    bound = -np.divide(limit[0], limit[1])
    low = np.where(limit[1] > 0, np.maximum(low, bound), low)
    high = np.where(limit[1] < 0, np.minimum(high, bound), high)
    exists = (low <= high + _ROUND_OFF * beta) & ((limit[1] != 0) | (limit[0] >= 0))
    height_at_centre, height_slope = height.on_line(*line)
    return np.where(
        exists, height_at_centre + np.minimum(height_slope * low, height_slope * high), np.inf
    )
