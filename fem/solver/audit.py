"""Measures of how well a solved path obeys mechanics, for the checks that are reported with it."""

import numpy as np

from scaleplate.fem.linalg.complex_step import COMPLEX_STEP
from scaleplate.fem.solver.equilibrium import relative_couple, relative_residual
from scaleplate.fem.solver.load_path import LoadPath


def worst_residual(path: LoadPath) -> float:
    """Return the largest `relative_residual` of any state, evaluated afresh.

    The solver's constraint Jacobian is not trusted for the normal forces. In each state they make
    a random virtual displacement, in which their work must be that on the gaps themselves. Any
    difference counts as a residual. Every unknown moves by about 1/√k, for its stiffness k, which
    puts that difference on the same scale.
    """
    problem, worst, generator = path.problem, 0.0, np.random.default_rng(0)
    contact, substrate = problem.contact, problem.substrate
    for state in path.states[1:]:
        response = substrate.respond(state.unknowns)
        jacobian = contact.gaps(response.coordinates).jacobian
        residual = response.force - response.to_unknowns(jacobian.T @ state.contact_forces.ravel())
        worst = max(worst, relative_residual(problem, residual, state.peak_energy))
        if not state.forces.any():
            continue
        stiffness = substrate.diagonal.copy()
        stiffness[substrate.numbering.loads] = np.inf  # The loads do not move.
        virtual = generator.standard_normal(len(residual)) / np.sqrt(stiffness)
        change = response.to_coordinates(virtual)
        work = state.forces @ (jacobian @ change)[:: contact.law.directions]
        stepped = response.coordinates + 1j * COMPLEX_STEP * change
        for kind, part in zip(contact.kinds, contact.parts, strict=True):
            if len(loaded := np.flatnonzero(state.forces[part])):
                opening = kind.gaps_at(stepped, loaded).imag / COMPLEX_STEP
                work -= state.forces[part][loaded] @ opening
        worst = max(worst, abs(float(work)) / np.sqrt(2 * state.peak_energy))
    return worst


def worst_couple(path: LoadPath) -> float:
    """Return the largest net couple on the plate in any state, over a typical bending moment."""
    problem, respond = path.problem, path.problem.substrate.respond
    return max(relative_couple(problem, state, respond(state.unknowns)) for state in path.states)


def work_error(path: LoadPath) -> float:
    """Return the worst mismatch of work and energy along a path, over its peak energy.

    The mismatch is the work of the loads less the stored and dissipated energy. Errors of opposite
    sign cancel over a cycle, so every increment counts.
    """
    errors = [each.work - each.state.energy - each.state.dissipated for each in path.increments]
    return float(np.abs(errors).max() / (path.states[-1].peak_energy or 1.0))
