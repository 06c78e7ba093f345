"""The gap between two overlapping rigid scales, and the directions in which they touch.

The bottom face of the *upper* scale meets the top face of the *lower* one. Both are flat, so the
gap is least at a corner of their overlap. Two corners lie on the upper's tip edge, and two above
the back edge of the lower's exposed face. Each is either on the upper's own side edge, or where it
crosses the lower's side edge, whichever is further in. So the corners move as the scales slide.

A pair has nine variables: the displacement of the upper's root relative to the lower's, the lower's
three angles, and the upper's three angles. Vectors have their components on the first axis, and the
origin is at the lower scale's root.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.points import contact_directions
from scaleplate.fem.linalg.complex_step import cross, dot
from scaleplate.fem.scales.frames import scale_axes
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design


@dataclass(frozen=True)
class Corners:
    """The corners of some overlaps, as they are at rest. Each array has an entry for each corner.

    Attributes:
        at_root: Whether the corner is above the lower scale's back edge. If not, it is on the
            upper scale's tip edge.
        behind: How far that back edge lies behind the lower scale's root line.
        side: −1 for the corner at lower z, and 1 for the one at higher z.
        offset_x: The distance along x from the lower scale's root to the upper's.
        offset_z: The same along z.
        lower_half_width: Half of the lower scale's width.
        upper_half_width: Half of the upper scale's width.
    """

    at_root: Bools
    behind: Floats
    side: Floats
    offset_x: Floats
    offset_z: Floats
    lower_half_width: Floats
    upper_half_width: Floats

    def select(self, keep: Ints) -> "Corners":
        """Return the corners with these numbers."""
        return Corners(*(values[keep] for values in vars(self).values()))


@dataclass(frozen=True)
class CornerState:
    """Where the corners of some overlaps are now. The last axis of each array is the corner.

    Attributes:
        gap: The height of the corner above the lower scale's top face.
        jacobian: ∂gap by the pair's nine variables, and with friction the rates of slip along and
            across the scale, shape (directions, 9, n).
        unit_forces: The force on the upper scale for a unit contact force in each direction, in
            that scale's own axes (along, normal, across), shape (directions, 3, n).
        on_upper: The corner's offset from the upper scale's root, in those axes, shape (3, n).
        along_lower: Its distance along the lower scale from that one's root line.
        tip_approach: How far the upper's tip lies below its own root, along the lower's normal.
        cos_to_chord: The cosine of the lower scale's inclination to the chord between the roots.
    """

    gap: Floats
    jacobian: Floats
    unit_forces: Floats
    on_upper: Floats
    along_lower: Floats
    tip_approach: Floats
    cos_to_chord: Floats

    @property
    def at_rest(self) -> Floats:
        """`on_upper` of the same material point before the scale bent. A rigid one has not."""
        return self.on_upper

    @property
    def overlap_width(self) -> Floats:
        """The distance across the overlap at each corner. Corners must come in twos."""
        return np.repeat(self.on_upper[2, 1::2] - self.on_upper[2, ::2], 2)


def corner_state(
    design: Design, corners: Corners, variables: Floats, directions: int = 1
) -> CornerState:
    """Find the corners of some overlaps, with their gaps and constraint Jacobian.

    For the corner P on the upper's bottom face, the lower's normal n and the thickness t_s,

        gap = n·P − t_s/2.

    As P slides, δgap = N·(motion of the upper at P − motion of the lower at P). The contact normal
    N is n, less its part along any direction in which P is free to move over the upper's face.

    Args:
        design: Gives the scales' length, thickness and inclination.
        corners: The corners to examine.
        variables: The nine variables of each corner's pair, shape (9, ..., n). They may be complex.
        directions: 1 for the normal alone, or 3 for the two tangents of friction as well.
    """
    (shift_x, shift_y, shift_z), length = variables[:3], design.scales.exposed_length
    lower, upper = (scale_axes(design.theta0, angles) for angles in (variables[3:6], variables[6:]))
    root = np.array([corners.offset_x + shift_x, shift_y, corners.offset_z + shift_z])
    half = design.scales.thickness / 2

    # The line P = middle + ζ·across is the tip edge, or the line above the lower's back edge.
    slide = corners.at_root / dot(upper.along, lower.along)
    middle = root - half * upper.normal
    to_back_edge = slide * (dot(middle, lower.along) + corners.behind)
    middle = middle + upper.along * (length * ~corners.at_root - to_back_edge)
    across = upper.across - upper.along * slide * dot(upper.across, lower.along)
    rate = dot(across, lower.across)
    crossing = (corners.side * corners.lower_half_width - dot(middle, lower.across)) / rate
    edges_cross = corners.side * crossing.real < corners.upper_half_width
    zeta = np.where(edges_cross, crossing, corners.side * corners.upper_half_width)
    point = middle + zeta * across

    normal = lower.normal - lower.across * edges_cross * dot(across, lower.normal) / rate
    normal = normal - lower.along * slide * dot(upper.along, normal)
    arm, upper_axes = point - root, np.array(upper[:3])
    jacobian, unit_forces = [], []
    for force in contact_directions(normal, lower.along, directions):
        on_lower = lower.generalised_forces(cross(force, point))
        jacobian.append([*force, *on_lower, *upper.generalised_forces(cross(arm, force))])
        unit_forces.append((upper_axes * force).sum(axis=1))
    chord_along, chord_above = dot(root, lower.along), dot(root, lower.normal)
    return CornerState(
        gap=dot(point, lower.normal) - half,
        jacobian=np.array(jacobian),
        unit_forces=np.array(unit_forces),
        on_upper=(upper_axes * arm).sum(axis=1),
        along_lower=dot(point, lower.along),
        tip_approach=-length * dot(upper.along, lower.normal),
        cos_to_chord=-chord_along / np.sqrt(chord_along**2 + chord_above**2),
    )
