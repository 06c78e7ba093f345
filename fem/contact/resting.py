"""Contact of scale on substrate: points of the top surface against a scale's bottom face."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.bent_resting import BentResting
from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.points import ExplicitPoints, Variables, contact_directions
from scaleplate.fem.linalg.complex_step import cross, dot
from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.scales.frames import scale_axes
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design


@dataclass(frozen=True, eq=False)
class RestingPoints(ExplicitPoints):
    """The `Points` at which scales can rest on the substrate.

    For the normal n out of a scale's top face, its thickness t_s and the arm r from its root to the
    point,

        gap = −n·r − t_s/2.

    The six variables are the change of r from rest, and the scale's three angles. On a linear
    substrate the angles stay zero, and the scale's small rotation is part of the change of r.

    Attributes:
        design: Gives the scales' thickness and the coefficient of friction.
        inclination: The scales' inclination when their angles are zero.
        arm: r at rest, shape (n_points, 3).
        variables: The variables of each point.
        nonlinear: Whether the angles are used, so that the gaps are nonlinear in the variables.
    """

    design: Design
    inclination: float
    arm: Floats
    variables: Variables
    nonlinear: bool

    @property
    def friction(self) -> float:
        """Coulomb's coefficient between a scale and the substrate."""
        return self.design.scales.friction

    def evaluate(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        """Compute the gaps of some points, and their derivatives by the six variables.

        Args:
            values: The variables of those points, shape (6, ..., n_chosen). They may be complex.
            chosen: The numbers of the points.
            directions: 1 for the gap alone, or 3 to add the rates of slip along two tangents.

        Returns:
            The gaps, shape (..., n_chosen), and the derivatives, (directions, 6, ..., n_chosen).
        """
        arm = np.array([values[i] + self.arm[chosen, i] for i in range(3)])
        axes = scale_axes(self.inclination, values[3:])
        jacobian = [
            [*-force, *axes.generalised_forces(cross(arm, force))]
            for force in contact_directions(axes.normal, axes.along, directions)
        ]
        return -dot(arm, axes.normal) - self.design.scales.thickness / 2, np.array(jacobian)

    def on_scales(self, coordinates: Floats, chosen: Ints, count: int) -> tuple[Floats, Floats]:
        """Find where some closed points bear on their scales, in the axes of each scale's root.

        Args:
            coordinates: The contact coordinates z.
            chosen: The numbers of the points.
            count: The number of directions of force, 1 or 3.

        Returns:
            The material point of each scale, from its root before any bending, shape (n, 3); and
            the force on the scale for a unit contact force in each direction, (n, count, 3).
        """
        values = self.variables.select(chosen)(coordinates)
        axes = np.array(scale_axes(self.inclination, values[3:])[:3])
        on_surface = self.evaluate(values, chosen, count)[1][:, :3]
        offset = np.einsum("aip,ip->pa", axes, self.arm[chosen].T + values[:3])
        return offset, -np.einsum("aip,dip->pda", axes, on_surface)


def resting_points(
    design: Design,
    surface: SurfacePoints,
    roots: Floats,
    root_motion: sparse.csr_matrix,
    point_motion: sparse.csr_matrix,
    bodies: Bodies | None,
    *,
    exact: bool,
) -> RestingPoints | BentResting:
    """Put a contact point at each of some points of the top surface.

    Args:
        design: The dimensions.
        surface: The points, each with the scale above it.
        roots: The middle of each scale's root line at rest, shape (n_scales, 3).
        root_motion: Gives from the coordinates z, for each point in turn, its scale's six motions.
        point_motion: Gives from z, for each point in turn, its own three displacements.
        bodies: The deformation of the solved scales, or None if their exposed parts are rigid.
        exact: Whether the scales' angles are finite rotations. If not, the substrate is linear. A
            scale then meets it only when lying almost flat. So the scale is taken as level, at the
            height above the point through which it can rotate from rest before touching it, and r
            changes by the small relative displacement there, with any bending of the scale.
    """
    arm, inclination = surface.points - roots[surface.scale], design.theta0
    of_scale = np.tile(np.diag([-1.0, -1, -1, 1, 1, 1]), (len(arm), 1, 1))
    if not exact:
        of_scale[:, :3], of_scale[:, 3:] = -RIGID.displacements(surface.scale, arm), 0.0
        arm[:, 1], inclination = -surface.clearance - design.scales.thickness / 2, 0.0
    of_point = block_diagonal(np.tile(np.eye(6, 3), (len(arm), 1, 1)))
    matrix = block_diagonal(of_scale) @ root_motion + of_point @ point_motion
    if bodies and not exact:
        by_modes = np.zeros((len(arm), 6, len(bodies.faces.modes)))
        by_modes[:, 1] = -bodies.faces.small_deflections(surface.scale, arm[:, ::2] * [-1, 1])
        matrix = matrix + block_diagonal(by_modes) @ bodies.matrix(surface.scale, matrix.shape[1])
    variables = Variables.from_matrix(matrix, 6)
    if bodies and exact:
        return BentResting(bodies, surface.scale, arm, variables)
    return RestingPoints(design, inclination, arm, variables, exact)
