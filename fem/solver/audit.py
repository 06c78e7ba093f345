"""A second look at a solved path, which takes neither the solver's word nor its derivatives."""

import numpy as np

from scaleplate.fem.contact.gap import stepped_touch
from scaleplate.fem.solver.load_path import LoadPath


def force_imbalance(path: LoadPath) -> float:
    """The largest force out of balance, as a share of the force that stores the same energy.

    The directions of the contact forces are found by differentiating the gaps themselves.
    """
    contact, model, worst = path.contact, path.contact.model, 0.0
    scale = np.diag(model.stiffness)[: model.free] ** -0.5
    for state in path.states[1:]:
        loaded = np.flatnonzero(state.forces)
        variables = contact.variables(state.q)[:, loaded]
        pushes = np.zeros((len(contact), 9))
        slopes = stepped_touch(model.design, contact.corners.select(loaded), variables).gap
        pushes[loaded] = (slopes * state.forces[loaded]).T
        from_contact = contact.frames.T @ pushes.ravel() + state.surface_forces @ model.approach
        balance = (model.stiffness @ state.q - from_contact)[: model.free]
        worst = max(worst, np.abs(scale * balance).max() / np.sqrt(2 * abs(state.energy)))
    return float(worst)


def deepest_penetration(path: LoadPath) -> float:
    """The most that any contact node has passed through, loaded or not, as a length."""
    contact, model = path.contact, path.contact.model
    q = np.array([state.q for state in path.states])
    pressing = np.array([state.surface_forces for state in path.states])
    surface = model.clearance + q @ model.approach.T + pressing @ model.compliance
    gaps = np.concatenate([surface.ravel(), *(contact.touch(row).gap for row in q)])
    return float(-gaps.min(initial=0.0)) + 0.0
