"""One Newton step with contact: equilibrium and the contact law, on linearised gaps.

Contact is a stiff penalty about the forces of the step before, λ = max(0, λ_before − penalty·gap).
So this augmentation converges along with Newton's method, and the answer does not depend on the
penalty. The substrate is condensed, so the contact law is solved on small dense matrices.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import blas, lapack

from scaleplate.fem.contact.law import Sensitivity
from scaleplate.fem.contact.points import Gaps
from scaleplate.fem.linalg.fronts import mirror_lower
from scaleplate.fem.linalg.sparse_vectors import symmetric_product
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.interface import Response, Tangent
from scaleplate.geometry.arrays import Floats, Ints

CONTACT_PENALTY = 1e8
"""A contact's spring over the stiffness of the unknowns that open its gap."""
_HOLDING_PENALTY = 1e3
_SHIFTS = (0.0, 1e-6, 1e-4, 1e-2, 1.0)

Origin = tuple[Floats, Gaps]
"""The coordinates and gaps of the last equilibrium, from which slip is measured."""


@dataclass(frozen=True)
class Iterate:
    """A trial state. `forces` and `motion` are those of the `ContactLaw`.

    `contact_force` = Gᵀ·forces acts on the coordinates z. `balance` is the force that is out of
    balance on the unknowns x, and on the two loads it is their reaction.
    """

    response: Response
    forces: Floats
    gaps: Gaps
    motion: Floats
    contact_force: Floats
    balance: Floats


def iterate_at(
    problem: Problem, response: Response, forces: Floats, origin: Origin | None
) -> Iterate:
    """Slip is the integral of the rows from the `origin`, by the trapezoidal rule."""
    gaps, motion = problem.contact.gaps(response.coordinates), np.zeros(forces.shape)
    if origin:
        change = response.coordinates - origin[0]
        motion = ((gaps.rows @ change + origin[1].rows @ change) / 2).reshape(forces.shape)
    motion[:, 0] = gaps.gap
    contact_force = gaps.rows.T @ forces.ravel()
    balance = response.force - response.to_unknowns(contact_force)
    return Iterate(response, forces, gaps, motion, contact_force, balance)


class NewtonMatrix:
    """The substrate's tangent less Σ force·∂²gap, factorised at one iterate for those close to it.

    Contact forces can make that matrix indefinite along motions that closed gaps forbid. Springs
    on those gaps then restore it, and they vanish at the solution. Should that fail too, the
    elastic stiffness alone still leads downhill. Raises `LinAlgError` where a step cannot be found.
    """

    def __init__(self, problem: Problem, at: Iterate, renew: bool = False) -> None:
        substrate, self.at, self._law = problem.substrate, at, problem.law
        self._tangent: Tangent = substrate.tangent(at.response, at.contact_force, renew)
        self._free, self._directions = substrate.free, problem.law.directions
        self._size = size = substrate.free + 2
        self._rows = at.gaps.rows
        self._points: Ints = np.zeros(0, dtype=int)
        self._sensitivity: Sensitivity = np.zeros_like
        self._influence: Floats = np.zeros((self._free, 0))
        self._compliance: Floats = np.zeros((0, 0))
        self._on_points = sparse.csr_matrix((0, self._rows.shape[1] - size))

        plate, tangent = substrate.design.substrate, self._tangent
        soft = np.diag(tangent.compliance) + 1 / (plate.youngs_modulus * plate.thickness)
        yielding = np.concatenate([1 / substrate.diagonal[: self._free], [0.0, 0.0], soft])
        self.softness: Floats = (_squared(self._rows) @ yielding)[:: self._directions]
        self.curvature = problem.contact.curvature(at.response.coordinates, at.forces)
        self._holding: Floats = np.zeros(len(self.softness))
        self._factorise(substrate.diagonal[:size])

    def step(
        self, balance: Floats, motion: Floats, forces: Floats, ramp: Floats
    ) -> tuple[Floats, Floats]:
        """The change of the unknowns, and the new forces, as the loads change by `ramp`."""
        free, tangent = self._free, self._tangent
        released = forces.copy()
        released[:, 0] += self._holding * motion[:, 0]
        on_q, dent, memo = tangent.condense(-balance)
        unloading, lifted = self._condensed(self._rows.T @ released.ravel())
        push = (on_q - unloading)[:free] - self._mixed @ ramp
        open_step = np.append(lapack.dpotrs(self._factor, push, lower=1)[0] if free else push, ramp)
        dent = dent - symmetric_product(tangent.compliance, lifted)
        give = self.softness[:, None] / CONTACT_PENALTY
        open_motion = motion + self._motion(open_step, dent)

        # Only the points that are loaded, or that a trial step closes, enter the dense problem.
        new, entering = forces, np.flatnonzero(forces[:, 0])
        found: Floats
        while True:
            self._take_in(entering)
            points, found = self._points, np.zeros((0, self._directions))
            if len(points):
                free_motion = (open_motion - give * forces)[points]
                found, self._sensitivity = self._law.solve(
                    points, self._compliance, free_motion, new[points]
                )
            new = np.zeros(forces.shape)
            new[points] = found
            change, pressing = self._caused_by(found)
            pressed = symmetric_product(tangent.compliance, pressing)
            gaps = open_motion[:, 0] + self._motion(change, pressed)[:, 0]
            entering = np.setdiff1d(np.flatnonzero(gaps < 0), points)
            if not len(entering):
                # What the holding springs still carry is part of the contact force.
                new[:, 0] = np.maximum(new[:, 0] - self._holding * gaps * (new[:, 0] > 0), 0.0)
                return tangent.expand(memo, open_step + change, pressing - lifted), new

    def constrained(self, force: Floats) -> tuple[Floats, Floats]:
        """The changes of unknowns and forces under a force on x, if no contact changes state."""
        free, tangent = self._free, self._tangent
        on_q, dent, memo = tangent.condense(force)
        open_step = np.zeros(self._size)
        if free:
            open_step[:free] = lapack.dpotrs(self._factor, on_q[:free], lower=1)[0]
        forces = np.zeros(self.at.forces.shape)
        forces[self._points] = self._sensitivity(self._motion(open_step, dent)[self._points])
        change, pressing = self._caused_by(forces[self._points])
        return tangent.expand(memo, open_step + change, pressing), forces

    def _motion(self, change: Floats, dent: Floats) -> Floats:
        """The motion of every point for a change of q, and a displacement p while q is held."""
        coordinates = np.append(change, self._tangent.influence @ change + dent)
        return (self._rows @ coordinates).reshape(-1, self._directions)

    def _condensed(self, force: Floats) -> tuple[Floats, Floats]:
        """A force on z as its effect on q, and its part on the substrate's own points."""
        on_points = force[self._size :]
        return force[: self._size] + on_points @ self._tangent.influence, on_points

    def _caused_by(self, forces: Floats) -> tuple[Floats, Floats]:
        """The change of q and the forces on the substrate, for forces on the points taken in."""
        change = np.zeros(self._size)
        if self._influence.size:
            pushed = blas.dgemv(1.0, self._influence, forces.ravel())
            change[: self._free] = blas.dtrsv(self._factor, pushed, lower=1, trans=1)
        return change, self._on_points.T @ forces.ravel()

    def _on_retained(self, matrix: sparse.spmatrix) -> Floats:
        """A matrix on z as one on q, with the substrate's points following q freely."""
        size, entries = self._size, matrix.tocoo()
        if max(entries.row.max(initial=0), entries.col.max(initial=0)) < size:
            places = entries.row.astype(np.int64) * size + entries.col
            return np.bincount(places, entries.data, size * size).reshape(size, size).astype(float)
        follow = np.vstack([np.eye(size), self._tangent.influence])
        return follow.T @ (matrix.tocsr() @ follow)

    def _factorise(self, diagonal: Floats) -> None:
        stiffness, curvature = self._tangent.stiffness, self._on_retained(self.curvature)
        matrix = stiffness - (curvature + curvature.T) / 2
        if self._is_definite(matrix):
            return
        normals = self._rows[:: self._directions]
        on_substrate = np.append(np.zeros(self._size), np.diag(self._tangent.compliance))
        held = (self.at.forces[:, 0] > 0) & (_squared(normals) @ on_substrate == 0)
        self._holding[held] = _HOLDING_PENALTY / self.softness[held]
        springs = normals.T @ sparse.diags(self._holding) @ normals
        if self._is_definite(matrix + self._on_retained(springs)):
            return
        self._holding[:] = 0.0
        if not any(self._is_definite(stiffness + np.diag(shift * diagonal)) for shift in _SHIFTS):
            raise LinAlgError("The tangent stiffness is not positive definite.")

    def _is_definite(self, matrix: Floats) -> bool:
        free = self._free
        self._factor, info = lapack.dpotrf(matrix[:free, :free].T, lower=1, clean=0)
        self._mixed = matrix[:free, free:]
        return info == 0

    def _take_in(self, entering: Ints) -> None:
        """Extend the compliance G·K⁻¹·Gᵀ of the dense problem to some more points."""
        entering, tangent, size = np.setdiff1d(entering, self._points), self._tangent, self._size
        if not len(entering):
            return
        count, known = self._directions, len(self._compliance)
        rows = self._rows[(count * entering[:, None] + np.arange(count)).ravel()]
        on_points = rows[:, size:]
        on_points.eliminate_zeros()
        influence = (rows[:, :size].toarray() + on_points @ tangent.influence)[:, : self._free].T
        if self._free:
            influence = blas.dtrsm(1.0, self._factor, influence, lower=1)
        self._points = np.append(self._points, entering)
        self._influence = np.vstack([self._influence.T, influence.T]).T
        self._on_points = sparse.vstack([self._on_points, on_points], "csr") if known else on_points
        if known or not self._free:
            block = blas.dgemm(1.0, influence, self._influence, trans_a=1).T
        else:
            block = mirror_lower(blas.dsyrk(1.0, influence, trans=1, lower=1)).T
        if on_points.nnz:
            self._add_surface_compliance(block, on_points)
        give = np.repeat(self.softness[entering], count) / CONTACT_PENALTY
        block[known + np.arange(len(give)), np.arange(len(give))] += give
        if known:
            block = np.block([[self._compliance, block[:known]], [block.T]])
        self._compliance = block

    def _add_surface_compliance(self, block: Floats, entering: sparse.csr_matrix) -> None:
        """Add G_p·compliance·G_pᵀ, in the columns of the points that touch the substrate."""
        touching = np.flatnonzero(np.diff(entering.indptr))
        span = slice(touching[0], touching[-1] + 1)
        block[:, span] += self._on_points @ (entering[span] @ self._tangent.compliance).T


def _squared(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
