"""Mesh convergence: the observed order, the Richardson limit and an error bar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.grading import EDGE_RATIO

SAFETY_FACTOR = 1.25
"""Roache's factor for a grid convergence index from three meshes."""


@dataclass(frozen=True)
class Convergence:
    """A quantity on several meshes, and its estimated value on an infinitely fine one.

    Attributes:
        levels: The mesh levels, from coarse to fine. Each level quarters the size of the elements
            at the scales' edges.
        values: The quantity on each of those meshes.
        order: The observed order of convergence in that size. It is None if there are only two
            meshes, or if the values go up and down.
        limit: Richardson's extrapolated value.
        error: The error bar of `limit`, in the quantity's own unit.
    """

    levels: tuple[float, ...]
    values: tuple[float, ...]
    order: float | None
    limit: float
    error: float

    def relative_error(self, level: float) -> float:
        """The most by which one mesh's value can be out, as a share of the limit."""
        value = self.values[self.levels.index(level)]
        return (abs(value - self.limit) + self.error) / abs(self.limit)


def extrapolate(levels: Sequence[float], values: Sequence[float]) -> Convergence:
    """Richardson's limit from two or more evenly spaced mesh levels.

    A rigid edge makes the error of first order in the edge size h, f(h) = f(0) + c·h, so the limit
    f(0) is taken at that order from the two finest meshes. The observed order, which scatters on
    unstructured meshes, is only evidence for it. The error bar is 1.25 times the last correction,
    or 1.25 times the largest disagreement with the limit of another two meshes if that is more.
    For meshes one level apart, the bar covers any true order above 0.61.

    >>> result = extrapolate([0, 1, 2], [26.0, 14.0, 11.0])
    >>> result.order, result.limit, result.error
    (1.0, 10.0, 1.25)
    """
    size, value = EDGE_RATIO ** -np.array(levels, float), np.array(values, float)
    i, j = np.triu_indices(len(size), 1)
    limits = (value[j] * size[i] - value[i] * size[j]) / (size[i] - size[j])
    limit = float(limits[-1])
    error = SAFETY_FACTOR * float(np.abs(np.append(limits, value[-1]) - limit).max())
    changes, order = np.diff(value[-3:]), None
    if len(changes) == 2 and changes.prod() > 0:
        order = float(np.log(changes[0] / changes[1]) / np.log(size[-2] / size[-1]))
    return Convergence(tuple(levels), tuple(values), order, limit, error)


def quoted(value: float, error: float) -> str:
    """An error bar to two digits, and its value to the same place but at most six digits.

    >>> quoted(1.048361, 0.000434), quoted(2.4899, 0.0102), quoted(14733.0, 127.0)
    ('1.04836 ± 0.00043', '2.490 ± 0.010', '14730 ± 130')
    >>> quoted(1.0, 3e-13), quoted(1.0, 0.0)
    ('1.00000 ± 3.0e-13', '1.00000 ± 0.0')
    """
    power, error_power = (int(f"{x:.1e}".partition("e")[2]) for x in (value, error))
    places = 1 - error_power
    if not error or places > 5 - power:
        return f"{value:#.6g} ± {error:#.2g}"
    return " ± ".join(f"{round(x, places):.{max(places, 0)}f}" for x in (value, error))
