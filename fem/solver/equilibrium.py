"""Equilibrium with contact at one load, by Newton's method on an augmented Lagrangian."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from scaleplate.fem.solver.failures import (
    INVERTED_ELEMENT,
    NO_CONVERGENCE,
    NoEquilibrium,
)
from scaleplate.fem.solver.inexact import InexactSteps
from scaleplate.fem.solver.krylov import corrected_step
from scaleplate.fem.solver.newton import Iterate, NewtonMatrix, Origin, iterate_at
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.interface import InvertedElement, Response
from scaleplate.geometry.arrays import Floats

_FORCE_TOLERANCE = 1e-9
"""A share of the force that alone would store the most energy that the path has held."""
_FINITE_FORCE_TOLERANCE = 1e-7
_GAP_TOLERANCE = 1e-5
"""A share of the scales' thickness."""
_MAX_ITERATIONS = 25
_MAX_TURN = 0.5
_DIVERGED = 1e7
"""An error that grows past this, at finite strain, is as large as the forces themselves."""
_STALE_TURN = 1e-3
_STALE_GAIN = 0.02
_POLISHES, _COUPLE_TOLERANCE = 2, 3e-7
"""Many small nodal errors can add up to a couple on a long arm. That earns some more steps."""
_BACKTRACKS = 4
_FIRST_SHARE = 0.02


@dataclass(frozen=True)
class Equilibrium:
    """A converged state of the half model.

    `contact_forces` are (point, direction), with the normal first. `reactions` are the forces
    that do work on the two loads. `dissipated` and the peaks are over the path so far.
    """

    unknowns: Floats
    coordinates: Floats
    load: Floats
    contact_forces: Floats
    energy: float
    reactions: Floats
    penetration: float
    dissipated: float
    peak_energy: float
    peak_forces: Floats

    @property
    def forces(self) -> Floats:
        """The normal force at every contact point."""
        return self.contact_forces[:, 0]


def unloaded(problem: Problem) -> Equilibrium:
    unknowns, coordinates = (
        np.zeros(len(problem.substrate.diagonal)),
        np.zeros(problem.contact.size),
    )
    forces = np.zeros((len(problem.contact), problem.law.directions))
    return Equilibrium(
        unknowns, coordinates, np.zeros(2), forces, 0.0, np.zeros(2), 0.0, 0.0, 0.0, forces[:, 0]
    )


def equilibrate(
    problem: Problem, start: Equilibrium, load: Floats, guess: tuple[Floats, Floats] | None = None
) -> Equilibrium:
    """Go from one equilibrium to that at `load`, or raise `NoEquilibrium`.

    `guess` holds unknowns and contact forces from which to iterate.
    """
    try:
        return _iterate(problem, start, load, guess or _tangent_guess(problem, start, load))
    except LinAlgError:
        raise NoEquilibrium(NO_CONVERGENCE) from None
    except InvertedElement:
        raise NoEquilibrium(INVERTED_ELEMENT) from None


def _origin(problem: Problem, start: Equilibrium) -> Origin | None:
    has_friction = problem.law.directions > 1
    return (start.coordinates, problem.contact.gaps(start.coordinates)) if has_friction else None


def _tangent_guess(problem: Problem, start: Equilibrium, load: Floats) -> tuple[Floats, Floats]:
    """Go on in the direction in which the path sets out, as a linear substrate's first step does.

    At finite strain that direction comes from one Newton step at a small share of the load's
    change. Moving the boundary all the way at once would crush the elements beside it.
    """
    substrate = problem.substrate
    if substrate.linear:
        return start.unknowns, start.contact_forces
    near = start.load + _FIRST_SHARE * (load - start.load)
    moved = substrate.predict([start.unknowns], np.ones(1), near)
    now = iterate_at(
        problem, substrate.respond(moved), start.contact_forces, _origin(problem, start)
    )
    first = corrected_step(NewtonMatrix(problem, now), now, 0.01)
    weights = np.array([1 - 1 / _FIRST_SHARE, 1 / _FIRST_SHARE])
    return substrate.predict(
        [start.unknowns, moved + first.step], weights, load
    ), now.forces + first.forces


def _iterate(
    problem: Problem, start: Equilibrium, load: Floats, guess: tuple[Floats, Floats]
) -> Equilibrium:
    """A matrix is used again while the scales have barely turned and the error falls fast."""
    substrate, loads = problem.substrate, slice(problem.substrate.free, problem.substrate.free + 2)

    def turn(a: Iterate, b: Iterate) -> float:
        change = problem.scales.variables(a.response.coordinates - b.response.coordinates)
        return float(np.abs(change[3:]).max(initial=0.0))

    origin, matrix, error = _origin(problem, start), None, np.inf
    now = iterate_at(problem, substrate.respond(guess[0]), guess[1], origin)
    inexact, polishes = InexactSteps(problem, start.unknowns), 0 if substrate.linear else _POLISHES
    for _ in range(_MAX_ITERATIONS):
        unknowns = now.response.unknowns.copy()
        if substrate.linear:
            matrix = matrix or NewtonMatrix(problem, now)
            step, forces = matrix.step(now.balance, now.motion, now.forces, load - unknowns[loads])
        else:
            matrix, step, forces = inexact.step(now, error)
        unknowns[loads], step[loads] = load, 0.0
        now = _move(problem, now, unknowns, step, forces, origin)
        peak = max(start.peak_energy, abs(now.response.energy))
        before, error, turned = error, _error(problem, matrix, now, peak), turn(now, matrix.at)
        diverges = not substrate.linear and error > max(before, _DIVERGED)
        if diverges or not (turned < _MAX_TURN and np.isfinite(error)):
            break
        if error < 1:
            lost = problem.law.dissipation(now.motion, start.contact_forces, now.forces)
            state = Equilibrium(
                unknowns=now.response.unknowns,
                coordinates=now.response.coordinates,
                load=load,
                contact_forces=now.forces,
                energy=float(now.response.energy),
                reactions=now.balance[loads],
                penetration=float(-now.gaps.gap.min(initial=0.0)) + 0.0,
                dissipated=start.dissipated + lost,
                peak_energy=peak,
                peak_forces=np.maximum(start.peak_forces, now.forces[:, 0]),
            )
            if polishes and couple_share(problem, state, now.response) > _COUPLE_TOLERANCE:
                polishes -= 1
                continue
            if not substrate.linear:
                inexact.require_stable(matrix, now)
            return state
        if turned > _STALE_TURN or error > _STALE_GAIN * before:
            matrix = None
    raise NoEquilibrium(NO_CONVERGENCE)


def _move(
    problem: Problem,
    now: Iterate,
    unknowns: Floats,
    step: Floats,
    forces: Floats,
    origin: Origin | None,
) -> Iterate:
    """Take the step, or as much of it as turns no element inside out."""
    for _ in range(_BACKTRACKS):
        try:
            return iterate_at(problem, now.response.after(unknowns + step), forces, origin)
        except InvertedElement:
            step, forces = step / 2, (now.forces + forces) / 2
    raise InvertedElement


def _error(problem: Problem, matrix: NewtonMatrix, now: Iterate, energy: float) -> float:
    """The larger of the force out of balance and the error in a gap, each over its tolerance."""
    gap = problem.law.error(now.motion, now.forces, matrix.softness)
    gap /= problem.substrate.design.scales.thickness
    tolerance = _FORCE_TOLERANCE if problem.substrate.linear else _FINITE_FORCE_TOLERANCE
    return max(imbalance(problem, now.balance, energy) / tolerance, gap / _GAP_TOLERANCE)


def imbalance(problem: Problem, balance: Floats, energy: float) -> float:
    """The largest force out of balance, as a share of the force that alone stores that energy."""
    free, diagonal = problem.substrate.free, problem.substrate.diagonal
    solved = np.r_[:free, free + 2 : len(balance)]
    largest = np.abs(balance[solved] / np.sqrt(diagonal[solved])).max(initial=0.0)
    return float(largest / np.sqrt(2 * energy)) if largest else 0.0


def couple_share(problem: Problem, state: Equilibrium, at: Response) -> float:
    """The net moment about z of all reactions and loads on the plate, over the bending moment.

    Forces between scales are internal, so they must add none. The reactions are read from the
    substrate at its supports, with no use of the scales' contact. The bending moment is the
    uniform one that would store the same energy in half a plain plate, M = √(U·D·W/L).
    """
    design, forces = problem.substrate.design, state.contact_forces
    on_coordinates = problem.contact.gaps(state.coordinates).rows.T @ forces.ravel()
    couple = at.couple(on_coordinates)
    for points, pushes in problem.cylinder_loads(state.coordinates, forces):
        couple += np.cross(points, pushes)[:, 2].sum()
    per_energy = design.rigidity * design.substrate.width / design.substrate.length
    return (
        float(abs(couple) / np.sqrt(per_energy * state.peak_energy)) if state.peak_energy else 0.0
    )
