"""A semi-smooth Newton method for friction, which is fast when most points keep their state.

Each iteration sorts the points by their trial forces t = f − r·motion, where f is the force and r
the inverse of the point's own compliance. A point is open if t_n ≤ 0, slips if |t_t| > μ·t_n, and
otherwise sticks. The linear equations of those states then give the next forces. This is Newton's
method on Alart and Curnier's equations, which `cone` states.
"""

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from scaleplate.fem.contact.cone import FrictionProblem, tangential_length
from scaleplate.fem.contact.law import Sensitivity
from scaleplate.geometry.arrays import Bools, Floats

_PLAIN_STEPS = 15
_DAMPED_STEPS = 10
_MOST_POOR_STEPS = 3
"""Plain steps end once this many have failed to halve the least error, as they do in a cycle."""
_CONE_WIDTHS = 10.0
"""A damped step changes a force by about this many times its limit of friction μ·f_n, at most."""
_MOST_REGULARISATION = 1e-3
"""The largest compliance that damping adds to a point, as a share of the point's own."""


def newton(problem: FrictionProblem, guess: Floats, tolerance: float) -> "Iterate":
    """Solve a friction problem by plain Newton steps, and then by damped ones if those fail.

    Plain steps aim well below the tolerance, as exact forces make the next guess a good one.

    Args:
        problem: The points, their compliance and their free motion.
        guess: The forces from which to start, shape (n_points, 3).
        tolerance: The largest acceptable residual, as a length.

    Returns:
        The solution, or else the iterate with the least error. The caller must check its `error`.
    """
    first = best = Iterate(problem, guess)
    for damped, count, goal in ((False, _PLAIN_STEPS, 0.1), (True, _DAMPED_STEPS, 1.0)):
        iterate, least, poor = best, np.inf, 0
        for _ in range(count):
            iterate = Iterate(problem, iterate.next_forces(damped), iterate)
            if iterate.error <= goal * tolerance:
                return iterate
            best = iterate if iterate.error < best.error else best
            poor, least = poor + (iterate.error > least / 2), min(least, iterate.error)
            if poor == _MOST_POOR_STEPS and not damped:
                break
        if best is not first and best.error <= tolerance:
            break
    return best


class Iterate:
    """One set of forces, and which points are open, sticking or slipping under them.

    Args:
        problem: The points, their compliance and their free motion.
        forces: The forces, shape (n_points, 3).
        last: The iterate before this one, if any. It serves to prevent cycles.

    Attributes:
        forces: As given.
        error: The largest residual of Alart and Curnier's equations, as a length.
        closed: Which points are in contact, shape (n_points,).
    """

    def __init__(
        self, problem: FrictionProblem, forces: Floats, last: "Iterate | None" = None
    ) -> None:
        self._problem, self.forces = problem, forces
        trial, self.error = problem.trial(forces, problem.motion(forces))
        self.closed: Bools = trial[:, 0] > 0
        # Closing points while others open sets up cycles. So none closes after a step that left
        # some in tension, or in the first step from a guess that carries load.
        may_open = (forces[:, 0] < 0).any() if last else forces.any()
        if may_open:
            self.closed &= forces[:, 0] > 0
        self._limit = problem.friction * trial[:, 0] * self.closed
        self._trial_friction = length = tangential_length(trial)
        self._direction: Floats = trial[:, 1:] / np.where(length > 0, length, 1.0)[:, None]
        self._slips: Bools = (self._limit > 0) & (length > self._limit)
        if last:  # A point whose slip reverses has stepped over the sticking state, so it sticks.
            self._slips &= ~(last._slips & ((self._direction * last._direction).sum(axis=1) < 0))

    def next_forces(self, damped: bool) -> Floats:
        """Take one Newton step, and return the new forces, shape (n_points, 3).

        Args:
            damped: Whether to regularise the step, as in Levenberg and Marquardt's method.
                Redundant points can need huge forces to remove a tiny error. Damping adds a
                compliance in proportion to the error, which resists the change of each force.
        """
        error, most = damped * self.error, _MOST_REGULARISATION * self._problem.own_compliance
        regularisation = error / np.maximum(
            _CONE_WIDTHS * self._limit[:, None], error / most + 1e-300
        )
        free_motion = self._problem.free_motion - regularisation * self.forces
        return self.linearised(regularisation)(free_motion)

    def linearised(self, regularisation: Floats | float = 0.0) -> Sensitivity:
        """Factorise the linear equations that keep every point in its present state.

        An open point has no force. A sticking point has no gap and no slip. A slipping point has no
        gap, and its force lies on the cone. Across its direction of slip it acts as a spring of
        compliance |slip|/(μ·f_n), because a sideways motion rotates the friction force.

        Args:
            regularisation: A compliance added to the diagonal, a number or shape (n_points, 3).

        Returns:
            The linear function from the free motion to the forces, both of shape (n_points, 3).

        Raises:
            LinAlgError: The equations are singular.
        """
        problem, slips, has_friction = self._problem, self._slips, self._limit > 0
        if not self.closed.any():
            return np.zeros_like
        # For each point, the rows are the directions of its constraints, and of their forces.
        constrained = np.tile(np.eye(3), (len(slips), 1, 1))
        constrained[slips, 2, 1:] = self._direction[slips, ::-1] * [-1.0, 1.0]
        force_axes = constrained.copy()
        force_axes[slips, 0, 1:] = problem.friction[slips, None] * self._direction[slips]
        excess = self._trial_friction[slips] / self._limit[slips] - 1
        sideways = np.zeros((len(slips), 3))
        sideways[slips, 2] = excess * problem.own_compliance[slips, 2]

        kept = np.column_stack([self.closed, has_friction & ~slips, has_friction])
        rows, forces = _block_rows(constrained, kept), _block_rows(force_axes, kept)
        matrix = (forces @ (rows @ problem.compliance).T).T
        matrix[np.diag_indices(len(matrix))] += (sideways + regularisation)[kept]
        factor, pivots, info = lapack.dgetrf(matrix, overwrite_a=1)
        if info:
            raise LinAlgError("The contact forces could not be found.")

        def solve(free_motion: Floats) -> Floats:
            amplitudes = np.zeros(kept.shape)
            amplitudes[kept] = lapack.dgetrs(factor, pivots, -(rows @ free_motion.ravel()))[0]
            return (amplitudes[:, None] @ force_axes)[:, 0]

        return solve


def _block_rows(blocks: Floats, kept: Bools) -> sparse.csr_matrix:
    """Select rows of a block-diagonal matrix.

    Args:
        blocks: The blocks along the diagonal, shape (n_points, 3, 3).
        kept: Which rows of each block to keep, shape (n_points, 3).

    Returns:
        Those rows, shape (n_kept, 3 n_points).
    """
    entries = blocks[kept]
    row, direction = np.nonzero(entries)
    columns = (3 * np.nonzero(kept)[0][row] + direction).astype(np.int32)
    starts = np.searchsorted(row, np.arange(len(entries) + 1)).astype(np.int32)
    return sparse.csr_matrix((entries[row, direction], columns, starts), (len(entries), kept.size))
