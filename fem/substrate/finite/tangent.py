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
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.scales.rotations import spin_axes, z_rotations
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.joined_strips import JoinedStrips, join_strips
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.fem.substrate.finite.point_loads import PointLoads
from scaleplate.fem.substrate.finite.preconditioner import StripFactor, Strips
from scaleplate.fem.substrate.finite.response import FiniteResponse
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.errors import ScaleplateError


@dataclass(frozen=True)
class RotatedTangent:
    """The `Tangent` of the finite-strain substrate, whose methods that interface describes.

    Attributes:
        stiffness: The approximate stiffness, condensed onto q, shape (n_q, n_q).
        joined: The factorised stiffness, along the strips' own rotated axes.
        basis: Gives the retained degrees of freedom of `joined` from δq.
        points: The response of `joined` to forces on the contact points.
        direct: The points' displacements δp for a δq while the free nodes stay still, (n_p, n_q).
    """

    stiffness: Floats
    joined: JoinedStrips
    basis: sparse.csr_matrix
    points: PointLoads
    direct: sparse.csr_matrix

    def influence_on(self, components: Ints) -> Floats:
        """Return some entries of δp for a unit of each of q, shape (n, n_q)."""
        return self.points.condensed(components) @ self.basis + self.direct[components].toarray()

    def compliance_of(self, rows: Ints, columns: Ints) -> Floats:
        """Return some entries of δp under unit forces on some, while q is fixed."""
        return self.points.compliance(rows, columns)

    def condense(self, force: Floats) -> tuple[Floats, Any]:
        """Statically condense a force on q and on the free nodal displacements onto q."""
        size, unit = len(self.stiffness), np.abs(force).max() or 1.0
        retained, forward = self.joined.condense(force[size:] / unit)
        return force[:size] + unit * (retained @ self.basis), (forward, unit)

    def point_motion(self, data: Any, change: Floats, components: Ints) -> Floats:
        """Return some entries of δp, under a condensed force and for a `change` of q."""
        forward, unit = data
        moved = self.points.displacements(components, forward, self.basis @ change / unit)
        return unit * moved + (self.direct @ change)[components]

    def expand(self, data: Any, change: Floats, point_forces: Floats) -> Floats:
        """Return δq followed by the change of the free nodal displacements."""
        forward, unit = data[0].copy(), data[1]
        self.points.add_forces(point_forces / unit, forward)
        return np.append(change, unit * self.joined.expand(forward, self.basis @ change / unit))


@dataclass(frozen=True)
class _Join:
    """The strips joined at one load.

    Attributes:
        rotations: The angle of each strip's axes about z, and last that of the next period's.
        stiffness: The condensed stiffness, along those axes.
        joined: Its factors.
    """

    rotations: Floats
    stiffness: Floats
    joined: JoinedStrips


class Tangents:
    """Keeps the strips' factorised stiffnesses, and builds a `RotatedTangent` at any state.

    It starts with the factors of the undeformed strips, and uses them until `renew` is called.
    The factors take most of a path's memory, so only one set exists at a time.

    Args:
        kinematics: Gives every node's position from the model's unknowns.
        elements: The finite elements of each strip.

    Attributes:
        renewed: Whether the factors in use were made in a deformed state.
        distrusted: Whether to renew them at their next use.
    """

    def __init__(self, kinematics: Kinematics, elements: Sequence[StripElements]) -> None:
        self._kinematics, self._strips = kinematics, Strips(kinematics, elements)
        self._factors: list[StripFactor] = []
        self._join: _Join | None = None
        self.renewed, self.distrusted, self._stressed = False, False, True
        self._share = kinematics.case.motion is not None
        self._made_at: Floats = np.zeros(kinematics.numbering.size)
        self._points: tuple[sparse.csc_matrix, PointLoads] | None = None

    def nodal_diagonal(self) -> Floats:
        """Return the diagonal of the undeformed stiffness matrix, shape (3 n_nodes,)."""
        diagonal = np.zeros(self._kinematics.points.shape)
        for factor in self._undeformed():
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
        self._share &= self._is_new_load(q)
        groups = alike if self._share else [[i] for group in alike for i in group]
        self._made_at, self.distrusted = q.copy(), False
        for stressed in (True, False):
            self._forget()
            with suppress(ScaleplateError):
                shifts = [
                    m.stress_shift if stressed else -m.second_piola_stress() for m in materials
                ]
                self._factors = self._strips.condensed(unknowns, groups, shifts)
                self._join_factors(self._rotations(q))
                self.renewed, self._stressed = True, stressed
                return
        self._forget()

    def __call__(self, at: FiniteResponse, contact_force: Floats) -> RotatedTangent:
        """Build the substrate's approximate tangent at a state, from the factors that are kept.

        While each factor serves two strips or more on average, renewing them takes less time than
        it saves, so that is done at every new load. The geometric stiffness of the forces on the
        scales is added only to factors that have their own, since the two largely cancel.

        Args:
            at: The state.
            contact_force: The force of contact on the coordinates z.
        """
        kinematics, layout = self._kinematics, self._kinematics.mesh.layout
        q, strips = at.unknowns[: kinematics.numbering.size], self._strips
        is_cheap = self._share and 2 * len(strips.alike) <= len(strips.parts)
        if self.distrusted or (is_cheap and self._is_new_load(q)):
            self.renew(at.unknowns, at.materials)
        join = self._joined_at(q)

        # A change of a scale's position and angles, as a small motion along its strip's axes.
        rows = np.searchsorted(
            [strip.x for strip in kinematics.mesh.strips], layout.x - 1e-9 * np.abs(layout.x)
        )
        back = z_rotations(-join.rotations[rows])
        blocks = np.tile(np.eye(kinematics.scales.mode_count), (len(layout), 1, 1))
        blocks[:, :3, :3] = back
        blocks[:, 3:6, 3:6] = back @ spin_axes(kinematics.poses(q)[:, 3:6])
        parameters = sparse.identity(len(q), format="csr")[kinematics.numbering.of_parameters]
        basis = sparse.vstack([block_diagonal(blocks) @ kinematics.scale_motion, parameters], "csr")

        stiffness = basis.T @ (basis.T @ join.stiffness).T
        if self._stressed and self.renewed:
            stiffness += at.geometric_stiffness(contact_force).toarray()

        # The images' root motions follow the points in z. They depend on q alone.
        functionals, (by_q, by_free) = at.model.functionals, at.jacobian
        direct = sparse.vstack([(by_q.T @ functionals).T, at.image_jacobian], "csr")
        if self._points is None or self._points[0] is not functionals:
            loads = (by_free.T @ functionals).tocsc()
            loads.resize(loads.shape[0], direct.shape[0])
            self._points = functionals, PointLoads(join.joined, loads)
        return RotatedTangent(stiffness, join.joined, basis, self._points[1], direct)

    def _is_new_load(self, q: Floats) -> bool:
        """Whether the load differs from that of the last renewal."""
        return not np.array_equal(self._kinematics.load(q), self._kinematics.load(self._made_at))

    def _joined_at(self, q: Floats) -> _Join:
        """Join the strips at their present angles, unless that has been done already.

        The undeformed factors are taken up again if q is nearer to zero than to the state of the
        last renewal, or if the renewed factors cannot be joined.
        """
        rotations = self._rotations(q)
        if self.renewed and np.linalg.norm(q) < np.linalg.norm(q - self._made_at):
            self._forget()
        if self._join and np.array_equal(self._join.rotations, rotations):
            return self._join
        if self.renewed:
            with suppress(ScaleplateError):
                return self._join_factors(rotations)
        self._undeformed()
        return self._join_factors(rotations)

    def _join_factors(self, rotations: Floats) -> _Join:
        """Join the factors that are kept, with the strips' axes at these angles."""
        self._join = self._points = None  # Free the old matrices first.
        stiffness, joined = join_strips(self._strips, self._factors, np.diff(rotations))
        if not self._kinematics.case.motion:  # The angles never change, so this was the only join.
            self._factors = []
        self._join = _Join(rotations, stiffness.T, joined)
        return self._join

    def _undeformed(self) -> list[StripFactor]:
        """Take up the factors of the undeformed strips, and return them."""
        if self.renewed or not self._factors:
            self._forget()
            at_rest = np.zeros(self._kinematics.numbering.size + len(self._kinematics.free))
            self._factors = self._strips.condensed(at_rest, self._strips.alike)
        return self._factors

    def _forget(self) -> None:
        """Free the factors and their join."""
        self._factors, self._join, self._points, self.renewed = [], None, None, False

    def _rotations(self, q: Floats) -> Floats:
        """Return the angle about z of each strip's axes and of those after, (n_strips + 1,)."""
        kinematics, stations = self._kinematics, self._kinematics.stations
        after = stations[0] + len(stations) * kinematics.mesh.design.scales.spacing
        last = after if kinematics.case.boundary.periodic else stations[-1]
        return kinematics.section_rotation(np.append(stations, last), kinematics.load(q))
