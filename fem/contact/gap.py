"""The gap between two overlapping rigid scales, with its first and second derivatives.

The upper scale's bottom face meets the lower one's top face at a corner of their overlap. The
corners lie on the upper's tip edge and above the lower's root line, one at each side. Each is
either on the upper's own side edge or where it crosses the lower's, whichever is further in, so
the contact nodes are found anew as the scales slide.

Vectors have their three components first. Everything is in the frame of `pairs.pair_frames`, with
the origin at the lower scale's root.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design

_STEP = 1e-30


@dataclass(frozen=True)
class Corners:
    """One entry for each contact node. `side` is −1 or 1, towards lower or higher z."""

    at_root: Bools
    side: Floats
    offset_x: Floats
    offset_z: Floats
    lower_half_width: Floats
    upper_half_width: Floats

    def select(self, keep: Ints) -> "Corners":
        return Corners(*(values[keep] for values in vars(self).values()))


@dataclass(frozen=True)
class Touch:
    """The state of each contact node.

    `gradient` is ∂gap by the pair's nine variables. `force` is the force on the upper scale for a
    unit multiplier, and `place` is the node along, above and across that scale from its root;
    both are in that scale's own axes. `seat` is how far along the lower scale the node lies, and
    `lean` how far the upper's tip has come towards the lower's face by turning alone.
    """

    gap: Floats
    gradient: Floats
    force: Floats
    place: Floats
    seat: Floats
    lean: Floats


def _dot(a: Floats, b: Floats) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def scale_axes(theta: Floats, roll: Floats, yaw: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Along, normal and across a scale at inclination θ, turned about y and then x; and y."""
    cos_x, sin_x, cos_y, sin_y = np.cos(roll), np.sin(roll), np.cos(yaw), np.sin(yaw)
    x = np.array([cos_y, sin_x * sin_y, -cos_x * sin_y])
    y = np.array([np.zeros_like(cos_x), cos_x, sin_x])
    z = np.array([sin_y, -sin_x * cos_y, cos_x * cos_y])
    cos, sin = np.cos(theta), np.sin(theta)
    return sin * y - cos * x, sin * x + cos * y, z, y


def touch(design: Design, corners: Corners, variables: Floats) -> Touch:
    """gap = n·P − t_s/2, for the node P on the upper's bottom face and the lower's normal n.

    As P slides, δgap = N·(δP of the upper − δP of the lower), where N is n less the part that is
    not square to the directions in which P is free to move over the upper's face.
    """
    (shift_x, shift_y, shift_z), lower, upper = variables[:3], variables[3:6], variables[6:]
    length, half = design.scales.exposed_length, design.scales.thickness / 2
    a, n, e, y = scale_axes(design.theta0 - lower[2], lower[0], lower[1])
    a_up, n_up, e_up, y_up = scale_axes(design.theta0 - upper[2], upper[0], upper[1])
    root = np.array([corners.offset_x + shift_x, shift_y, corners.offset_z + shift_z])

    # The line P = middle + ζ·across is the tip edge, or the line above the lower's root.
    slide = corners.at_root / _dot(a_up, a)
    middle = root - half * n_up
    middle = middle + a_up * (length * ~corners.at_root - slide * _dot(middle, a))
    across = e_up - a_up * slide * _dot(e_up, a)
    crossing = (corners.side * corners.lower_half_width - _dot(middle, e)) / _dot(across, e)
    on_edge = corners.side * crossing.real < corners.upper_half_width
    zeta = np.where(on_edge, crossing, corners.side * corners.upper_half_width)
    point = middle + zeta * across

    force = n - e * on_edge * _dot(across, n) / _dot(across, e)
    force = force - a * slide * _dot(a_up, force)
    arm = point - root
    on_upper, on_lower = _cross(arm, force), _cross(force, point)
    gradient = [
        *force,
        *(on_lower[0], _dot(on_lower, y), _dot(on_lower, e)),
        *(on_upper[0], _dot(on_upper, y_up), _dot(on_upper, e_up)),
    ]
    axes = np.array([a_up, n_up, e_up])
    return Touch(
        gap=_dot(point, n) - half,
        gradient=np.array(gradient),
        force=(axes * force).sum(axis=1),
        place=(axes * arm).sum(axis=1),
        seat=_dot(point, a),
        lean=-length * _dot(a_up, n),
    )


def stepped_touch(design: Design, corners: Corners, variables: Floats) -> Touch:
    """The derivative of `touch` by each variable, by a complex step: exact to round-off."""
    stepped = touch(design, corners, variables[:, None, :] + 1j * _STEP * np.eye(9)[:, :, None])
    return Touch(*(values.imag / _STEP for values in vars(stepped).values()))
