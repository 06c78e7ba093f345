"""A path of straight ramps in the two driven unknowns, with step cutting and located locks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import ThreadpoolController

from scaleplate.fem.contact.scales import LOCKS, Contact
from scaleplate.fem.solver.equilibrium import Equilibrium, equilibrate, unloaded
from scaleplate.geometry.arrays import Floats

TARGET = "target"
NO_CONVERGENCE = "no convergence"
ABANDONED = "abandoned"

_MAX_CUTS = 12
_WORK_CUTS = 7
_WORK_TOLERANCE = 2e-4
_LOCK_TOLERANCE = 1e-8
_ENGAGEMENT_HALVINGS = 16
_THREADS = ThreadpoolController()


@dataclass(frozen=True)
class Increment:
    """A state of the path. `step` counts the ramps from 1, and `work` is ∫ reactions·d(load)."""

    step: int
    state: Equilibrium
    work: float


@dataclass(frozen=True)
class LoadPath:
    """`stop` is `TARGET`, `NO_CONVERGENCE`, `ABANDONED` or one of `contact.LOCKS`."""

    contact: Contact
    increments: list[Increment]
    stop: str

    @property
    def locked(self) -> bool:
        return self.stop in LOCKS

    @property
    def states(self) -> list[Equilibrium]:
        return [increment.state for increment in self.increments]


def follow(
    contact: Contact,
    ramps: Sequence[tuple[Floats, int]],
    abandon: Callable[[Equilibrium], bool] = lambda state: False,
) -> LoadPath:
    """Ramp to each load in turn, in its number of increments, and end early at a lock."""
    # Threads only slow the small dense problems down.
    with _THREADS.limit(limits=1 if contact.model.free < 600 else None):
        increments = [Increment(1, unloaded(contact), 0.0)]
        for step, load in _loads(ramps):
            last = increments[-1]
            guess = _extrapolated(increments[-3:], step, load)
            state, work, stop = _advance(contact, last.state, load, 0, guess)
            if state is not last.state:
                increments.append(Increment(step, state, last.work + work))
            if abandon(state):
                stop = ABANDONED
            if stop != TARGET:
                return LoadPath(contact, increments, stop)
    return LoadPath(contact, increments, TARGET)


def _loads(ramps: Sequence[tuple[Floats, int]]) -> Iterator[tuple[int, Floats]]:
    start: Floats = np.zeros(2)
    for step, (target, count) in enumerate(ramps, 1):
        if np.any(target != start):
            yield from ((step, load) for load in np.linspace(start, target, count + 1)[1:])
        start = target


def _extrapolated(recent: Sequence[Increment], step: int, load: Floats) -> Equilibrium | None:
    """A guess at the next state, from the parabola through three even increments of this ramp."""
    if len(recent) < 3 or recent[1].step != step:
        return None
    first, second, third = (increment.state for increment in recent)
    q = np.append((first.q - 3 * second.q + 3 * third.q)[:-2], load)
    return replace(third, q=q, forces=(2 * third.forces - second.forces).clip(0))


def _advance(
    contact: Contact, start: Equilibrium, load: Floats, cuts: int, guess: Equilibrium | None = None
) -> tuple[Equilibrium, float, str]:
    """The furthest state towards `load`, the work done on the way, and why it is the furthest.

    The step is halved where Newton's method fails, and where the trapezoidal rule misses a kink
    in the reactions. Halving cannot make a wrong reaction's work equal the energy.
    """
    end = equilibrate(contact, guess or start, load)
    margin, lock = (1.0, TARGET) if end is None else _nearest_lock(contact, end)
    if end is not None and margin < -_LOCK_TOLERANCE:
        end = _locate_lock(contact, start, end)
        lock = _nearest_lock(contact, end)[1] if end else lock
    if end is not None:
        stop = lock if margin <= _LOCK_TOLERANCE else TARGET
        work = float((start.reactions + end.reactions) @ (end.load - start.load) / 2)
        missed = abs(work - (end.energy - start.energy))
        if missed <= _WORK_TOLERANCE * abs(end.energy) or cuts >= _WORK_CUTS:
            return end, work, stop
    elif cuts >= _MAX_CUTS:
        return start, 0.0, NO_CONVERGENCE
    middle, first_work, stop = _advance(contact, start, (start.load + load) / 2, cuts + 1)
    if stop != TARGET:
        return middle, first_work, stop
    end, work, stop = _advance(contact, middle, load, cuts + 1)
    return end, first_work + work, stop


def _nearest_lock(contact: Contact, state: Equilibrium) -> tuple[float, str]:
    margins = contact.margins(state.q, state.forces, contact.model.slope @ state.response)
    return min((margin, name) for name, margin in margins.items())


def _locate_lock(contact: Contact, before: Equilibrium, after: Equilibrium) -> Equilibrium | None:
    """The first locked state between two, by regula falsi that bisects when it stalls."""
    span = np.abs(after.load - before.load).max()
    free, locked = _nearest_lock(contact, before)[0], _nearest_lock(contact, after)[0]
    for iteration in range(100):
        if np.abs(after.load - before.load).max() < _LOCK_TOLERANCE * span:
            break
        share = 0.5 if iteration % 3 == 2 else free / (free - locked)
        state = equilibrate(contact, before, before.load + share * (after.load - before.load))
        if state is None:
            return None
        margin = _nearest_lock(contact, state)[0]
        if abs(margin) <= _LOCK_TOLERANCE:
            return state
        if margin > 0:
            before, free = state, margin
        else:
            after, locked = state, margin
    return after


def engagement(path: LoadPath) -> Equilibrium | None:
    """The state in which scale first touches scale, by bisection. None if they never do."""
    engaged = [bool(state.forces.any()) for state in path.states]
    if not any(engaged):
        return None
    before, after = path.states[engaged.index(True) - 1 :][:2]
    with _THREADS.limit(limits=1):
        for _ in range(_ENGAGEMENT_HALVINGS):
            state = equilibrate(path.contact, before, (before.load + after.load) / 2)
            if state is None:
                break
            before, after = (before, state) if state.forces.any() else (state, after)
    return after
