"""A path of straight ramps in the two loads, with step cutting and located locks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from scaleplate.fem.contact.search import INSIDE_DEPTH
from scaleplate.fem.linalg.threads import solver_threads
from scaleplate.fem.solver.equilibrium import (
    Equilibrium,
    equilibrate,
    unloaded,
)
from scaleplate.fem.solver.failures import FAILURES, NoEquilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats

TARGET = "target"

_MAX_CUTS = 12
_WORK_CUTS = 7
_WORK_TOLERANCE = 2e-4
_FINITE_CUTS, _FINITE_WORK_TOLERANCE = 6, 1e-3
"""At finite strain a step costs a thousand times more, so fewer are spent."""
_LOCK_TOLERANCE = 1e-8
_ENGAGEMENT_HALVINGS = 16


@dataclass(frozen=True)
class Increment:
    """A state of the path. `step` counts the ramps from 1, and `work` is ∫ reactions·d(load)."""

    step: int
    state: Equilibrium
    work: float


@dataclass(frozen=True)
class LoadPath:
    """`stop` is `TARGET`, one of `FAILURES`, or the name of the lock that was reached."""

    problem: Problem
    increments: list[Increment]
    stop: str

    @property
    def failed(self) -> bool:
        return self.stop in FAILURES

    @property
    def locked(self) -> bool:
        return self.stop != TARGET and not self.failed

    @property
    def states(self) -> list[Equilibrium]:
        return [increment.state for increment in self.increments]

    def scale_forces(self) -> Floats:
        """The normal forces of scale on scale, as (increment, point)."""
        return np.array([state.forces[: len(self.problem.scales)] for state in self.states])


def follow(
    problem: Problem,
    ramps: Sequence[tuple[Floats, int]],
    advance: Callable[[], object] = lambda: None,
    start: Sequence[Increment] = (),
) -> LoadPath:
    """Ramp to each load in turn, in its number of increments, and end early at a lock.

    The path goes on from the increments in `start`, or else begins unloaded. `advance` is called
    after each increment. An increment that brings a further node of the surface against a scale is
    solved again with that node, so the result's `problem` may have more contact points than this.
    """
    small = problem.substrate.linear and problem.substrate.free < 600
    with solver_threads(small):
        increments = list(start) or [Increment(1, unloaded(problem), 0.0)]
        first_step, before = start[-1].step + 1 if start else 1, len(increments)
        plan = _planned(increments[-1].state.load, ramps, first_step)
        ramp, stop, furthest = None, TARGET, 0
        while stop == TARGET and (done := len(increments) - before) < len(plan):
            (step, load, target), last = plan[done], increments[-1]
            if ramp is None or ramp.target is not target:
                ramp = _Ramp(problem, last.state, target)
            state, work, stop = ramp.advance(last.state, load)
            if (larger := problem.enlarged(state.unknowns)) is not problem:
                increments = _still_valid(increments, problem, larger, before)
                problem, ramp, stop = larger, None, TARGET
                continue
            if state is not last.state:
                increments.append(Increment(step, state, last.work + work))
            if done == furthest:
                furthest += 1
                advance()
    return LoadPath(problem, increments, stop)


def _planned(
    load: Floats, ramps: Sequence[tuple[Floats, int]], first_step: int
) -> list[tuple[int, Floats, Floats]]:
    """For each increment from `load` on: its step's number, its load, and its ramp's last load."""
    plan = []
    for step, (end, count) in enumerate(ramps, first_step):
        target = np.array(end, dtype=float)
        if (target != load).any():
            plan += [(step, each, target) for each in np.linspace(load, target, count + 1)[1:]]
            load = target
    return plan


def _still_valid(
    increments: Sequence[Increment], problem: Problem, larger: Problem, least: int
) -> list[Increment]:
    """The increments that also solve a problem with more surface points, and `least` at least.

    A node that has slid beneath a scale may have stood higher than the scale's face before it got
    there. The path then goes back to before that, so that one set of points holds for all of it.
    """
    old_end, new_end = (each.contact.parts[1].stop for each in (problem, larger))
    allowed, kept = INSIDE_DEPTH * problem.substrate.design.scales.thickness, []
    for increment in increments:
        state, added = increment.state, [old_end] * (new_end - old_end)
        coordinates = larger.substrate.respond(state.unknowns).coordinates
        depth = -larger.contact.gaps(coordinates).gap[old_end:new_end].min()
        if depth > allowed and len(kept) >= least:
            break
        state = replace(
            state,
            coordinates=coordinates,
            contact_forces=np.insert(state.contact_forces, added, 0.0, axis=0),
            peak_forces=np.insert(state.peak_forces, added, 0.0),
        )
        kept.append(replace(increment, state=state))
    return kept


class _Ramp:
    """Steps along one straight line of loads. Each starts from a guess through nearby states."""

    def __init__(self, problem: Problem, first: Equilibrium, target: Floats) -> None:
        self.problem, self.start, self.target = problem, first.load, target
        self._known = [first]

    def advance(
        self, start: Equilibrium, load: Floats, cuts: int = 0, solved: Equilibrium | None = None
    ) -> tuple[Equilibrium, float, str]:
        """The furthest state towards `load`, the work done on the way, and why it is the furthest.

        The step is halved where Newton's method fails, and where the integral of work misses a
        kink in the reactions. Halving cannot make a wrong reaction's work equal the energy.
        `solved` is the state at `load`, where that is known and does not depend on the path.
        """
        linear = self.problem.substrate.linear
        tolerance = _WORK_TOLERANCE if linear else _FINITE_WORK_TOLERANCE
        try:
            end = solved = solved or self._solve(start, load)
            margin, lock = self._nearest_lock(end)
            if margin < -_LOCK_TOLERANCE:
                end = self._locate_lock(start, end)
                lock = self._nearest_lock(end)[1]
        except NoEquilibrium as failure:
            if cuts >= (_MAX_CUTS if linear else _FINITE_CUTS):
                return start, 0.0, failure.reason
        else:
            work = self._work(start, end)
            taken = end.energy + end.dissipated - start.energy - start.dissipated
            energy = max(state.peak_energy for state in [end, *([] if linear else self._known)])
            if abs(work - taken) <= tolerance * energy or cuts >= _WORK_CUTS:
                return end, work, lock if margin <= _LOCK_TOLERANCE else TARGET
        middle, first_work, stop = self.advance(start, (start.load + load) / 2, cuts + 1)
        if stop != TARGET:
            return middle, first_work, stop
        elastic = self.problem.law.directions == 1
        end, work, stop = self.advance(middle, load, cuts + 1, solved if elastic else None)
        return end, first_work + work, stop

    def _solve(self, start: Equilibrium, load: Floats) -> Equilibrium:
        guess = self._guess(load) if len(self._known) > 1 else None
        state = equilibrate(self.problem, start, load, guess)
        self._known = [state, *self._known[:11]]
        return state

    def _work(self, start: Equilibrium, end: Equilibrium) -> float:
        """∫ reactions·d(load), by the trapezoidal rule.

        The long steps of finite strain take the parabola through the nearest other state.
        """
        span = end.load - start.load
        first, last = start.reactions @ span, end.reactions @ span
        places = [
            (float((s.load - start.load) @ span / (span @ span or 1)), s) for s in self._known
        ]
        others = [(t, state) for t, state in places if abs(t - 0.5) > 0.9]
        if self.problem.substrate.linear or not others or not span.any():
            return float(first + last) / 2
        t, other = min(others, key=lambda pair: abs(pair[0] - 0.5))
        bulge = (other.reactions @ span - first - t * (last - first)) / (t * (t - 1))
        return float((first + last) / 2 - bulge / 6)

    def _guess(self, load: Floats) -> tuple[Floats, Floats]:
        """Lagrange's polynomial through up to three states that are near, and not too crowded."""
        axis = np.abs(self.target - self.start).argmax()
        chosen: dict[float, Equilibrium] = {}
        for state in sorted(self._known, key=lambda state: abs(state.load - load)[axis]):
            place = float((state.load - load)[axis])
            if len(chosen) < 3 and all(abs(place - other) > 0.3 * abs(place) for other in chosen):
                chosen[place] = state
        places, states = np.array(list(chosen)), list(chosen.values())

        def weights(count: int) -> Floats:
            return np.linalg.inv(np.vander(places[:count] / (np.ptp(places) or 1.0)))[-1]

        unknowns = [state.unknowns for state in states]
        forces = np.tensordot(weights(2), [state.contact_forces for state in states[:2]], 1)
        forces[forces[:, 0] < 0] = 0.0
        return self.problem.substrate.predict(unknowns, weights(3), load), forces

    def _nearest_lock(self, state: Equilibrium) -> tuple[float, str]:
        margins = self.problem.margins(
            state.unknowns, state.coordinates, state.contact_forces, state.peak_forces
        )
        return min((margin, name) for name, margin in margins.items())

    def _locate_lock(self, before: Equilibrium, after: Equilibrium) -> Equilibrium:
        """The first locked state between two, by Brent's method on the nearest lock's margin."""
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

        with suppress(ValueError):  # Both are locked.
            brentq(margin, 0.0, 1.0, xtol=_LOCK_TOLERANCE, disp=False)
        return locked[min(locked)]


def engagement(path: LoadPath, halvings: int = _ENGAGEMENT_HALVINGS) -> Equilibrium | None:
    """The state in which scale first touches scale, by bisection. None if they never do.

    Raises:
        NoEquilibrium: One of the states between two increments could not be solved.
    """
    touching, count = path.scale_forces().any(axis=1), len(path.problem.scales)
    if not touching.any():
        return None
    before, after = path.states[touching.argmax() - 1 :][:2]
    with solver_threads(small=True):
        for _ in range(halvings):
            state = equilibrate(path.problem, before, (before.load + after.load) / 2)
            before, after = (before, state) if state.forces[:count].any() else (state, after)
    return after
