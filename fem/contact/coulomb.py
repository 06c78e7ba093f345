"""Coulomb friction: a closed contact sticks until its tangential force reaches μ times the normal.

    |f_t| ≤ μ·f_n,    and where it slips,    f_t = −μ·f_n·slip/|slip|.

Alart and Curnier's equations say this, and the normal conditions too, for any stiffnesses r > 0:

    f_n = max(0, f_n − r_n·gap),    f_t = the point nearest to f_t − r_t·slip within |f_t| ≤ μ·f_n.

They are solved by a semi-smooth Newton method. Each iteration sorts the points into open, sticking
and slipping ones, and solves the linear equations of those states.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from scaleplate.fem.contact.frictionless import Frictionless
from scaleplate.fem.contact.law import ContactLaw, Sensitivity
from scaleplate.fem.contact.points import Points
from scaleplate.geometry.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-7
"""A share of the scales' thickness, well below the error that an equilibrium may have."""
_NEWTON_STEPS = 12
_RELAXED_STEPS = 6
_RELAXATIONS = 60
_FIRST_DAMPING = 1e-2


@dataclass(frozen=True, eq=False)
class Coulomb:
    """The `ContactLaw` with a coefficient μ for each point, solved to a length `tolerance`."""

    friction: Floats
    tolerance: float
    directions = 3

    def solve(
        self, points: Ints, compliance: Floats, free_motion: Floats, guess: Floats
    ) -> tuple[Floats, Sensitivity]:
        contacts = _Contacts(self.friction[points], compliance, free_motion)
        forces = _in_cone(guess, contacts.friction)
        found = contacts.newton(forces, self.tolerance, _NEWTON_STEPS)
        if found is None:
            found = contacts.relax(forces, self.tolerance)
        return _in_cone(found.forces, contacts.friction, found.closed), found.respond

    def error(self, motion: Floats, forces: Floats, softness: Floats) -> float:
        trial = forces[:, 1:] - motion[:, 1:] / softness[:, None]
        allowed = _in_cone(np.column_stack([forces[:, 0], trial]), self.friction)
        sliding = softness * _length(forces - allowed)
        return max(Frictionless().error(motion, forces, softness), float(sliding.max(initial=0.0)))

    def dissipation(self, motion: Floats, before: Floats, after: Floats) -> float:
        """Σ μ·f_n·|slip|, with the mean normal force of the step. It is never negative."""
        return float(self.friction * (before[:, 0] + after[:, 0]).clip(0) / 2 @ _length(motion))


def contact_law(kinds: Sequence[Points], thickness: float) -> ContactLaw:
    """The law for these kinds of point, between scales of that thickness."""
    if not any(kind.friction for kind in kinds):
        return Frictionless()
    counts = [len(kind.variables.columns) for kind in kinds]
    return Coulomb(np.repeat([kind.friction for kind in kinds], counts), _TOLERANCE * thickness)


def _length(vectors: Floats) -> Floats:
    """The length of each point's tangential part."""
    return np.hypot(vectors[:, 1], vectors[:, 2])


def _in_cone(forces: Floats, friction: Floats, closed: Bools | bool = True) -> Floats:
    """The forces with any pull removed, and the tangential part cut back to μ·f_n."""
    normal, length = np.maximum(forces[:, 0], 0.0) * closed, _length(forces)
    share = np.minimum(length, friction * normal) / np.where(length > 0, length, 1.0)
    return np.column_stack([normal, share[:, None] * forces[:, 1:]])


@dataclass(frozen=True, eq=False)
class _Contacts:
    """Some points, whose motion = `free_motion` + `compliance`·forces."""

    friction: Floats
    compliance: Floats
    free_motion: Floats

    @cached_property
    def softness(self) -> Floats:
        """1/r for each point and direction: its own compliance, the same along both tangents."""
        own = self.compliance.diagonal().reshape(-1, 3).copy()
        own[:, 1:] = own[:, 1:].max(axis=1, keepdims=True)
        return own

    def newton(self, forces: Floats, tolerance: float, steps: int) -> "_States | None":
        """The solution, if that many steps find it."""
        states = _States(self, forces)
        for _ in range(steps):
            states = _States(self, states.respond(self.free_motion), states)
            if states.error <= tolerance:
                return states
        return None

    def relax(self, forces: Floats, tolerance: float) -> "_States":
        """The proximal point method, for when Newton's goes round in circles.

        Each point gets a spring in series, which is slack at the last forces found. Soft springs
        uncouple the points, so that Newton's method succeeds. They are stiffened while it does.
        """
        damping = _FIRST_DAMPING
        for _ in range(_RELAXATIONS):
            give = damping * self.softness
            softened = _Contacts(
                self.friction,
                self.compliance + np.diag(give.ravel()),
                self.free_motion - give * forces,
            )
            found = softened.newton(forces, tolerance / 2, _RELAXED_STEPS)
            if found is None:
                damping *= 6
                continue
            forces, damping = found.forces, damping / 10
            if (states := _States(self, forces)).error <= tolerance:
                return states
        raise LinAlgError("The contact forces could not be found.")


class _States:
    """Which points are open, stick or slip under trial `forces`, and the `error` as a length."""

    def __init__(self, contacts: _Contacts, forces: Floats, last: "_States | None" = None) -> None:
        self._contacts, self.forces = contacts, forces
        motion = contacts.free_motion + (contacts.compliance @ forces.ravel()).reshape(-1, 3)
        trial = forces - motion / contacts.softness
        allowed = _in_cone(trial, contacts.friction)
        self.error = float(np.abs((forces - allowed) * contacts.softness).max())
        self._limit, self._pull = contacts.friction * allowed[:, 0], _length(trial)
        self._heading: Floats = trial[:, 1:] / np.where(self._pull > 0, self._pull, 1.0)[:, None]
        self.closed: Bools = trial[:, 0] > 0
        self._rough = self._limit > 0
        self._slips: Bools = self._rough & (self._pull > self._limit)
        if last and self.error:  # A point that turns right round has stepped over sticking.
            self._slips &= ~(last._slips & ((self._heading * last._heading).sum(axis=1) < 0))

    def respond(self, free_motion: Floats) -> Floats:
        """The forces, linear in the free motion, that keep every point in its state."""
        if not self.closed.any():
            return np.zeros(free_motion.shape)
        held, acting, factor, pivots = self._equations
        sizes = lapack.dgetrs(factor, pivots, -(held @ free_motion.ravel()))[0]
        return (sizes @ acting).reshape(-1, 3)

    @cached_property
    def _equations(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix, Floats, Ints]:
        """The motions that are held, the forces that hold them, and their factorised compliance.

        A sticking point is held in three directions. A slipping one is held along the normal, by
        a force on the friction cone. Across its heading it has a spring, of compliance
        |slip|/(μ·f_n), because a sideways motion turns the friction force.
        """
        contacts, slips = self._contacts, self._slips
        held = np.tile(np.eye(3), (len(slips), 1, 1))
        held[slips, 2, 1:] = self._heading[slips, ::-1] * [-1.0, 1.0]
        acting = held.copy()
        acting[slips, 0, 1:] = contacts.friction[slips, None] * self._heading[slips]
        spring = np.zeros((len(slips), 3))
        spring[slips, 2] = (self._pull[slips] / self._limit[slips] - 1) * contacts.softness[
            slips, 2
        ]

        kept = np.column_stack([self.closed, self._rough & ~slips, self._rough])
        columns = (3 * np.nonzero(kept)[0][:, None] + np.arange(3)).ravel().astype(np.int32)
        starts = np.arange(0, len(columns) + 1, 3, dtype=np.int32)
        rows, forces = (
            sparse.csr_matrix((each[kept].ravel(), columns, starts), (len(starts) - 1, kept.size))
            for each in (held, acting)
        )
        matrix = (forces @ (rows @ contacts.compliance).T).T
        matrix[np.diag_indices(len(matrix))] += spring[kept]
        factor, pivots, info = lapack.dgetrf(matrix, overwrite_a=1)
        if info:
            raise LinAlgError("The contact forces could not be found.")
        return rows, forces, factor, pivots
