"""Contact points: their gaps, and the directions in which forces act on them.

A contact point has a *gap*, which is the distance between two bodies there and must not be
negative. Points of one kind share a formula for it, in a few *variables* v that are linear in the
substrate's contact coordinates z. The *constraint Jacobian* G has, for each point, a row ∂gap/∂z.
With friction it has two more, which give the slip along two tangents. Contact forces λ act on z as
Gᵀ·λ.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.law import ContactLaw
from scaleplate.fem.linalg.complex_step import COMPLEX_STEP, cross, dot
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class Variables:
    """The variables of some contact points, as v = `weights`·z[`columns`] for each point.

    Attributes:
        columns: The entries of z on which each point depends, shape (n_points, n_columns).
        weights: Shape (n_points, n_variables, n_columns).
    """

    columns: Ints
    weights: Floats

    @classmethod
    def from_matrix(cls, matrix: sparse.csr_matrix, count: int) -> "Variables":
        """Compress a matrix that gives, from z, the `count` variables of each point in turn."""
        entries, (rows, size) = matrix.tocoo(), matrix.shape
        point, variable = np.divmod(entries.row.astype(np.int64), count)
        keys, which = np.unique(point * size + entries.col, return_inverse=True)
        place = np.arange(len(keys)) - np.searchsorted(keys, keys // size * size)
        columns = np.zeros((rows // count, place.max(initial=0) + 1), dtype=np.int32)
        columns[keys // size, place] = keys % size
        weights = np.zeros((len(columns), count, columns.shape[1]))
        np.add.at(weights, (point, variable, place[which]), entries.data)
        return cls(columns, weights)

    def __len__(self) -> int:
        return len(self.columns)

    def __call__(self, coordinates: Floats) -> Floats:
        """Evaluate the variables at z, shape (n_variables, n_points)."""
        return np.einsum("pvc,pc->vp", self.weights, coordinates[self.columns])


class Points(Protocol):
    """Contact points of one kind, such as those between two scales."""

    @property
    def variables(self) -> Variables:
        """The variables on which the gaps depend."""

    @property
    def friction(self) -> float:
        """Coulomb's coefficient at these points."""

    @property
    def nonlinear(self) -> bool:
        """Whether the gaps are nonlinear in the variables. If not, the Jacobian is constant."""

    def evaluate(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        """Compute the gaps of some points, and their constraint Jacobian on the variables.

        Args:
            values: The variables, shape (n_variables, ..., n_chosen). They may be complex.
            chosen: The numbers of the points to which they belong.
            directions: 1 for the normal alone, or 3 for the two tangents of friction as well.

        Returns:
            The gaps, shape (..., n_chosen), and the Jacobian, shape (directions, n_variables, ...,
            n_chosen). Its first row is ∂gap/∂v, and each other gives a slip as row·δv.
        """


@dataclass(frozen=True)
class Gaps:
    """The state of every contact point at one value of z.

    Attributes:
        gap: Shape (n_points,).
        jacobian: G, shape (n_points · directions, n_z), with each point's rows together.
    """

    gap: Floats
    jacobian: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Contact:
    """All the contact points of a problem, numbered one kind after another, and their law.

    Attributes:
        kinds: The points of each kind.
        law: What relates their forces to their gaps and slips.
        size: The length of the contact coordinates z.
    """

    kinds: tuple[Points, ...]
    law: ContactLaw
    size: int

    def __len__(self) -> int:
        return self.parts[-1].stop

    @cached_property
    def parts(self) -> list[slice]:
        """The numbers of each kind's points."""
        ends = np.cumsum([0, *(len(kind.variables) for kind in self.kinds)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def gaps(self, coordinates: Floats) -> Gaps:
        """Evaluate every gap and the constraint Jacobian at z."""
        gaps, entries = [], []
        for kind, at_rest in zip(self.kinds, self._constant, strict=True):
            if at_rest:
                gap, rows = at_rest
                gap = gap + np.einsum("pc,pc->p", rows[:, 0], coordinates[kind.variables.columns])
            else:
                gap, rows = self._evaluate(kind, coordinates)
            gaps.append(gap)
            entries.append(rows.ravel())
        shape = (len(self) * self.law.directions, self.size)
        jacobian = sparse.csr_matrix((np.concatenate(entries), *self._pattern), shape)
        return Gaps(np.concatenate(gaps), jacobian)

    def force_derivative(self, coordinates: Floats, forces: Floats) -> sparse.coo_matrix:
        """Differentiate the force Gᵀ·λ on z by z, at constant λ.

        This is minus the geometric stiffness of contact. Without friction it is Σ λ·∂²gap/∂z², and
        friction makes it unsymmetric.

        Args:
            coordinates: z.
            forces: λ, shape (n_points, directions).
        """
        entries, rows, columns = [np.zeros(0)], [np.zeros(0, int)], [np.zeros(0, int)]
        for kind, part in zip(self.kinds, self.parts, strict=True):
            loaded = np.flatnonzero(forces[part, 0])
            if not (kind.nonlinear and len(loaded)):
                continue
            second = differentiated(kind, coordinates, loaded, self.law.directions)[1]
            blocks = np.einsum("dvwp,pd->pvw", second, forces[part][loaded])
            weights, where = kind.variables.weights[loaded], kind.variables.columns[loaded]
            entries.append((weights.transpose(0, 2, 1) @ blocks @ weights).ravel())
            rows.append(np.repeat(where, where.shape[1], axis=1).ravel())
            columns.append(np.tile(where, where.shape[1]).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.coo_matrix((np.concatenate(entries), places), (self.size, self.size))

    def _evaluate(self, kind: Points, coordinates: Floats) -> tuple[Floats, Floats]:
        """Return one kind's gaps, and its Jacobian as (point, direction, column of z)."""
        everyone = np.arange(len(kind.variables))
        gap, rows = kind.evaluate(kind.variables(coordinates), everyone, self.law.directions)
        return gap, rows.transpose(2, 0, 1) @ kind.variables.weights

    @cached_property
    def _constant(self) -> list[tuple[Floats, Floats] | None]:
        """The gaps and Jacobian at rest of each kind whose gaps are linear."""
        rest = np.zeros(self.size)
        return [None if kind.nonlinear else self._evaluate(kind, rest) for kind in self.kinds]

    @cached_property
    def _pattern(self) -> tuple[Ints, Ints]:
        """The column indices and row starts of the sparse Jacobian, which never change."""
        columns = [np.repeat(k.variables.columns, self.law.directions, 0) for k in self.kinds]
        widths = np.concatenate([np.full(len(each), each.shape[1]) for each in columns])
        starts = np.append(0, np.cumsum(widths)).astype(np.int32)
        return np.concatenate([each.ravel() for each in columns]), starts


def differentiated(
    kind: Points, coordinates: Floats, chosen: Ints, directions: int
) -> tuple[Floats, Floats]:
    """Differentiate both results of `Points.evaluate` by each variable, with a complex step.

    Returns:
        The derivatives of the gaps, shape (n_variables, n_chosen), and those of the Jacobian, shape
        (directions, n_variables, n_variables, n_chosen).
    """
    values = kind.variables(coordinates)[:, None, chosen]
    stepped = values + 1j * COMPLEX_STEP * np.eye(len(values))[:, :, None]
    gap, jacobian = kind.evaluate(stepped, chosen, directions)
    return gap.imag / COMPLEX_STEP, jacobian.imag / COMPLEX_STEP


def contact_directions(normal: Floats, along: Floats, directions: int) -> list[Floats]:
    """List the directions in which a contact point carries force. Vectors have shape (3, ...).

    Args:
        normal: The normal, which is the first direction.
        along: A vector that the first tangent should lie as near to as it can.
        directions: 1 for the normal alone, or 3 to add two tangents of the normal's length.
    """
    if directions == 1:
        return [normal]
    length = np.sqrt(dot(normal, normal))
    second = cross(normal, along)
    second = second * length / np.sqrt(dot(second, second))
    return [normal, cross(second, normal) / length, second]
