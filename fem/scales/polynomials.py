"""The polynomials from which an elastic scale's displacements are built.

A point of a scale's mid-plane has two coordinates, its *place*: the distance s from the root line
towards the tip, and the distance ζ across from the centre line. The *joint* is the line at which
the scale comes clear of the substrate. The load changes abruptly there, so the two sides of it
have polynomials of their own, which meet with the same value and slope.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design


def joint_position(design: Design) -> float:
    """Return s at the joint: where the bottom face leaves the surface, or at most half way out."""
    size = design.scales
    return min(size.thickness / (2 * np.tan(design.theta0)), size.exposed_length / 2)


@dataclass(frozen=True)
class Polynomials:
    """Products f(s)·g(ζ) of a function along the scale and a Legendre polynomial across it.

    The functions along are numbered in this order: a constant; a straight line through the joint;
    those of the embedded side; and those of the exposed side. Each of the last two groups is zero
    on the other side. On its own side, its second derivatives are the Legendre polynomials.

    Attributes:
        ends: s at the foot, the joint and the tip.
        embedded_count: The number of functions of the embedded side.
        along: For each product, the number of its function along the scale, shape (n_products,).
        across: For each product, the degree of its polynomial across.
    """

    ends: tuple[float, float, float]
    embedded_count: int
    along: Ints
    across: Ints

    def select(self, keep: Bools) -> "Polynomials":
        """Return only the products that are marked."""
        return Polynomials(self.ends, self.embedded_count, self.along[keep], self.across[keep])

    def __call__(
        self, places: Floats, half_width: Floats | float, order: tuple[int, int] = (0, 0)
    ) -> Floats:
        """Evaluate every product, or one of its derivatives.

        Args:
            places: (s, ζ) of some points, shape (n, 2).
            half_width: Half the width of the scale at each point.
            order: How many times to differentiate by s, and how many times by ζ.

        Returns:
            The values, shape (n, n_products).
        """
        unit = np.eye(self.across.max() + 1)
        across = _series(places[:, 1] / half_width, legendre.legder(unit, order[1]))
        across /= np.reshape(half_width, (-1, 1)) ** order[1]
        return self._along(places[:, 0], order[0])[:, self.along] * across[:, self.across]

    def quadrature(self, half_width: float) -> tuple[Floats, Floats]:
        """Return Gauss points that integrate the product of any two of the functions exactly.

        Returns:
            Their places, shape (n, 2), and the area that belongs to each, shape (n,).
        """
        t, weight = legendre.leggauss(self.along.max() + 1)
        starts, lengths = np.array(self.ends[:2])[:, None], np.diff(self.ends)[:, None]
        s, ds = (starts + lengths * (t + 1) / 2).ravel(), (lengths * weight / 2).ravel()
        zeta, dzeta = half_width * np.array(legendre.leggauss(self.across.max() + 1))
        return grid_places(s, zeta), np.outer(ds, dzeta).ravel()

    def _along(self, s: Floats, order: int) -> Floats:
        foot, joint, tip = self.ends
        counts = self.embedded_count, self.along.max() - 1 - self.embedded_count
        line = legendre.legder(np.eye(2), order, scl=1 / (tip - foot))
        columns = [_series((s - joint) / (tip - foot), line)]
        for count, end, here in zip(counts, (foot, tip), (s < joint, s >= joint), strict=True):
            if count > 0:
                rate = 2 / (end - joint)
                series = legendre.legder(legendre.legint(np.eye(count), 2, lbnd=-1), order, rate)
                columns.append(here[:, None] * _series((s - joint) * rate - 1, series))
        return np.hstack(columns)


def scale_polynomials(design: Design, order: int, embedded_order: int = 0) -> Polynomials:
    """Choose the polynomials of a design's scales. Each `order` holds all those of the one below.

    The degree across is 4 + 2·order at the joint. It falls for the functions of higher degree
    along the scale, whose products with high degrees across hold little energy. The embedded part
    gets `embedded_order` further functions along, which are uniform across.
    """
    size, degree = design.scales, 4 + 2 * order
    embedded = (degree - 2 * np.arange(1, 3 + order + embedded_order)).clip(0)
    exposed = degree - np.arange(3 + order if size.exposed_length else 0) * 3 // 2
    highest = np.concatenate([[degree, degree], embedded, exposed])
    along, across = np.nonzero(np.arange(degree + 1) <= highest[:, None])
    ends = (-size.embedded_length, joint_position(design), size.exposed_length)
    return Polynomials(ends, len(embedded), along, across)


def grid_places(s: Floats, zeta: Floats) -> Floats:
    """List the places (s, ζ) of a grid, with ζ varying fastest, shape (len(s) · len(ζ), 2)."""
    return np.column_stack([np.repeat(s, len(zeta)), np.tile(zeta, len(s))])


def _series(t: Floats, coefficients: Floats) -> Floats:
    """Evaluate Legendre series, one for each column of `coefficients`, shape (len(t), n_series)."""
    return legendre.legvander(t, len(coefficients) - 1) @ coefficients
