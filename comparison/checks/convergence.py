"""Mesh convergence: the observed order, the Richardson limit and an error bar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.grading import EDGE_RATIO

SAFETY_FACTOR = 1.25
"""Roache's factor for a grid convergence index from three meshes."""


@dataclass(frozen=True)
class Convergence:
    """A quantity on meshes from coarse to fine. `order` is None where it goes up and down."""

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
    """Richardson's limit from three or more evenly spaced mesh levels.

    A rigid edge makes the error of first order in the edge size h, so the limit takes that order
    from the two finest meshes; the observed order, which scatters on unstructured meshes, is
    evidence for it. The error bar is 1.25 times the last correction, or the largest disagreement
    with the limit of another two meshes if that is more.

    >>> result = extrapolate([0, 1, 2], [26.0, 14.0, 11.0])
    >>> result.order, result.limit, result.error
    (1.0, 10.0, 1.25)
    """
    size, value = EDGE_RATIO ** -np.array(levels, float), np.array(values, float)
    i, j = np.triu_indices(len(size), 1)
    limits = (value[j] * size[i] - value[i] * size[j]) / (size[i] - size[j])
    limit = float(limits[-1])
    error = SAFETY_FACTOR * float(np.abs(np.append(limits, value[-1]) - limit).max())
    coarse, fine = np.diff(value[-3:])
    order = None
    if coarse * fine > 0:
        order = float(np.log(coarse / fine) / np.log(size[-2] / size[-1]))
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
