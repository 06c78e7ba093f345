"""The finite-strain substrate at one state: its energy, its forces and its exact tangent."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.points import COMPLEX_STEP
from scaleplate.fem.linalg.threads import threaded_map
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.fem.substrate.finite.rotations import turned
from scaleplate.geometry.arrays import Floats


class FiniteResponse:
    """The `Response` of a `FiniteModel`. Each part is found when it is first asked for."""

    def __init__(self, model: Discretisation, unknowns: Floats) -> None:
        self.model, self.unknowns, self._size = model, unknowns, model.free + 2
        self._q, self.positions = unknowns[: self._size], model.kinematics.positions(unknowns)
        self._moved = (self.positions - model.kinematics.points).ravel()
        poses = model.image_poses(self._q).ravel() if len(model.images) else np.zeros(0)
        self.coordinates = np.concatenate([self._q, model.probes.T @ self._moved, poses])
        self._potential = -self._moved @ model.dead_loads
        self._turning: tuple[Floats, sparse.csr_matrix] | None = None

    @cached_property
    def materials(self) -> list[MaterialPoints]:
        """The material of each strip, at its integration points."""
        return self._by_strip(StripElements.strained, self.model.elements, self._split(self._moved))

    @cached_property
    def energy(self) -> float:
        stored = sum(self._by_strip(StripElements.energy, self.model.elements, self.materials))
        return float(stored + self._potential @ self._q[-2:])

    @cached_property
    def nodal_force(self) -> Floats:
        """The elastic force on every node, less the dead loads."""
        return (
            self._force_of(MaterialPoints.first_piola_stress) - self.model.dead_loads @ self._q[-2:]
        )

    @cached_property
    def force(self) -> Floats:
        force = self._from_nodes(self.nodal_force)
        force[self._size - 2 : self._size] += self._potential
        return force

    @cached_property
    def jacobian(self) -> tuple[sparse.csc_matrix, sparse.csr_matrix]:
        return self.model.kinematics.jacobian(self.unknowns)

    @cached_property
    def image_slopes(self) -> Floats:
        """∂(poses of the images)/∂q."""
        if not len(self.model.images):
            return np.zeros((0, self._size))
        steps = self._q + 1j * COMPLEX_STEP * np.eye(self._size)
        return np.array([self.model.image_poses(q).imag.ravel() for q in steps]).T / COMPLEX_STEP

    def after(self, unknowns: Floats) -> "FiniteResponse":
        def shift(elements: StripElements, state: MaterialPoints, step: Floats) -> None:
            state.stress_shift = -state.spurious_stress(elements.gradient(step))

        response, step = (
            FiniteResponse(self.model, unknowns),
            self._to_nodes(unknowns - self.unknowns),
        )
        self._by_strip(shift, self.model.elements, response.materials, self._split(step))
        return response

    def with_stress_of(self, unknowns: Floats) -> "FiniteResponse":
        response, other = (FiniteResponse(self.model, x) for x in (self.unknowns, unknowns))
        for state, earlier in zip(response.materials, other.materials, strict=True):
            state.stress_shift = earlier.second_piola_stress() - state.second_piola_stress()
        return response

    def to_unknowns(self, force: Floats) -> Floats:
        total = self._from_nodes(self.on_nodes(force))
        on_images = force[len(force) - len(self.image_slopes) :]
        total[: self._size] += force[: self._size] + on_images @ self.image_slopes
        return total

    def to_coordinates(self, change: Floats) -> Floats:
        q, readings = change[: self._size], self.model.probes.T @ self._to_nodes(change)
        return np.concatenate([q, readings, self.image_slopes @ q])

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        moved = self._split(self._to_nodes(change))
        forces = self._by_strip(lambda stiffness, u: stiffness(u), self._stiffnesses, moved)
        product = self._from_nodes(self._summed(forces))
        product[: self._size] += self.turning_stiffness(contact_force) @ change[: self._size]
        return product

    def couple(self, contact_force: Floats) -> float:
        """Σ position × force. A cell's opposite faces balance by construction, so it has none."""
        kinematics, load = self.model.kinematics, self._q[-2:]
        if self.model.case.boundary.periodic:
            return 0.0
        angle, reactions = (
            kinematics.turn(kinematics.node_station, load),
            np.zeros(self._moved.size),
        )
        nodal = turned((self.nodal_force - self.on_nodes(contact_force)).reshape(-1, 3), -angle)
        reactions[kinematics.held] = nodal.ravel()[kinematics.held]
        dead = (self.model.dead_loads @ load).reshape(-1, 3)
        forces = turned(reactions.reshape(-1, 3), angle) + dead
        return float(np.cross(self.positions, forces)[:, 2].sum())

    def on_nodes(self, force: Floats) -> Floats:
        """The nodal forces of a force on z."""
        return self.model.probes @ force[self._size : self._size + self.model.probes.shape[1]]

    def turning_stiffness(self, contact_force: Floats) -> sparse.csr_matrix:
        """The change of the moments on the scales as they turn under constant nodal forces."""
        if self._turning is None or self._turning[0] is not contact_force:
            forces = (self.nodal_force - self.on_nodes(contact_force)).reshape(-1, 3)
            if self.materials[0].stress_shift is not None:
                forces += self._force_of(MaterialPoints.first_piola_shift).reshape(-1, 3)
            self._turning = contact_force, self.model.kinematics.turning_stiffness(self._q, forces)
        return self._turning[1]

    @cached_property
    def _stiffnesses(self) -> list[Callable[[Floats], Floats]]:
        return self._by_strip(StripElements.linearised, self.model.elements, self.materials)

    def _force_of(self, stress: Callable[[MaterialPoints], Floats]) -> Floats:
        def force(elements: StripElements, state: MaterialPoints) -> Floats:
            return elements.force(stress(state))

        return self._summed(self._by_strip(force, self.model.elements, self.materials))

    def _by_strip(self, work: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        return threaded_map(work, len(self.unknowns), *arguments)

    def _split(self, field: Floats) -> list[Floats]:
        """A nodal vector as (direction, node) for each strip."""
        return [field.take(unknowns) for unknowns in self.model.strip_unknowns]

    def _summed(self, parts: list[Floats]) -> Floats:
        total = np.zeros(self._moved.size)
        for unknowns, part in zip(self.model.strip_unknowns, parts, strict=True):
            np.add.at(total, unknowns.ravel(), part.ravel())
        return total

    def _to_nodes(self, change: Floats) -> Floats:
        return self.jacobian[0] @ change[: self._size] + self.jacobian[1] @ change[self._size :]

    def _from_nodes(self, force: Floats) -> Floats:
        return np.append(self.jacobian[0].T @ force, self.jacobian[1].T @ force)
