"""Equilibrium with contact at one load, by Newton's method on an augmented Lagrangian."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from scaleplate.fem.contact.scales import Contact
from scaleplate.fem.solver.newton import Iterate, Tangent, iterate_at
from scaleplate.geometry.arrays import Floats

_FORCE_TOLERANCE = 1e-9
"""A share of the force that alone would store the state's energy."""
_GAP_TOLERANCE = 1e-5
"""A share of the scales' thickness."""
_MAX_ITERATIONS = 25
_MAX_TURN = 0.5
_STALE_TURN = 1e-3
_STALE_GAIN = 0.02


@dataclass(frozen=True)
class Equilibrium:
    """A converged state of the half model.

    `forces` act between scales and `surface_forces` on the substrate. `reactions` are the total
    derivatives of the energy by the two driven unknowns.
    """

    q: Floats
    forces: Floats
    surface_forces: Floats
    energy: float
    reactions: Floats
    penetration: float

    @property
    def load(self) -> Floats:
        return self.q[-2:]

    @property
    def response(self) -> Floats:
        """The unknowns and the surface forces, which together fix every displacement."""
        return np.append(self.q, self.surface_forces)


def unloaded(contact: Contact) -> Equilibrium:
    model = contact.model
    zeros = (np.zeros(n) for n in (len(model.stiffness), len(contact), len(model.clearance), 2))
    q, forces, surface_forces, reactions = zeros
    return Equilibrium(q, forces, surface_forces, 0.0, reactions, 0.0)


def equilibrate(contact: Contact, start: Equilibrium, load: Floats) -> Equilibrium | None:
    """Go from a state, or a guess at one, to equilibrium at `load`. None if that does not converge.

    A tangent is used again for as long as the scales have barely turned and the error falls fast.
    """

    def turn(a: Iterate, b: Iterate) -> float:
        return float(np.abs(contact.variables(a.q - b.q)[3:]).max(initial=0.0))

    now = iterate_at(contact, start.q, np.append(start.forces, start.surface_forces))
    tangent, error = None, np.inf
    for _ in range(_MAX_ITERATIONS):
        try:
            tangent = tangent or Tangent(contact, now)
            now = iterate_at(contact, *tangent.step(now, load))
        except LinAlgError:
            return None
        before, error, turned = error, _error(contact, now), turn(now, tangent.at)
        if not turned < _MAX_TURN:
            return None
        if error < 1:
            forces, surface_forces = np.split(now.forces, [len(contact)])
            penetration = float(-now.gaps.min(initial=0.0)) + 0.0
            reactions = now.balance[-2:]
            return Equilibrium(now.q, forces, surface_forces, now.energy, reactions, penetration)
        if turned > _STALE_TURN or error > _STALE_GAIN * before:
            tangent = None
    return None


def _error(contact: Contact, now: Iterate) -> float:
    """The larger of the force out of balance and the error in a gap, each over its tolerance."""
    model = contact.model
    unbalanced = np.abs(now.balance[:-2] / np.sqrt(np.diag(model.stiffness)[:-2])).max()
    force = unbalanced / np.sqrt(2 * abs(now.energy)) if unbalanced else 0.0
    gap = np.where(now.forces > 0, np.abs(now.gaps), -now.gaps).max(initial=0.0)
    return float(
        max(force / _FORCE_TOLERANCE, gap / model.design.scales.thickness / _GAP_TOLERANCE)
    )
