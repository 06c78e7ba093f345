"""The parts of a finite-strain model that stay the same along a load path."""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.substrate.finite.elements import strip_elements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.rotations import turned
from scaleplate.fem.substrate.linear import scale_volumes
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


class Discretisation:
    """The elements, constraints and dead loads of half a plate or half a cell at finite strain.

    Args:
        mesh: The mesh, with its design and its scales.
        case: The boundary conditions and loads.
        probes: The weighted sums of nodal displacements that contact needs.
        images: The periodic copies of a cell's scales that contact needs, shape (n_images, 3).
            Each row holds the scale, its number of periods along x, and its shift along z.
        material: The substrate's material.

    Attributes:
        kinematics: Gives every node's position from the unknowns.
        elements: The finite elements of each strip.
        free: The number of retained degrees of freedom that are solved for: all but the loads.
        rows: The number of each row of scales, which is 0 at x = 0.
        strip_unknowns: For each strip, the global degrees of freedom of its nodes, (3, n_nodes).
        probes: The probes' weights on the global degrees of freedom, shape (n_dofs, n_probes).
        dead_loads: The nodal forces for a unit of each load, shape (n_dofs, n_loads).
    """

    def __init__(
        self, mesh: Mesh, case: LoadCase, probes: Probes, images: Floats, material: Hyperelastic
    ) -> None:
        if case.prescribed:
            raise ValueError("At finite strain, prescribe a boundary or an obstacle.")
        self.mesh, self.case, self.images, self.material = mesh, case, images, material
        self.design, self.model, self.layout = mesh.design, mesh.model, mesh.layout
        self.rows = np.rint([s.x / mesh.design.scales.spacing for s in mesh.strips]).astype(int)
        self.kinematics = kinematics = Kinematics(mesh, case)
        self.free, self.elements = kinematics.retained - 2, strip_elements(mesh, material)
        self.strip_unknowns = [3 * nodes + np.arange(3)[:, None] for nodes in kinematics.numbers]
        self.probes = self.join_probes(probes)
        self.dead_loads = np.zeros((kinematics.points.size, 2))
        if case.probes:
            self.dead_loads += self.join_probes(case.probes) @ case.forces
        weights = np.outer(scale_volumes(mesh)[1::6], case.scale_weight)
        self.dead_loads[mesh.unknowns + 1 :: 3] = -weights

    def positions(self, unknowns: Floats) -> list[Floats]:
        """The solved place of each strip's nodes, as (node, direction)."""
        positions = self.kinematics.positions(unknowns)
        return [positions[numbers] for numbers in self.kinematics.numbers]

    def image_poses(self, q: Floats) -> Floats:
        """The displacement and angles of the `images` of a cell's scales."""
        kinematics, (scale, periods, shift) = self.kinematics, self.images.T
        poses, roots = kinematics.poses(q)[scale.astype(int)], kinematics.roots[scale.astype(int)]
        along = 2 * self.design.scales.spacing * periods
        angle, moved = (
            kinematics.turn(along, q[-2:]),
            kinematics.image(roots + poses[:, :3], periods, q),
        )
        moved = moved - roots + np.column_stack([-along, 0 * along, q[-3] * shift])
        return np.hstack([moved, turned(poses[:, 3:], angle) + np.outer(angle, [0, 0, 1])])

    def join_probes(self, probes: Probes) -> sparse.csr_matrix:
        """Probes on the nodes of all strips."""
        entries = [share.tocoo() for share in probes]
        numbers = zip(self.kinematics.numbers, entries, strict=True)
        rows = np.concatenate([3 * number[e.row // 3] + e.row % 3 for number, e in numbers])
        columns, values = np.concatenate([e.col for e in entries]), [e.data for e in entries]
        shape = (self.kinematics.points.size, probes[0].shape[1])
        return sparse.csc_matrix((np.concatenate(values), (rows, columns)), shape)
