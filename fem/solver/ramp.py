"""Increments along one straight line of loads: guessing, halving, and locating a lock."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from scaleplate.fem.solver.equilibrium import Equilibrium, about_to_snap, buckled, equilibrate
from scaleplate.fem.solver.failures import LOST_STABILITY, NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.method import Guess, can_buckle
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats

TARGET = "target"
"""The reason for stopping that means that the load that was asked for was reached."""

_WORK_HALVINGS = 7
"""After this many halvings in all, an increment is accepted even if its work is not accurate."""
_REMEMBERED = 12
"""How many of the latest states are kept for guesses."""
_LOCK_TOLERANCE = 1e-8


class Ramp:
    """Solves increments along a straight line of loads, each from a guess through nearby states.

    Args:
        problem: The contact problem.
        known: The states on the line that are known already, the latest first. The ramp adds each
            state that it solves. They serve to make guesses, and to judge the work.
        target: The load at the end of the line, which gives the line's direction.
    """

    def __init__(self, problem: Problem, known: Sequence[Equilibrium], target: Floats) -> None:
        self.problem, self.target, self._known = problem, target, list(known)
        self._axis = np.abs(target - known[-1].load).argmax()

    def advance(
        self, start: Equilibrium, load: Floats, halvings: int = 0, solved: Equilibrium | None = None
    ) -> tuple[Equilibrium, float, str]:
        """Go from an equilibrium towards a load, as far as possible.

        The increment is halved where Newton's method fails. It is also halved where the work of
        the loads differs from the energy absorbed, as it does when a contact closes part way and
        the trapezoidal rule misses the change of slope. Halving removes only that error of
        integration, so wrong reactions still fail the check of the energy balance. But where
        scales can buckle, energy that vanishes in the shortest increment shows that one has
        snapped, and the path ends there. Scales that buckle without releasing energy go on along
        their new branch.

        Args:
            start: The equilibrium to start from.
            load: The load to reach.
            halvings: How many times the increment has been halved already.
            solved: The state at `load`, if that is known and does not depend on the path.

        Returns:
            The furthest state; the work of the loads on the meshed part, from `start`; and why it
            is the furthest, which is `TARGET`, the name of a lock, or the reason for a failure.
        """
        method = self.problem.method
        try:
            end = solved = solved or self._solve(start, load)
            margin, lock = self._nearest_lock(end)
            if margin < -_LOCK_TOLERANCE:
                end = self._locate_lock(start, end)
                lock = self._nearest_lock(end)[1]
        except NoEquilibrium as failure:
            if halvings >= method.most_halvings:
                follows = method.follows_buckling and can_buckle(self.problem.substrate)
                if follows and not solved and (other := buckled(self.problem, start, load)):
                    self._known = [other]  # The earlier states are of another branch.
                    return self.advance(start, load, halvings, other)
                snaps = failure.reason == NO_CONVERGENCE and about_to_snap(self.problem, start)
                return start, 0.0, LOST_STABILITY if snaps else failure.reason
        else:
            work = self._work(start, end)
            absorbed = end.energy + end.dissipated - start.energy - start.dissipated
            peak = max(
                s.peak_energy for s in [end, *(self._known if method.long_increments else [])]
            )
            allowed, shortest = method.work_tolerance * peak, halvings >= _WORK_HALVINGS
            # A contact that closes part way still absorbs more than the smaller reaction's work.
            least = min(state.reactions @ (end.load - start.load) for state in (start, end))
            if shortest and least - absorbed > allowed and can_buckle(self.problem.substrate):
                return start, 0.0, LOST_STABILITY
            if abs(work - absorbed) <= allowed or shortest:
                return end, work, lock if margin <= _LOCK_TOLERANCE else TARGET
        middle, first_work, stop = self.advance(start, (start.load + load) / 2, halvings + 1)
        if stop != TARGET:
            return middle, first_work, stop
        frictionless = self.problem.contact.law.directions == 1
        end, work, stop = self.advance(middle, load, halvings + 1, solved if frictionless else None)
        return end, first_work + work, stop

    def _solve(self, start: Equilibrium, load: Floats) -> Equilibrium:
        """Find the equilibrium at a load in one increment, and remember it."""
        guess = self._guess(load) if len(self._known) > 1 else None
        state = equilibrate(self.problem, start, load, guess)
        self._known = [state, *self._known][:_REMEMBERED]
        return state

    def _work(self, start: Equilibrium, end: Equilibrium) -> float:
        """Integrate reactions·d(load) between two states, by the trapezoidal rule.

        A method with long increments takes the parabola through a third known state instead. That
        is the nearest one that lies well outside the increment, as a closer one would be unstable.
        """
        span = end.load - start.load
        first, last = start.reactions @ span, end.reactions @ span
        shares = [
            (float((s.load - start.load) @ span / (span @ span or 1)), s) for s in self._known
        ]
        others = [(t, state) for t, state in shares if abs(t - 0.5) > 0.9]
        if not (self.problem.method.long_increments and others and span.any()):
            return float(first + last) / 2
        t, other = min(others, key=lambda pair: abs(pair[0] - 0.5))
        quadratic = (other.reactions @ span - first - t * (last - first)) / (t * (t - 1))
        return float((first + last) / 2 - quadratic / 6)

    def _guess(self, load: Floats) -> Guess:
        """Evaluate Lagrange's polynomial through up to three near states that are well spaced."""
        chosen: dict[float, Equilibrium] = {}
        for state in sorted(self._known, key=lambda state: abs(state.load - load)[self._axis]):
            offset = float((state.load - load)[self._axis])
            spaced = all(abs(offset - other) > 0.3 * abs(offset) for other in chosen)
            if len(chosen) < 3 and spaced:
                chosen[offset] = state
        offsets, states = np.array(list(chosen)), list(chosen.values())

        def weights(count: int) -> Floats:
            return np.linalg.inv(np.vander(offsets[:count] / (np.ptp(offsets) or 1.0)))[-1]

        unknowns = [state.unknowns for state in states]
        forces = np.tensordot(weights(2), [state.contact_forces for state in states[:2]], 1)
        forces[forces[:, 0] < 0] = 0.0
        return self.problem.substrate.predict(unknowns, weights(3), load), forces

    def _nearest_lock(self, state: Equilibrium) -> tuple[float, str]:
        """Return the least distance from any lock, which is negative beyond it, and its name."""
        margins = self.problem.margins(
            state.unknowns, state.coordinates, state.contact_forces, state.peak_forces
        )
        return min((margin, name) for name, margin in margins.items())

    def _locate_lock(self, before: Equilibrium, after: Equilibrium) -> Equilibrium:
        """Find the first locked state between two, by Brent's method on the least margin."""
        states, locked = {0.0: before, 1.0: after}, {}

        def margin(share: float) -> float:
            if share not in states:
                states[share] = self._solve(
                    before, before.load + share * (after.load - before.load)
                )
            value = self._nearest_lock(states[share])[0]
            if value <= _LOCK_TOLERANCE:
                locked[share] = states[share]
            return value if abs(value) > _LOCK_TOLERANCE else 0.0

        with suppress(ValueError):  # No change of sign: the first state is at the lock too.
            brentq(margin, 0.0, 1.0, xtol=_LOCK_TOLERANCE, disp=False)
        return locked[min(locked)]
