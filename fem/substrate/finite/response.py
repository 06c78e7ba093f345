"""The finite-strain substrate in one state: its energy, its forces and its exact tangent.

Three vectors describe the state.

- The retained degrees of freedom q are the scales' free translations and angles, and then the
  boundary's parameters. The last of those are the loads.
- The unknowns x are q followed by the free nodal displacements.
- The contact coordinates z are q, then the displacements of the points that contact can reach,
  then, in a periodic cell, the positions and angles of the scales' periodic images.

A *nodal* vector has three entries for every node, whether free, prescribed or bonded to a scale,
along the fixed axes. Each scale's centre of mass counts as a node, to carry its weight.
"""

from collections.abc import Callable, Iterable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.complex_step import COMPLEX_STEP
from scaleplate.fem.linalg.threads import threaded_map
from scaleplate.fem.scales.rotations import rotated_about_z
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.geometry.arrays import Floats


class FiniteResponse:
    """What the solver asks of the substrate at one value of x. Each part is computed on first use.

    Args:
        model: The elements, constraints and dead loads.
        unknowns: x, shape (n_unknowns,).

    Attributes:
        positions: The deformed position of every node, shape (n_nodes, 3).
        coordinates: The contact coordinates z, shape (n_coordinates,).
    """

    def __init__(self, model: Discretisation, unknowns: Floats) -> None:
        self.model, self.unknowns, self._size = model, unknowns, model.kinematics.numbering.size
        self._q, self._load = unknowns[: self._size], model.kinematics.load(unknowns)
        self.positions = model.kinematics.positions(unknowns)
        self._moved = (self.positions - model.kinematics.points).ravel()
        poses = model.image_poses(self._q).ravel() if len(model.images) else np.zeros(0)
        self.coordinates = np.concatenate([self._q, model.functionals.T @ self._moved, poses])
        self._potential = -self._moved @ model.dead_loads  # For a unit of each load.
        self._geometric: tuple[Floats, sparse.csr_matrix] | None = None

    @cached_property
    def materials(self) -> list[MaterialPoints]:
        """Each strip's material at its quadrature points. Raises `InvertedElement` if det F ≤ 0."""
        return self._by_strip(StripElements.strained, self.model.elements, self._split(self._moved))

    @cached_property
    def energy(self) -> float:
        """The potential energy Π: the strain energy less the work of the dead loads."""
        stored = sum(self._by_strip(StripElements.energy, self.model.elements, self.materials))
        stored += self._q @ (self.model.scale_stiffness @ self._q) / 2
        return float(stored + self._potential @ self._load)

    @cached_property
    def nodal_force(self) -> Floats:
        """The internal force less the dead loads, at every node, shape (3 n_nodes,)."""
        internal = self._force_of(MaterialPoints.first_piola_stress)
        return internal - self.model.dead_loads @ self._load

    @cached_property
    def force(self) -> Floats:
        """∂Π/∂x for the potential energy Π, shape (n_unknowns,).

        On the unknowns that are solved for, it is the residual before contact forces are counted.
        On the loads, it is the generalised force that does work on each.
        """
        force = self._from_nodes(self.nodal_force)
        force[: self._size] += self.model.scale_stiffness @ self._q
        force[self.model.numbering.free : self._size] += self._potential
        return force

    @cached_property
    def jacobian(self) -> tuple[sparse.csc_matrix, sparse.csr_matrix]:
        """The derivatives of the nodal positions by q, and by the free nodal displacements."""
        return self.model.kinematics.jacobian(self.unknowns)

    @cached_property
    def image_jacobian(self) -> Floats:
        """The derivative by q of the periodic images' entries of z, shape (n_entries, n_q)."""
        if not len(self.model.images):
            return np.zeros((0, self._size))
        steps = self._q + 1j * COMPLEX_STEP * np.eye(self._size)
        return np.array([self.model.image_poses(q).imag.ravel() for q in steps]).T / COMPLEX_STEP

    def after(self, unknowns: Floats) -> "FiniteResponse":
        """Return the response at `unknowns`, the end of a Newton step that starts from this state.

        Its energy and forces are exact. Its geometric stiffness leaves out the spurious stress that
        the step causes by moving points along straight lines, which helps the next step.
        """

        def shift(elements: StripElements, state: MaterialPoints, step: Floats) -> None:
            state.stress_shift = -state.spurious_stress(elements.gradient(step))

        response = FiniteResponse(self.model, unknowns)
        step = self._split(self._to_nodes(unknowns - self.unknowns))
        self._by_strip(shift, self.model.elements, response.materials, step)
        return response

    def with_stress_of(self, unknowns: Floats, mean_only: bool = False) -> "FiniteResponse":
        """Return this response, but with the stress at other `unknowns` in its tangent.

        The energy and forces do not change. The solver uses the stress of the last stable state
        when the present stress makes the tangent indefinite. With `mean_only`, just the mean stress
        is replaced.
        """

        def shifted(state: MaterialPoints, other: MaterialPoints) -> MaterialPoints:
            state = copy(state)
            if mean_only:
                state.stress_shift = state.spherical(other.mean_stress() - state.mean_stress())
            else:
                state.stress_shift = other.second_piola_stress() - state.second_piola_stress()
            return state

        response, other = copy(self), FiniteResponse(self.model, unknowns)
        response.materials = self._by_strip(shifted, self.materials, other.materials)
        response._geometric = None
        vars(response).pop("_stiffnesses", None)
        return response

    def to_unknowns(self, force: Floats) -> Floats:
        """Convert a force on the contact coordinates z to one on the unknowns: (∂z/∂x)ᵀ·force."""
        total = self._from_nodes(self.on_nodes(force))
        on_images = force[len(force) - len(self.image_jacobian) :]
        total[: self._size] += force[: self._size] + on_images @ self.image_jacobian
        return total

    def to_coordinates(self, change: Floats) -> Floats:
        """Convert a small change of x to that of the contact coordinates z: (∂z/∂x)·change."""
        q, points = change[: self._size], self.model.functionals.T @ self._to_nodes(change)
        return np.concatenate([q, points, self.image_jacobian @ q])

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        """Multiply by the tangent stiffness K, the derivative of the residual, without forming K.

        Args:
            change: A change of x that leaves the loads as they are, shape (n_unknowns,).
            contact_force: The force on z, which is held constant, shape (n_coordinates,).

        Returns:
            K·change, shape (n_unknowns,).
        """
        moved = self._split(self._to_nodes(change))
        forces = self._by_strip(lambda stiffness, u: stiffness(u), self._stiffnesses, moved)
        product = self._from_nodes(self._summed(forces))
        for stiffness in (self.geometric_stiffness(contact_force), self.model.scale_stiffness):
            product[: self._size] += stiffness @ change[: self._size]
        return product

    def couple(self, contact_force: Floats) -> float:
        """Sum the moments about the z axis of the support reactions and the dead loads.

        In equilibrium the sum is zero, or balances the moment of any rigid obstacles, so it serves
        as a check. A periodic cell's opposite faces balance by construction, and it returns zero.

        Args:
            contact_force: The force on the contact coordinates z, shape (n_coordinates,).
        """
        kinematics = self.model.kinematics
        if self.model.case.boundary.periodic:
            return 0.0
        angle = kinematics.section_rotation(kinematics.node_station, self._load)
        residual = rotated_about_z(
            (self.nodal_force - self.on_nodes(contact_force)).reshape(-1, 3), -angle
        )
        reactions = np.zeros(self._moved.size)
        reactions[kinematics.prescribed] = residual.ravel()[kinematics.prescribed]
        dead = (self.model.dead_loads @ self._load).reshape(-1, 3)
        forces = rotated_about_z(reactions.reshape(-1, 3), angle) + dead
        return float(np.cross(self.positions, forces)[:, 2].sum())

    def on_nodes(self, force: Floats) -> Floats:
        """Spread the contact points' part of a force on z over the nodes, shape (3 n_nodes,)."""
        functionals = self.model.functionals
        return functionals @ force[self._size : self._size + functionals.shape[1]]

    def geometric_stiffness(self, contact_force: Floats) -> sparse.csr_matrix:
        """Compute the geometric stiffness of the scales' finite rotations.

        As a scale rotates, the lever arms of the forces f on its bonded nodes change, and so do
        their moments. That adds Σ f·∂²(position)/∂q² to the tangent.

        Args:
            contact_force: The force on the contact coordinates z, shape (n_coordinates,).

        Returns:
            That sum, shape (n_q, n_q).
        """
        if self._geometric is None or self._geometric[0] is not contact_force:
            forces = (self.nodal_force - self.on_nodes(contact_force)).reshape(-1, 3)
            if self.materials[0].stress_shift is not None:
                forces += self._force_of(MaterialPoints.first_piola_shift).reshape(-1, 3)
            stiffness = self.model.kinematics.geometric_stiffness(self._q, forces)
            self._geometric = contact_force, stiffness
        return self._geometric[1]

    @cached_property
    def _stiffnesses(self) -> list[Callable[[Floats], Floats]]:
        """For each strip, the function that multiplies a nodal field by its tangent stiffness."""
        return self._by_strip(StripElements.linearised, self.model.elements, self.materials)

    def _force_of(self, stress: Callable[[MaterialPoints], Floats]) -> Floats:
        """Assemble the nodal forces of a first Piola–Kirchhoff stress, read from each strip."""

        def force(elements: StripElements, state: MaterialPoints) -> Floats:
            return elements.force(stress(state))

        return self._summed(self._by_strip(force, self.model.elements, self.materials))

    def _by_strip(self, work: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        """Map a function over the strips, in threads if the model is large."""
        return threaded_map(work, len(self.unknowns), *arguments)

    def _split(self, field: Floats) -> list[Floats]:
        """Split a nodal vector into a field of shape (3, n_nodes) for each strip."""
        return [field.take(dofs) for dofs in self.model.strip_dofs]

    def _summed(self, parts: list[Floats]) -> Floats:
        """Sum the strips' fields into one nodal vector: the transpose of `_split`."""
        total = np.zeros(self._moved.size)
        for dofs, part in zip(self.model.strip_dofs, parts, strict=True):
            np.add.at(total, dofs.ravel(), part.ravel())
        return total

    def _to_nodes(self, change: Floats) -> Floats:
        """Convert a small change of x to nodal displacements."""
        return self.jacobian[0] @ change[: self._size] + self.jacobian[1] @ change[self._size :]

    def _from_nodes(self, force: Floats) -> Floats:
        """Convert nodal forces to forces on x: the transpose of `_to_nodes`."""
        return np.concatenate([matrix @ force for matrix in self._jacobian_transposed])

    @cached_property
    def _jacobian_transposed(self) -> list[sparse.spmatrix]:
        """The transposes of `jacobian`, kept because SciPy is slow to make them."""
        return [matrix.T for matrix in self.jacobian]
