"""An interior-point method for friction, which needs no guess at who sticks and is not upset by
redundant points.

With x = (f_n, f_t/μ) and y = (gap + μ·|slip|, μ·slip), Coulomb's law says that both lie in the cone
v₀ ≥ |(v₁, v₂)|, and that x·y = 0 (De Saxcé). The iterates stay inside the cone while x·y falls.
The steps are Mehrotra's predictor and corrector, in Nesterov and Todd's scaling.
"""

import numpy as np
from scipy.linalg import lapack

from scaleplate.fem.contact.cone import FrictionProblem, tangential_length
from scaleplate.geometry.arrays import Floats

_MAX_STEPS = 35
_LEAST_CENTRING = 0.1
_TO_BOUNDARY = 0.9
_MIRROR = np.array([1.0, -1.0, -1.0])


def interior_point(points: FrictionProblem, guess: Floats, tolerance: float) -> Floats:
    """The solution, or else the best forces met. `guess` must lie in the cone."""
    weights = np.column_stack([np.ones(len(guess)), points.friction, points.friction])
    compliance = np.asfortranarray(weights.reshape(-1, 1) * points.compliance * weights.ravel())
    motion = points.motion(guess)
    best, least = guess, points.trial(guess, motion)[1]
    x: Floats = guess / np.where(weights > 0, weights, 1.0)
    y: Floats = weights * motion
    x[:, 0] += least / points.own_compliance[:, 0]
    y[:, 0] = np.maximum(y[:, 0], 0.0) + tangential_length(y) + least
    for _ in range(_MAX_STEPS):
        motion = points.motion(weights * x)
        if (error := points.trial(weights * x, motion)[1]) < least:
            best, least = weights * x, error
        if least <= tolerance or not (_inner(x, x).min() > 0 and _inner(y, y).min() > 0):
            break
        x, y = _step(compliance, weights * motion, x, y)
    return best


def _step(compliance: Floats, motion: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    count, each, slip = len(x), np.arange(len(x)), tangential_length(y)
    mismatch, to_motion = motion - y, np.tile(np.eye(3), (count, 1, 1))
    mismatch[:, 0] += slip
    to_motion[:, 0, 1:] = -y[:, 1:] / np.where(slip > 0, slip, 1.0)[:, None]
    scaling, inverse = _scaling(x, y)
    matrix, barrier = compliance.copy(order="F"), scaling @ scaling
    matrix.T.reshape(count, 3, count, 3)[each, :, each, :] += (to_motion @ barrier).swapaxes(1, 2)
    factor, pivots, _ = lapack.dgetrf(matrix, overwrite_a=1)

    def towards(aim: Floats) -> tuple[Floats, Floats, float]:
        """Changes with dy + barrier·dx = aim, and how much of them stays in the cone."""
        right = _times(to_motion, aim) - mismatch
        dx = lapack.dgetrs(factor, pivots, right.ravel())[0].reshape(-1, 3)
        dy = aim - _times(barrier, dx)
        return dx, dy, min(_step_to_boundary(x, dx), _step_to_boundary(y, dy))

    dx, dy, longest = towards(-y)
    longest = min(longest, 1.0)
    centre = -longest * _times(_arrow(_times(scaling, dx)), _times(inverse, dy))
    centre[:, 0] += max((1 - longest) ** 3, _LEAST_CENTRING) * (x * y).sum() / count
    centre = np.linalg.solve(_arrow(_times(scaling, x)), centre[:, :, None])[:, :, 0]
    dx, dy, longest = towards(_times(scaling, centre) - y)
    length = min(1.0, _TO_BOUNDARY * longest)
    return x + length * dx, y + length * dy


def _scaling(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The symmetric S at each point for which S·x = S⁻¹·y, and S⁻¹."""
    size_x, size_y = np.sqrt(_inner(x, x))[:, None], np.sqrt(_inner(y, y))[:, None]
    x, y = x / size_x, y / size_y
    v = (y + _MIRROR * x) / np.sqrt(2 + 2 * (x * y).sum(axis=1, keepdims=True))
    v[:, 0] += 1
    unit = v[:, :, None] * v[:, None, :] / v[:, :1, None] - np.diag(_MIRROR)
    size = np.sqrt(size_y / size_x)[:, :, None]
    return size * unit, np.outer(_MIRROR, _MIRROR) * unit / size


def _step_to_boundary(v: Floats, change: Floats) -> float:
    """The least t > 0 at which some v + t·change leaves the cone."""
    a, b, c = _inner(change, change), _inner(v, change), _inner(v, v)
    divisor = np.sqrt(np.maximum(b * b - a * c, 0.0)) - b
    return float(np.min(c[divisor > 0] / divisor[divisor > 0], initial=np.inf))


def _inner(a: Floats, b: Floats) -> Floats:
    """a₀·b₀ − a₁·b₁ − a₂·b₂, which for a = b is zero on the cone."""
    return (a * b) @ _MIRROR


def _arrow(v: Floats) -> Floats:
    """The matrices that take w to the cone's own product (v·w, v₀·w₁ + w₀·v₁, v₀·w₂ + w₀·v₂)."""
    matrices = v[:, :1, None] * np.eye(3)
    matrices[:, 0], matrices[:, :, 0] = v, v
    return matrices


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
