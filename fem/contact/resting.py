"""Scale on substrate: a contact point at each surface node on which a scale can rest."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.gap import contact_directions, cross, dot, scale_axes, torques
from scaleplate.fem.contact.pairs import block_diagonal
from scaleplate.fem.contact.points import Variables
from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design

NORMAL_FIRST = (Y, X, Z)


@dataclass(frozen=True, eq=False)
class LinearRestingPoints:
    """A scale meets a linear substrate only when it lies almost flat, so the normal is y.

    The variables are the displacement of the scale above the node, less the node's own.
    """

    clearance: Floats
    variables: Variables
    friction: float
    curved = False

    def measure(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        rows = np.multiply.outer(np.eye(directions, len(values)), np.ones(values.shape[1:]))
        return self.clearance[chosen] + values[0], rows


def linear_resting_points(
    nodes: SurfacePoints, roots: Floats, motion: sparse.csr_matrix, count: int, friction: float
) -> LinearRestingPoints:
    """The last coordinates are the first `count` of each node's displacements in `NORMAL_FIRST`."""
    arm = nodes.points - roots[nodes.scale]
    turn = np.cross(np.eye(3), arm[:, None, :]).transpose(0, 2, 1)
    lever = np.concatenate([np.broadcast_to(np.eye(3), turn.shape), turn], axis=2)
    above = motion[(6 * nodes.scale[:, None] + np.arange(6)).ravel()]
    rows, size = count * len(arm), motion.shape[1]
    matrix = block_diagonal(lever[:, NORMAL_FIRST[:count]]) @ above
    if rows:
        matrix = matrix - sparse.eye(rows, size, size - rows)
    return LinearRestingPoints(nodes.clearance, Variables.from_matrix(matrix, count), friction)


@dataclass(frozen=True, eq=False)
class ExactRestingPoints:
    """gap = −n·r − t_s/2, for the scale's normal n and the arm r from its root to the node.

    The variables are the change of r from `arm`, then the scale's three angles.
    """

    design: Design
    arm: Floats
    variables: Variables
    curved = True

    @property
    def friction(self) -> float:
        return self.design.scales.friction

    def measure(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        arm = np.array([values[i] + self.arm[chosen, i] for i in range(3)])
        a, n, e, y = scale_axes(self.design.theta0 - values[5], values[3], values[4])
        rows = [
            [*-push, *torques(cross(arm, push), y, e)]
            for push in contact_directions(n, a, directions)
        ]
        return -dot(arm, n) - self.design.scales.thickness / 2, np.array(rows)


def exact_resting_points(
    design: Design, arm: Floats, scale_motion: sparse.csr_matrix, node_motion: sparse.csr_matrix
) -> ExactRestingPoints:
    """The matrices have six rows and three rows for each point."""
    count = len(arm)
    of_scale = block_diagonal(np.tile(np.diag([-1.0, -1, -1, 1, 1, 1]), (count, 1, 1)))
    of_node = block_diagonal(np.tile(np.eye(6, 3), (count, 1, 1)))
    matrix = of_scale @ scale_motion + of_node @ node_motion
    return ExactRestingPoints(design, arm, Variables.from_matrix(matrix, 6))
