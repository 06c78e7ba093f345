"""The neo-Hookean `Substrate`: every node is an unknown, and no matrix is assembled to solve."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.substrate.finite.elements import strip_elements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.response import FiniteResponse
from scaleplate.fem.substrate.finite.rotations import turned
from scaleplate.fem.substrate.finite.shape import Profile
from scaleplate.fem.substrate.finite.tangent import Tangents, TurnedTangent
from scaleplate.fem.substrate.interface import Response, Shape
from scaleplate.fem.substrate.linear import scale_volumes
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

_GROUND_SPRING = 50.0
"""In units of D/L². It holds a floating specimen in the approximate tangent, and nowhere else."""


class FiniteModel:
    """Half a plate or half a cell at finite strain.

    Its coordinates z are q, the `probes`' readings, and on a cell the poses of `images` of its
    scales, each given as (scale, periods along x, shift in z).
    """

    linear = False

    def __init__(self, mesh: Mesh, case: LoadCase, probes: Probes, images: Floats) -> None:
        if case.prescribed:
            raise ValueError("At finite strain, prescribe a boundary or an obstacle.")
        self.mesh, self.case, self.images = mesh, case, images
        self.design, self.model, self.layout = mesh.design, mesh.model, mesh.layout
        self.rows = np.rint([s.x / mesh.design.scales.spacing for s in mesh.strips]).astype(int)
        self.kinematics = kinematics = Kinematics(mesh, case)
        self.free, self.elements = kinematics.retained - 2, strip_elements(mesh)
        self.strip_unknowns = [3 * nodes + np.arange(3)[:, None] for nodes in kinematics.numbers]
        self.probes = self.join_probes(probes)
        self.dead_loads = np.zeros((kinematics.points.size, 2))
        if case.probes:
            self.dead_loads += self.join_probes(case.probes) @ case.forces
        weights = np.outer(scale_volumes(mesh)[1::6], case.scale_weight)
        self.dead_loads[mesh.unknowns + 1 :: 3] = -weights
        self._tangents = Tangents(kinematics, self.elements, probes)
        self._profile = Profile(self)

    @cached_property
    def diagonal(self) -> Floats:
        nodal, size = self._tangents.nodal_diagonal(), self.free + 2
        rest = self.respond(np.zeros(size + len(self.kinematics.free)))
        condensed = np.diag(self.tangent(rest, 0 * rest.coordinates).stiffness)
        on_q = np.maximum(condensed, 1e-3 * (rest.jacobian[0].power(2).T @ nodal))
        return np.concatenate([on_q[:-2], [1.0, 1.0], nodal[self.kinematics.free]])

    def respond(self, unknowns: Floats) -> FiniteResponse:
        return FiniteResponse(self, unknowns)

    def tangent(self, at: Response, contact_force: Floats, renew: bool = False) -> TurnedTangent:
        assert isinstance(at, FiniteResponse)
        q, kinematics = at.unknowns[: self.free + 2], self.kinematics
        if renew:
            self._tangents.renew(at.unknowns, at.materials)
        tangent = self._tangents(q, at.turning_stiffness(contact_force), at.image_slopes)
        if not self.case.obstacles:
            return tangent
        held = at.jacobian[0].tocsr()[kinematics.held[kinematics.held % 3 == 1]]
        spring = _GROUND_SPRING * self.design.rigidity / self.design.substrate.length**2
        return replace(tangent, stiffness=tangent.stiffness + spring * (held.T @ held).toarray())

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        return self.kinematics.carried(states, weights, load)

    def slope(self, unknowns: Floats) -> Floats:
        return self._profile.slope_and_curvature(unknowns)[0]

    def shape(self, unknowns: Floats) -> Shape:
        return self._profile.shape(unknowns)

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
