"""The hyperelastic `Substrate`: every node is an unknown, and no matrix is assembled to solve."""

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

A specimen that only obstacles support would have a singular stiffness. This spring holds it in the
approximate tangent, and nowhere else, so it does not affect the solution.
"""


class FiniteModel(Discretisation):
    """Half a plate or half a cell at finite strain. It takes the arguments of `Discretisation`.

    Its unknowns x are the retained degrees of freedom q, followed by the free nodal displacements.
    Its contact coordinates z are q, then the values of the `functionals`, and on a cell then the
    root motions of the periodic `images` of its scales.
    """

    linear = False
    _renew_first = False

    @cached_property
    def diagonal(self) -> Floats:
        """The diagonal stiffness of each unknown at rest, after condensation for those of q."""
        numbering, free = self.numbering, self.kinematics.free
        nodal = self._tangents.nodal_diagonal()
        rest = self.respond(np.zeros(numbering.size + len(free)))
        condensed = np.diag(self.tangent(rest, 0 * rest.coordinates).stiffness)
        on_q = np.maximum(condensed, 1e-3 * (rest.jacobian[0].power(2).T @ nodal))
        on_q[numbering.loads] = 1.0
        return np.append(on_q, nodal[free])

    def with_points(self, functionals: Functionals, images: Floats) -> "FiniteModel":
        """Return the same substrate with other contact points, as `Discretisation` takes them.

        The two share their elements and their unknowns. This one frees its factorised stiffness,
        and will make it again if it is used further.
        """
        model, renewed = copy(self), self._tangents.renewed
        model.set_points(functionals, images)
        model._tangents, self._tangents = model._new_tangents(), self._new_tangents()
        model._renew_first = renewed
        return model

    def respond(self, unknowns: Floats) -> FiniteResponse:
        """Evaluate the substrate at x."""
        return FiniteResponse(self, unknowns)

    def tangent(self, at: Response, contact_force: Floats, renew: bool = False) -> RotatedTangent:
        """Approximate the condensed tangent stiffness, as a preconditioner for the exact one.

        Args:
            at: The state, from `respond`.
            contact_force: The force of contact on the coordinates z.
            renew: Whether to factorise the strips again in this state, which is slow but closer.
        """
        assert isinstance(at, FiniteResponse)
        if renew or self._renew_first:
            self._renew_first = False
            self._tangents.renew(at.unknowns, at.materials)
        q, geometric = at.unknowns[: self.numbering.size], at.geometric_stiffness(contact_force)
        tangent = self._tangents(q, geometric, at.image_jacobian)
        added = self.scale_stiffness
        if self.case.obstacles:
            prescribed = self.kinematics.prescribed
            rise = at.jacobian[0].tocsr()[prescribed[prescribed % 3 == Y]]
            spring = _GROUND_SPRING * self.design.rigidity / self.design.substrate.length**2
            added = added + spring * (rise.T @ rise)
        return replace(tangent, stiffness=tangent.stiffness + added.toarray())

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """Guess x at a new load, from a weighted sum of the unknowns of earlier states."""
        return self.kinematics.extrapolated(states, weights, load)

    def slope(self, unknowns: Floats) -> Floats:
        """Return the angle of the substrate's tangent along x at each row."""
        return self._profile.slope_and_curvature(unknowns)[0]

    def shape(self, unknowns: Floats) -> Shape:
        """Measure the rotations, slopes and stretches at x."""
        return self._profile.shape(unknowns)

    def _new_tangents(self) -> Tangents:
        return Tangents(self.kinematics, self.elements, self.strip_functionals)

    _tangents = cached_property(_new_tangents)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self)
