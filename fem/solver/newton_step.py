"""One Newton step with contact: equilibrium and the contact law, on linearised gaps.

With the substrate's tangent stiffness K, the constraint Jacobian G and the residual r, the step δx
and the new contact forces λ solve

    K·δx − Gᵀ·(λ − λ_old) = −r,    with the contact law between λ and (motion + G·δx).

Eliminating δx leaves a small dense problem in λ, whose compliance is G·K⁻¹·Gᵀ. It is formed only on
a *working set*: the points that carry load, and those that a trial step would close.

The law is regularised by a stiff penalty about λ_old, as in an augmented Lagrangian method. The
augmentation converges along with Newton's method, so the answer does not depend on the penalty.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import blas, eigh, lapack

from scaleplate.fem.contact.law import Sensitivity
from scaleplate.fem.contact.points import Contact, Gaps
from scaleplate.fem.linalg.fronts import mirror_lower
from scaleplate.fem.substrate.interface import Response, Substrate, Tangent
from scaleplate.geometry.arrays import Floats, Ints

CONTACT_PENALTY = 1e8
"""The stiffness of a contact's penalty spring, over that of the unknowns that open its gap."""
_STABILISING_PENALTY = 1e3
"""The same for the springs that keep the tangent positive definite."""
_DIAGONAL_SHIFTS = (0.0, 1e-6, 1e-4, 1e-2, 1.0)

SlipOrigin = tuple[Floats, Gaps]
"""The contact coordinates and the gaps of the last equilibrium, from which slip is measured."""


@dataclass(frozen=True)
class Iterate:
    """A trial state of Newton's method.

    Attributes:
        response: The substrate at the trial unknowns x.
        forces: The contact forces λ, shape (n_points, directions).
        gaps: The gaps and the constraint Jacobian G.
        motion: Each point's gap, and with friction its slip since the last equilibrium.
        contact_force: Gᵀ·λ, the force of contact on the contact coordinates z.
        residual: The out-of-balance force on x. On the loads, it is their reaction.
    """

    response: Response
    forces: Floats
    gaps: Gaps
    motion: Floats
    contact_force: Floats
    residual: Floats


def iterate_at(
    contact: Contact, response: Response, forces: Floats, origin: SlipOrigin | None
) -> Iterate:
    """Evaluate the gaps and the residual of a trial state.

    Args:
        contact: The contact points.
        response: The substrate at the trial unknowns.
        forces: The trial contact forces.
        origin: With friction, the last equilibrium. Slip is the integral of G·dz from there, by the
            trapezoidal rule.
    """
    gaps, motion = contact.gaps(response.coordinates), np.zeros(forces.shape)
    if origin:
        change = response.coordinates - origin[0]
        motion = ((gaps.jacobian @ change + origin[1].jacobian @ change) / 2).reshape(forces.shape)
    motion[:, 0] = gaps.gap
    contact_force = gaps.jacobian.T @ forces.ravel()
    residual = response.force - response.to_unknowns(contact_force)
    return Iterate(response, forces, gaps, motion, contact_force, residual)


class NewtonMatrix:
    """The tangent stiffness with contact, factorised at one iterate for use at those close to it.

    It is the substrate's condensed tangent plus the geometric stiffness of the contact forces. That
    sum can be indefinite along motions that closed gaps forbid. Springs on those gaps then make it
    definite, and their force vanishes at the solution. Should that fail too, the substrate's
    tangent is used alone, which still leads to lower energy.

    Args:
        substrate: The substrate.
        contact: The contact points and their law.
        at: The iterate.
        renew: Whether to ask the substrate for a closer approximation of its tangent.

    Attributes:
        own_compliance: An estimate of each point's normal motion under a unit force on itself.
            The surface's local indentation is added once a point is in the working set.
        force_derivative: Minus the geometric stiffness of contact, on the contact coordinates z.
        load_count: The number of loads.
        definite: Whether the matrix kept its geometric stiffness. If so, the iterate is stable.

    Raises:
        LinAlgError: No positive definite matrix was found.
    """

    def __init__(
        self, substrate: Substrate, contact: Contact, at: Iterate, renew: bool = False
    ) -> None:
        self.at, self._law, self._directions = at, contact.law, contact.law.directions
        self._tangent: Tangent = substrate.tangent(at.response, at.contact_force, renew)
        self._free, self._size = free, size = substrate.numbering.free, substrate.numbering.size
        self.load_count, self._jacobian = size - free, at.gaps.jacobian
        # The working set, L⁻¹·Gᵀ on it for the Cholesky factor L, its compliance, its rows of G,
        # and the entries of the substrate's own points p that those rows involve.
        self._working: Ints = np.zeros(0, dtype=int)
        self._half_solved: Floats = np.zeros((free, 0))
        self._compliance: Floats = np.zeros((0, 0))
        self._rows = sparse.csr_matrix((0, self._jacobian.shape[1]))
        self._components: Ints = np.zeros(0, dtype=int)
        self._sensitivity: Sensitivity = np.zeros_like

        plate = substrate.design.substrate
        diagonal = np.full(self._jacobian.shape[1], 1 / (plate.youngs_modulus * plate.thickness))
        diagonal[:free], diagonal[free:size] = 1 / substrate.diagonal[:free], 0.0
        self.own_compliance: Floats = (_squared(self._jacobian) @ diagonal)[:: self._directions]
        self.force_derivative = contact.force_derivative(at.response.coordinates, at.forces)
        self._springs: Floats = np.zeros(len(self.own_compliance))
        self.definite = self._factorise(substrate.diagonal[:size])

    def step(
        self, residual: Floats, motion: Floats, forces: Floats, load_change: Floats
    ) -> tuple[Floats, Floats]:
        """Solve the linearised equations, letting contacts open, close, stick and slip.

        Args:
            residual: The residual of the present iterate.
            motion: Its gaps and slips.
            forces: Its contact forces.
            load_change: The change of the loads in this step.

        Returns:
            The change of the unknowns, and the new contact forces themselves.

        Raises:
            LinAlgError: The contact law could not be solved.
        """
        released = forces.copy()
        released[:, 0] += self._springs * motion[:, 0]
        # First the step that would follow if no contact force changed.
        on_q, data = self._tangent.condense(-residual)
        driving = on_q[: self._free] - self._by_loads @ load_change
        step = np.append(self._solve(driving), load_change)

        new, entering = forces, np.flatnonzero(released.any(axis=1))
        while True:
            self._extend_working_set(entering)
            points, guess, new = self._working, new, np.zeros(forces.shape)
            if len(points):
                springs = released[points] - forces[points]
                free_motion = motion[points] + self._working_motion(data, step)
                free_motion -= (self._compliance @ released[points].ravel()).reshape(springs.shape)
                free_motion += self.own_compliance[points, None] / CONTACT_PENALTY * springs
                new[points], self._sensitivity = self._law.solve(
                    points, self._compliance, free_motion, guess[points]
                )
            change = self._expanded(data, step, new[points] - released[points])
            moved = self._jacobian @ self.at.response.to_coordinates(change)
            gaps = motion[:, 0] + moved[:: self._directions]
            entering = np.setdiff1d(np.flatnonzero(gaps < 0), points)
            if not len(entering):
                # What the stabilising springs still carry is part of the contact force.
                new[:, 0] = np.maximum(new[:, 0] - self._springs * gaps * (new[:, 0] > 0), 0.0)
                return change, new

    def constrained(self, force: Floats) -> tuple[Floats, Floats]:
        """Solve for a force on the unknowns, with every contact as `step` last left it.

        Returns:
            The change of the unknowns, and the change of the contact forces.
        """
        on_q, data = self._tangent.condense(force)
        step = np.zeros(self._size)
        step[: self._free] = self._solve(on_q[: self._free])
        forces, points = np.zeros(self.at.forces.shape), self._working
        forces[points] = self._sensitivity(self._working_motion(data, step))
        return self._expanded(data, step, forces[points]), forces

    def buckling_mode(self) -> Floats:
        """Return the change of the unknowns that has the most negative stiffness for its energy.

        The matrix must not be `definite`. Closed gaps between scales stay closed in that change.
        """
        free, change = slice(self._free), np.zeros(self._size)
        matrices = (each[free, free] for each in (self._indefinite, self._tangent.stiffness))
        change[free] = eigh(*matrices, subset_by_index=(0, 0))[1][:, 0]
        unloaded = self._tangent.condense(0 * self.at.residual)[1]
        return self._tangent.expand(unloaded, change, np.zeros(self._rows.shape[1] - self._size))

    def _solve(self, force: Floats) -> Floats:
        """Solve for the free retained unknowns, without contact."""
        return lapack.dpotrs(self._factor, force, lower=1)[0] if self._free else force

    def _working_motion(self, data: Any, change: Floats) -> Floats:
        """Return the working set's motion, under a condensed force and for a `change` of q."""
        coordinates, used = np.zeros(self._rows.shape[1]), self._components
        coordinates[: self._size] = change
        if len(used):
            coordinates[self._size + used] = self._tangent.point_motion(data, change, used)
        return (self._rows @ coordinates).reshape(-1, self._directions)

    def _expanded(self, data: Any, change: Floats, forces: Floats) -> Floats:
        """Return δx for a condensed force and its `change` of q, plus forces on the working set."""
        change = change.copy()
        if self._half_solved.size:
            forward = blas.dgemv(1.0, self._half_solved, forces.ravel())
            change[: self._free] += blas.dtrsv(self._factor, forward, lower=1, trans=1)
        return self._tangent.expand(data, change, (forces.ravel() @ self._rows)[self._size :])

    def _on_retained(self, matrix: sparse.spmatrix) -> Floats:
        """Condense a matrix on z onto q, with the surface points following q freely."""
        size, entries = self._size, matrix.tocoo()
        if max(entries.row.max(initial=0), entries.col.max(initial=0)) < size:
            places = entries.row.astype(np.int64) * size + entries.col
            return (
                np.bincount(places, entries.data, size * size)
                .reshape(size, size)
                .astype(float, copy=False)
            )
        # Only the surface points that carry load have entries, and they are few.
        filled = entries.data != 0
        used = np.union1d(entries.row[filled], entries.col[filled])
        used = used[used >= size]
        follow, rows = self._tangent.influence_on(used - size), matrix.tocsr()
        on_q, on_surface = (
            part[:, :size].toarray() + part[:, used] @ follow for part in (rows[:size], rows[used])
        )
        return on_q + follow.T @ on_surface

    def _factorise(self, diagonal: Floats) -> bool:
        """Factorise the first of the three matrices in the class's description that is definite.

        Returns:
            Whether it is one of the first two.
        """
        stiffness, derivative = self._tangent.stiffness, self.force_derivative
        entries = np.tile(-derivative.data / 2, 2)  # Of its symmetric part.
        places = (
            np.append(derivative.row, derivative.col),
            np.append(derivative.col, derivative.row),
        )
        matrix = self._on_retained(sparse.coo_matrix((entries, places), derivative.shape))
        matrix += stiffness
        if self._try_cholesky(matrix):
            return True
        normals = self._jacobian[:: self._directions]
        loaded = np.flatnonzero(self.at.forces[:, 0] > 0)
        rigid = loaded[self._indentation(normals[loaded]) == 0]
        self._springs[rigid] = _STABILISING_PENALTY / self.own_compliance[rigid]
        springs = normals.T @ sparse.diags(self._springs) @ normals
        if self._try_cholesky(matrix := matrix + self._on_retained(springs)):
            return True
        self._springs[:], self._indefinite = 0.0, matrix
        if not any(self._try_cholesky(stiffness + np.diag(s * diagonal)) for s in _DIAGONAL_SHIFTS):
            raise LinAlgError("The tangent stiffness is not positive definite.")
        return False

    def _try_cholesky(self, matrix: Floats) -> bool:
        """Factorise a matrix on the free unknowns, and say whether it is positive definite."""
        free = self._free
        self._factor, info = lapack.dpotrf(matrix[:free, :free].T, lower=1, clean=0)
        self._by_loads = matrix[:free, free:]
        return info == 0

    def _components_of(self, rows: sparse.csr_matrix) -> Ints:
        """Return the entries of the substrate's own points p on which some rows of G depend."""
        return np.unique(rows.indices[(rows.indices >= self._size) & (rows.data != 0)]) - self._size

    def _indentation(self, rows: sparse.csr_matrix) -> Floats:
        """Estimate the surface's own motion along each of some rows of G, under a unit force."""
        local, used = np.zeros(rows.shape[1]), self._components_of(rows)
        local[self._size + used] = np.diag(self._tangent.compliance_of(used, used))
        return _squared(rows) @ local

    def _extend_working_set(self, entering: Ints) -> None:
        """Add points to the working set, and border its compliance G·K⁻¹·Gᵀ with their columns."""
        entering, tangent, size = np.setdiff1d(entering, self._working), self._tangent, self._size
        if not len(entering):
            return
        count, known = self._directions, len(self._compliance)
        rows = self._jacobian[(count * entering[:, None] + np.arange(count)).ravel()]
        used, on_q = self._components_of(rows), rows[:, :size].toarray()
        if len(used):
            on_surface = rows[:, size + used]
            on_q += on_surface @ tangent.influence_on(used)
        half = on_q[:, : self._free].T
        if self._free:
            half = blas.dtrsm(1.0, self._factor, half, lower=1)
        self._working = np.append(self._working, entering)
        self._half_solved = np.vstack([self._half_solved.T, half.T]).T
        self._rows = sparse.vstack([self._rows, rows], "csr") if known else rows
        if known or not self._free:
            block = blas.dgemm(1.0, half, self._half_solved, trans_a=1).T
        else:
            block = mirror_lower(blas.dsyrk(1.0, half, trans=1, lower=1)).T
        if len(used):  # The surface also yields locally, under the points that touch it.
            every = self._components = np.union1d(self._components, used)
            local = tangent.compliance_of(used, every)
            block += self._rows[:, size + every] @ (on_surface @ local).T
            own = local[np.arange(len(used)), np.searchsorted(every, used)]
            self.own_compliance[entering] += (_squared(on_surface) @ own)[::count]
        regularisation = np.repeat(self.own_compliance[entering], count) / CONTACT_PENALTY
        block[known + np.arange(len(regularisation)), np.arange(len(regularisation))] += (
            regularisation
        )
        if known:
            block = np.block([[self._compliance, block[:known]], [block.T]])
        self._compliance = block


def _squared(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Square each entry of a sparse matrix."""
    return sparse.csr_matrix((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
