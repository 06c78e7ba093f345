"""A Newton step for a substrate whose factorised tangent is only approximate.

The step on the approximate tangent finds which contacts are closed. Conjugate gradients then
correct it to the exact tangent, with that same contact problem as their preconditioner, so every
search direction keeps the closed gaps closed.
"""

import numpy as np

from scaleplate.fem.solver.newton import Iterate, NewtonMatrix
from scaleplate.geometry.arrays import Floats

MAX_ITERATIONS = 60
_PASSES = 3


class NegativeCurvature(ArithmeticError):
    """Some motion that the contacts allow would release energy, so the state is not stable."""


def corrected_step(
    matrix: NewtonMatrix, now: Iterate, accuracy: float
) -> tuple[Floats, Floats, int]:
    """The change of the unknowns, the new forces and the most iterations that one solve took.

    The error falls by the share `accuracy`, in the energy norm.
    """
    step, forces, balance, motion = np.zeros(len(now.balance)), now.forces, now.balance, now.motion
    goal, most = None, 0
    for _ in range(_PASSES):
        change, new = matrix.step(balance, motion, forces, np.zeros(2))
        product = _product(matrix, now, change, new - forces)
        if goal is None:
            elastic = product + _pushed(now, new - forces)
            goal = accuracy**2 * float(min(abs(change @ elastic), abs(change @ balance) or np.inf))
        more, further, balance, count = _solve(matrix, now, balance + product, goal)
        step, closed, forces = step + change + more, new[:, 0] > 0, new + further
        moved = now.gaps.rows @ now.response.to_coordinates(step)
        motion, most = now.motion + moved.reshape(forces.shape), max(most, count)
        if (forces[:, 0] >= 0).all() and (motion[~closed, 0] >= 0).all():
            break
    forces[forces[:, 0] < 0] = 0.0
    return step, forces, most


def check_stability(matrix: NewtonMatrix, now: Iterate, diagonal: Floats) -> None:
    """Raise `NegativeCurvature` if a random force meets a motion that releases energy.

    Newton's own steps can miss such a motion, as they keep any symmetry that the load has.
    """
    force = np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(len(diagonal))
    _solve(matrix, now, force, None)


def _solve(
    matrix: NewtonMatrix, now: Iterate, balance: Floats, goal: float | None
) -> tuple[Floats, Floats, Floats, int]:
    """Changes of unknowns and forces that cancel `balance`, what is left of it, and the count.

    Each direction is made conjugate to all earlier ones, which friction's lack of symmetry needs.
    """
    step, forces = np.zeros(len(balance)), np.zeros(now.forces.shape)
    earlier: list[tuple[Floats, Floats, float]] = []
    for _ in range(MAX_ITERATIONS):
        change, pushes = matrix.constrained(-balance)
        # What the contacts can carry is taken off at once, or it would swamp the rest.
        forces, balance = forces + pushes, balance - _pushed(now, pushes)
        size = abs(float(change @ balance))
        goal = 1e-3 * size if goal is None else goal
        if size <= goal:
            break
        product = _product(matrix, now, change, 0 * pushes)
        for old_change, old_product, old_energy in earlier:
            share = old_change @ product / old_energy
            change, product = change - share * old_change, product - share * old_product
        energy = float(change @ product)
        if energy <= 0:
            raise NegativeCurvature
        length = -(change @ balance) / energy
        step, balance = step + length * change, balance + length * product
        earlier.append((change, product, energy))
    return step, forces, balance, len(earlier)


def _product(matrix: NewtonMatrix, now: Iterate, change: Floats, forces: Floats) -> Floats:
    """The exact change of the balance, to first order."""
    response = now.response
    contact = matrix.curvature @ response.to_coordinates(change) + now.gaps.rows.T @ forces.ravel()
    return response.tangent_product(change, now.contact_force) - response.to_unknowns(contact)


def _pushed(now: Iterate, forces: Floats) -> Floats:
    return now.response.to_unknowns(now.gaps.rows.T @ forces.ravel())
