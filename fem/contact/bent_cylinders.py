"""Contact of a rigid cylinder with bent scales.

A cylinder can touch a bent face anywhere. So lines are drawn on the face, square to the cylinder's
axis, and each has a contact point where it comes nearest to that axis. After each increment,
more lines are added wherever the cylinder has entered a face between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import minimum_filter

from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.cylinders import CylinderPoints, EdgePoints, Nearest
from scaleplate.fem.contact.meeting import Geometry, Meeting, PlacedFace
from scaleplate.fem.contact.sliding import CROSSED_DEPTH, SlidingPoints
from scaleplate.fem.linalg.complex_step import unit
from scaleplate.fem.loads.boundary import Y
from scaleplate.fem.scales.faces import TOP
from scaleplate.geometry.arrays import Bools, Floats, Ints

_LINES = np.linspace(0, 1, 65)
"""Where lines can lie on a face, as shares of the way from one of its edges to the other."""


@dataclass(frozen=True, eq=False)
class BentLinePoints(SlidingPoints, CylinderPoints):
    """A cylinder against lines on the top faces of bent scales.

    A point's coordinates are its place on the face, and the distance along the cylinder's axis. Its
    variables are the six root motions of its scale, and the load that moves the cylinder.

    Attributes:
        bodies: The deformation of each solved scale.
        body: The scale of each line.
        roots: The root of that scale at rest, shape (n_lines, 3).
        ends: The places (s, ζ) of each line's two ends, the lesser first, shape (2, n_lines, 2).
        edges: The edges between which the lines lie.
        lines: The number of each line, among all that could be drawn.
    """

    bodies: Bodies
    body: Ints
    roots: Floats
    ends: Floats
    edges: EdgePoints
    lines: Ints

    @property
    def radius(self) -> float:
        """The cylinder's radius."""
        return self.cylinder.radius

    def meeting(self, coordinates: Floats, chosen: Ints) -> Meeting:
        """Place each top face, as seen from the point of the cylinder's axis beside its root."""
        values, cylinder = self.variables.select(chosen)(coordinates), self.cylinder
        face = PlacedFace(self.bodies.face(coordinates, TOP), self.body[chosen], values, 3, 1)
        axis = np.eye(3)[[2 - cylinder.across]]
        offset = cylinder.from_axis(self.roots[chosen].T, values[-1]) + values[:3]
        by_variables = np.eye(3, 7)
        by_variables[:, 3:], by_variables[Y, -1] = 0.0, -cylinder.travel
        return Meeting([face], offset.T, by_variables, -axis)

    def first_guess(self, chosen: Ints) -> tuple[Floats, Bools]:
        """Start from the middle of each line."""
        at = np.column_stack([self.ends[:, chosen].mean(axis=0), np.zeros(len(chosen))])
        return self._within_ends(chosen, at)

    def confined(self, chosen: Ints, at: Floats, before: Geometry) -> tuple[Floats, Bools]:
        """Fix a point at the end of its line, unless it would come nearer by moving inwards."""
        downhill = -(before.tangents @ before.separation[:, :, None])[..., 0]
        return self._within_ends(chosen, at + downhill * ~before.free)

    def _within_ends(self, chosen: Ints, at: Floats) -> tuple[Floats, Bools]:
        (start, stop), places = self.ends[:, chosen], at[:, :2]
        before, after = places.real <= start, places.real >= stop
        places = np.where(before, start, np.where(after, stop, places))
        free = np.column_stack([~(before | after), np.ones(len(at), dtype=bool)])
        return np.column_stack([places, at[:, 2]]), free

    def directions(self, separation: Floats, tangents: Floats, free: Bools, count: int) -> Floats:
        """The normal points away from the cylinder's axis."""
        return np.array(self.force_directions(unit(separation), count))

    def nearest_points(self, coordinates: Floats) -> Nearest:
        """Find the point of every line that is nearest to the cylinder's axis."""
        found = self.all_located(coordinates)
        roots = self.roots + self.variables(coordinates)[:3].T
        points = roots + found.geometry.on_faces[0][:, 0, 0]
        return Nearest(points.T, found.directions[:, 0].T, found.gap)

    def enlarged(self, coordinates: Floats) -> "BentLinePoints":
        """Return these lines, or these and one more wherever the cylinder has entered a face."""
        gaps = self._every_line.all_located(coordinates).gap.reshape(-1, len(_LINES))
        depth = -gaps / (CROSSED_DEPTH * self.bodies.faces.design.scales.thickness)
        deepest = (gaps == minimum_filter(gaps, (1, 3))) & (depth > 0.1)
        new = np.setdiff1d(np.flatnonzero(deepest), self.lines)
        if not (depth.ravel()[new] > 1).any():
            return self
        return bent_line_points(self.edges, self.bodies, np.append(self.lines, new))

    def with_points_of(self, other: CylinderPoints) -> "BentLinePoints":
        """Take the lines of another set on the same cylinder and scales."""
        assert isinstance(other, BentLinePoints)
        return bent_line_points(self.edges, self.bodies, other.lines)

    @cached_property
    def _every_line(self) -> "BentLinePoints":
        lines = np.arange(len(self.edges) // 2 * len(_LINES))
        return bent_line_points(self.edges, self.bodies, lines)


def bent_line_points(
    edges: EdgePoints, bodies: Bodies, lines: Ints | None = None
) -> BentLinePoints:
    """Draw lines between the two edges at which the cylinder would meet each rigid scale.

    Args:
        edges: Those edges.
        bodies: The deformation of the scales.
        lines: Which lines to draw, numbered scale by scale. By default it is every fourth of each.
    """
    if lines is None:
        every = np.arange(len(edges) // 2 * len(_LINES))
        lines = every[every % len(_LINES) % 4 == 0]
    edge, share = np.divmod(lines, len(_LINES))
    first, second = np.split(edges.ends[:, [0, 2]].transpose(0, 2, 1), 2, axis=1)
    ends = first[:, edge] + _LINES[share, None] * (second - first)[:, edge]
    variables, body, roots = edges.variables.select(edge), edges.scale[edge], edges.roots[edge]
    return BentLinePoints(edges.cylinder, variables, bodies, body, roots, ends, edges, lines)
