"""A second look at a solved path, which takes neither the solver's word nor its derivatives."""

import numpy as np

from scaleplate.fem.contact.points import stepped_rows
from scaleplate.fem.solver.equilibrium import couple_share, imbalance
from scaleplate.fem.solver.load_path import LoadPath


def force_imbalance(path: LoadPath) -> float:
    """The largest force out of balance, as a share of the force that stores the same energy.

    The directions of the normal forces are found by differentiating the gaps themselves.
    """
    problem, worst = path.problem, 0.0
    contact = problem.contact
    for state in path.states[1:]:
        response = problem.substrate.respond(state.unknowns)
        friction = state.contact_forces * (np.arange(contact.directions) > 0)
        pushes = contact.gaps(response.coordinates).rows.T @ friction.ravel()
        for kind, part in zip(contact.kinds, contact.parts, strict=True):
            loaded = np.flatnonzero(state.forces[part])
            slopes = stepped_rows(kind, response.coordinates, loaded, 1)[0]
            on_columns = np.einsum("vp,pvc->pc", slopes, kind.variables.weights[loaded])
            on_columns *= state.forces[part][loaded, None]
            np.add.at(pushes, kind.variables.columns[loaded], on_columns)
        balance = response.force - response.to_unknowns(pushes)
        worst = max(worst, imbalance(problem, balance, state.peak_energy))
    return worst


def net_couple(path: LoadPath) -> float:
    """The largest `couple_share` of a path."""
    problem = path.problem
    return max(couple_share(problem, s, problem.substrate.respond(s.unknowns)) for s in path.states)


def work_error(path: LoadPath) -> float:
    """The worst mismatch of work and energy along a path, over the most energy that was stored.

    The mismatch is the work of the loads less the stored and dissipated energy. Errors of opposite
    sign cancel over a cycle, so every increment counts.
    """
    errors = [each.work - each.state.energy - each.state.dissipated for each in path.increments]
    return float(np.abs(errors).max() / (path.states[-1].peak_energy or 1.0))
