"""A second look at a solved path, which takes neither the solver's word nor its derivatives."""

import numpy as np

from scaleplate.fem.contact.points import stepped_rows
from scaleplate.fem.solver.equilibrium import Equilibrium, imbalance
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.interface import Shape
from scaleplate.geometry.arrays import Floats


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


def deepest_penetration(path: LoadPath) -> float:
    """The most that any contact point has passed through, loaded or not, as a length."""
    substrate, contact = path.problem.substrate, path.problem.contact
    gaps = [contact.gaps(substrate.respond(s.unknowns).coordinates).gap for s in path.states]
    return float(-np.min(gaps, initial=0.0)) + 0.0


def net_couple(path: LoadPath) -> float:
    """The largest net moment about z of the reactions and loads, over the bending moment.

    Contact forces are internal, so they must add none. The couple is read from the substrate at
    its supports, with no use of the contact code. The bending moment is the uniform one that
    would store the same energy in half a plain plate, M = √(U·D·W/L).
    """
    design = path.problem.substrate.design
    per_energy = design.rigidity * design.substrate.width / design.substrate.length
    shares = [
        abs(shape_of(path, state).couple) / np.sqrt(per_energy * state.peak_energy)
        for state in path.states
        if state.peak_energy
    ]
    return float(np.max(shares, initial=0.0))


def work_error(path: LoadPath) -> float:
    """Work less stored and dissipated energy at the end, over the most that was stored."""
    last = path.increments[-1]
    state = last.state
    return abs(last.work - state.energy - state.dissipated) / (state.peak_energy or 1.0)


def shape_of(path: LoadPath, state: Equilibrium) -> Shape:
    substrate = path.problem.substrate
    return substrate.shape(state.unknowns, contact_force(path, state))


def contact_force(path: LoadPath, state: Equilibrium) -> Floats:
    """The contact forces' effect on the coordinates z."""
    return path.problem.contact.gaps(state.coordinates).rows.T @ state.contact_forces.ravel()
