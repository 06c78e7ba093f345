"""How Newton's method is carried out: the interface, and the direct method.

The loop in `equilibrium` and the increments in `load_path` are the same for every substrate. What
differs is how a step is found, and how much effort is worth spending. A `Method` holds both.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scaleplate.fem.contact.points import Contact
from scaleplate.fem.solver.failures import LOST_STABILITY, NO_CONVERGENCE, NoEquilibrium
from scaleplate.fem.solver.krylov import is_stable
from scaleplate.fem.solver.newton_step import Iterate, NewtonMatrix, SlipOrigin
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats

Guess = tuple[Floats, Floats]
"""The unknowns and the contact forces from which Newton's method starts."""


class Steps(Protocol):
    """The Newton steps that lead from one equilibrium to the next."""

    def first_guess(self, forces: Floats, load: Floats, origin: SlipOrigin | None) -> Guess:
        """Guess the state at `load` from the last equilibrium alone, which had these `forces`."""

    def step(
        self, now: Iterate, load: Floats, error: float, stale: bool
    ) -> tuple[NewtonMatrix, Floats, Floats]:
        """Find the next step.

        Args:
            now: The present iterate.
            load: The load at which equilibrium is sought.
            error: The present error over its tolerance, which is infinite before the first step.
            stale: Whether the last step's matrix has become too poor to use again.

        Returns:
            The matrix that was used, the change of the unknowns, and the new contact forces.
        """

    def require_stable(self, matrix: NewtonMatrix, now: Iterate) -> None:
        """Raise `NoEquilibrium` if a converged state cannot be accepted as stable."""


@dataclass(frozen=True)
class Method:
    """A way of finding Newton steps, with the tolerances that suit its cost.

    Attributes:
        steps: Makes the `Steps` of one increment from the substrate, the contact points and the
            unknowns of the last equilibrium.
        force_tolerance: The residual that is accepted, as a share of the force that alone would
            store the most energy that the path has held.
        divergence: An error, over its tolerance, that counts as divergence if it is still growing.
        extra_steps: How many steps may follow convergence, while a net couple remains. Many small
            nodal residuals can add up to a couple on a long arm.
        most_halvings: How many times an increment that fails may be halved.
        work_tolerance: An increment is also halved if the work of the loads misses the change of
            energy by this share of the peak energy.
        long_increments: Whether increments are so costly that they should stay long. The work is
            then integrated by a parabola, and judged against the energy of states further on too.
        follows_buckling: Whether to look for a buckled state where the scales lose stability. That
            needs the exact condensed tangent.
        threaded_from: The number of retained unknowns from which threads speed up the solution.
    """

    steps: Callable[[Substrate, Contact, Floats], Steps]
    force_tolerance: float
    divergence: float
    extra_steps: int
    most_halvings: int
    work_tolerance: float
    long_increments: bool
    follows_buckling: bool
    threaded_from: int


def can_buckle(substrate: Substrate) -> bool:
    """Whether contact forces alone can buckle the scales, or make them snap.

    They can if the scales bend, or if twist can leave rigid ones standing on one corner.
    """
    return substrate.faces.bend or not substrate.layout.is_half


class DirectSteps:
    """The `Steps` of a substrate whose condensed tangent is exact.

    Args:
        substrate: The substrate.
        contact: The contact points and their law.
        start: The unknowns of the last equilibrium.
    """

    def __init__(self, substrate: Substrate, contact: Contact, start: Floats) -> None:
        self._substrate, self._contact, self._start = substrate, contact, start
        self._matrix: NewtonMatrix | None = None

    def first_guess(self, forces: Floats, load: Floats, origin: SlipOrigin | None) -> Guess:
        """Return the last equilibrium itself. The first step then applies the change of load."""
        return self._start, forces

    def step(
        self, now: Iterate, load: Floats, error: float, stale: bool
    ) -> tuple[NewtonMatrix, Floats, Floats]:
        """Solve the linearised equations directly, with the last matrix unless it is `stale`."""
        if self._matrix is None or stale:
            self._matrix = NewtonMatrix(self._substrate, self._contact, now)
        load_change = load - now.response.unknowns[self._substrate.numbering.loads]
        return self._matrix, *self._matrix.step(now.residual, now.motion, now.forces, load_change)

    def require_stable(self, matrix: NewtonMatrix, now: Iterate) -> None:
        """Raise `NoEquilibrium` if the contact forces have buckled a scale."""
        if matrix.definite or not can_buckle(self._substrate):
            return
        if not (stable := is_stable(matrix, now, self._substrate.diagonal)):
            raise NoEquilibrium(NO_CONVERGENCE if stable is None else LOST_STABILITY)


DIRECT = Method(
    steps=DirectSteps,
    force_tolerance=1e-9,
    divergence=np.inf,
    extra_steps=0,
    most_halvings=12,
    work_tolerance=2e-4,
    long_increments=False,
    follows_buckling=True,
    threaded_from=1200,
)
