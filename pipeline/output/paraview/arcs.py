"""Bends and twists a linear solution onto true arcs and helices, for display.

The solved displacement of the bottom face is smoothed into two curves, one along x and one across
z. Each curve's slope is then taken as its angle, and its stretch is kept. The cross curve is swept
along the other like the section of a rod, and rotates about it where the plate twists. Whatever
displacement the two leave unexplained is added in axes that rotate with them.

Uniform bending gives a piece of a torus, uniform twist a helicoid, and the two together a helical
ribbon. Small slopes give the solved field back.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, make_lsq_spline
from scipy.spatial.transform import Rotation

from scaleplate.fem.scales.rotations import rotation
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design

_SAMPLES = 16
"""The number of samples in each piece of a spline."""


class CrossCurve:
    """The curve across the plate, as a function of z. Its points are complex numbers, z + iy.

    Attributes:
        samples: The values of z at which it was fitted.
        displacement: Its linear displacement, w(z) along it and v(z) upwards.
        position: Its drawn position, ∫ (1 + w′) exp(i v′) dz.
    """

    def __init__(self, samples: Floats, displacement: BSpline) -> None:
        self.samples, self.displacement = samples, displacement
        strain, angle = displacement(samples, 1).T
        self.position = CubicSpline(samples, (1 + strain) * np.exp(1j * angle)).antiderivative()
        self.position.c[-1] += complex(*displacement(0.0)) - self.position(0.0)

    def angle(self, z: Floats) -> Floats:
        """Return the slope v′, which is drawn as the curve's angle in rad."""
        return self.displacement(z, 1)[:, 1]


class CentreLine:
    """The curve along the plate, with the axes of the section that it carries, as functions of x.

    Attributes:
        samples: The values of x at which it was fitted.
        displacement: Its linear displacement (u, v, w), and then the section's rotation φ about x.
        position: Its drawn position, ∫ R·(1 + u′, 0, w′) dx for the rotation R of the `axes`.
    """

    def __init__(self, samples: Floats, displacement: BSpline) -> None:
        self.samples, self.displacement = samples, displacement
        tangent = displacement(samples, 1)[:, :3] * [1, 0, 1] + [1, 0, 0]
        self.position = CubicSpline(samples, self.rotated(samples, tangent)).antiderivative()
        self.position.c[-1] += displacement(0.0)[:3] - self.position(0.0)

    def spin(self, x: Floats) -> Floats:
        """Return the section's small rotation vector (φ, 0, v′), shape (n, 3)."""
        return np.column_stack([self.displacement(x)[:, 3], 0 * x, self.displacement(x, 1)[:, 1]])

    def axes(self, x: Floats) -> Floats:
        """Take `spin` as a finite rotation, and return its matrices, shape (n, 3, 3).

        That is exact for a rod of even curvature and twist.
        """
        if not len(x):  # A plain plate has no roots, and older SciPy refuses an empty array.
            return np.zeros((0, 3, 3))
        return Rotation.from_rotvec(self.spin(x)).as_matrix()

    def rotated(self, x: Floats, vectors: Floats) -> Floats:
        """Rotate one vector at each x with the section's `axes`, shape (n, 3)."""
        return np.einsum("nij,nj->ni", self.axes(x), vectors)


@dataclass(frozen=True)
class Arcs:
    """The bottom face's curves `along` x and `across` z. `bottom` is that face's undeformed y."""

    along: CentreLine
    across: CrossCurve
    bottom: float

    def positions(self, points: Floats, displacement: Floats) -> Floats:
        """Return where `points` with a solved `displacement` are drawn. All have shape (n, 3)."""
        x, height, z = points[:, 0], points[:, 1] - self.bottom, points[:, 2]
        (u, f, sideways, _), (w, g) = self.along.displacement(x).T, self.across.displacement(z).T
        (phi, _, alpha), beta = self.along.spin(x).T, self.across.angle(z)
        explained = [u - height * alpha, f + g - phi * z, sideways + w + height * (phi - beta)]
        local = displacement.T - explained
        section = self.across.position(z) + np.exp(1j * beta) * (
            local[2] + 1j * (local[1] + height)
        )
        swept = self.along.rotated(x, np.column_stack([local[0], section.imag, section.real]))
        return self.along.position(x) + swept + [0.0, self.bottom, 0.0]

    def rotations(self, points: Floats, vectors: Floats) -> Floats:
        """Return the drawn rotation matrices of solved rotation `vectors` at `points`, both (n, 3).

        What is left of a vector beyond the curves' own angles acts about z first, as in contact.
        """
        x, about_x = points[:, 0], np.outer(-self.across.angle(points[:, 2]), [1, 0, 0])
        left = rotation(vectors - about_x - self.along.spin(x))
        return self.along.axes(x) @ rotation(about_x) @ left

    def stretch(self) -> float:
        """Return the largest false strain along x, which no flat sheet avoids if it is not rolled.

        For the curvature κ and the twist χ, a fibre at z that has risen by v stretches by
        √(1 + χ²z²) − 1 − κv.
        """
        along, across = self.along.displacement, self.across.position(self.across.samples)
        curvature, twist = along(self.along.samples, 2)[:, 1], along(self.along.samples, 1)[:, 3]
        helical = np.hypot(1, np.outer(twist, across.real)) - 1
        return float(np.abs(helical - np.outer(curvature, across.imag)).max())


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
    # The width is symmetric about z = 0, so twist adds nothing to the means of u_x and u_y.
    means = _mean(z, grid.swapaxes(0, 1))
    phi = -_mean(z, z[:, None] * grid[..., 1].T) / _mean(z, z**2)
    untwisted = [grid[..., 2] - means[:, 2:], grid[..., 1] + np.outer(phi, z)]
    along, across = np.column_stack([means, phi]), _mean(x, np.dstack(untwisted))

    # The cross curve starts from zero on the centre line, where the other one then lies.
    z_samples, cross = _smooth(z, across, design.stagger)
    along[:, 1] += cross(0.0)[1] - _mean(z, across[:, 1])
    return Arcs(
        CentreLine(*_smooth(x, along, design.scales.spacing)),
        CrossCurve(z_samples, BSpline(cross.t, cross.c - cross(0.0), cross.k)),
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
