"""From the unknowns to the position of every node, with all constraints met exactly.

A node is free, prescribed by the boundary along some axes, the periodic image of another node, or
bonded to a scale. Free displacements are measured along their strip's own axes, which rotate about
z as the load bends the plate. The rotated end faces are then ordinary supports, and a strip's
stiffness along its own axes changes little however far the plate bends.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from scipy.spatial.transform import Rotation

from scaleplate.fem.linalg.complex_step import COMPLEX_STEP
from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.scales.corotational import PointsOnScales
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis, rigid_dofs
from scaleplate.fem.scales.rotations import rotated_about_z, rotation, unwrapped, z_rotations
from scaleplate.fem.substrate.retained import (
    centre_of_mass,
    number_unknowns,
    prescribed_modes,
    retained_basis,
)
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


class Kinematics:
    """The map from the unknowns x to the nodal positions, and its derivatives.

    The unknowns are the retained degrees of freedom (DOFs) q, followed by the free nodal
    displacements. The nodes are the mesh's, followed by one at each scale's centre of mass.

    Args:
        mesh: Half a plate or half a periodic cell.
        case: Its boundary conditions.
        scales: The displacement modes of the scales.

    Attributes:
        numbering: The order of q.
        numbers: For each strip, the global number of each of its nodes.
        points: The undeformed position of every node, shape (n_nodes, 3).
        roots: The middle of each scale's root line at rest, shape (n_scales, 3).
        scale_motion: Gives every mode's amplitude of each scale in turn from q.
        root_motion: Its rows for the six rigid modes.
        free: The nodal DOFs that are unknowns, numbered 3·node + direction.
        prescribed: The nodal DOFs that the boundary prescribes.
        bonded: The nodes that move with a scale.
        stations: For each strip, the x of the cross-section whose rotation its axes follow.
        node_station: The same for each node.
    """

    def __init__(self, mesh: Mesh, case: LoadCase, scales: ScaleBasis) -> None:
        boundary, count, strips = case.boundary, mesh.unknowns // 3, mesh.strips
        self.mesh, self.case, self.scales, self.numbers = mesh, case, scales, mesh.node_numbers()
        self.roots, each_scale = root_points(mesh.design, mesh.layout), np.arange(len(mesh.layout))
        self.numbering = number_unknowns(boundary, scales)
        self._prescribed_modes = prescribed_modes(boundary, scales)
        self.scale_motion = retained_basis(mesh, boundary, scales)[: self._prescribed_modes.size]
        self.root_motion = self.scale_motion[rigid_dofs(each_scale, scales.mode_count)]

        self.stations = np.array([strip.x for strip in strips])
        half_length = mesh.design.substrate.length / 2
        if not boundary.periodic and len(strips) > 1:
            self.stations[[0, -1]] = -half_length, half_length
        scale = np.append(np.zeros(count, dtype=int), each_scale)
        self.points, self.node_station = np.zeros((len(scale), 3)), np.zeros(len(scale))
        prescribed = np.zeros(self.points.shape, dtype=bool)
        for i, (strip, number) in enumerate(zip(strips, self.numbers, strict=True)):
            self.points[number], scale[number] = strip.points(), strip.node_scale()
            self.node_station[number] = self.stations[i]
            prescribed[number[boundary.prescribed[i] // 3], boundary.prescribed[i] % 3] = True
        self.points[count:] = self.roots + centre_of_mass(mesh)
        # On a cell, each node of the far face is the periodic image of one on the near face.
        self._near: Ints = self.numbers[0][strips[0].swept(strips[0].section.left)].ravel()
        self._far: Ints = self.numbers[-1][strips[-1].swept(strips[-1].section.right)].ravel()
        if not boundary.periodic:
            self.node_station[self._near], self.node_station[self._far] = -half_length, half_length
            self._near = self._far = self._near[:0]

        self.bonded = bonded = np.flatnonzero(scale >= 0)
        self._on_scales = PointsOnScales(scales, self.roots, scale[bonded], self.points[bonded])
        dependent = np.isin(np.arange(len(scale)), np.append(bonded, self._far))[:, None]
        self.free = np.flatnonzero(~prescribed & ~dependent)
        self.prescribed = np.flatnonzero(prescribed & ~dependent)
        field = boundary.field(self.points[self.prescribed // 3])
        self._prescribed_field = field[np.arange(len(field)), self.prescribed % 3]
        self._distinct, self._station_of = np.unique(self.node_station, return_inverse=True)
        self._period = mesh.design.scales.spacing * len(strips)
        self._select_free = sparse.identity(self.points.size, format="csc")[:, self.free].tocsr()
        self._by_load: tuple[Floats, sparse.csr_matrix, sparse.csc_matrix] | None = None

    def load(self, unknowns: Floats) -> Floats:
        """Return the loads from x, or from q."""
        return unknowns[self.numbering.loads]

    def section_rotation(self, x: Floats, load: Floats) -> Floats:
        """Return the angle about z that the load imposes on the cross-sections at x."""
        return self.case.motion.section_rotation(x, load) if self.case.motion else np.zeros(len(x))

    def scale_dofs(self, unknowns: Floats) -> Floats:
        """Return each scale's root displacement, three angles and further amplitudes from x or q.

        The result has shape (n_scales, mode_count).
        """
        dofs = self.scale_motion @ unknowns[: self.numbering.size]
        dofs = dofs.reshape(self._prescribed_modes.shape)
        # A plane of symmetry rotates the scales that it cuts about their row's own x axis.
        angle = self.section_rotation(self.roots[:, 0], self.load(unknowns))
        dofs[:, 3:6] = rotated_about_z(dofs[:, 3:6], angle * self._prescribed_modes[:, 3])
        return dofs

    def poses(self, unknowns: Floats) -> Floats:
        """Return each scale's root displacement and three angles from x or q, (n_scales, 6)."""
        return self.scale_dofs(unknowns)[:, :RIGID_MODES]

    def image(self, positions: Floats, periods: Floats, unknowns: Floats) -> Floats:
        """Find the periodic images of points of a cell, further along the arc into which it bends.

        Args:
            positions: The deformed positions of the points, shape (n, 3).
            periods: How many periods along x each image lies from its point. It may be negative.
            unknowns: The state, as x or q.
        """
        period, load = self._period, self.load(unknowns)
        ends = np.outer(np.append(periods, 1) * period, [1.0, 0.0, 0.0])
        chords, angle = self._imposed(ends, load), self.section_rotation(ends[:-1, 0], load)
        strain = self.numbering.value(unknowns, "e_x")
        stretch = 1 + strain * period / np.sqrt(chords[-1] @ chords[-1])
        return rotated_about_z(positions, angle) + stretch * chords[:-1]

    def positions(self, unknowns: Floats) -> Floats:
        """Return the deformed position of every node, shape (n_nodes, 3). x may be complex."""
        load, parameters = self.load(unknowns), unknowns[self.numbering.of_parameters]
        local = self.points.astype(unknowns.dtype)
        local.reshape(-1)[self.free] += unknowns[self.numbering.size :]
        nodes, direction = np.divmod(self.prescribed, 3)
        back = -self.section_rotation(self.node_station[nodes], load)
        imposed = rotated_about_z(self._imposed(self.points[nodes], load), back)
        # Where a finite motion stands for the loads, only the solved parameters add their field.
        linear = slice(len(self.numbering.parameters.solved) if self.case.motion else None)
        local.reshape(-1)[self.prescribed] = (
            imposed[np.arange(len(nodes)), direction]
            + self._prescribed_field[:, linear] @ parameters[linear]
        )
        positions = self._to_fixed_axes(local, load)
        if len(self._far):
            positions[self._far] = self.image(
                positions[self._near], np.ones(len(self._near)), unknowns
            )
        positions[self.bonded] = self._on_scales.positions(self.scale_dofs(unknowns))
        return positions

    def jacobian(self, unknowns: Floats) -> tuple[sparse.csc_matrix, sparse.csr_matrix]:
        """Differentiate the nodal positions by q, and by the free nodal displacements.

        Returns:
            The two matrices, of shapes (3 n_nodes, n_q) and (3 n_nodes, n_free).
        """
        values, count = self._on_scales.jacobian(self.scale_dofs(unknowns)), self.scales.mode_count
        rows, columns = np.broadcast_arrays(
            3 * self.bonded[:, None, None] + np.arange(3)[:, None],
            count * self._on_scales.scale[:, None, None] + np.arange(count),
        )
        shape = (self.points.size, self.scale_motion.shape[0])
        tied = sparse.csc_matrix((values.ravel(), (rows.ravel(), columns.ravel())), shape)
        by_free, by_solved = self._at_load(unknowns)
        by_loads = self._by_loads(unknowns) if self.case.motion else self._by_linear_loads
        by_scales = tied @ self.scale_motion[:, : self.numbering.scale_dofs].tocsc()
        return sparse.hstack([by_scales, by_solved, by_loads], format="csc"), by_free

    def geometric_stiffness(self, unknowns: Floats, forces: Floats) -> sparse.csr_matrix:
        """Sum force·∂²(position)/∂q² over the nodes, for nodal forces of shape (n_nodes, 3).

        Only the bonded nodes contribute, since only their positions are nonlinear in the free q.
        """
        blocks = self._on_scales.geometric_stiffness(self.scale_dofs(unknowns), forces[self.bonded])
        return self.scale_motion.T @ block_diagonal(blocks) @ self.scale_motion

    def extrapolated(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """Guess x at a new load from a weighted sum of earlier states.

        A plain sum of rotated shapes would stretch the plate. So the sum is taken on each state's
        departure from the load case's imposed motion, and the motion at the new load is added back.

        Args:
            states: The unknowns x of the earlier states.
            weights: The weight of each, which add up to one.
            load: The new load.
        """
        unknowns = weights @ np.array(states)
        unknowns[self.numbering.loads] = load
        if not (motion := self.case.motion):
            return unknowns
        points, count = np.vstack([self.points, self.roots]), len(self.points)
        departure = np.zeros(points.shape)
        angles: Floats = np.zeros(self.roots.shape)
        for weight, state in zip(weights, states, strict=True):
            poses, imposed = self.poses(state), motion.rotations(points, self.load(state))
            positions = np.vstack([self.positions(state), self.roots + poses[:, :3]])
            positions -= self._imposed(points, self.load(state))
            departure += weight * np.einsum("nji,nj->ni", imposed, positions)
            angles += weight * _angles(imposed[count:].transpose(0, 2, 1) @ rotation(poses[:, 3:]))
        imposed = motion.rotations(points, load)
        positions = self._imposed(points, load) + np.einsum("nij,nj->ni", imposed, departure)
        angles = _angles(imposed[count:] @ rotation(angles))
        angles[:, 2] = unwrapped(angles[:, 2], self.section_rotation(self.roots[:, 0], load))
        dofs = self.scale_dofs(unknowns)
        dofs[:, :3], dofs[:, 3:6] = positions[count:] - self.roots, angles
        local = rotated_about_z(positions[:count], -self.section_rotation(self.node_station, load))
        unknowns[: self.numbering.scale_dofs] = dofs[~self._prescribed_modes]
        unknowns[self.numbering.size :] = (local - self.points).ravel()[self.free]
        return unknowns

    def _to_fixed_axes(self, local: Floats, load: Floats) -> Floats:
        """Rotate each node's position from its strip's axes. Few of the angles are distinct."""
        angle, (x, y, z) = self.section_rotation(self._distinct, load), local.T
        cos, sin = np.cos(angle)[self._station_of], np.sin(angle)[self._station_of]
        return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])

    def _imposed(self, points: Floats, load: Floats) -> Floats:
        """Return where the load case's finite motion, if it has one, takes some points."""
        return self.case.motion.positions(points, load) if self.case.motion else points

    def _by_parameters(self, unknowns: Floats, places: range) -> sparse.csc_matrix:
        """Differentiate the nodal positions by some entries of q, with a complex step."""
        columns = np.zeros((len(places), self.points.size))
        for column, place in zip(columns, places, strict=True):
            stepped = unknowns.astype(complex)
            stepped[place] += 1j * COMPLEX_STEP
            column[:] = self.positions(stepped).imag.ravel() / COMPLEX_STEP
        return sparse.csr_matrix(columns).T

    def _by_loads(self, unknowns: Floats) -> sparse.csc_matrix:
        """Differentiate the nodal positions by the loads."""
        return self._by_parameters(unknowns, range(self.numbering.free, self.numbering.size))

    @cached_property
    def _by_linear_loads(self) -> sparse.csc_matrix:
        """The same where the load case has no finite motion, so that the derivative is constant."""
        return self._by_loads(np.zeros(self.numbering.size + len(self.free)))

    def _at_load(self, unknowns: Floats) -> tuple[sparse.csr_matrix, sparse.csc_matrix]:
        """Differentiate the positions by the free displacements and by the solved parameters.

        Both derivatives depend on the load alone, so they are kept until it changes.
        """
        load = self.load(unknowns).copy()
        if self._by_load is None or (self.case.motion and (self._by_load[0] != load).any()):
            source, station = np.arange(len(self.points)), self.node_station.copy()
            source[self._far] = self._near
            station[self._far] = station[self._near] + self._period
            axes = block_diagonal(z_rotations(self.section_rotation(station, load)))
            by_free = axes @ self._select_free[(3 * source[:, None] + np.arange(3)).ravel()]
            solved = range(self.numbering.scale_dofs, self.numbering.free)
            self._by_load = load, by_free, self._by_parameters(unknowns, solved)
        return self._by_load[1:]


def _angles(matrices: Floats) -> Floats:
    """Invert `rotation`: return the three angles of each matrix."""
    return Rotation.from_matrix(matrices).as_euler("XYZ") if len(matrices) else np.zeros((0, 3))
