"""The approximate tangent stiffness of the finite-strain substrate, as the solver uses it.

The model's unknowns are x = (q, v). The retained degrees of freedom q are the scales' translations
and angles and the boundary's parameters, and v holds the free nodal displacements. `preconditioner`
factorises the stiffness along axes that rotate with each strip, the substrate under one row of
scales. This file expresses the result in terms of q and the fixed axes, and decides which factors
to keep. The approximation only speeds up the iterative solver, and does not affect its answer.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.loads.functionals import Functionals
from scaleplate.fem.scales.rotations import spin_axes, z_rotations
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.fem.substrate.finite.preconditioner import JoinedStrips, StripFactor, Strips
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import ScaleplateError


@dataclass(frozen=True)
class RotatedTangent:
    """An approximate tangent stiffness, condensed onto the retained degrees of freedom q.

    With forces f on the points that contact can reach, and the n_p components p of their
    displacements,

        stiffness·δq = (force on q) + influenceᵀ·f,    δp = influence·δq + compliance·f.

    Attributes:
        joined: The factorised stiffness, along the strips' own rotated axes.
        basis: Gives the retained degrees of freedom of `joined` from δq.
        to_functionals: Gives them from f. `joined` retains, for each component of p, a multiplier
            that is minus the force there along its strip's axes. Its other rows are zero.
        stiffness: Shape (n_q, n_q).
        influence: Shape (n_p, n_q).
        compliance: Shape (n_p, n_p).
    """

    joined: JoinedStrips
    basis: sparse.csr_matrix
    to_functionals: sparse.csr_matrix
    stiffness: Floats
    influence: Floats
    compliance: Floats

    def condense(self, force: Floats) -> tuple[Floats, Floats, Any]:
        """Statically condense a load onto q.

        Args:
            force: The load on q and then on the free nodal displacements, shape (n_unknowns,).

        Returns:
            The condensed load, shape (n_q,); the contact points' displacements under the load while
            q is fixed, shape (n_p,); and the back-substitution data that `expand` needs.
        """
        size, unit = len(self.stiffness), np.abs(force).max() or 1.0
        retained, data = self.joined.condense(force[size:] / unit)
        on_q, local = unit * (self.basis.T @ retained), unit * (self.to_functionals.T @ retained)
        return force[:size] + on_q, local, (data, unit)

    def expand(self, data: Any, change: Floats, point_forces: Floats) -> Floats:
        """Recover the change of all the unknowns by back-substitution.

        Args:
            data: The back-substitution data that `condense` returned for a load.
            change: δq, shape (n_q,).
            point_forces: The forces f on the contact points, besides that load, shape (n_p,).

        Returns:
            δq followed by the change of the free nodal displacements, shape (n_unknowns,).
        """
        forward, unit = data
        retained = self.basis @ change + self.to_functionals @ point_forces
        return np.append(change, unit * self.joined.expand(forward, retained / unit))


class Tangents:
    """Keeps the strips' factorised stiffnesses, and builds a `RotatedTangent` at any state.

    It starts with the factors of the undeformed strips, and uses them until `renew` is called.

    Args:
        kinematics: Gives every node's position from the model's unknowns.
        elements: The finite elements of each strip.
        functionals: For each strip, the weights that give the displacements of the contact points.
            Each point has three columns, for x, y and z.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        elements: Sequence[StripElements],
        functionals: Functionals,
    ) -> None:
        self._kinematics, self._elements, self._functionals = kinematics, elements, functionals
        self._deformed: list[StripFactor] | None = None
        self._stressed = True
        self._share = kinematics.case.motion is not None
        self._made_at: Floats = np.zeros(kinematics.numbering.size)
        self._joined: tuple[Floats, JoinedStrips] | None = None
        present = np.array([np.diff(weights.tocsc().indptr)[::3] > 0 for weights in functionals])
        self._functional_stations = kinematics.stations[present.argmax(axis=0)]

    @property
    def renewed(self) -> bool:
        """Whether the factors in use were made in a deformed state."""
        return self._deformed is not None

    def nodal_diagonal(self) -> Floats:
        """Return the diagonal of the undeformed stiffness matrix, shape (3 n_nodes,)."""
        diagonal = np.zeros(self._kinematics.points.shape)
        for factor in self._undeformed:
            for i in factor.members:
                diagonal[self._kinematics.numbers[i]] += factor.diagonal.reshape(-1, 3)
        return diagonal.ravel()

    def renew(self, unknowns: Floats, materials: Sequence[MaterialPoints]) -> None:
        """Factorise the strips again in a deformed state, for a closer approximation.

        If that stiffness is not positive definite, its geometric part is left out. If it still is
        not, the undeformed factors are used. Where the load case imposes the plate's overall
        motion, strips that began alike stay nearly so. They share one factor. A second renewal
        at one load is taken to mean that this is too poor, and ends the sharing for good.

        Args:
            unknowns: The state, shape (n_unknowns,).
            materials: The material of each strip in that state.
        """
        kinematics, alike = self._kinematics, self._strips.alike
        q = unknowns[: kinematics.numbering.size]
        self._share &= not np.array_equal(kinematics.load(q), kinematics.load(self._made_at))
        groups = alike if self._share else [[i] for group in alike for i in group]
        self._deformed, self._joined, self._made_at = None, None, q.copy()
        for stressed in (True, False):
            with suppress(ScaleplateError):
                shifts = [
                    m.stress_shift if stressed else -m.second_piola_stress() for m in materials
                ]
                factors = self._strips.condensed(unknowns, groups, shifts)
                angles = self._angles_between_strips(q)
                self._joined = angles, JoinedStrips(self._strips, factors, angles)
                self._deformed, self._stressed = factors, stressed
                return

    def __call__(self, q: Floats, geometric: sparse.csr_matrix, derived: Floats) -> RotatedTangent:
        """Build the approximate tangent at a state, from the factors that are kept.

        It returns to the undeformed factors if the state is nearer to rest than to their renewal.

        Args:
            q: The retained degrees of freedom, shape (n_q,).
            geometric: The geometric stiffness of the forces on the scales, whose moments change as
                the scales rotate, shape (n_q, n_q). It is added only to factors that have their
                own geometric stiffness, since the two largely cancel.
            derived: The derivative by q of any further contact coordinates, which come after the
                points' displacements and depend on q alone, as the images' root motions do, shape
                (n_derived, n_q).
        """
        kinematics, layout = self._kinematics, self._kinematics.mesh.layout
        joined, load = self._joined_at(q), kinematics.load(q)
        size, count = len(q), 3 * len(self._functional_stations)

        # A change of a scale's position and angles, as a small motion along its strip's axes.
        rows = np.searchsorted(
            [strip.x for strip in kinematics.mesh.strips], layout.x - 1e-9 * np.abs(layout.x)
        )
        back = z_rotations(-kinematics.section_rotation(kinematics.stations[rows], load))
        blocks = np.tile(np.eye(kinematics.scales.mode_count), (len(layout), 1, 1))
        blocks[:, :3, :3] = back
        blocks[:, 3:6, 3:6] = back @ spin_axes(kinematics.poses(q)[:, 3:6])
        parameters = sparse.identity(size, format="csr")[kinematics.numbering.of_parameters]
        parts = [block_diagonal(blocks) @ kinematics.scale_motion, parameters]
        basis = sparse.vstack([*parts, sparse.csr_matrix((count, size))], "csr")
        # A force on a contact point, as multipliers along its strip's axes.
        to_functionals = -block_diagonal(
            z_rotations(-kinematics.section_rotation(self._functional_stations, load))
        )
        to_functionals = sparse.vstack(
            [sparse.csr_matrix((basis.shape[0] - count, count)), to_functionals], "csr"
        )
        to_functionals.resize(basis.shape[0], count + len(derived))

        on_q = (basis.T @ joined.matrix).T
        stiffness, influence = basis.T @ on_q, -(to_functionals.T @ on_q)
        influence[count:] = derived
        if self._stressed and self.renewed:
            stiffness += geometric.toarray()
        compliance = -(to_functionals.T @ (to_functionals.T @ joined.matrix).T)
        return RotatedTangent(joined, basis, to_functionals, stiffness, influence, compliance)

    def _joined_at(self, q: Floats) -> JoinedStrips:
        """Join the strips at their present angles, unless that has been done already.

        The undeformed factors are taken up again if q is nearer to zero than to the state of the
        last renewal, or if the renewed factors cannot be joined.
        """
        angles = self._angles_between_strips(q)
        nearer_zero = np.linalg.norm(q) < np.linalg.norm(q - self._made_at)
        if nearer_zero and self.renewed:
            self._deformed = self._joined = None
        if self._joined is None or not np.array_equal(self._joined[0], angles):
            self._joined = None  # Free the old matrices first.
            factors = self._deformed or self._undeformed
            try:
                self._joined = angles, JoinedStrips(self._strips, factors, angles)
            except ScaleplateError:
                self._deformed = None
                self._joined = angles, JoinedStrips(self._strips, self._undeformed, angles)
        return self._joined[1]

    @cached_property
    def _strips(self) -> Strips:
        return Strips(self._kinematics, self._elements, self._functionals, self._kinematics.scales)

    @cached_property
    def _undeformed(self) -> list[StripFactor]:
        at_rest = np.zeros(self._kinematics.numbering.size + len(self._kinematics.free))
        return self._strips.condensed(at_rest, self._strips.alike)

    def _angles_between_strips(self, q: Floats) -> Floats:
        """Return the rotation about z from each strip's axes to the next one's, (n_strips,)."""
        kinematics, stations = self._kinematics, self._kinematics.stations
        after = stations[0] + len(stations) * kinematics.mesh.design.scales.spacing
        last = after if kinematics.case.boundary.periodic else stations[-1]
        return np.diff(kinematics.section_rotation(np.append(stations, last), kinematics.load(q)))
