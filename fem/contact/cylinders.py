"""Contact with a rigid cylinder, which slides over the substrate's face or over the scales.

A cylinder is usually much smaller than the elements that it passes over, so it cannot be met by
nodes. Each contact point is instead the point of a curve that is nearest to the axis:

    gap = distance from the axis − radius.

On a scale the curve is an edge of its top face. On the substrate it is a cubic B-spline across
the cylinder, whose control points are the mean positions of patches of the face. That is smooth
as the plate slides, and spreads the force as the real contact patch does.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.gap import contact_directions, cross, dot, scale_axes, torques
from scaleplate.fem.contact.obstacles import Cylinder
from scaleplate.fem.contact.points import Variables
from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.substrate.probes import Probes, patch_probes
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh

_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""The weights of four control points, by powers of the place between the middle two."""
_PROJECTIONS = 8


@dataclass(frozen=True, eq=False)
class CylinderPoints:
    """The points on one cylinder. The last variable of each is the first load."""

    cylinder: Cylinder
    variables: Variables
    curved = True

    @property
    def friction(self) -> float:
        return self.cylinder.friction

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The point on the plate, the unit normal into the plate, the gap and a row for each force.

        A force F at the point does the work Σᵢ Fᵢ·rows[i]·δv on all variables but the load.
        """
        raise NotImplementedError

    def measure(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        _, normal, gap, rows = self.nearest(values, chosen)
        return gap, np.array(
            [
                [*dot(push[:, None], rows), -self.cylinder.travel * push[1]]
                for push in self._directions(normal, directions)
            ]
        )

    def loads(self, coordinates: Floats, forces: Floats) -> tuple[Floats, Floats]:
        """Where the cylinder bears on the plate, and its force there, as (point, direction)."""
        point, normal, *_ = self.nearest(self.variables(coordinates), np.arange(len(forces)))
        pushes = np.array(self._directions(normal, forces.shape[1]))
        return point.T, np.einsum("dip,pd->pi", pushes, forces)

    def room(self, coordinates: Floats) -> float:
        """How far the plate can yet slide before it falls off the cylinder, in thicknesses."""
        return 1.0

    def _directions(self, normal: Floats, count: int) -> list[Floats]:
        axis = np.array([0 * normal[0] + (i == 2 - self.cylinder.across) for i in range(3)])
        return contact_directions(normal, cross(normal, axis), count)


@dataclass(frozen=True, eq=False)
class FacePoints(CylinderPoints):
    """One point for each line of patches. The variables are the control points' displacements.

    `controls` is (direction, control point, line) at rest, with two more beyond each end.
    """

    controls: Floats

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        weights, tangent, point = self._project(values, chosen)[1:]
        cylinder, normal = self.cylinder, np.zeros_like(point)
        normal[cylinder.across], normal[Y] = -tangent[Y], tangent[cylinder.across]
        normal *= (1 if cylinder.face == "bottom" else -1) / np.sqrt(dot(normal, normal))
        gap = dot(normal, cylinder.from_axis(point, values[-1])) - cylinder.radius
        rows = np.einsum("ij,k...->ikj...", np.eye(3), weights)
        return point, normal, gap, rows.reshape(3, len(values) - 1, *gap.shape)

    def room(self, coordinates: Floats) -> float:
        if self.cylinder.face == "top":
            return 1.0
        place = self._project(self.variables(coordinates), np.arange(self.controls.shape[2]))[0]
        outwards = (
            place - 1.5 if self.cylinder.position < 0 else self.controls.shape[1] - 2.5 - place
        )
        first, second = self.controls[:, 2:4, 0].T
        thickness = 2 * abs(first[Y])
        return float(outwards.min() * np.linalg.norm(second - first) / thickness)

    def _project(self, values: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The nearest place, in control points; their weights there; the tangent; the point.

        Newton's method makes the tangent square to the distance, from the nearest control point.
        """
        cylinder, count = self.cylinder, self.controls.shape[1]
        moved = values[:-1].reshape(count, 3, *values.shape[1:]).swapaxes(0, 1)
        controls = moved + np.expand_dims(self.controls[..., chosen], tuple(range(2, values.ndim)))
        distance = cylinder.from_axis(controls, values[-1]).real
        place = dot(distance, distance).argmin(axis=0).astype(values.dtype)
        for _ in range(_PROJECTIONS):
            weights = _spline_weights(place, count)
            point, tangent, bend = np.einsum("dk...,ik...->di...", weights, controls)
            offset, tangent = (
                cylinder.from_axis(point, values[-1]),
                cylinder.square_to_axis(tangent),
            )
            speed = dot(tangent, tangent)
            slope = speed + dot(bend, offset)
            place = place - dot(tangent, offset) / np.where(
                slope.real > speed.real / 4, slope, speed
            )
        return place, weights[0], tangent, point


def _spline_weights(place: Floats, count: int) -> Floats:
    """B-spline weights and two derivatives, as (derivative, control point, ...).

    Beyond its ends the curve goes on straight.
    """
    inside = np.where(place.real < 1, 1, np.where(place.real > count - 2, count - 2, place))
    span = np.minimum(inside.real.astype(int), count - 3)
    t, zero = inside - span, 0 * place
    powers = [
        [1 + zero, t, t**2, t**3],
        [zero, 1 + zero, 2 * t, 3 * t**2],
        [zero, zero, 2 + zero, 6 * t],
    ]
    four = np.einsum("dp...,pk->dk...", np.array(powers), _SPLINE)
    four[0] += four[1] * (place - inside)
    four[2] *= place == inside
    weights = np.zeros((3, count, *place.shape), dtype=four.dtype)
    np.put_along_axis(weights, np.add.outer(np.arange(-1, 3), span)[None], four, axis=1)
    return weights


def face_patches(mesh: Mesh, cylinder: Cylinder) -> tuple[Probes, Floats]:
    """The patches' mean displacements, line by line, and their centres as (line, patch, 3)."""
    (start, stop), design = cylinder.reach, mesh.design
    edges = np.linspace(start, stop, max(round((stop - start) / cylinder.patch), 2) + 1)
    length, half_width = design.substrate.length, mesh.planes[-1]
    if cylinder.axis == "z":
        lines = np.linspace(0, half_width, max(round(half_width / design.stagger), 2) + 1)
    else:
        lines = np.linspace(-length / 2, length / 2, max(len(mesh.strips), 3) + 1)
    along = np.column_stack([edges[:-1], edges[1:]])[None].repeat(len(lines) - 1, axis=0)
    beside = np.column_stack([lines[:-1], lines[1:]])[:, None].repeat(len(edges) - 1, axis=1)
    x, z = (along, beside) if cylinder.axis == "z" else (beside, along)
    y = design.substrate.thickness / 2 * (1 if cylinder.face == "top" else -1)
    centres = np.dstack([x.mean(axis=2), np.full(x.shape[:2], y), z.mean(axis=2)])
    return patch_probes(mesh, cylinder.face, np.dstack([x, z]).reshape(-1, 4), (X, Y, Z)), centres


def face_points(
    cylinder: Cylinder, centres: Floats, readings: sparse.csr_matrix, load: sparse.csr_matrix
) -> FacePoints:
    """`readings` and `load` give the patches' displacements and the first load from z."""
    lines, count, _ = centres.shape
    unit = np.eye(count)
    before = [3 * unit[0] - 2 * unit[1], 2 * unit[0] - unit[1]]
    after = [2 * unit[-1] - unit[-2], 3 * unit[-1] - 2 * unit[-2]]
    extend = np.kron(np.vstack([before, unit, after]), np.eye(3))
    if cylinder.axis == "x" and cylinder.reach[0] == 0:  # The other half mirrors this one.
        extend[:6] = np.kron(unit[[1, 0]], np.diag([1.0, 1.0, -1.0]))
    controls = (centres.reshape(lines, -1) @ extend.T).reshape(lines, -1, 3).T
    matrix = sparse.kron(sparse.identity(lines), extend) @ readings
    return FacePoints(cylinder, _with_load(matrix, len(extend), load), controls)


@dataclass(frozen=True, eq=False)
class EdgePoints(CylinderPoints):
    """One point on each of some edges of the scales' top faces. The variables are a scale's pose.

    `ends` is (end, direction, edge): along, above and across the scale, from its `roots`.
    """

    design: Design
    roots: Floats
    ends: Floats

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        a, n, e, y = scale_axes(self.design.theta0 - values[5], values[3], values[4])
        first, second = (a * end[0] + n * end[1] + e * end[2] for end in self.ends[..., chosen])
        root = np.array([values[i] + self.roots[chosen, i] for i in range(3)])
        edge = self.cylinder.square_to_axis(second - first)
        share = -dot(edge, self.cylinder.from_axis(root + first, values[-1])) / dot(edge, edge)
        share = np.where(share.real < 0, 0, np.where(share.real > 1, 1, share))
        arm = first + share * (second - first)
        offset = self.cylinder.from_axis(root + arm, values[-1])
        distance = np.sqrt(dot(offset, offset))
        units = np.multiply.outer(np.eye(3), np.ones(distance.shape))
        rows = np.array([[*push, *torques(cross(arm, push), y, e)] for push in units])
        return root + arm, offset / distance, distance - self.cylinder.radius, rows


def edge_points(
    mesh: Mesh,
    cylinder: Cylinder,
    roots: Floats,
    motion: sparse.csr_matrix,
    load: sparse.csr_matrix,
) -> EdgePoints:
    """A cylinder across the scales meets their side edges, and one along them their tips."""
    layout, size = mesh.layout, mesh.design.scales
    sides = np.array([layout.z_min.clip(0), layout.z_max]) - layout.z
    margin, tip = cylinder.radius + size.exposed_length, size.exposed_length
    if cylinder.axis == "z":
        near = np.flatnonzero(np.abs(layout.x - tip / 2 - cylinder.position) < margin)
        near = near if tip else near[:0]
        scale, along, across = np.tile(near, 2), [[0.0], [tip]], sides[:, near].ravel()
    else:
        scale = np.flatnonzero(layout.z_min - cylinder.position < cylinder.radius + size.half_gap)
        along, across = [[tip], [tip]], sides[:, scale]
    ends = np.stack(np.broadcast_arrays(np.array(along), size.thickness / 2, across), axis=1)
    matrix = motion[(6 * scale[:, None] + np.arange(6)).ravel()]
    return EdgePoints(cylinder, _with_load(matrix, 6, load), mesh.design, roots[scale], ends)


def _with_load(matrix: sparse.csr_matrix, count: int, load: sparse.csr_matrix) -> Variables:
    rows = np.arange(matrix.shape[0]).reshape(-1, count)
    order = np.column_stack([rows, np.full(len(rows), rows.size)]).ravel()
    return Variables.from_matrix(sparse.vstack([matrix, load], "csr")[order], count + 1)
