"""Contact points: their gaps, and the directions in which forces act on them.

A contact point has a *gap*, which is the distance between two bodies there and must not be
negative. Points of one kind find it in the same way, from a few *variables* v that are linear in
the substrate's contact coordinates z. The *constraint Jacobian* G has, for each point, a row
∂gap/∂z. With friction it has two more, which give the slip along two tangents. Contact forces λ act
on z as Gᵀ·λ.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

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

    def select(self, keep: Ints) -> "Variables":
        """Return the variables of the points with these numbers."""
        return Variables(self.columns[keep], self.weights[keep])

    def __call__(self, coordinates: Floats) -> Floats:
        """Evaluate the variables at z, shape (n_variables, n_points)."""
        return np.einsum("pvc,pc->vp", self.weights, coordinates[self.columns])


@dataclass(frozen=True)
class Gaps:
    """The state of every contact point at one value of z.

    Attributes:
        gap: Shape (n_points,).
        jacobian: G, shape (n_points · directions, n_z), with each point's rows together.
    """

    gap: Floats
    jacobian: sparse.csr_matrix


class Rows(NamedTuple):
    """The gaps of some points of one kind, and their rows of G in compressed form.

    Attributes:
        gap: Shape (n_points,).
        entries: Shape (n_points, directions, n_columns).
        columns: The entries of z to which those belong, shape (n_points, n_columns).
    """

    gap: Floats
    entries: Floats
    columns: Ints


class Blocks(NamedTuple):
    """A sparse matrix on z, as a sum of dense square blocks.

    Attributes:
        entries: Shape (n, k, k).
        columns: The entries of z on whose rows and columns each block stands, shape (n, k).
    """

    entries: Floats
    columns: Ints

    def merged(self) -> "Blocks":
        """Add the neighbours in the list that have the same columns, to make the list shorter."""
        first = np.flatnonzero(np.diff(self.columns, axis=0, prepend=-1).any(axis=1))
        return Blocks(np.add.reduceat(self.entries, first), self.columns[first])


class Points(Protocol):
    """Contact points of one kind, such as those between two scales."""

    def __len__(self) -> int: ...

    @property
    def friction(self) -> float:
        """Coulomb's coefficient at these points."""

    def gaps(self, coordinates: Floats, directions: int) -> Rows:
        """Evaluate every gap and the constraint Jacobian.

        Args:
            coordinates: z.
            directions: 1 for the normal alone, or 3 for the two tangents of friction as well. A
                point's first row is ∂gap/∂z, and each other gives a slip as row·δz.
        """

    def gaps_at(self, coordinates: Floats, chosen: Ints) -> Floats:
        """Evaluate the gaps of the `chosen` points alone, at a z that may be complex."""

    def force_derivative(self, coordinates: Floats, forces: Floats) -> list[Blocks]:
        """Differentiate the force Gᵀ·λ on z by z, at constant λ, as a sum of sparse matrices.

        This is minus the geometric stiffness of contact. Without friction it is Σ λ·∂²gap/∂z², and
        friction makes it unsymmetric.

        Args:
            coordinates: z.
            forces: λ, shape (n_points, directions).
        """


class ExplicitPoints:
    """The `Points` interface for gaps that have a formula, as those of rigid scales do.

    A subclass has the attribute `variables`, and defines `evaluate`.

    Attributes:
        variables: The variables on which the gaps depend.
        nonlinear: Whether the gaps are nonlinear in them. If not, the Jacobian is constant.
    """

    variables: Variables
    nonlinear: bool

    def __len__(self) -> int:
        return len(self.variables)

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
        raise NotImplementedError

    def gaps(self, coordinates: Floats, directions: int) -> Rows:
        """Return every gap and the constraint Jacobian, as `Points.gaps` describes."""
        if self.nonlinear:
            return self._evaluated(coordinates, directions)
        if directions not in self._at_rest:
            self._at_rest[directions] = self._evaluated(0 * coordinates, directions)
        rest = self._at_rest[directions]
        opening = np.einsum("pc,pc->p", rest.entries[:, 0], coordinates[rest.columns])
        return rest._replace(gap=rest.gap + opening)

    def gaps_at(self, coordinates: Floats, chosen: Ints) -> Floats:
        """Return the gaps of some points alone. The coordinates may be complex."""
        return self.evaluate(self.variables.select(chosen)(coordinates), chosen, 1)[0]

    def force_derivative(self, coordinates: Floats, forces: Floats) -> list[Blocks]:
        """Differentiate the force on z by z, with a complex step in each variable."""
        loaded = np.flatnonzero(forces[:, 0])
        if not (self.nonlinear and len(loaded)):
            return []
        variables = self.variables.select(loaded)
        values = variables(coordinates)[:, None]
        stepped = values + 1j * COMPLEX_STEP * np.eye(len(values))[:, :, None]
        second = self.evaluate(stepped, loaded, forces.shape[1])[1].imag / COMPLEX_STEP
        blocks = np.einsum("dvwp,pd->pvw", second, forces[loaded])
        blocks = variables.weights.transpose(0, 2, 1) @ blocks @ variables.weights
        return [Blocks(blocks, variables.columns)]

    def _evaluated(self, coordinates: Floats, directions: int) -> Rows:
        gap, rows = self.evaluate(self.variables(coordinates), np.arange(len(self)), directions)
        rows = rows.transpose(2, 0, 1) @ self.variables.weights
        return Rows(gap, rows, self.variables.columns)

    @cached_property
    def _at_rest(self) -> dict[int, Rows]:
        """The gaps and Jacobian at rest, by the number of directions, if the gaps are linear."""
        return {}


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
        ends = np.cumsum([0, *map(len, self.kinds)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def gaps(self, coordinates: Floats) -> Gaps:
        """Evaluate every gap and the constraint Jacobian at z."""
        found = [kind.gaps(coordinates, self.law.directions) for kind in self.kinds]
        if not self._pattern:
            self._pattern.extend(_row_pattern(found, self.law.directions))
        entries = np.concatenate([each.entries.ravel() for each in found])
        shape = (len(self) * self.law.directions, self.size)
        jacobian = sparse.csr_matrix((entries, *self._pattern), shape)
        return Gaps(np.concatenate([each.gap for each in found]), jacobian)

    def force_derivative(self, coordinates: Floats, forces: Floats) -> sparse.coo_matrix:
        """Sum `Points.force_derivative` over the kinds, for the forces λ at all the points."""
        entries: list[Floats] = [np.zeros(0)]
        rows: list[Ints] = [np.zeros(0, np.int32)]
        columns = rows.copy()
        for kind, part in zip(self.kinds, self.parts, strict=True):
            for blocks, where in kind.force_derivative(coordinates, forces[part]):
                entries.append(blocks.ravel())
                rows.append(np.repeat(where, where.shape[1], axis=1).ravel())
                columns.append(np.tile(where, where.shape[1]).ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.coo_matrix((np.concatenate(entries), places), (self.size, self.size))

    @cached_property
    def _pattern(self) -> list[Ints]:
        """The Jacobian's `_row_pattern`, which never changes. It is found at the first use."""
        return []


def _row_pattern(kinds: list[Rows], directions: int) -> tuple[Ints, Ints]:
    """Return the column indices and the row starts of the sparse matrix that these rows make."""
    columns = [np.repeat(each.columns, directions, axis=0) for each in kinds]
    widths = np.concatenate([np.full(len(each), each.shape[1]) for each in columns])
    starts = np.append(0, np.cumsum(widths)).astype(np.int32)
    return np.concatenate([each.ravel() for each in columns]), starts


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
