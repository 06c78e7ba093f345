"""The hyperelastic `Substrate`: every node is an unknown, and no matrix is assembled to solve."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.finite.response import FiniteResponse
from scaleplate.fem.substrate.finite.shape import Profile
from scaleplate.fem.substrate.finite.tangent import Tangents, TurnedTangent
from scaleplate.fem.substrate.interface import Response, Shape
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

_GROUND_SPRING = 50.0
"""In units of D/L². It holds a floating specimen in the approximate tangent, and nowhere else."""


class FiniteModel(Discretisation):
    """Half a plate or half a cell at finite strain.

    Its coordinates z are q, the `probes`' readings, and on a cell the poses of `images` of its
    scales, each given as (scale, periods along x, shift in z).
    """

    linear = False

    def __init__(
        self, mesh: Mesh, case: LoadCase, probes: Probes, images: Floats, material: Hyperelastic
    ) -> None:
        super().__init__(mesh, case, probes, images, material)
        self._tangents = Tangents(self.kinematics, self.elements, probes)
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
