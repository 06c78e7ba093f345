"""From the unknowns to the position of every node, with all constraints met exactly.

A node is free, held by the boundary along some axes, the periodic image of another, or bonded to
a scale. Free displacements are measured along their strip's own axes, which turn about z with the
load. A plate's turned end faces are then ordinary supports, and a strip's stiffness changes little
however far the plate bends.
"""

import numpy as np
import scipy.sparse as sparse
from scipy.spatial.transform import Rotation

from scaleplate.fem.contact.pairs import block_diagonal
from scaleplate.fem.contact.points import COMPLEX_STEP
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.substrate.finite.rotations import nearest, rotation, turn_matrices, turned
from scaleplate.fem.substrate.linear import retained_basis
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


class Kinematics:
    """The nodes are the mesh's, then each scale's centre of mass. x is q, then the `free` ones."""

    def __init__(self, mesh: Mesh, case: LoadCase) -> None:
        boundary, count, strips = case.boundary, mesh.unknowns // 3, mesh.strips
        self.mesh, self.case, self.numbers = mesh, case, mesh.node_numbers()
        self.roots, scales = root_points(mesh.design, mesh.layout), len(mesh.layout)
        self.parameters = boundary.parameter_count
        self.motion = retained_basis(mesh, boundary, 6 * scales + self.parameters, 0)[: 6 * scales]
        self.retained: int = self.motion.shape[1]

        self.stations = np.array([strip.x for strip in strips])
        """The x at which each strip's axes follow the imposed turn."""
        half_length = mesh.design.substrate.length / 2
        if not boundary.periodic and len(strips) > 1:
            self.stations[[0, -1]] = -half_length, half_length
        self.points, self.node_station = np.zeros((count + scales, 3)), np.zeros(count + scales)
        scale = np.append(np.zeros(count, dtype=int), np.arange(scales))
        held = np.zeros(self.points.shape, dtype=bool)
        for i, (strip, number) in enumerate(zip(strips, self.numbers, strict=True)):
            self.points[number], scale[number] = strip.points(), strip.node_scale()
            self.node_station[number] = self.stations[i]
            held[number[boundary.held[i] // 3], boundary.held[i] % 3] = True
        self.points[count:] = self.roots + np.append(mesh.design.scale_outline().mean(axis=0), 0)
        self.near: Ints = self.numbers[0][strips[0].swept(strips[0].section.left)].ravel()
        self.far: Ints = self.numbers[-1][strips[-1].swept(strips[-1].section.right)].ravel()
        if not boundary.periodic:
            self.node_station[self.near], self.node_station[self.far] = -half_length, half_length
            self.near = self.far = self.near[:0]

        self.bonded = np.flatnonzero(scale >= 0)
        self.bonded_scale = scale[self.bonded]
        self.arms = self.points[self.bonded] - self.roots[self.bonded_scale]
        follows = np.isin(np.arange(len(scale)), np.append(self.bonded, self.far))[:, None]
        self.free, self.held = np.flatnonzero(~held & ~follows), np.flatnonzero(held & ~follows)
        self._held_field = boundary.field(self.points[self.held // 3])[
            np.arange(len(self.held)), self.held % 3
        ]
        self._distinct, self._station_of = np.unique(self.node_station, return_inverse=True)
        self._period = mesh.design.scales.spacing * len(strips)
        self._chosen = sparse.identity(self.points.size, format="csc")[:, self.free].tocsr()
        self._by_load: tuple[Floats, sparse.csr_matrix, sparse.csc_matrix] | None = None

    def load(self, unknowns: Floats) -> Floats:
        return unknowns[self.retained - 2 : self.retained]

    def turn(self, x: Floats, load: Floats) -> Floats:
        """The imposed turn about z of the cross-sections at x."""
        return self.case.motion.turn(x, load) if self.case.motion else np.zeros(len(x))

    def poses(self, q: Floats) -> Floats:
        """Each scale's root displacement and three angles."""
        poses = (self.motion @ q).reshape(-1, 6)
        # A plane of symmetry turns the scales that it cuts about the row's own x axis.
        angle = self.turn(self.roots[:, 0], q[-2:]) * self.case.boundary.held_scales[:, 3]
        return np.hstack([poses[:, :3], turned(poses[:, 3:], angle)])

    def image(self, positions: Floats, periods: Floats, q: Floats) -> Floats:
        """Where points of a cell lie some periods further along its arc."""
        period, load = self._period, q[-2:]
        ends = np.outer(np.append(periods, 1) * period, [1.0, 0.0, 0.0])
        chords, angle = self._imposed(ends, load), self.turn(ends[:-1, 0], load)
        stretch = 1 + q[-self.parameters] * period / np.sqrt(chords[-1] @ chords[-1])
        return turned(positions, angle) + stretch * chords[:-1]

    def positions(self, unknowns: Floats) -> Floats:
        """(node, direction)."""
        q, load = unknowns[: self.retained], self.load(unknowns)
        local = self.points.astype(unknowns.dtype)
        local.reshape(-1)[self.free] += unknowns[self.retained :]
        nodes, parameters = self.held // 3, q[-self.parameters :]
        imposed = turned(
            self._imposed(self.points[nodes], load), -self.turn(self.node_station[nodes], load)
        )
        linear = slice(-2 if self.case.motion else None)
        local.reshape(-1)[self.held] = (
            imposed[np.arange(len(nodes)), self.held % 3]
            + self._held_field[:, linear] @ parameters[linear]
        )
        positions, poses, scale = self._to_fixed_axes(local, load), self.poses(q), self.bonded_scale
        if len(self.far):
            positions[self.far] = self.image(positions[self.near], np.ones(len(self.near)), q)
        arms = np.einsum("nij,nj->ni", rotation(poses[:, 3:])[scale], self.arms)
        positions[self.bonded] = (self.roots + poses[:, :3])[scale] + arms
        return positions

    def jacobian(self, unknowns: Floats) -> tuple[sparse.csc_matrix, sparse.csr_matrix]:
        """∂positions/∂q and ∂positions/∂(free displacements)."""
        first, angles = (
            self.retained - self.parameters,
            self.poses(unknowns[: self.retained])[:, 3:],
        )
        turns = np.stack([rotation(angles, axis) for axis in range(3)], axis=-1)
        levers = np.einsum("nijk,nj->nik", turns[self.bonded_scale], self.arms)
        values = np.concatenate([np.broadcast_to(np.eye(3), levers.shape), levers], axis=2)
        rows, columns = np.broadcast_arrays(
            3 * self.bonded[:, None, None] + np.arange(3)[:, None],
            6 * self.bonded_scale[:, None, None] + np.arange(6),
        )
        shape = (self.points.size, self.motion.shape[0])
        tied = sparse.csc_matrix((values.ravel(), (rows.ravel(), columns.ravel())), shape)
        by_free, by_strains = self._at_load(unknowns)
        by_loads = self._by_parameters(unknowns, range(self.retained - 2, self.retained))
        by_scales = tied @ self.motion[:, :first].tocsc()
        return sparse.hstack([by_scales, by_strains, by_loads], format="csc"), by_free

    def turning_stiffness(self, q: Floats, forces: Floats) -> sparse.csr_matrix:
        """Σ force·∂²position/∂q², for nodal forces. Only the scales' rotations are nonlinear."""
        angles, moments = self.poses(q)[:, 3:], np.zeros((len(self.roots), 3, 3))
        np.add.at(moments, self.bonded_scale, forces[self.bonded, :, None] * self.arms[:, None])
        blocks = np.zeros((len(angles), 6, 6))
        for a, b in np.ndindex(3, 3):
            blocks[:, 3 + a, 3 + b] = np.einsum("nij,nij->n", moments, rotation(angles, a, b))
        return self.motion.T @ block_diagonal(blocks) @ self.motion

    def carried(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """The weighted sum of states, taken on their departures from the imposed motion."""
        unknowns = weights @ np.array(states)
        unknowns[self.retained - 2 : self.retained] = load
        if not (motion := self.case.motion):
            return unknowns
        points, count = np.vstack([self.points, self.roots]), len(self.points)
        departure = np.zeros(points.shape)
        angles: Floats = np.zeros(self.roots.shape)
        for weight, state in zip(weights, states, strict=True):
            poses, back = (
                self.poses(state[: self.retained]),
                motion.rotations(points, self.load(state)),
            )
            positions = np.vstack([self.positions(state), self.roots + poses[:, :3]])
            positions -= self._imposed(points, self.load(state))
            departure += weight * np.einsum("nji,nj->ni", back, positions)
            angles += weight * _angles(back[count:].transpose(0, 2, 1) @ rotation(poses[:, 3:]))
        forth = motion.rotations(points, load)
        positions = self._imposed(points, load) + np.einsum("nij,nj->ni", forth, departure)
        angles = _angles(forth[count:] @ rotation(angles))
        angles[:, 2] = nearest(angles[:, 2], self.turn(self.roots[:, 0], load))
        poses = np.hstack([positions[count:] - self.roots, angles])[~self.case.boundary.held_scales]
        local = turned(positions[:count], -self.turn(self.node_station, load)) - self.points
        unknowns[: len(poses)], unknowns[self.retained :] = poses, local.ravel()[self.free]
        return unknowns

    def _to_fixed_axes(self, local: Floats, load: Floats) -> Floats:
        angle, (x, y, z) = self.turn(self._distinct, load), local.T
        cos, sin = np.cos(angle)[self._station_of], np.sin(angle)[self._station_of]
        return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])

    def _imposed(self, points: Floats, load: Floats) -> Floats:
        return self.case.motion.positions(points, load) if self.case.motion else points

    def _by_parameters(self, unknowns: Floats, parameters: range) -> sparse.csc_matrix:
        columns = np.zeros((len(parameters), self.points.size))
        for column, parameter in zip(columns, parameters, strict=True):
            stepped = unknowns.astype(complex)
            stepped[parameter] += 1j * COMPLEX_STEP
            column[:] = self.positions(stepped).imag.ravel() / COMPLEX_STEP
        return sparse.csr_matrix(columns).T

    def _at_load(self, unknowns: Floats) -> tuple[sparse.csr_matrix, sparse.csc_matrix]:
        """The derivatives that depend on the load alone: by free displacements and parameters."""
        load = self.load(unknowns).copy()
        if self._by_load is None or not np.array_equal(self._by_load[0], load):
            source, station = np.arange(len(self.points)), self.node_station.copy()
            source[self.far] = self.near
            station[self.far] = station[self.near] + self._period
            turns = block_diagonal(turn_matrices(self.turn(station, load)))
            matrix = turns @ self._chosen[(3 * source[:, None] + np.arange(3)).ravel()]
            solved = range(self.retained - self.parameters, self.retained - 2)
            self._by_load = load, matrix, self._by_parameters(unknowns, solved)
        return self._by_load[1:]


def _angles(matrices: Floats) -> Floats:
    return Rotation.from_matrix(matrices).as_euler("XYZ") if len(matrices) else np.zeros((0, 3))
