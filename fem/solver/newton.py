"""One Newton step with contact: the least quadratic energy under the linearised gaps.

Every node gets the force max(0, λ − penalty·gap), where λ is its force from the step before. So
the augmentation converges along with Newton's method, and the answer does not depend on the
penalty.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import blas, lapack

from scaleplate.fem.contact.complementarity import closing_forces
from scaleplate.fem.contact.scales import Contact
from scaleplate.geometry.arrays import Floats, Ints

CONTACT_PENALTY = 1e8
"""A contact's spring over the stiffness of the unknowns that open its gap."""
_HOLDING_PENALTY = 1e3


@dataclass(frozen=True)
class Iterate:
    """A trial state. `forces` and `gaps` are those between scales, then those on the surface.

    `balance` is ∂/∂q of the Lagrangian, and `jacobian` is ∂gap/∂q between scales.
    """

    q: Floats
    forces: Floats
    gaps: Floats
    jacobian: sparse.csr_matrix
    balance: Floats
    energy: float


def iterate_at(contact: Contact, q: Floats, forces: Floats) -> Iterate:
    model, touch, count = contact.model, contact.touch(q), len(contact)
    jacobian, elastic, pressing = contact.jacobian(touch), model.stiffness @ q, forces[count:]
    dent = pressing @ model.compliance
    gaps = np.append(touch.gap, model.clearance + model.approach @ q + dent)
    balance = elastic - jacobian.T @ forces[:count] - pressing @ model.approach
    return Iterate(q, forces, gaps, jacobian, balance, float(q @ elastic + pressing @ dent) / 2)


class Tangent:
    """K − Σ λ·∂²gap at one iterate, factorised. It also serves the iterates close after it.

    Contact forces can make that matrix indefinite along motions that closed gaps forbid. Springs
    on those gaps then restore it, and they vanish at the solution. Should that fail too, the
    elastic stiffness alone still leads downhill. Raises `LinAlgError` where a step cannot be found.
    """

    def __init__(self, contact: Contact, at: Iterate) -> None:
        model, plate, free = contact.model, contact.model.design.substrate, contact.model.free
        self.at, self._model, self._count = at, model, len(contact)
        softness = at.jacobian[:, :free].power(2) @ (1 / np.diag(model.stiffness)[:free])
        on_surface = np.diag(model.compliance) + 1 / (plate.youngs_modulus * plate.thickness)
        self._give = np.append(softness, on_surface) / CONTACT_PENALTY
        self._holding: Floats = np.zeros(self._count)
        self._nodes: Ints = np.zeros(0, dtype=int)

        matrix = model.stiffness - contact.curvature(at.q, at.forces[: self._count])
        if not self._factorise(matrix):
            self._holding = _HOLDING_PENALTY / softness * (at.forces[: self._count] > 0)
            springs = at.jacobian.T @ sparse.diags(self._holding) @ at.jacobian
            if not self._factorise(matrix + springs.toarray()):
                self._holding = np.zeros(self._count)
                if not self._factorise(model.stiffness):
                    raise LinAlgError

    def step(self, now: Iterate, load: Floats) -> tuple[Floats, Floats]:
        """The next unknowns and forces."""
        model, free, count, jacobian = self._model, self._model.free, self._count, self.at.jacobian

        def gaps_after(change: Floats, forces: Floats) -> Floats:
            dent = (forces - now.forces)[count:] @ model.compliance
            return now.gaps + np.append(jacobian @ change, model.approach @ change + dent)

        released = now.forces[:count] + self._holding * now.gaps[:count]
        push = now.balance + jacobian.T @ released + now.forces[count:] @ model.approach
        ramp = load - now.q[free:]
        unhindered = -lapack.dpotrs(self._factor, push[:free] + self._mixed @ ramp, lower=1)[0]
        open_step = np.append(unhindered, ramp)
        open_gaps = gaps_after(open_step, 0 * now.forces) - self._give * now.forces

        # Only the contacts that are loaded, or that a trial step closes, enter the dense problem.
        forces, entering = now.forces, np.flatnonzero(now.forces)
        while True:
            self._take_in(entering)
            nodes, change = self._nodes, open_step.copy()
            if len(nodes):
                closing = closing_forces(self._compliance, open_gaps[nodes], forces[nodes])
                forces = np.zeros(len(forces))
                forces[nodes] = closing
                change[:free] += blas.dtrsv(
                    self._factor, blas.dgemv(1.0, self._influence, closing), lower=1, trans=1
                )
            entering = np.setdiff1d(np.flatnonzero(gaps_after(change, forces) < 0), nodes)
            if not len(entering):
                return np.append(now.q[:free] + change[:free], load), forces

    def _factorise(self, matrix: Floats) -> bool:
        free = self._model.free
        self._factor, info = lapack.dpotrf(matrix[:free, :free].T, lower=1, clean=0)
        self._mixed = matrix[:free, free:]
        return info == 0

    def _take_in(self, entering: Ints) -> None:
        """Extend the compliance G·K⁻¹·Gᵀ of the dense problem to some more contacts."""
        entering, model, count = np.setdiff1d(entering, self._nodes), self._model, self._count
        if not len(entering):
            return
        between = self.at.jacobian[entering[entering < count]].toarray()
        rows = np.vstack([between, model.approach[entering[entering >= count] - count]])
        influence = blas.dtrsm(1.0, self._factor, rows[:, : model.free].T, lower=1)
        compliance = blas.dsyrk(1.0, influence, trans=1)
        compliance = compliance.T + np.triu(compliance, 1)
        compliance[np.diag_indices(len(entering))] += self._give[entering]
        known, self._nodes = len(self._nodes), np.append(self._nodes, entering)
        if known:
            mixed = blas.dgemm(1.0, self._influence, influence, trans_a=1)
            compliance = np.block([[self._compliance, mixed], [mixed.T, compliance]])
            influence = np.vstack([self._influence.T, influence.T]).T
        place = np.flatnonzero(self._nodes >= count)
        new = (place >= known) | (place[:, None] >= known)
        surface = self._nodes[place] - count
        compliance[np.ix_(place, place)] += new * model.compliance[np.ix_(surface, surface)]
        self._influence: Floats = influence
        self._compliance: Floats = np.ascontiguousarray(compliance)
