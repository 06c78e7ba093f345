"""A Newton step for a substrate whose factorised tangent is only approximate.

The step on the approximate tangent finds which contacts are closed. Conjugate gradients then
correct it to the exact tangent, with that same contact problem as their preconditioner, so every
search direction keeps the closed gaps closed.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.solver.newton import Iterate, NewtonMatrix
from scaleplate.geometry.arrays import Floats

MOST_STEPS = 40
_PASSES = 3
_DIGITS_LEFT = 1e-4


@dataclass(frozen=True)
class Correction:
    """Changes of the unknowns and contact forces, and the `balance` that they would leave.

    The search stops early, and is not `definite`, where it meets a motion that releases energy.
    """

    step: Floats
    forces: Floats
    balance: Floats
    iterations: int
    definite: bool
    converged: bool


def corrected_step(
    matrix: NewtonMatrix, now: Iterate, accuracy: float, limit: int = MOST_STEPS
) -> Correction:
    """Newton's step, to within the share `accuracy` in the energy norm.

    It is repeated where the correction opens or closes a contact.
    """
    step, forces, balance, motion = np.zeros(len(now.balance)), now.forces, now.balance, now.motion
    goal, most = None, 0
    for _ in range(_PASSES):
        change, new = matrix.step(balance, motion, forces, np.zeros(2))
        product = _product(matrix, now, change, new - forces)
        if goal is None:
            elastic = product + _pushed(now, new - forces)
            goal = accuracy**2 * float(min(abs(change @ elastic), abs(change @ balance) or np.inf))
        more = _solve(matrix, now, balance + product, goal, limit)
        step, closed, forces = step + change + more.step, new[:, 0] > 0, new + more.forces
        moved = now.gaps.rows @ now.response.to_coordinates(step)
        motion, balance = now.motion + moved.reshape(forces.shape), more.balance
        most = max(most, more.iterations)
        if (
            most == limit
            or not more.definite
            or ((forces[:, 0] >= 0).all() and (motion[~closed, 0] >= 0).all())
        ):
            break
    forces[forces[:, 0] < 0] = 0.0
    return Correction(step, forces - now.forces, balance, most, more.definite, more.converged)


def is_stable(matrix: NewtonMatrix, now: Iterate, diagonal: Floats) -> bool | None:
    """Whether the response to a random force meets no motion that would release energy.

    Newton's own steps can miss such a motion, as they keep any symmetry that the load has.

    Returns:
        True or False, or None if the search ran out of steps and so has shown neither.
    """
    force = np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(len(diagonal))
    found = _solve(matrix, now, force, None, MOST_STEPS)
    return None if found.definite and not found.converged else found.definite


def _solve(
    matrix: NewtonMatrix, now: Iterate, balance: Floats, goal: float | None, limit: int
) -> Correction:
    """Cancel `balance`, until the energy of the error is below `goal` or `limit` steps are spent.

    Products are taken with the approximate tangent M, as in a·M·b. Without friction this is the
    conjugate-gradient method. Friction is not symmetric, so each direction is made conjugate to
    all earlier ones, and carries the change of the friction forces that goes with it.
    """

    def preconditioned(force: Floats) -> tuple[Floats, Floats, Floats]:
        """A change d of the unknowns, that of the contact forces, and M·d."""
        change, pushes = matrix.constrained(force)
        return change, pushes, force + _pushed(now, pushes)

    step, forces, energy = np.zeros(len(balance)), np.zeros(now.forces.shape), 1.0
    error: tuple[Floats, ...] = preconditioned(-balance)
    earlier: list[tuple[list[Floats], float]] = []
    fresh = float(error[0] @ error[2])
    goal = 1e-3 * fresh if goal is None else goal
    while float(error[0] @ error[2]) > goal and len(earlier) < limit:
        # The direction and its forces, then their effect on the error.
        parts = [*error[:2], *preconditioned(_product(matrix, now, *error[:2]))]
        for old, old_energy in earlier:
            share = old[0] @ parts[4] / old_energy
            parts = [new - share * each for new, each in zip(parts, old, strict=True)]
        if (energy := float(parts[0] @ parts[4])) <= 0:
            break
        length = parts[0] @ error[2] / energy
        step, forces = step + length * parts[0], forces + length * parts[1]
        error = tuple(each - length * part for each, part in zip(error, parts[2:], strict=True))
        earlier.append((parts, energy))
        if float(error[0] @ error[2]) < _DIGITS_LEFT * fresh:
            # Single precision leaves the updated error few digits by now, so find it afresh.
            forces, error = forces + error[1], preconditioned(error[2])
            fresh = float(error[0] @ error[2])
    converged = float(error[0] @ error[2]) <= goal
    return Correction(step, forces + error[1], -error[2], len(earlier), energy > 0, converged)


def _product(matrix: NewtonMatrix, now: Iterate, change: Floats, forces: Floats) -> Floats:
    """The exact change of the balance, to first order."""
    response = now.response
    contact = matrix.curvature @ response.to_coordinates(change) + now.gaps.rows.T @ forces.ravel()
    return response.tangent_product(change, now.contact_force) - response.to_unknowns(contact)


def _pushed(now: Iterate, forces: Floats) -> Floats:
    return now.response.to_unknowns(now.gaps.rows.T @ forces.ravel())
