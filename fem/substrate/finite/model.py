"""The hyperelastic `Substrate`: every free node stays an unknown, and steps are iterative."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from scaleplate.fem.loads.boundary import Y
from scaleplate.fem.loads.functionals import Functionals
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.finite.response import FiniteResponse
from scaleplate.fem.substrate.finite.shape import Profile
from scaleplate.fem.substrate.finite.tangent import RotatedTangent, Tangents
from scaleplate.fem.substrate.interface import Response, Shape
from scaleplate.geometry.arrays import Floats

_GROUND_SPRING = 50.0
"""In units of D/L², for the plate's bending stiffness D and length L.

A specimen that only obstacles support would have a singular stiffness. This spring, about as stiff
as the plate itself, holds the two nodes that carry its rigid motion. It is in the approximate
tangent but not in the residual, so it does not affect the solution.
"""


class FiniteModel(Discretisation):
    """Half a plate or half a cell at finite strain. It takes the arguments of `Discretisation`.

    Its unknowns x are the retained degrees of freedom q, followed by the free nodal displacements.
    Its contact coordinates z are q, then the values of the `functionals`, and on a cell then the
    root motions of the periodic `images` of its scales.
    """

    linear = False

    @cached_property
    def diagonal(self) -> Floats:
        """A typical stiffness at rest for each unknown, by which the solver scales its residual.

        A free nodal displacement has its diagonal stiffness. An entry of q has its condensed one,
        with a lower limit because that is zero for a rigid motion. The loads have a placeholder of
        1.
        """
        numbering, free = self.numbering, self.kinematics.free
        nodal = self._tangents.nodal_diagonal()
        rest = self.respond(np.zeros(numbering.size + len(free)))
        condensed = np.diag(self.tangent(rest, 0 * rest.coordinates).stiffness)
        on_q = np.maximum(condensed, 1e-3 * (rest.jacobian[0].power(2).T @ nodal))
        on_q[numbering.loads] = 1.0
        return np.append(on_q, nodal[free])

    def with_points(self, functionals: Functionals, images: Floats) -> "FiniteModel":
        """Return the same substrate with other contact points, as `Discretisation` takes them.

        The new model has the same unknowns, and shares this one's elements and its factors.
        """
        model = copy(self)
        model._set_points(functionals, images)
        model._tangents = self._tangents
        return model

    def respond(self, unknowns: Floats) -> FiniteResponse:
        """Return the energy, the forces and the contact coordinates for these unknowns."""
        return FiniteResponse(self, unknowns)

    def tangent(self, at: Response, contact_force: Floats, renew: bool = False) -> RotatedTangent:
        """Approximate the condensed tangent stiffness, as a preconditioner for the exact one.

        Args:
            at: The state, from `respond`.
            contact_force: The force of contact on the coordinates z.
            renew: Whether to factorise the strips again in this state, which is slow but closer.
        """
        assert isinstance(at, FiniteResponse)
        if renew:
            self._tangents.renew(at.unknowns, at.materials)
        tangent = self._tangents(at, contact_force)
        added = self.scale_stiffness
        if self.case.obstacles:
            prescribed = self.kinematics.prescribed
            rise = at.jacobian[0].tocsr()[prescribed[prescribed % 3 == Y]]
            spring = _GROUND_SPRING * self.design.rigidity / self.design.substrate.length**2
            added = added + spring * (rise.T @ rise)
        return replace(tangent, stiffness=tangent.stiffness + added.toarray())

    def distrust_tangent(self) -> None:
        """Have the factors renewed at their next use, unless they are the undeformed ones."""
        self._tangents.distrusted = self._tangents.renewed

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """Guess the unknowns at a new load from those of earlier states.

        The `weights` add up to one. They are applied to each state's departure from the imposed
        bending, since a plain sum of rotated shapes would stretch the plate.
        """
        return self.kinematics.extrapolated(states, weights, load)

    def slope(self, unknowns: Floats) -> Floats:
        """Return the substrate's inclination at each row, positive as it rises along the x axis."""
        return self._profile.slope_and_curvature(unknowns)[0]

    def scale_slope(self, unknowns: Floats) -> Floats:
        """Return that inclination at each scale."""
        return self.slope(unknowns)[self.layout.row - self.rows[0]]

    def shape(self, unknowns: Floats) -> Shape:
        """Measure each scale's rotation, each row's slope and curvature, and the top's stretch."""
        return self._profile.shape(unknowns)

    @cached_property
    def _tangents(self) -> Tangents:
        return Tangents(self.kinematics, self.elements)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self)
