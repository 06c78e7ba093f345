"""An interior-point method for friction. It needs no guess at which points stick, and tolerates
redundant points.

For each point, take x = (f_n, f_t/μ) from its force and y = (gap + μ·|slip|, μ·slip) from its
motion. In De Saxcé's form, Coulomb's law says that both lie in the second-order cone
v₀ ≥ |(v₁, v₂)|, and that x·y = 0. The iterates stay strictly inside the cone while x·y falls to
zero. The steps are Mehrotra's predictor and corrector, in Nesterov and Todd's scaling.

Arrays of vectors such as x and y have the shape (n_points, 3).
"""

import numpy as np
from scipy.linalg import lapack

from scaleplate.fem.contact.cone import FrictionProblem, tangential_length
from scaleplate.geometry.arrays import Floats

_MAX_STEPS = 35
_LEAST_CENTRING = 0.1
"""A step aims at no less than this share of the present mean of x·y."""
_TO_BOUNDARY = 0.9
"""A step goes at most this share of the way to the cone's boundary."""
_SIGNS = np.array([1.0, -1.0, -1.0])


def interior_point(problem: FrictionProblem, guess: Floats, tolerance: float) -> Floats:
    """Solve a friction problem by following the central path from near a guess.

    Args:
        problem: The points, their compliance and their free motion.
        guess: Forces within the friction cone, shape (n_points, 3).
        tolerance: The largest acceptable residual of Alart and Curnier's equations, as a length.

    Returns:
        The forces, shape (n_points, 3). If the tolerance was not reached, they are those with the
        least residual, so the caller must check them.
    """
    weights = np.column_stack([np.ones(len(guess)), problem.friction, problem.friction])
    compliance = np.asfortranarray(weights.reshape(-1, 1) * problem.compliance * weights.ravel())
    motion = problem.motion(guess)
    best, least_error = guess, problem.trial(guess, motion)[1]
    x: Floats = guess / np.where(weights > 0, weights, 1.0)
    y: Floats = weights * motion
    # Start strictly inside the cone, by a distance in proportion to the error.
    x[:, 0] += least_error / problem.own_compliance[:, 0]
    y[:, 0] = np.maximum(y[:, 0], 0.0) + tangential_length(y) + least_error
    for _ in range(_MAX_STEPS):
        motion = problem.motion(weights * x)
        if (error := problem.trial(weights * x, motion)[1]) < least_error:
            best, least_error = weights * x, error
        inside = _inner(x, x).min() > 0 and _inner(y, y).min() > 0
        if least_error <= tolerance or not inside:
            break
        x, y = _step(compliance, weights * motion, x, y)
    return best


def _step(compliance: Floats, motion: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Take one predictor and corrector step.

    Args:
        compliance: The derivative of `motion` with respect to x, shape (3 n_points, 3 n_points).
        motion: The (gap, μ·slip) that the forces x cause.
        x: The scaled forces, strictly inside the cone.
        y: The scaled motions, strictly inside the cone. They agree with `motion` at convergence.

    Returns:
        The next x and y.
    """
    count, each, slip = len(x), np.arange(len(x)), tangential_length(y)
    # The motion that y stands for is (y₀ − |(y₁, y₂)|, y₁, y₂), and `to_motion` is its derivative.
    residual, to_motion = motion - y, np.tile(np.eye(3), (count, 1, 1))
    residual[:, 0] += slip
    to_motion[:, 0, 1:] = -y[:, 1:] / np.where(slip > 0, slip, 1.0)[:, None]
    scaling, inverse = _scaling(x, y)
    matrix, barrier = compliance.copy(order="F"), scaling @ scaling
    # Add each point's 3 by 3 block to the diagonal, through a view of the transpose.
    matrix.T.reshape(count, 3, count, 3)[each, :, each, :] += (to_motion @ barrier).swapaxes(1, 2)
    factor, pivots, _ = lapack.dgetrf(matrix, overwrite_a=1)

    def direction(target: Floats) -> tuple[Floats, Floats, float]:
        """Return dx and dy with dy + barrier·dx = target, and the step to the boundary."""
        right = _times(to_motion, target) - residual
        dx = lapack.dgetrs(factor, pivots, right.ravel())[0].reshape(-1, 3)
        dy = target - _times(barrier, dx)
        return dx, dy, min(_step_to_boundary(x, dx), _step_to_boundary(y, dy))

    # The predictor aims at x·y = 0. The shorter its step, the more the corrector centres.
    dx, dy, longest = direction(-y)
    longest = min(longest, 1.0)
    centre = -longest * _times(_arrow(_times(scaling, dx)), _times(inverse, dy))
    centre[:, 0] += max((1 - longest) ** 3, _LEAST_CENTRING) * (x * y).sum() / count
    centre = np.linalg.solve(_arrow(_times(scaling, x)), centre[:, :, None])[:, :, 0]
    dx, dy, longest = direction(_times(scaling, centre) - y)
    length = min(1.0, _TO_BOUNDARY * longest)
    return x + length * dx, y + length * dy


def _scaling(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Find Nesterov and Todd's scaling: at each point, the symmetric S with S·x = S⁻¹·y.

    Returns:
        S and S⁻¹, each of shape (n_points, 3, 3).
    """
    size_x, size_y = np.sqrt(_inner(x, x))[:, None], np.sqrt(_inner(y, y))[:, None]
    x, y = x / size_x, y / size_y
    v = (y + _SIGNS * x) / np.sqrt(2 + 2 * (x * y).sum(axis=1, keepdims=True))
    v[:, 0] += 1
    unit = v[:, :, None] * v[:, None, :] / v[:, :1, None] - np.diag(_SIGNS)
    size = np.sqrt(size_y / size_x)[:, :, None]
    return size * unit, np.outer(_SIGNS, _SIGNS) * unit / size


def _step_to_boundary(v: Floats, change: Floats) -> float:
    """Return the least t > 0 at which some point's v + t·change leaves the cone, or infinity."""
    a, b, c = _inner(change, change), _inner(v, change), _inner(v, v)
    divisor = np.sqrt(np.maximum(b * b - a * c, 0.0)) - b
    return float(np.min(c[divisor > 0] / divisor[divisor > 0], initial=np.inf))


def _inner(a: Floats, b: Floats) -> Floats:
    """Return a₀·b₀ − a₁·b₁ − a₂·b₂ at each point. For a = b it is zero on the cone's boundary."""
    return (a * b) @ _SIGNS


def _arrow(v: Floats) -> Floats:
    """Build the arrow matrix of each v, shape (n_points, 3, 3).

    It takes w to the Jordan product v∘w = (v·w, v₀·w₁ + w₀·v₁, v₀·w₂ + w₀·v₂), in terms of which
    the central path is x∘y = (constant, 0, 0).
    """
    matrices = v[:, :1, None] * np.eye(3)
    matrices[:, 0], matrices[:, :, 0] = v, v
    return matrices


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each point's vector by its own matrix, of shape (n_points, 3, 3)."""
    return (matrices @ vectors[:, :, None])[:, :, 0]
