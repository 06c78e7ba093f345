"""A load path: straight ramps of the loads, followed increment by increment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scaleplate.fem.linalg.threads import solver_threads
from scaleplate.fem.solver.equilibrium import Equilibrium, equilibrate, unloaded
from scaleplate.fem.solver.failures import FAILURES
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.solver.ramp import TARGET, Ramp
from scaleplate.geometry.arrays import Floats

_NEGLIGIBLE_ENERGY = 2e-4
"""As a share of the peak energy. It is well within the tolerance on the work of one increment."""


@dataclass(frozen=True)
class Increment:
    """One solved state of a path.

    Attributes:
        step: The number of the ramp to which it belongs, counted from 1.
        state: The equilibrium.
        work: The work of the loads from rest, ∫ reactions·d(load).
    """

    step: int
    state: Equilibrium
    work: float


@dataclass(frozen=True)
class LoadPath:
    """A solved load path, as far as it went.

    Attributes:
        problem: The contact problem, with every contact point that the path came to need.
        increments: The states in order, from the one at rest.
        stop: Why it ended: `TARGET`, the name of a lock, or one of `FAILURES`.
    """

    problem: Problem
    increments: list[Increment]
    stop: str

    @property
    def failed(self) -> bool:
        """Whether the solver gave up, or found no stable state."""
        return self.stop in FAILURES

    @property
    def locked(self) -> bool:
        """Whether the path ended early at a lock, which is a result and not a failure."""
        return self.stop != TARGET and not self.failed

    @property
    def states(self) -> list[Equilibrium]:
        """The equilibrium of each increment."""
        return [increment.state for increment in self.increments]

    def scale_forces(self) -> Floats:
        """Return the normal forces of scale on scale, shape (n_increments, n_points)."""
        return np.array([state.forces[: len(self.problem.scales)] for state in self.states])


def follow(
    problem: Problem,
    ramps: Sequence[tuple[Floats, int]],
    advance: Callable[[], object] = lambda: None,
    start: Sequence[Increment] = (),
) -> LoadPath:
    """Follow straight ramps of the loads, until they end, a lock is met or the solver fails.

    An increment in which two bodies cross between their contact points is solved again with further
    points. So the result's `problem` may have more contact points than the one that was given.

    Args:
        problem: The contact problem.
        ramps: For each ramp, the vector of loads at its end and its number of equal increments.
        advance: Reports progress. It is called once for each increment.
        start: Increments of the same problem from which to go on. By default the path starts at
            rest.
    """
    with solver_threads(small=problem.substrate.numbering.free < problem.method.threaded_from):
        increments = list(start) or [Increment(1, unloaded(problem), 0.0)]
        given, first_step = len(increments), start[-1].step + 1 if start else 1
        plan = _planned(increments[-1].state.load, ramps, first_step)
        ramp, stop, furthest = None, TARGET, 0
        while stop == TARGET and (done := len(increments) - given) < len(plan):
            (step, load, target), last = plan[done], increments[-1]
            if ramp is None or ramp.target is not target:
                ramp = Ramp(problem, [last.state], target)
            state, work, stop = ramp.advance(last.state, load)
            if (larger := problem.enlarged(state.unknowns, state.coordinates)) is not problem:
                increments = _still_valid(increments, problem, larger, given)
                ramp = None
                if len(increments) == given + done:  # The rejected state is then a close guess.
                    known = [_extended(state, problem, larger), increments[-1].state]
                    ramp = Ramp(larger, known if state is not last.state else known[1:], target)
                else:
                    larger.substrate.distrust_tangent()
                problem, stop = larger, TARGET
                continue
            if state is not last.state:
                increments.append(Increment(step, state, last.work + work))
            if done == furthest:
                furthest += 1
                advance()
    return LoadPath(problem, increments, stop)


def engagement(path: LoadPath, halvings: int = 16) -> Equilibrium | None:
    """Locate the state in which scale first touches scale, by bisection within its increment.

    Args:
        path: A solved path.
        halvings: How many times to halve that increment.

    Returns:
        The first state found in which they touch, or None if they never do.

    Raises:
        NoEquilibrium: One of the states within the increment could not be solved.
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


def _planned(
    load: Floats, ramps: Sequence[tuple[Floats, int]], first_step: int
) -> list[tuple[int, Floats, Floats]]:
    """List, for each increment from `load` on, its ramp's number, its load and its ramp's end."""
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
    """Return the leading increments from which a `larger` problem can go on, and `least` at least.

    A node that has slid beneath a scale may have stood higher than the scale's face before it got
    there. Pressing it down at once would store energy that no load has supplied. So the path goes
    back to an increment at which that energy is negligible. It is estimated generously, with the
    modulus times the thickness for the stiffness of a node.
    """
    kinds = zip(problem.contact.kinds, larger.contact.kinds, strict=True)
    new = [(kind, np.arange(len(old), len(kind))) for old, kind in kinds if len(kind) > len(old)]
    plate = problem.substrate.design.substrate
    allowed = _NEGLIGIBLE_ENERGY * increments[-1].state.peak_energy
    kept = [replace(each, state=_extended(each.state, problem, larger)) for each in increments]
    while len(kept) > least:
        gaps = [kind.gaps_at(kept[-1].state.coordinates, points) for kind, points in new]
        depths = np.concatenate(gaps).clip(max=0)
        if plate.youngs_modulus * plate.thickness * (depths @ depths) / 2 <= allowed:
            break
        kept.pop()
    return kept


def _extended(state: Equilibrium, problem: Problem, larger: Problem) -> Equilibrium:
    """Express a state in the terms of a `larger` problem, with no force at its new points."""
    if larger.substrate is not problem.substrate:
        state = replace(state, coordinates=larger.substrate.respond(state.unknowns).coordinates)
    return replace(
        state,
        contact_forces=_with_new_points(state.contact_forces, problem, larger),
        peak_forces=_with_new_points(state.peak_forces, problem, larger),
    )


def _with_new_points(values: np.ndarray, problem: Problem, larger: Problem) -> np.ndarray:
    """Extend an array over a problem's contact points to those of a `larger` one, with zeros."""
    kinds = zip(problem.contact.kinds, larger.contact.kinds, strict=True)
    added = [len(new) - len(old) for old, new in kinds]
    return np.insert(values, np.repeat([p.stop for p in problem.contact.parts], added), 0, axis=0)
