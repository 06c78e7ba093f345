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

    def select(self, keep: Ints) -> "Variables":
        """Return the variables of the points with these numbers."""
        return Variables(self.columns[keep], self.weights[keep])

    def __call__(self, coordinates: Floats) -> Floats:
        """Evaluate the variables at z, shape (n_variables, n_points)."""
        return np.einsum("pvc,pc->vp", self.weights, coordinates[self.columns])


@dataclass(frozen=True)
class Gaps:
    """The state of some contact points at one value of z.

    Attributes:
        gap: Shape (n_points,).
        jacobian: G, shape (n_points · directions, n_z), with each point's rows together.
    """

    gap: Floats
    jacobian: sparse.csr_matrix


class Points(Protocol):
    """Contact points of one kind, such as those between two scales."""

    def __len__(self) -> int: ...

    @property
    def friction(self) -> float:
        """Coulomb's coefficient at these points."""

    def gaps(self, coordinates: Floats, directions: int) -> Gaps:
        """Evaluate every gap and the constraint Jacobian.

        Args:
            coordinates: z.
            directions: 1 for the normal alone, or 3 for the two tangents of friction as well. A
                point's first row is ∂gap/∂z, and each other gives a slip as row·δz.
        """

    def gaps_at(self, coordinates: Floats, chosen: Ints) -> Floats:
        """Evaluate the gaps of the `chosen` points alone, at a z that may be complex."""

    def force_derivative(self, coordinates: Floats, forces: Floats) -> list[sparse.coo_matrix]:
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

    def gaps(self, coordinates: Floats, directions: int) -> Gaps:
        """Return every gap and the constraint Jacobian, as `Points.gaps` describes."""
        if self.nonlinear:
            return self._evaluated(coordinates, directions)
        if directions not in self._at_rest:
            self._at_rest[directions] = self._evaluated(0 * coordinates, directions)
        rest = self._at_rest[directions]
        return Gaps(rest.gap + (rest.jacobian @ coordinates)[::directions], rest.jacobian)

    def gaps_at(self, coordinates: Floats, chosen: Ints) -> Floats:
        """Return the gaps of some points alone. The coordinates may be complex."""
        return self.evaluate(self.variables.select(chosen)(coordinates), chosen, 1)[0]

    def force_derivative(self, coordinates: Floats, forces: Floats) -> list[sparse.coo_matrix]:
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
        return [summed_blocks(blocks, variables.columns, len(coordinates))]

    def _evaluated(self, coordinates: Floats, directions: int) -> Gaps:
        gap, rows = self.evaluate(self.variables(coordinates), np.arange(len(self)), directions)
        rows = rows.transpose(2, 0, 1) @ self.variables.weights
        return Gaps(gap, with_columns(rows, self.variables.columns, len(coordinates)))

    @cached_property
    def _at_rest(self) -> dict[int, Gaps]:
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
        entries = np.concatenate([each.jacobian.data for each in found])
        columns = np.concatenate([each.jacobian.indices for each in found])
        widths = np.concatenate([[0], *(np.diff(each.jacobian.indptr) for each in found)])
        starts, shape = np.cumsum(widths, dtype=np.int32), (len(widths) - 1, self.size)
        jacobian = sparse.csr_matrix((entries, columns, starts), shape)
        return Gaps(np.concatenate([each.gap for each in found]), jacobian)

    def force_derivative(self, coordinates: Floats, forces: Floats) -> sparse.coo_matrix:
        """Sum `Points.force_derivative` over the kinds, for the forces λ at all the points."""
        kinds = zip(self.kinds, self.parts, strict=True)
        terms = [
            t for kind, part in kinds for t in kind.force_derivative(coordinates, forces[part])
        ]
        entries, rows, columns = (
            np.concatenate([np.zeros(0, np.int32), *(getattr(term, name) for term in terms)])
            for name in ("data", "row", "col")
        )
        return sparse.coo_matrix((entries, (rows, columns)), (self.size, self.size), dtype=float)


def with_columns(rows: Floats, columns: Ints, size: int) -> sparse.csr_matrix:
    """Make a sparse matrix of `size` columns from some dense rows for each point.

    Args:
        rows: Shape (n_points, n_rows, n_columns).
        columns: The columns in which each point's entries stand, shape (n_points, n_columns).
        size: The number of columns of the result.
    """
    count = rows.shape[0] * rows.shape[1]
    starts = rows.shape[2] * np.arange(count + 1, dtype=np.int32)
    indices = np.repeat(columns, rows.shape[1], axis=0).ravel()
    return sparse.csr_matrix((rows.ravel(), indices, starts), (count, size))


def summed_blocks(blocks: Floats, columns: Ints, size: int) -> sparse.coo_matrix:
    """Assemble square blocks, of shape (n, k, k), each on its own k `columns` and the same rows.

    Neighbours in the list that have the same columns are added first, which keeps the result small.
    """
    first = np.flatnonzero(np.diff(columns, axis=0, prepend=-1).any(axis=1))
    blocks, columns, count = np.add.reduceat(blocks, first), columns[first], columns.shape[1]
    places = np.repeat(columns, count, axis=1).ravel(), np.tile(columns, count).ravel()
    return sparse.coo_matrix((blocks.ravel(), places), (size, size))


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
