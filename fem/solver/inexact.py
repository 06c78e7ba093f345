"""The inexact Newton method, for a substrate whose factorised tangent is only approximate."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from scaleplate.fem.contact.points import Contact
from scaleplate.fem.solver.failures import LOST_STABILITY, NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.krylov import MOST_STEPS, corrected_step, is_stable
from scaleplate.fem.solver.method import Guess, Method
from scaleplate.fem.solver.newton_step import Iterate, NewtonMatrix, SlipOrigin, iterate_at
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats

_SLOW_ITERATIONS, _HOPELESS = 12, 20
"""Conjugate-gradient steps after which the preconditioner is renewed: next time, or at once."""
_MOST_INDEFINITE = 4
"""Steps on an indefinite tangent that mean a loss of stability. A poor guess causes a few."""
_FIRST_SHARE = 0.02
_AIM = 0.3
"""The share of the tolerance to which a step aims to bring the error."""
_ACCURACIES = (1e-3, 0.03)
"""The least and the greatest error that a step may have, as a share of the step itself."""


class InexactSteps:
    """`Steps` by preconditioned conjugate gradients, each only as accurate as the error calls for.

    Args:
        substrate: The substrate.
        contact: The contact points and their law.
        start: The unknowns of the last equilibrium.
    """

    def __init__(self, substrate: Substrate, contact: Contact, start: Floats) -> None:
        self._substrate, self._contact, self._start = substrate, contact, start
        self._renew, self._indefinite = False, 0

    def first_guess(self, forces: Floats, load: Floats, origin: SlipOrigin | None) -> Guess:
        """Extrapolate to `load` from one Newton step at a small share of the load's change.

        Moving the boundary all the way at once would crush the elements beside it.
        """
        substrate, start = self._substrate, self._start
        before = start[substrate.numbering.loads]
        moved = substrate.predict([start], np.ones(1), before + _FIRST_SHARE * (load - before))
        now = iterate_at(self._contact, substrate.respond(moved), forces, origin)
        # A new contact point may overlap a little at the start, and that must not be extrapolated.
        now.motion[:, 0] -= self._contact.gaps(substrate.respond(start).coordinates).gap.clip(max=0)
        first = corrected_step(NewtonMatrix(substrate, self._contact, now), now, 0.01)
        weights = np.array([1 - 1 / _FIRST_SHARE, 1 / _FIRST_SHARE])
        return substrate.predict([start, moved + first.step], weights, load), forces + first.forces

    def step(
        self, now: Iterate, load: Floats, error: float, stale: bool
    ) -> tuple[NewtonMatrix, Floats, Floats]:
        """Find the next step, as `Steps.step` describes. The guess has already applied the load.

        Raises:
            NoEquilibrium: The tangent has been indefinite too often, so the state is not stable.
        """
        if error == np.inf:
            # A guess changes the volume a little, which a large bulk modulus turns into a large
            # and spurious pressure. So the first tangent has that of the last equilibrium.
            now = replace(now, response=now.response.with_stress_of(self._start, mean_only=True))
        accuracy = float(np.clip(_AIM / error, *_ACCURACIES))
        solve = partial(corrected_step, accuracy=accuracy, negligible=self._negligible(now, error))
        matrix, found = None, None
        with suppress(LinAlgError):  # As from factors that a failed attempt has left behind.
            matrix = NewtonMatrix(self._substrate, self._contact, now, self._renew)
            found = solve(matrix, now, limit=MOST_STEPS if self._renew else _HOPELESS)
        if found and not found.definite:
            self._indefinite += 1
            if self._indefinite > _MOST_INDEFINITE:
                raise NoEquilibrium(LOST_STABILITY)
        if not (found and found.definite):  # The last equilibrium was stable: try with its stress.
            now = replace(now, response=now.response.with_stress_of(self._start))
        hopeless = found and found.iterations == _HOPELESS and not self._renew
        if hopeless or not (matrix and found and found.definite):
            del matrix  # Free the old factors first.
            matrix = self._renewed(now)
            found = solve(matrix, now)
        self._renew = found.iterations > _SLOW_ITERATIONS
        return matrix, found.step, now.forces + found.forces

    def require_stable(self, matrix: NewtonMatrix, now: Iterate) -> None:
        """Raise `NoEquilibrium` unless a converged state is shown to be stable.

        A test that does not converge is tried once more, with a new preconditioner.
        """
        stable = is_stable(matrix, now, self._substrate.diagonal)
        if stable is None:
            renewed = self._renewed(now)
            # The new matrix learns which contacts are closed by taking a step.
            renewed.step(now.residual, now.motion, now.forces, np.zeros(renewed.load_count))
            stable = is_stable(renewed, now, self._substrate.diagonal)
        if not stable:
            raise NoEquilibrium(NO_CONVERGENCE if stable is None else LOST_STABILITY)

    def _negligible(self, now: Iterate, error: float) -> Floats | float:
        """Return the residual on each unknown that is well within the method's tolerance.

        A step that follows convergence serves to remove a couple, so it may neglect nothing.
        """
        if error < 1:
            return 0.0
        typical = np.sqrt(2 * abs(now.response.energy) * self._substrate.diagonal)
        typical[self._substrate.numbering.loads] = np.inf
        return _AIM * INEXACT.force_tolerance * typical

    def _renewed(self, now: Iterate) -> NewtonMatrix:
        """Factorise afresh. A state that only its contacts keep stable is taken without stress."""
        try:
            return NewtonMatrix(self._substrate, self._contact, now, renew=True)
        except LinAlgError:
            unstressed = replace(now, response=now.response.with_stress_of(0 * self._start))
            return NewtonMatrix(self._substrate, self._contact, unstressed, renew=True)


INEXACT = Method(
    steps=InexactSteps,
    force_tolerance=1e-7,
    divergence=1e7,
    extra_steps=2,
    most_halvings=6,
    work_tolerance=1e-3,
    long_increments=True,
    follows_buckling=False,
    threaded_from=0,
)
