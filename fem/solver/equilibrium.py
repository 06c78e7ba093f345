"""Equilibrium with contact at one load, by Newton's method."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from scaleplate.fem.solver.failures import INVERTED_ELEMENT, NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.method import Guess
from scaleplate.fem.solver.newton_step import Iterate, NewtonMatrix, SlipOrigin, iterate_at
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.interface import InvertedElement, Response
from scaleplate.geometry.arrays import Floats

_GAP_TOLERANCE = 1e-5
"""The error that is accepted in a gap, as a share of the scales' thickness."""
_MAX_ITERATIONS = 25
_MAX_ROTATION = 0.5
"""A step that rotates a scale by more than this, in radians, has left the path."""
_STALE_ROTATION, _STALE_GAIN = 1e-3, 0.02
"""A matrix is stale once a scale has rotated so far, or a step leaves this share of the error."""
_COUPLE_TOLERANCE = 3e-7
_BACKTRACKS = 4
_BUCKLING_MARGIN = 1.02
_BUCKLED_ANGLES = (0.02, -0.02, 0.08, -0.08)
"""How far the buckling mode rotates a scale, in radians, in each guess at a buckled state."""


@dataclass(frozen=True)
class Equilibrium:
    """A converged state. Energies and forces are those of the meshed part of the body.

    Attributes:
        unknowns: The substrate's unknowns x.
        coordinates: Its contact coordinates z.
        load: The value of each load.
        contact_forces: The force at each contact point, shape (n_points, directions). The normal
            force comes first, and then any friction.
        energy: The strain energy, less the work of the dead loads.
        reactions: The generalised force that does work on each load.
        penetration: The most negative gap at the contact points, as a positive length.
        dissipated: The energy lost to friction along the path so far.
        peak_energy: The largest size of `energy` so far.
        peak_forces: The largest normal force so far at each contact point.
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
    """Return the state at rest, in which everything is zero."""
    unknowns, contact = np.zeros(len(problem.substrate.diagonal)), problem.contact
    load = unknowns[problem.substrate.numbering.loads]
    forces = np.zeros((len(contact), contact.law.directions))
    return Equilibrium(
        unknowns, np.zeros(contact.size), load, forces, 0.0, load, 0.0, 0.0, 0.0, forces[:, 0]
    )


def equilibrate(
    problem: Problem, start: Equilibrium, load: Floats, guess: Guess | None = None
) -> Equilibrium:
    """Go from one equilibrium to the one at another load, in a single increment.

    Args:
        problem: The contact problem.
        start: The last equilibrium, from which any slip is measured.
        load: The new value of each load.
        guess: The unknowns and contact forces from which to iterate. By default the problem's
            method makes a guess from `start`.

    Raises:
        NoEquilibrium: No stable equilibrium was found. Its `reason` says why.
    """
    try:
        return _iterate(problem, start, load, guess)
    except (NoEquilibrium, LinAlgError, InvertedElement) as failure:
        problem.substrate.distrust_tangent()
        if isinstance(failure, NoEquilibrium):
            raise
        inverted = isinstance(failure, InvertedElement)
        raise NoEquilibrium(INVERTED_ELEMENT if inverted else NO_CONVERGENCE) from None


def about_to_snap(problem: Problem, state: Equilibrium) -> bool:
    """Whether contact forces hold the scales at a buckling load, or only friction keeps them.

    That is so if slightly larger forces would make the state unstable, with every point free to
    slide. It tells a snap from other reasons for which no further equilibrium is found.
    """
    return _overloaded(problem, state) is not None


def buckled(problem: Problem, start: Equilibrium, load: Floats) -> Equilibrium | None:
    """Look for a stable equilibrium at a load just beyond a state that is `about_to_snap`.

    Newton's method keeps any symmetry that the load has, so it cannot leave an unstable branch by
    itself. Here it starts from the state with some of the buckling mode added.
    """
    if (matrix := _overloaded(problem, start)) is None:
        return None
    with suppress(LinAlgError):
        mode = matrix.buckling_mode()
        size = problem.scales.largest_rotation(matrix.at.response.to_coordinates(mode))
        for angle in _BUCKLED_ANGLES if size else ():
            with suppress(NoEquilibrium):
                guess = start.unknowns + angle / size * mode, start.contact_forces
                return equilibrate(problem, start, load, guess)
    return None


def _overloaded(problem: Problem, state: Equilibrium) -> NewtonMatrix | None:
    """Return a state's matrix under slightly larger contact forces, if that is not definite."""
    substrate, contact = problem.substrate, problem.contact
    forces = _BUCKLING_MARGIN * state.contact_forces
    with suppress(LinAlgError):
        at = iterate_at(contact, substrate.respond(state.unknowns), forces, None)
        if not (matrix := NewtonMatrix(substrate, contact, at)).definite:
            return matrix
    return None


def _iterate(
    problem: Problem, start: Equilibrium, load: Floats, guess: Guess | None
) -> Equilibrium:
    """Take Newton steps until the residual and the error in the contact law are small."""
    substrate, contact, method = problem.substrate, problem.contact, problem.method
    loads, steps = substrate.numbering.loads, method.steps(substrate, contact, start.unknowns)
    has_friction = contact.law.directions > 1
    origin = (start.coordinates, contact.gaps(start.coordinates)) if has_friction else None
    unknowns, forces = guess or steps.first_guess(start.contact_forces, load, origin)
    now = iterate_at(contact, substrate.respond(unknowns), forces, origin)
    error, stale, extra_steps = np.inf, True, method.extra_steps
    for _ in range(_MAX_ITERATIONS):
        matrix = None  # Its factors are large, and the next step may replace them.
        matrix, step, forces = steps.step(now, load, error, stale)
        unknowns = now.response.unknowns.copy()
        unknowns[loads], step[loads] = load, 0.0
        now = _take_step(problem, now, unknowns, step, forces, origin)
        peak = max(start.peak_energy, abs(now.response.energy))
        before, error = error, _error(problem, matrix, now, peak)
        change = now.response.coordinates - matrix.at.response.coordinates
        rotated = problem.scales.largest_rotation(change)
        diverges = error > max(before, method.divergence) or not np.isfinite(error)
        if diverges or not rotated < _MAX_ROTATION:
            break
        stale = rotated > _STALE_ROTATION or error > _STALE_GAIN * before
        if error >= 1:
            continue
        coordinates = now.response.coordinates
        if any(each.passed_through(start.coordinates, coordinates) for each in problem.cylinders):
            break
        lost = contact.law.dissipation(now.motion, start.contact_forces, now.forces)
        state = Equilibrium(
            unknowns=now.response.unknowns,
            coordinates=coordinates,
            load=load,
            contact_forces=now.forces,
            energy=float(now.response.energy),
            reactions=now.residual[loads],
            penetration=float(-now.gaps.gap.min(initial=0.0)) + 0.0,
            dissipated=start.dissipated + lost,
            peak_energy=peak,
            peak_forces=np.maximum(start.peak_forces, now.forces[:, 0]),
        )
        if extra_steps and relative_couple(problem, state, now.response) > _COUPLE_TOLERANCE:
            extra_steps -= 1
            continue
        steps.require_stable(matrix, now)
        return state
    raise NoEquilibrium(NO_CONVERGENCE)


def _take_step(
    problem: Problem,
    now: Iterate,
    unknowns: Floats,
    step: Floats,
    forces: Floats,
    origin: SlipOrigin | None,
) -> Iterate:
    """Move to `unknowns` + `step` and the new `forces`, or part way if an element inverts."""
    for _ in range(_BACKTRACKS):
        try:
            return iterate_at(problem.contact, now.response.after(unknowns + step), forces, origin)
        except InvertedElement:
            step, forces = step / 2, (now.forces + forces) / 2
    raise InvertedElement


def _error(problem: Problem, matrix: NewtonMatrix, now: Iterate, energy: float) -> float:
    """Return the larger of the residual and the contact error, each over its tolerance."""
    gap = problem.contact.law.error(now.motion, now.forces, matrix.own_compliance)
    gap /= problem.substrate.design.scales.thickness
    force = relative_residual(problem, now.residual, energy)
    return max(force / problem.method.force_tolerance, gap / _GAP_TOLERANCE)


def relative_residual(problem: Problem, residual: Floats, energy: float) -> float:
    """Return the largest residual on an unknown that is solved for, as a dimensionless number.

    Each residual r is set against the force that alone would store the given energy U in its own
    diagonal stiffness k, which gives |r|/√(2kU). That puts forces and moments on one scale.
    """
    numbering, diagonal = problem.substrate.numbering, problem.substrate.diagonal
    solved = np.r_[: numbering.free, numbering.size : len(residual)]
    largest = np.abs(residual[solved] / np.sqrt(diagonal[solved])).max(initial=0.0)
    return float(largest / np.sqrt(2 * energy)) if largest else 0.0


def relative_couple(problem: Problem, state: Equilibrium, at: Response) -> float:
    """Return the net moment about z of all reactions and loads, over a typical bending moment.

    Forces between scales are internal, so they must add no couple. The reactions are read from the
    substrate at its supports, with no use of that contact. The typical moment is the uniform one
    that would store the path's peak energy in a plain plate of the same size.

    Args:
        problem: The contact problem.
        state: The equilibrium.
        at: The substrate's response at that equilibrium.
    """
    design, forces = problem.substrate.design, state.contact_forces
    couple = at.couple(problem.contact.gaps(state.coordinates).jacobian.T @ forces.ravel())
    for points, on_plate in problem.cylinder_loads(state.coordinates, forces):
        couple += np.cross(points, on_plate)[:, 2].sum()
    meshed_width = design.substrate.width / problem.substrate.copies
    squared = 2 * state.peak_energy * design.rigidity * meshed_width / design.substrate.length
    return float(abs(couple) / np.sqrt(squared)) if squared else 0.0
