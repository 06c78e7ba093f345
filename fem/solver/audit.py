"""Measures of how well a solved path obeys mechanics, for the checks that are reported with it."""

import numpy as np

from scaleplate.fem.contact.points import differentiated
from scaleplate.fem.solver.equilibrium import relative_couple, relative_residual
from scaleplate.fem.solver.load_path import LoadPath


def worst_residual(path: LoadPath) -> float:
    """Return the largest `relative_residual` of any state, evaluated afresh.

    The solver's constraint Jacobian is not trusted for the normal forces. Their directions are
    found by differentiating the gaps themselves.
    """
    problem, worst = path.problem, 0.0
    contact = problem.contact
    for state in path.states[1:]:
        response = problem.substrate.respond(state.unknowns)
        friction = state.contact_forces * (np.arange(contact.law.directions) > 0)
        force = contact.gaps(response.coordinates).jacobian.T @ friction.ravel()
        for kind, part in zip(contact.kinds, contact.parts, strict=True):
            loaded = np.flatnonzero(state.forces[part])
            gradients = differentiated(kind, response.coordinates, loaded, 1)[0]
            on_columns = np.einsum("vp,pvc->pc", gradients, kind.variables.weights[loaded])
            on_columns *= state.forces[part][loaded, None]
            np.add.at(force, kind.variables.columns[loaded], on_columns)
        residual = response.force - response.to_unknowns(force)
        worst = max(worst, relative_residual(problem, residual, state.peak_energy))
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
