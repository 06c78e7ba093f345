"""The gap between two overlapping rigid scales, and the directions in which they touch.

The upper scale's bottom face meets the lower one's top face at a corner of their overlap. The
corners lie on the upper's tip edge and above the lower's root line, one at each side. Each is
either on the upper's own side edge or where it crosses the lower's, whichever is further in, so
the contact nodes are found anew as the scales slide.

A pair has nine variables: the displacement of the upper's root from the lower's, and three angles
for each scale. Vectors have their components first, and the origin is at the lower scale's root.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design


@dataclass(frozen=True)
class Corners:
    """One entry for each contact node. `side` is −1 or 1, towards lower or higher z.

    A node `at_root` lies above the back edge of the lower scale's exposed top face, which is the
    distance `behind` its root line.
    """

    at_root: Bools
    behind: Floats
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

    `rows` holds ∂gap by the pair's nine variables, then the rates of slip along and across, if
    asked for. `force` is the force on the upper scale for a unit multiplier in each of those
    directions, and `place` is the node along, above and across that scale from its root; both are
    in that scale's own axes. `seat` is how far along the lower scale the node lies, and `lean`
    how far the upper's tip has come towards the lower's face by turning alone. `leverage` is the
    cosine of the lower's inclination to the chord between the roots.
    """

    gap: Floats
    rows: Floats
    force: Floats
    place: Floats
    seat: Floats
    lean: Floats
    leverage: Floats


def dot(a: Floats, b: Floats) -> Floats:
    """a·b, with no complex conjugate, so that it can be differentiated by a complex step."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Floats, b: Floats) -> Floats:
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def scale_axes(theta: Floats, roll: Floats, yaw: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Along, normal and across a scale at inclination θ, turned about y and then x; and y."""
    cos_x, sin_x, cos_y, sin_y = np.cos(roll), np.sin(roll), np.cos(yaw), np.sin(yaw)
    x = np.array([cos_y, sin_x * sin_y, -cos_x * sin_y])
    y = np.array([np.zeros_like(cos_x), cos_x, sin_x])
    z = np.array([sin_y, -sin_x * cos_y, cos_x * cos_y])
    cos, sin = np.cos(theta), np.sin(theta)
    return sin * y - cos * x, sin * x + cos * y, z, y


def touch(design: Design, corners: Corners, variables: Floats, directions: int = 1) -> Touch:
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
    slide = corners.at_root / dot(a_up, a)
    middle = root - half * n_up
    middle = middle + a_up * (length * ~corners.at_root - slide * (dot(middle, a) + corners.behind))
    across = e_up - a_up * slide * dot(e_up, a)
    crossing = (corners.side * corners.lower_half_width - dot(middle, e)) / dot(across, e)
    on_edge = corners.side * crossing.real < corners.upper_half_width
    zeta = np.where(on_edge, crossing, corners.side * corners.upper_half_width)
    point = middle + zeta * across

    force = n - e * on_edge * dot(across, n) / dot(across, e)
    force = force - a * slide * dot(a_up, force)
    arm, axes = point - root, np.array([a_up, n_up, e_up])
    rows, forces = [], []
    for push in contact_directions(force, a, directions):
        on_upper, on_lower = cross(arm, push), cross(push, point)
        rows.append([*push, *torques(on_lower, y, e), *torques(on_upper, y_up, e_up)])
        forces.append((axes * push).sum(axis=1))
    along, above = dot(root, a), dot(root, n)
    return Touch(
        gap=dot(point, n) - half,
        rows=np.array(rows),
        force=np.array(forces),
        place=(axes * arm).sum(axis=1),
        seat=dot(point, a),
        lean=-length * dot(a_up, n),
        leverage=-along / np.sqrt(along**2 + above**2),
    )


def torques(moment: Floats, yaw_axis: Floats, across: Floats) -> list[Floats]:
    """The work of a moment for a unit of each of a scale's three angles."""
    return [moment[0], dot(moment, yaw_axis), dot(moment, across)]


def contact_directions(normal: Floats, along: Floats, directions: int) -> list[Floats]:
    """The normal and, for three directions, two tangents of its length, the first near `along`."""
    if directions == 1:
        return [normal]
    size = np.sqrt(dot(normal, normal))
    second = cross(normal, along)
    second = second * size / np.sqrt(dot(second, second))
    return [normal, cross(second, normal) / size, second]
