"""Contact points: their gaps, and the directions in which forces act on them.

Points of one kind share a formula, in a few *variables* that are linear in the substrate's
coordinates z. First derivatives are written out, and second ones come from a complex step,
f′(v) = Im f(v + ih)/h, which is exact to round-off.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np
import scipy.sparse as sparse

from scaleplate.geometry.arrays import Floats, Ints

COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class Variables:
    """v = `weights`·z[`columns`] for each point, with weights as (point, variable, column)."""

    columns: Ints
    weights: Floats

    @classmethod
    def from_matrix(cls, matrix: sparse.csr_matrix, count: int) -> "Variables":
        """From a matrix with `count` rows for each point."""
        entries, (rows, size) = matrix.tocoo(), matrix.shape
        point, variable = np.divmod(entries.row.astype(np.int64), count)
        keys, which = np.unique(point * size + entries.col, return_inverse=True)
        place = np.arange(len(keys)) - np.searchsorted(keys, keys // size * size)
        columns = np.zeros((rows // count, place.max(initial=0) + 1), dtype=np.int32)
        columns[keys // size, place] = keys % size
        weights = np.zeros((len(columns), count, columns.shape[1]))
        np.add.at(weights, (point, variable, place[which]), entries.data)
        return cls(columns, weights)

    def __call__(self, coordinates: Floats) -> Floats:
        """(variable, point)."""
        return np.einsum("pvc,pc->vp", self.weights, coordinates[self.columns])


class Points(Protocol):
    """Contact points of one kind."""

    @property
    def variables(self) -> Variables: ...

    @property
    def friction(self) -> float:
        """Coulomb's coefficient at these points."""

    @property
    def curved(self) -> bool:
        """Whether the rows change with the variables."""

    def measure(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        """The gaps of the `chosen` points, and their rows as (direction, variable, ..., point).

        The first row is ∂gap/∂v. The others give the slip along two tangents, as row·δv.
        """


@dataclass(frozen=True)
class Gaps:
    """Every point's gap, and the matrix G of all rows on z, point by point."""

    gap: Floats
    rows: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Contact:
    """All kinds of point, numbered in turn. `size` is the length of z."""

    kinds: tuple[Points, ...]
    directions: int
    size: int

    def __len__(self) -> int:
        return self.parts[-1].stop

    @cached_property
    def parts(self) -> list[slice]:
        """The numbers of each kind's points."""
        ends = np.cumsum([0, *(len(kind.variables.columns) for kind in self.kinds)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def gaps(self, coordinates: Floats) -> Gaps:
        gaps, entries = [], []
        for kind in self.kinds:
            everyone = np.arange(len(kind.variables.columns))
            gap, rows = kind.measure(kind.variables(coordinates), everyone, self.directions)
            gaps.append(gap)
            entries.append((rows.transpose(2, 0, 1) @ kind.variables.weights).ravel())
        shape = (len(self) * self.directions, self.size)
        matrix = sparse.csr_matrix((np.concatenate(entries), *self._pattern), shape)
        return Gaps(np.concatenate(gaps), matrix)

    def curvature(self, coordinates: Floats, forces: Floats) -> sparse.coo_matrix:
        """∂(Gᵀ·forces)/∂z at constant forces. Friction makes it unsymmetric."""
        entries, rows, columns = [np.zeros(0)], [np.zeros(0, int)], [np.zeros(0, int)]
        for kind, part in zip(self.kinds, self.parts, strict=True):
            loaded = np.flatnonzero(forces[part, 0])
            if not (kind.curved and len(loaded)):
                continue
            stepped = stepped_rows(kind, coordinates, loaded, self.directions)[1]
            blocks = np.einsum("dvwp,pd->pvw", stepped, forces[part][loaded])
            weights, where = kind.variables.weights[loaded], kind.variables.columns[loaded]
            entries.append((weights.transpose(0, 2, 1) @ blocks @ weights).ravel())
            rows.append(np.repeat(where, where.shape[1], axis=1).ravel())
            columns.append(np.tile(where, where.shape[1]).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.coo_matrix((np.concatenate(entries), places), (self.size, self.size))

    @cached_property
    def _pattern(self) -> tuple[Ints, Ints]:
        columns = [np.repeat(kind.variables.columns, self.directions, 0) for kind in self.kinds]
        widths = np.concatenate([np.full(len(each), each.shape[1]) for each in columns])
        starts = np.append(0, np.cumsum(widths)).astype(np.int32)
        return np.concatenate([each.ravel() for each in columns]), starts


def stepped_rows(
    kind: Points, coordinates: Floats, chosen: Ints, directions: int
) -> tuple[Floats, Floats]:
    """The derivatives of `Points.measure` by each variable, which is the last axis but one."""
    values = kind.variables(coordinates)[:, None, chosen]
    stepped = values + 1j * COMPLEX_STEP * np.eye(len(values))[:, :, None]
    gap, rows = kind.measure(stepped, chosen, directions)
    return gap.imag / COMPLEX_STEP, rows.imag / COMPLEX_STEP
