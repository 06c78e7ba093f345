"""A semi-smooth Newton method for friction, which is fast when most points keep their state.

Each iteration sorts the points into open, sticking and slipping ones by Alart and Curnier's
equations, and solves the linear equations of those states.
"""

import numpy as np
import scipy.sparse as sparse
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from scaleplate.fem.contact.cone import FrictionProblem, tangential_length
from scaleplate.fem.contact.law import Sensitivity
from scaleplate.geometry.arrays import Bools, Floats

_PLAIN_STEPS = 15
_DAMPED_STEPS = 6
_STRIDE = 10.0
_MOST_REGULARISATION = 1e-3


def newton(points: FrictionProblem, guess: Floats, tolerance: float) -> "States":
    """The solution, or else the best trial. Damped steps follow where plain ones fail.

    Plain steps aim well below the `tolerance`, as exact forces make the next guess a good one.
    """
    first = best = States(points, guess)
    for damped, count, goal in ((False, _PLAIN_STEPS, 0.1), (True, _DAMPED_STEPS, 1.0)):
        states = best
        for _ in range(count):
            states = States(points, states.next_forces(damped), states)
            if states.error <= goal * tolerance:
                return states
            best = states if states.error < best.error else best
        if best is not first and best.error <= tolerance:
            break
    return best


class States:
    """Which points are open, stick or slip under trial `forces`, and the `error` as a length."""

    def __init__(
        self, points: FrictionProblem, forces: Floats, last: "States | None" = None
    ) -> None:
        self._points, self.forces = points, forces
        trial, self.error = points.trial(forces, points.motion(forces))
        self.closed: Bools = trial[:, 0] > 0
        if (forces[:, 0] < 0).any() if last else forces.any():
            self.closed &= forces[:, 0] > 0  # Closing points while others open sets up cycles.
        self._limit = points.friction * trial[:, 0] * self.closed
        self._pull = tangential_length(trial)
        self._heading: Floats = trial[:, 1:] / np.where(self._pull > 0, self._pull, 1.0)[:, None]
        self._slips: Bools = (self._limit > 0) & (self._pull > self._limit)
        if last:  # A point that turns right round has stepped over sticking.
            self._slips &= ~(last._slips & ((self._heading * last._heading).sum(axis=1) < 0))

    def next_forces(self, damped: bool) -> Floats:
        """Newton's step.

        Redundant points can need huge forces to remove a tiny error. If `damped`, each gives way
        as in Levenberg and Marquardt's method, so that its force moves by a few widths of its cone.
        """
        error, most = damped * self.error, _MOST_REGULARISATION * self._points.own_compliance
        regularisation = error / np.maximum(_STRIDE * self._limit[:, None], error / most + 1e-300)
        return self.linearised(regularisation)(
            self._points.free_motion - regularisation * self.forces
        )

    def linearised(self, regularisation: Floats | float = 0.0) -> Sensitivity:
        """The forces, linear in the free motion, that keep every point in its state.

        A sticking point is held in three directions. A slipping one is held along the normal, by
        a force on the cone. Across its heading it has a spring, of compliance |slip|/(μ·f_n),
        because a sideways motion turns the friction force. `regularisation` is a compliance in
        series.
        """
        points, slips, rough = self._points, self._slips, self._limit > 0
        if not self.closed.any():
            return np.zeros_like
        held = np.tile(np.eye(3), (len(slips), 1, 1))
        held[slips, 2, 1:] = self._heading[slips, ::-1] * [-1.0, 1.0]
        acting = held.copy()
        acting[slips, 0, 1:] = points.friction[slips, None] * self._heading[slips]
        spring = np.zeros((len(slips), 3))
        spring[slips, 2] = (self._pull[slips] / self._limit[slips] - 1) * points.own_compliance[
            slips, 2
        ]

        kept = np.column_stack([self.closed, rough & ~slips, rough])
        rows, forces = _block_rows(held, kept), _block_rows(acting, kept)
        matrix = (forces @ (rows @ points.compliance).T).T
        matrix[np.diag_indices(len(matrix))] += (spring + regularisation)[kept]
        factor, pivots, info = lapack.dgetrf(matrix, overwrite_a=1)
        if info:
            raise LinAlgError("The contact forces could not be found.")

        def solve(free_motion: Floats) -> Floats:
            sizes = np.zeros(kept.shape)
            sizes[kept] = lapack.dgetrs(factor, pivots, -(rows @ free_motion.ravel()))[0]
            return (sizes[:, None] @ acting)[:, 0]

        return solve


def _block_rows(blocks: Floats, kept: Bools) -> sparse.csr_matrix:
    """The `kept` rows of a matrix with 3 by 3 blocks along its diagonal."""
    entries = blocks[kept]
    row, direction = np.nonzero(entries)
    columns = (3 * np.nonzero(kept)[0][row] + direction).astype(np.int32)
    starts = np.searchsorted(row, np.arange(len(entries) + 1)).astype(np.int32)
    return sparse.csr_matrix((entries[row, direction], columns, starts), (len(entries), kept.size))
