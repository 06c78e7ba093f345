"""Where a scale's root is, and the axes that are fixed in the scale there.

A scale's own axes are *along* it, from the root towards the tip; *normal* to it, out of its top
face; and *across* it, parallel to the root line. Its *root motion* has six components: the
displacement of the middle of the root line, and the three angles of `rotations.rotation`.
"""

from typing import NamedTuple

import numpy as np

from scaleplate.fem.linalg.complex_step import dot
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout


def root_points(design: Design, layout: Layout) -> Floats:
    """Return the middle of each scale's root line, shape (n_scales, 3).

    The root line is where the scale passes through the substrate's top surface. The scale's
    translation is measured at this point, and its rotation is taken about it.
    """
    top = np.full(len(layout), design.substrate.thickness / 2)
    return np.column_stack([layout.x, top, layout.z])


class ScaleAxes(NamedTuple):
    """Unit vectors of some rotated scales, each of shape (3, ...) with its components first.

    Attributes:
        along: From the root towards the tip.
        normal: Out of the top face.
        across: Along the root line, towards higher z.
        second_axis: The present direction of the axis about which the second angle rotates.
    """

    along: Floats
    normal: Floats
    across: Floats
    second_axis: Floats

    def generalised_forces(self, moment: Floats) -> list[Floats]:
        """Return the work that a moment, of shape (3, ...), does for a unit of each angle."""
        return [moment[0], dot(moment, self.second_axis), dot(moment, self.across)]


def scale_axes(inclination: float, angles: Floats) -> ScaleAxes:
    """Find the axes of scales that have rotated from rest.

    Args:
        inclination: The angle θ0 between a scale and the surface at rest, in radians.
        angles: The angles about x, y and z, shape (3, ...). They may be complex. The rotation about
            z is applied first, and lowers the tip when positive.
    """
    (cos_x, cos_y), (sin_x, sin_y) = np.cos(angles[:2]), np.sin(angles[:2])
    x = np.array([cos_y, sin_x * sin_y, -cos_x * sin_y])
    y = np.array([np.zeros_like(cos_x), cos_x, sin_x])
    z = np.array([sin_y, -sin_x * cos_y, cos_x * cos_y])
    cos, sin = np.cos(inclination - angles[2]), np.sin(inclination - angles[2])
    return ScaleAxes(sin * y - cos * x, sin * x + cos * y, z, y)


def rest_axes(design: Design) -> Floats:
    """Return a scale's axes at rest as the rows of a matrix: along, normal and across."""
    return np.array(scale_axes(design.theta0, np.zeros(3))[:3])
