"""Conjugate gradients that correct a Newton step from an approximate tangent to the exact one.

The step on the approximate tangent finds which contacts are closed. That same contact problem then
serves as the preconditioner, so every search direction keeps the closed gaps closed.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.solver.newton_step import Iterate, NewtonMatrix
from scaleplate.geometry.arrays import Floats

MOST_STEPS = 40
_PASSES = 3
_DIGITS_LEFT = 1e-4


@dataclass(frozen=True)
class Correction:
    """The result of a conjugate-gradient solve.

    Attributes:
        step: The change of the unknowns.
        forces: The change of the contact forces, shape (n_points, directions).
        residual: The residual that those changes would leave, to first order.
        iterations: The number of conjugate-gradient steps.
        definite: False if the solve stopped at a direction of negative stiffness.
        converged: Whether it reached the accuracy that was asked for.
    """

    step: Floats
    forces: Floats
    residual: Floats
    iterations: int
    definite: bool
    converged: bool


def corrected_step(
    matrix: NewtonMatrix,
    now: Iterate,
    accuracy: float,
    limit: int = MOST_STEPS,
    negligible: Floats | float = 0.0,
) -> Correction:
    """Find Newton's step on the exact tangent, at constant load.

    The solve is repeated, up to three times in all, if its correction opens or closes a contact.

    Args:
        matrix: The approximate tangent, factorised.
        now: The iterate from which to step.
        accuracy: The error allowed in the step, as a share of the step in the energy norm.
        limit: The most conjugate-gradient steps in each solve.
        negligible: For each unknown, a residual that need not be reduced, whatever the `accuracy`.
    """
    step, forces, residual, motion = (
        np.zeros(len(now.residual)),
        now.forces,
        now.residual,
        now.motion,
    )
    goal, most = None, 0
    for _ in range(_PASSES):
        change, new = matrix.step(residual, motion, forces, np.zeros(matrix.load_count))
        product = _residual_change(matrix, now, change, new - forces)
        if goal is None:
            elastic = product + _on_unknowns(now, new - forces)
            goal = accuracy**2 * float(min(abs(change @ elastic), abs(change @ residual) or np.inf))
        more = _conjugate_gradients(matrix, now, residual + product, goal, limit, negligible)
        step, closed, forces = step + change + more.step, new[:, 0] > 0, new + more.forces
        moved = now.gaps.jacobian @ now.response.to_coordinates(step)
        motion, residual = now.motion + moved.reshape(forces.shape), more.residual
        most = max(most, more.iterations)
        settled = (forces[:, 0] >= 0).all() and (motion[~closed, 0] >= 0).all()
        if settled or more.iterations in (0, limit) or not more.definite:
            break
    forces[forces[:, 0] < 0] = 0.0
    return Correction(step, forces - now.forces, residual, most, more.definite, more.converged)


def is_stable(matrix: NewtonMatrix, now: Iterate, diagonal: Floats) -> bool | None:
    """Test an equilibrium for a direction of negative stiffness, by solving for a random force.

    Newton's own steps can miss such a direction, because they keep any symmetry that the load has.

    Args:
        matrix: The approximate tangent, after a step that has found the closed contacts.
        now: The equilibrium.
        diagonal: A stiffness for each unknown, which scales the random force.

    Returns:
        True or False, or None if the solve ran out of steps and so has shown neither.
    """
    force = np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(len(diagonal))
    found = _conjugate_gradients(matrix, now, force, None, MOST_STEPS)
    return None if found.definite and not found.converged else found.definite


def _conjugate_gradients(
    matrix: NewtonMatrix,
    now: Iterate,
    residual: Floats,
    goal: float | None,
    limit: int,
    negligible: Floats | float = 0.0,
) -> Correction:
    """Cancel a residual, while no contact changes state.

    Inner products are taken with the approximate tangent M, as in aᵀ·M·b. Without friction this is
    the preconditioned conjugate-gradient method. Friction is not symmetric, so each direction is
    made conjugate to all the earlier ones, and carries the change of friction force that it causes.

    Args:
        matrix: M, factorised.
        now: The iterate at which the exact tangent is taken.
        residual: The force on the unknowns that is to be cancelled.
        goal: The energy of the error at which to stop. None stands for a thousandth of the first.
        limit: The most steps.
        negligible: It also stops once the residual on every unknown is below this.
    """

    def preconditioned(force: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the change d of the unknowns under a force, that of the contacts, and M·d."""
        change, contact_forces = matrix.constrained(force)
        return change, contact_forces, force + _on_unknowns(now, contact_forces)

    step, forces, energy = np.zeros(len(residual)), np.zeros(now.forces.shape), 1.0
    error: tuple[Floats, ...] = preconditioned(-residual)
    earlier: list[tuple[list[Floats], float]] = []
    fresh = float(error[0] @ error[2])
    goal = 1e-3 * fresh if goal is None else goal

    def converged() -> bool:
        return float(error[0] @ error[2]) <= goal or bool((np.abs(error[2]) < negligible).all())

    while not converged() and len(earlier) < limit:
        # The direction and its contact forces, then their effect on the three parts of the error.
        parts = [*error[:2], *preconditioned(_residual_change(matrix, now, *error[:2]))]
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
    return Correction(step, forces + error[1], -error[2], len(earlier), energy > 0, converged())


def _residual_change(matrix: NewtonMatrix, now: Iterate, change: Floats, forces: Floats) -> Floats:
    """Return the residual's linearised change, for changes of unknowns and contact forces."""
    response = now.response
    geometric = matrix.force_derivative @ response.to_coordinates(change)
    contact = geometric + now.gaps.jacobian.T @ forces.ravel()
    return response.tangent_product(change, now.contact_force) - response.to_unknowns(contact)


def _on_unknowns(now: Iterate, forces: Floats) -> Floats:
    """Convert forces at the contact points to the equivalent force on the unknowns."""
    return now.response.to_unknowns(now.gaps.jacobian.T @ forces.ravel())
