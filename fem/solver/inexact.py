"""Inexact Newton steps, and when to renew their preconditioner."""

from contextlib import suppress
from dataclasses import replace

from numpy.linalg import LinAlgError

from scaleplate.fem.solver.failures import LOST_STABILITY, NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.krylov import MOST_STEPS, corrected_step, is_stable
from scaleplate.fem.solver.newton import Iterate, NewtonMatrix
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats

_SLOW_ITERATIONS, _HOPELESS = 12, 20
"""Conjugate-gradient steps that renew the preconditioner: for the next solve, or at once."""
_MOST_INDEFINITE = 4
"""Steps on an indefinite tangent. A poor guess causes one or two."""


class InexactSteps:
    """Newton steps by conjugate gradients, each only as accurate as the error calls for.

    `start` holds the unknowns of the last equilibrium.
    """

    def __init__(self, problem: Problem, start: Floats) -> None:
        self._problem, self._start, self._renew, self._indefinite = problem, start, False, 0

    def step(self, now: Iterate, error: float) -> tuple[NewtonMatrix, Floats, Floats]:
        """The matrix that was used, the change of the unknowns and the new forces."""
        problem, accuracy = self._problem, min(0.03, max(0.3 / error, 1e-3))
        found = None
        with suppress(LinAlgError):  # As from factors that a failed attempt has left behind.
            matrix = NewtonMatrix(problem, now, self._renew)
            found = corrected_step(matrix, now, accuracy, MOST_STEPS if self._renew else _HOPELESS)
        if found and not found.definite:
            self._indefinite += 1
            if self._indefinite > _MOST_INDEFINITE:
                raise NoEquilibrium(LOST_STABILITY)
        if not (found and found.definite):  # The last equilibrium was stable: try with its stress.
            now = replace(now, response=now.response.with_stress_of(self._start))
        if not (found and found.definite) or (found.iterations == _HOPELESS and not self._renew):
            matrix = self._renewed(now)
            found = corrected_step(matrix, now, accuracy)
        self._renew = found.iterations > _SLOW_ITERATIONS
        return matrix, found.step, now.forces + found.forces

    def require_stable(self, matrix: NewtonMatrix, now: Iterate) -> None:
        """Raise `NoEquilibrium` unless a converged state is shown to be stable.

        A test that does not converge is tried once more, with a new preconditioner.
        """
        diagonal = self._problem.substrate.diagonal
        stable = is_stable(matrix, now, diagonal)
        if stable is None:
            stable = is_stable(self._renewed(now), now, diagonal)
        if not stable:
            raise NoEquilibrium(NO_CONVERGENCE if stable is None else LOST_STABILITY)

    def _renewed(self, now: Iterate) -> NewtonMatrix:
        """A state that only its contacts keep stable gets a preconditioner without stress."""
        try:
            return NewtonMatrix(self._problem, now, renew=True)
        except LinAlgError:
            unstressed = now.response.with_stress_of(0 * self._start)
            return NewtonMatrix(self._problem, replace(now, response=unstressed), renew=True)
