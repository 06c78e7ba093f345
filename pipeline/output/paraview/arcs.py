"""Bends a linear solution onto true arcs, for display.

The solved displacement of the bottom face is smoothed into two curves, one along x and one across
z. Each curve's slope is then taken as its angle, and its stretch is kept. The cross curve is swept
along the other, and whatever displacement the two leave unexplained is added in axes that rotate
with them. Uniform bending gives a piece of a torus, and small slopes give the solved field back.

Points in a curve's plane are complex numbers, with the height as the imaginary part.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, make_lsq_spline

from scaleplate.fem.scales.rotations import rotation, z_rotations
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design

_SAMPLES = 16
"""The number of samples in each piece of a spline."""


class Curve:
    """A plane curve, as a function of the undeformed distance s along it.

    Attributes:
        samples: The values of s at which it was fitted.
        displacement: Its linear displacement, u(s) along it and v(s) upwards.
        position: Its drawn position, ∫ (1 + u′) exp(i v′) ds.
    """

    def __init__(self, samples: Floats, displacement: BSpline) -> None:
        self.samples, self.displacement = samples, displacement
        strain, angle = displacement(samples, 1).T
        self.position = CubicSpline(samples, (1 + strain) * np.exp(1j * angle)).antiderivative()
        self.position.c[-1] += complex(*displacement(0.0)) - self.position(0.0)

    def angle(self, s: Floats) -> Floats:
        """Return the slope v′, which is drawn as the curve's angle in rad."""
        return self.displacement(s, 1)[:, 1]


@dataclass(frozen=True)
class Arcs:
    """The bottom face's curves `along` x and `across` z. `bottom` is that face's undeformed y."""

    along: Curve
    across: Curve
    bottom: float

    def positions(self, points: Floats, displacement: Floats) -> Floats:
        """Return where `points` with a solved `displacement` are drawn. All have shape (n, 3)."""
        x, height, z = points[:, 0], points[:, 1] - self.bottom, points[:, 2]
        (u, f), (w, g) = self.along.displacement(x).T, self.across.displacement(z).T
        alpha, beta = self.along.angle(x), self.across.angle(z)
        local = displacement.T - [u - height * alpha, f + g - height, w - height * beta]
        section = self.across.position(z) + np.exp(1j * beta) * (local[2] + 1j * local[1])
        side = self.along.position(x) + np.exp(1j * alpha) * (local[0] + 1j * section.imag)
        return np.column_stack([side.real, side.imag + self.bottom, section.real])

    def rotations(self, points: Floats, vectors: Floats) -> Floats:
        """Return the drawn rotation matrices of solved rotation `vectors` at `points`, both (n, 3).

        What is left of a vector beyond the curves' own angles acts about z first, as in contact.
        """
        alpha, beta = self.along.angle(points[:, 0]), self.across.angle(points[:, 2])
        about_x, about_z = np.outer(-beta, [1, 0, 0]), np.outer(alpha, [0, 0, 1])
        return z_rotations(alpha) @ rotation(about_x) @ rotation(vectors - about_x - about_z)

    def stretch(self) -> float:
        """Return the largest false strain along x. No flat sheet bends both ways without one."""
        curvature = self.along.displacement(self.along.samples, 2)[:, 1]
        sag = self.across.position(self.across.samples).imag
        return float(np.abs(curvature).max() * np.abs(sag).max())


def fit_arcs(design: Design, points: Floats, displacement: Floats) -> Arcs:
    """Fit the two curves to the bottom face.

    Args:
        design: The plate's dimensions.
        points: The face's undeformed nodes, which form a grid in x and z, shape (n, 3).
        displacement: Their solved displacements, shape (n, 3).
    """
    x, column = _grid_lines(points[:, 0])
    z, line = _grid_lines(points[:, 2])
    grid = np.empty((len(x), len(z), 3))
    grid[column, line] = displacement
    along, across = _mean(z, grid[..., :2].swapaxes(0, 1)), _mean(x, grid[..., [2, 1]])

    # The cross curve starts from zero on the centre line, where the other one then lies.
    z_samples, cross = _smooth(z, across, design.stagger)
    along[:, 1] += cross(0.0)[1] - _mean(z, across[:, 1])
    return Arcs(
        Curve(*_smooth(x, along, design.scales.spacing)),
        Curve(z_samples, BSpline(cross.t, cross.c - cross(0.0), cross.k)),
        -design.substrate.thickness / 2,
    )


def _mean(s: Floats, values: Floats) -> Floats:
    """The mean over s, which is the first axis of `values`."""
    return CubicSpline(s, values).integrate(s[0], s[-1]) / np.ptp(s)


def _grid_lines(values: Floats) -> tuple[Floats, Ints]:
    """The distinct values, but for round-off, and which of them each value is."""
    ordered = np.sort(values)
    lines = ordered[np.diff(ordered, prepend=-np.inf) > 1e-12 * np.ptp(values)]
    return lines, np.searchsorted(lines, values, side="right") - 1


def _smooth(s: Floats, values: Floats, pitch: float) -> tuple[Floats, BSpline]:
    """Fit parabolas about one `pitch` long, which leave out the ripple that the scales cause."""
    pieces = max(round(np.ptp(s) / pitch), 1)
    samples = np.linspace(s[0], s[-1], _SAMPLES * pieces + 1)
    knots = np.pad(samples[::_SAMPLES], 2, mode="edge")
    return samples, make_lsq_spline(samples, CubicSpline(s, values)(samples), knots, k=2)
