"""Equilibrium with contact at one load: Newton's method on an augmented Lagrangian.

Each step linearises the gaps and gives every node the force max(0, λ − penalty·gap), where λ is
its force from the step before. So the augmentation converges along with Newton's method, and the
answer does not depend on the penalty.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import blas, lapack

from ..geometry.arrays import Floats, Ints
from .complementarity import closing_forces
from .contact import Contact

CONTACT_PENALTY = 1e8
"""A contact's spring over the stiffness of the unknowns that open its gap."""
_FORCE_TOLERANCE = 1e-9
_GAP_TOLERANCE = 1e-5
"""A share of the scales' thickness."""
_MAX_ITERATIONS = 20
_MAX_TURN = 0.5


@dataclass(frozen=True)
class Equilibrium:
    """A converged state of the half model.

    `forces` act between scales and `surface_forces` on the substrate. `reactions` are the total
    derivatives of the energy by the two driven unknowns. `residual` is the largest force out of
    balance, as a share of the force that alone would store the same energy.
    """

    q: Floats
    forces: Floats
    surface_forces: Floats
    energy: float
    reactions: Floats
    penetration: float
    residual: float

    @property
    def load(self) -> Floats:
        return self.q[-2:]

    @property
    def response(self) -> Floats:
        """The unknowns and the surface forces, which together fix every displacement."""
        return np.append(self.q, self.surface_forces)


@dataclass(frozen=True)
class _Linearised:
    state: Equilibrium
    gaps: Floats
    jacobian: sparse.csr_matrix
    gap_error: float


def unloaded(contact: Contact) -> Equilibrium:
    model = contact.model
    zeros = (np.zeros(n) for n in (len(model.stiffness), len(contact), len(model.clearance)))
    return _evaluate(contact, *zeros).state


def equilibrate(contact: Contact, start: Equilibrium, load: Floats) -> Equilibrium | None:
    """Go from one equilibrium to the one at `load`. None if Newton's method does not converge."""
    now = _evaluate(contact, start.q, start.forces, start.surface_forces)
    for _ in range(_MAX_ITERATIONS):
        step = _newton_step(contact, now, load)
        if step is None:
            return None
        q, forces = step
        turns = (contact.frames @ (q - now.state.q)).reshape(-1, 9)[:, 3:]
        if not np.abs(turns).max(initial=0.0) < _MAX_TURN:
            return None
        now = _evaluate(contact, q, forces[: len(contact)], forces[len(contact) :])
        if now.state.residual < _FORCE_TOLERANCE and now.gap_error < _GAP_TOLERANCE:
            return now.state
    return None


def _evaluate(contact: Contact, q: Floats, forces: Floats, pressing: Floats) -> _Linearised:
    model = contact.model
    touch = contact.touch(q)
    jacobian, elastic = contact.jacobian(touch), model.stiffness @ q
    pressed = np.flatnonzero(pressing)
    dent = pressing[pressed] @ model.compliance[pressed]
    gaps = np.append(touch.gap, model.clearance + model.approach @ q + dent)
    balance = elastic - jacobian.T @ forces - pressing[pressed] @ model.approach[pressed]
    energy = float(q @ elastic + pressing @ dent) / 2

    diagonal = np.diag(model.stiffness)[: model.free]
    unbalanced = np.abs(balance[: model.free] / np.sqrt(diagonal)).max()
    residual = unbalanced / np.sqrt(2 * abs(energy)) if unbalanced else 0.0
    penetration = -gaps.min(initial=0.0) + 0.0
    opening = gaps[np.append(forces, pressing) > 0].max(initial=0.0)
    state = Equilibrium(q, forces, pressing, energy, balance[model.free :], penetration, residual)
    return _Linearised(
        state, gaps, jacobian, max(penetration, opening) / model.design.scales.thickness
    )


def _newton_step(contact: Contact, now: _Linearised, load: Floats) -> tuple[Floats, Floats] | None:
    """The next q and forces: the minimum of the quadratic energy under the linearised gaps."""
    model, state, free, count = contact.model, now.state, contact.model.free, len(contact)
    previous = np.append(state.forces, state.surface_forces)
    softness = now.jacobian[:, :free].power(2) @ (1 / np.diag(model.stiffness)[:free])
    tangent = _tangent(contact, now, softness)
    if tangent is None:
        return None
    factor, mixed, push = tangent

    def rows(which: Ints) -> Floats:
        on_scales = now.jacobian[which[which < count]].toarray()
        return np.vstack([on_scales, model.approach[which[which >= count] - count]])[:, :free]

    def gaps_after(change: Floats, pressing: Floats) -> Floats:
        dent = (pressing - state.surface_forces) @ model.compliance
        return now.gaps + np.append(now.jacobian @ change, model.approach @ change + dent)

    ramp = load - state.load
    open_step = np.append(lapack.dpotrs(factor, push - mixed @ ramp, lower=1)[0], ramp)
    plate = model.design.substrate
    node_softness = np.diag(model.compliance) + 1 / (plate.youngs_modulus * plate.thickness)
    spring = np.append(softness, node_softness) / CONTACT_PENALTY
    open_gaps = gaps_after(open_step, 0 * state.surface_forces) - spring * previous

    # Only the contacts that are loaded, or that a trial step closes, enter the dense problem.
    forces, candidates = previous, previous > 0
    while True:
        which = np.flatnonzero(candidates)
        change = open_step.copy()
        if len(which):
            influence = blas.dtrsm(1.0, factor, rows(which).T, lower=1)
            compliance = blas.dgemm(1.0, influence, influence, trans_a=1) + np.diag(spring[which])
            nodes = which[which >= count] - count
            split = len(which) - len(nodes)
            compliance[split:, split:] += model.compliance[np.ix_(nodes, nodes)]
            closing = closing_forces(compliance, open_gaps[which], forces[which] > 0)
            if closing is None:
                return None
            forces = np.zeros(len(previous))
            forces[which] = closing
            change[:free] += blas.dtrsv(factor, influence @ closing, lower=1, trans=1)
        closes = ~candidates & (gaps_after(change, forces[count:]) < 0)
        if not closes.any():
            return np.append(state.q[:free] + change[:free], load), forces
        candidates = candidates | closes


def _tangent(
    contact: Contact, now: _Linearised, softness: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """The Cholesky factor of K − Σ λ·∂²gap, its columns for the load, and the right-hand side.

    Contact forces can make that matrix indefinite along motions that closed gaps forbid. Springs
    on those gaps then restore it, and they vanish at the solution. Should that fail too, the
    elastic stiffness alone still leads downhill.
    """
    model, state, free = contact.model, now.state, contact.model.free
    push, loaded = -model.stiffness @ state.q, np.flatnonzero(state.forces)
    tangent: Floats = model.stiffness - contact.curvature(state.q, state.forces)
    factor, info = lapack.dpotrf(tangent[:free, :free].T, lower=1)
    if info:
        closed = now.jacobian[loaded]
        springs = closed.T @ sparse.diags(1e3 / softness[loaded])
        tangent += (springs @ closed).toarray()
        factor, info = lapack.dpotrf(tangent[:free, :free].T, lower=1)
        if not info:
            push -= springs @ now.gaps[loaded]
    if info:
        tangent = model.stiffness
        factor, info = lapack.dpotrf(tangent[:free, :free].T, lower=1)
    return None if info else (factor, tangent[:free, free:], push[:free])
