"""Rolls a linear bending field onto true arcs, for display.

The bottom face's solved displacement is smoothed into one curve along x and one across z. Each
curve's slope is then taken as its angle, and its stretch is kept. The cross curve is swept along
the other, and what the two leave unexplained is added in the axes that turn with them. Uniform
bending gives a torus, and small slopes give the solved field back.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, PPoly, make_lsq_spline
from scipy.spatial.transform import Rotation

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design

_SAMPLES = 16
"""For each piece of a curve."""


@dataclass(frozen=True)
class Curve:
    """`linear` gives the displacement along and up. `rolled` is ∫ (1 + along′)·exp(i·up′)."""

    stations: Floats
    linear: BSpline
    rolled: PPoly

    def angle(self, s: Floats) -> Floats:
        return self.linear(s, 1)[:, 1]


@dataclass(frozen=True)
class Rolling:
    """`bottom` is the y of the bottom face."""

    along: Curve
    across: Curve
    bottom: float

    def positions(self, points: Floats, displacement: Floats) -> Floats:
        """Where points with a solved displacement are shown."""
        x, height, z = points[:, 0], points[:, 1] - self.bottom, points[:, 2]
        (u, f), (w, g) = self.along.linear(x).T, self.across.linear(z).T
        alpha, beta = self.along.angle(x), self.across.angle(z)
        rest = displacement.T - [u - height * alpha, f + g - height, w - height * beta]
        section = self.across.rolled(z) + np.exp(1j * beta) * (rest[2] + 1j * rest[1])
        side = self.along.rolled(x) + np.exp(1j * alpha) * (rest[0] + 1j * section.imag)
        return np.column_stack([side.real, side.imag + self.bottom, section.real])

    def rotations(self, points: Floats, rotation: Floats) -> Floats:
        """Matrices for solved rotation vectors. As in contact, the surplus acts about z first."""
        alpha, beta = self.along.angle(points[:, 0]), self.across.angle(points[:, 2])
        surplus = rotation - np.column_stack([-beta, 0 * beta, alpha])
        return turned("ZX", np.column_stack([alpha, -beta])) @ turned("XYZ", surplus)

    def stretch(self) -> float:
        """The largest false strain along x. No flat sheet bends both ways without one."""
        curvature = self.along.linear(self.along.stations, 2)[:, 1]
        sag = self.across.rolled(self.across.stations).imag
        return float(np.abs(curvature).max() * np.abs(sag).max())


def turned(axes: str, angles: Floats) -> Floats:
    """The product of rotations about `axes`, as a matrix for each row of `angles`."""
    return Rotation.from_euler(axes, angles).as_matrix() if len(angles) else np.zeros((0, 3, 3))


def fit_rolling(design: Design, points: Floats, displacement: Floats) -> Rolling:
    """Fit the two curves to the bottom face, whose `points` form a grid in x and z."""
    x, column = _grid_lines(points[:, 0])
    z, line = _grid_lines(points[:, 2])
    grid = np.empty((len(x), len(z), 3))
    grid[column, line] = displacement
    along = CubicSpline(z, grid, axis=1).integrate(z[0], z[-1])[:, :2] / np.ptp(z)
    across = CubicSpline(x, grid).integrate(x[0], x[-1])[:, [2, 1]] / np.ptp(x)

    # The cross curve starts from zero on the centre line, where the other one then lies.
    z_stations, cross = _smooth(z, across, design.stagger)
    mean = CubicSpline(z, across[:, 1]).integrate(z[0], z[-1]) / np.ptp(z)
    centre = cross(0.0)
    along[:, 1] += centre[1] - mean
    return Rolling(
        _roll(*_smooth(x, along, design.scales.spacing)),
        _roll(z_stations, BSpline(cross.t, cross.c - centre, cross.k)),
        -design.substrate.thickness / 2,
    )


def _grid_lines(values: Floats) -> tuple[Floats, Ints]:
    """The distinct values, but for round-off, and which of them each value is."""
    ordered = np.sort(values)
    lines = ordered[np.diff(ordered, prepend=-np.inf) > 1e-12 * np.ptp(values)]
    return lines, np.searchsorted(lines, values, side="right") - 1


def _smooth(s: Floats, values: Floats, pitch: float) -> tuple[Floats, BSpline]:
    """Parabolas about one `pitch` long, which leave out the ripple that the scales cause."""
    pieces = max(round(np.ptp(s) / pitch), 1)
    stations = np.linspace(s[0], s[-1], _SAMPLES * pieces + 1)
    knots = np.pad(stations[::_SAMPLES], 2, mode="edge")
    return stations, make_lsq_spline(stations, CubicSpline(s, values)(stations), knots, k=2)


def _roll(stations: Floats, linear: BSpline) -> Curve:
    strain, angle = linear(stations, 1).T
    rolled = CubicSpline(stations, (1 + strain) * np.exp(1j * angle)).antiderivative()
    rolled.c[-1] += complex(*linear(0.0)) - rolled(0.0)
    return Curve(stations, linear, rolled)
