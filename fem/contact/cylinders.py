"""Contact with a rigid cylinder, which slides over the substrate's face or over the scales.

A cylinder is usually much smaller than the elements that it passes over, so nodes cannot meet it.
Each contact point is instead the point of a curve that is nearest to the axis, and

    gap = distance from the axis − radius.

On a scale the curve is an edge of its top face. On the substrate it is a cubic B-spline across the
cylinder, whose control points are the mean positions of patches of the face. That curve is smooth
as the plate slides, and spreads the force as the real area of contact does.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.points import ExplicitPoints, Points, Variables, contact_directions
from scaleplate.fem.linalg.complex_step import cross, dot
from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.loads.functionals import Functionals, patch_means
from scaleplate.fem.loads.obstacles import Cylinder
from scaleplate.fem.scales.frames import root_points, scale_axes
from scaleplate.fem.scales.interface import RIGID_MODES, rigid_dofs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh

_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""The weights of four control points, by powers of the parameter between the middle two."""
_PROJECTIONS = 8


class Nearest(NamedTuple):
    """The points of some curves that are nearest to a cylinder. The last axis is the curve.

    Attributes:
        point: The position, shape (3, ..., n).
        normal: The unit normal, from the cylinder into the plate, shape (3, ..., n).
        gap: The distance from the cylinder's surface, shape (..., n).
    """

    point: Floats
    normal: Floats
    gap: Floats


@dataclass(frozen=True, eq=False)
class CylinderPoints(Points):
    """The `Points` on one cylinder, one for each of some curves. A subclass defines the curves.

    Attributes:
        cylinder: The cylinder.
        variables: The variables that place each curve, and last the load that moves the cylinder.
    """

    cylinder: Cylinder
    variables: Variables

    @property
    def friction(self) -> float:
        """Coulomb's coefficient on the cylinder."""
        return self.cylinder.friction

    def nearest_points(self, coordinates: Floats) -> Nearest:
        """Find the nearest point of every curve, at the contact coordinates z."""
        raise NotImplementedError

    def enlarged(self, coordinates: Floats) -> "CylinderPoints":
        """Return these points, followed by any others that a state needs."""
        return self

    def with_points_of(self, other: "CylinderPoints") -> "CylinderPoints":
        """Return these points, and those that were added to another set on the same cylinder."""
        return self

    def force_directions(self, normal: Floats, count: int) -> list[Floats]:
        """List a `normal`, and with friction the tangents round the cylinder and along it."""
        axis = np.array([0 * normal[0] + (i == 2 - self.cylinder.across) for i in range(3)])
        return contact_directions(normal, cross(normal, axis), count)

    def loads(self, coordinates: Floats, forces: Floats) -> tuple[Floats, Floats]:
        """Find where the cylinder bears on the plate, and with what force.

        Args:
            coordinates: The contact coordinates z.
            forces: The contact forces at these points, shape (n_points, directions).

        Returns:
            The positions, and the forces on the plate along the fixed axes. Both are (n_points, 3).
        """
        nearest = self.nearest_points(coordinates)
        directions = np.array(self.force_directions(nearest.normal, forces.shape[1]))
        return nearest.point.T, np.einsum("dip,pd->pi", directions, forces)

    def passed_through(self, before: Floats, after: Floats) -> bool:
        """Whether a curve has jumped to the far side of the cylinder, between two values of z.

        Its gap is positive there too, so only the reversal of its normal shows it.
        """
        return bool((dot(*(self.nearest_points(z).normal for z in (before, after))) < 0).any())

    def overhang(self, coordinates: Floats) -> float:
        """Return how far the plate's end lies beyond a supporting cylinder, in plate thicknesses.

        A cylinder that does not support the plate from beneath gives 1.
        """
        return 1.0


@dataclass(frozen=True, eq=False)
class CurvePoints(ExplicitPoints, CylinderPoints):
    """The points on a cylinder for curves whose shape follows from their variables alone."""

    nonlinear = True

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Nearest, Floats]:
        """Find the nearest point of each `chosen` curve, given its variables in `values`.

        Returns:
            The points, and the derivative of each material point's position by every variable but
            the last, shape (3, n_variables − 1, ..., n).
        """
        raise NotImplementedError

    def nearest_points(self, coordinates: Floats) -> Nearest:
        """Find the nearest point of every curve, at the contact coordinates z."""
        return self.nearest(self.variables(coordinates), np.arange(len(self)))[0]

    def evaluate(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        """Return the gaps and the constraint Jacobian, as `ExplicitPoints.evaluate` describes."""
        nearest, by_variables = self.nearest(values, chosen)
        jacobian = [
            [*dot(force[:, None], by_variables), -self.cylinder.travel * force[Y]]
            for force in self.force_directions(nearest.normal, directions)
        ]
        return nearest.gap, np.array(jacobian)


@dataclass(frozen=True, eq=False)
class FacePoints(CurvePoints):
    """A cylinder against a face of the substrate. Each curve runs through one line of patches.

    The variables are the displacements of a curve's control points, and then the load.

    Attributes:
        controls: The control points at rest, shape (3, n_controls, n_curves). They are the centres
            of the patches, and two more beyond each end.
    """

    controls: Floats

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Nearest, Floats]:
        """Find the point of each `chosen` spline that is nearest to the cylinder's axis."""
        weights, tangent, point = self._project(values, chosen)[1:]
        cylinder, normal = self.cylinder, np.zeros_like(point)
        normal[cylinder.across], normal[Y] = -tangent[Y], tangent[cylinder.across]
        normal *= (1 if cylinder.face == "bottom" else -1) / np.sqrt(dot(normal, normal))
        gap = dot(normal, cylinder.from_axis(point, values[-1])) - cylinder.radius
        jacobian = np.einsum("ij,k...->ikj...", np.eye(3), weights)
        return Nearest(point, normal, gap), jacobian.reshape(3, len(values) - 1, *gap.shape)

    def overhang(self, coordinates: Floats) -> float:
        """Return the least length of face beyond the points of contact, in plate thicknesses."""
        if self.cylinder.face == "top":
            return 1.0
        _, count, curves = self.controls.shape
        parameter = self._project(self.variables(coordinates), np.arange(curves))[0]
        patches = parameter - 1.5 if self.cylinder.position < 0 else count - 2.5 - parameter
        first, second = self.controls[:, 2:4, 0].T
        return float(patches.min() * np.linalg.norm(second - first) / (2 * abs(first[Y])))

    def _project(self, values: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Make each spline's tangent perpendicular to its offset from the axis, by Newton's method.

        Returns:
            The spline's parameter there, which counts control points; the weights of the control
            points; the tangent; and the point.
        """
        cylinder, count = self.cylinder, self.controls.shape[1]
        moved = values[:-1].reshape(count, 3, *values.shape[1:]).swapaxes(0, 1)
        controls = moved + np.expand_dims(self.controls[..., chosen], tuple(range(2, values.ndim)))
        distance = cylinder.from_axis(controls, values[-1]).real
        parameter = dot(distance, distance).argmin(axis=0).astype(values.dtype)
        for _ in range(_PROJECTIONS):
            weights = _spline_weights(parameter, count)
            point, tangent, second = np.einsum("dk...,ik...->di...", weights, controls)
            offset, tangent = (
                cylinder.from_axis(point, values[-1]),
                cylinder.perpendicular_part(tangent),
            )
            squared = dot(tangent, tangent)
            slope = squared + dot(second, offset)
            slope = np.where(slope.real > squared.real / 4, slope, squared)
            parameter = parameter - dot(tangent, offset) / slope
        return parameter, weights[0], tangent, point


def _spline_weights(parameter: Floats, count: int) -> Floats:
    """Evaluate the cubic B-spline weights of `count` control points, and their two derivatives.

    Beyond its ends the curve goes on straight. The result has shape (3, count, *parameter.shape).
    """
    inside = np.where(parameter.real > count - 2, count - 2, parameter)
    inside = np.where(parameter.real < 1, 1, inside)
    span = np.minimum(inside.real.astype(int), count - 3)
    t, zero = inside - span, 0 * parameter
    powers = [
        [1 + zero, t, t**2, t**3],
        [zero, 1 + zero, 2 * t, 3 * t**2],
        [zero, zero, 2 + zero, 6 * t],
    ]
    four = np.einsum("dp...,pk->dk...", np.array(powers), _SPLINE)
    four[0] += four[1] * (parameter - inside)
    four[2] *= parameter == inside
    weights = np.zeros((3, count, *parameter.shape), dtype=four.dtype)
    np.put_along_axis(weights, np.add.outer(np.arange(-1, 3), span)[None], four, axis=1)
    return weights


def face_patches(mesh: Mesh, cylinder: Cylinder) -> tuple[Functionals, Floats]:
    """Divide the part of a face that a cylinder can reach into lines of patches across its axis.

    Returns:
        The functionals that give each patch's mean displacement along x, y and z, line by line;
        and the patches' centres at rest, shape (n_lines, n_patches, 3).
    """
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
    return patch_means(mesh, cylinder.face, np.dstack([x, z]).reshape(-1, 4), (X, Y, Z)), centres


def face_points(
    cylinder: Cylinder, centres: Floats, patch_motion: sparse.csr_matrix, load: sparse.csr_matrix
) -> FacePoints:
    """Put a contact point on each line of patches.

    Args:
        cylinder: The cylinder.
        centres: The patches' centres, from `face_patches`.
        patch_motion: Gives the patches' mean displacements from the contact coordinates z.
        load: The row that gives, from z, the load that moves the cylinder.
    """
    lines, count, _ = centres.shape
    unit = np.eye(count)
    before = [3 * unit[0] - 2 * unit[1], 2 * unit[0] - unit[1]]
    after = [2 * unit[-1] - unit[-2], 3 * unit[-1] - 2 * unit[-2]]
    extend = np.kron(np.vstack([before, unit, after]), np.eye(3))
    if cylinder.axis == "x" and cylinder.reach[0] == 0:  # The other half mirrors this one.
        extend[:6] = np.kron(unit[[1, 0]], np.diag([1.0, 1.0, -1.0]))
    controls = (centres.reshape(lines, -1) @ extend.T).reshape(lines, -1, 3).T
    matrix = sparse.kron(sparse.identity(lines), extend) @ patch_motion
    return FacePoints(cylinder, _with_load(matrix, len(extend), load), controls)


@dataclass(frozen=True, eq=False)
class EdgePoints(CurvePoints):
    """A cylinder against the scales. Each curve is a straight edge of a scale's top face.

    The variables are that scale's six root motions, and then the load.

    Attributes:
        design: Gives the scales' inclination.
        scale: The scale of each edge. Its other edge is the same place in the second half.
        roots: The root of each edge's scale at rest, shape (n_edges, 3).
        ends: Both ends of each edge in its scale's own axes, shape (2, 3, n_edges).
    """

    design: Design
    scale: Ints
    roots: Floats
    ends: Floats

    def nearest(self, values: Floats, chosen: Ints) -> tuple[Nearest, Floats]:
        """Find the point of each `chosen` edge that is nearest to the cylinder's axis."""
        axes = scale_axes(self.design.theta0, values[3:6])
        first, second = (
            axes.along * end[0] + axes.normal * end[1] + axes.across * end[2]
            for end in self.ends[..., chosen]
        )
        root = np.array([values[i] + self.roots[chosen, i] for i in range(3)])
        edge = self.cylinder.perpendicular_part(second - first)
        share = -dot(edge, self.cylinder.from_axis(root + first, values[-1])) / dot(edge, edge)
        share = np.where(share.real < 0, 0, np.where(share.real > 1, 1, share))
        arm = first + share * (second - first)
        offset = self.cylinder.from_axis(root + arm, values[-1])
        distance = np.sqrt(dot(offset, offset))
        units = np.multiply.outer(np.eye(3), np.ones(distance.shape))
        jacobian = np.array([[*unit, *axes.generalised_forces(cross(arm, unit))] for unit in units])
        return Nearest(root + arm, offset / distance, distance - self.cylinder.radius), jacobian


def edge_points(
    mesh: Mesh, cylinder: Cylinder, root_motion: sparse.csr_matrix, load: sparse.csr_matrix
) -> EdgePoints:
    """Put a contact point on each edge of a scale that a cylinder above the plate can meet.

    A cylinder that lies across the scales meets their side edges, and one along them meets the
    front and back edges of their exposed faces.

    Args:
        mesh: The mesh, with the layout of its scales.
        cylinder: The cylinder.
        root_motion: Gives the six root motions of each scale in turn, from the coordinates z.
        load: The row that gives, from z, the load that moves the cylinder.
    """
    design, layout, size = mesh.design, mesh.layout, mesh.design.scales
    sides = np.array([layout.z_min.clip(0), layout.z_max]) - layout.z
    margin, tip = cylinder.radius + size.exposed_length, size.exposed_length
    if cylinder.axis == "z":
        near = np.flatnonzero(np.abs(layout.x - tip / 2 - cylinder.position) < margin)
        near = near if tip else near[:0]
        scale, across = np.tile(near, 2), sides[:, near].ravel()
        along = np.array([[-design.uncovered_length], [tip]])
    else:
        near = np.flatnonzero(layout.z_min - cylinder.position < cylinder.radius + size.half_gap)
        scale, across = np.tile(near, 2), np.tile(sides[:, near], 2)
        along = np.tile(np.repeat([tip, -design.uncovered_length], len(near)), (2, 1))
    ends = np.stack(np.broadcast_arrays(along, size.thickness / 2, across), axis=1)
    variables = _with_load(root_motion[rigid_dofs(scale)], RIGID_MODES, load)
    return EdgePoints(cylinder, variables, design, scale, root_points(design, layout)[scale], ends)


def _with_load(matrix: sparse.csr_matrix, count: int, load: sparse.csr_matrix) -> Variables:
    """Append the load to the `count` variables that `matrix` gives for each point in turn."""
    rows = np.arange(matrix.shape[0]).reshape(-1, count)
    order = np.column_stack([rows, np.full(len(rows), rows.size)]).ravel()
    return Variables.from_matrix(sparse.vstack([matrix, load], "csr")[order], count + 1)
