"""The condensed strips of `preconditioner`, joined into the whole plate.

The *free* degrees of freedom (DOFs) are the nodal displacements that no boundary condition or scale
determines. The *retained* DOFs are small motions of the scales, and the parameters of the boundary
conditions.

Eliminating an interface couples it to the retained DOFs of every strip that has been joined to it.
So the strips are joined from both ends towards the middle. That takes half the arithmetic of one
sweep from end to end, and the two sweeps can run at the same time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import Block, eliminate, mirror_lower
from scaleplate.fem.linalg.substitution import Reached, Substitution
from scaleplate.fem.linalg.threads import in_parallel, threaded_map
from scaleplate.fem.substrate.finite.preconditioner import StripFactor, Strips
from scaleplate.fem.substrate.strips import ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints


def join_strips(
    strips: Strips, factors: Sequence[StripFactor], angles: Floats
) -> tuple[Floats, "JoinedStrips"]:
    """Eliminate the interfaces between condensed strips. All vectors are along the strips' axes.

    Args:
        strips: The strips and their constraints.
        factors: Their condensed stiffnesses, from `Strips.condensed`.
        angles: The rotation about z from each strip's axes to the next one's, shape (n_strips,).

    Returns:
        The stiffness on the retained DOFs, shape (n_retained, n_retained), and the substitutions
        that condense a load onto those and recover the free DOFs.

    Raises:
        ScaleplateError: If the interfaces are unstable, so that they cannot be factorised.
    """
    parts, count = strips.parts, len(strips.parts)
    middle = (count + 1) // 2
    sweeps = [each for each in (range(middle), range(count - 1, middle - 1, -1)) if each]
    # Interface i comes before strip i. The first is empty, unless the cell is periodic.
    last = [*range(middle, count)[:1], 0]
    order = [*range(1, middle), *range(count - 1, middle, -1), *last]
    ends = np.cumsum([len(parts[i].interfaces[0]) for i in order])
    interfaces = dict(zip(order, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    rotations = [_interface_rotation(*each) for each in zip(parts, angles, strict=True)]
    matrices = {i: factor.matrix for factor in factors for i in factor.members}
    numbers = []
    for i, part in enumerate(parts):
        far = interfaces[(i + 1) % count][: len(part.interfaces[1])]
        numbers.append(np.concatenate([interfaces[i], far, ends[-1] + part.retained]))

    def block(i: int) -> Block:
        back = rotations[i].T
        return Block(numbers[i], (back @ (back @ matrices[i].T).T).T if angles[i] else matrices[i])

    def sweep(members: range) -> tuple[Block, Substitution]:
        joined, substitution = block(members[0]), Substitution()
        for i in members[1:]:
            joined, front = eliminate(interfaces[max(i, i - members.step)], [joined, block(i)])
            substitution.append(front)
        return joined, substitution

    halves, substitutions = zip(*in_parallel(sweep, sweeps), strict=True)
    whole, front = eliminate(np.concatenate([interfaces[i] for i in last]), halves)
    del halves
    matrix, present = mirror_lower(whole.matrix), whole.unknowns - ends[-1]
    if len(present) < strips.retained_count:
        matrix = np.zeros((strips.retained_count,) * 2)
        matrix[np.ix_(present, present)] = whole.matrix

    unit = sparse.identity(ends[-1] + strips.retained_count, format="csr")
    gathers = [rotation @ unit[own] for rotation, own in zip(rotations, numbers, strict=True)]
    on_interfaces = np.concatenate([strips.free_numbers[i][parts[i].interfaces[0]] for i in order])
    stages = [*substitutions, Substitution([front])]
    return matrix, JoinedStrips(strips, factors, gathers, on_interfaces, stages)


class JoinedStrips:
    """Forward and back substitution on the whole plate, with the factors from `join_strips`.

    To solve with the approximate tangent, `condense` the load, solve for the retained DOFs, and
    `expand` the answer. The *joined* DOFs are those on the interfaces, and then the retained ones.

    Args:
        strips: The strips and their constraints.
        factors: Their condensed stiffnesses. Only the substitutions of those are kept.
        gathers: For each strip, the matrix that gives its own DOFs from the joined ones.
        on_interfaces: The number among the free DOFs of each DOF on an interface.
        stages: The eliminations of the interfaces, in their order.

    Attributes:
        retained_count: The number of retained DOFs.
    """

    def __init__(
        self,
        strips: Strips,
        factors: Sequence[StripFactor],
        gathers: Sequence[sparse.csr_matrix],
        on_interfaces: Ints,
        stages: Sequence[Substitution],
    ) -> None:
        self._free_count, self._on_interfaces = len(strips.kinematics.free), on_interfaces
        self._stages, self.retained_count = stages, strips.retained_count
        # One array holds the joined DOFs, and after them all those of each strip in turn.
        self._joined = slice(end := gathers[0].shape[1])
        self._groups: list[_Group] = []
        for factor in sorted(factors, key=lambda factor: -len(factor.members)):
            interior = np.array([strips.free_numbers[i][factor.interior] for i in factor.members])
            gather = sparse.vstack([gathers[i] for i in factor.members], "csr")
            place = slice(end, end := end + interior.size + gather.shape[0])
            self._groups.append(_Group(factor.substitution, interior, gather, gather.T, place))
        self._size = end

    def condense(self, force: Floats) -> tuple[Floats, Floats]:
        """Statically condense a load on the free DOFs (f) onto the retained ones (r).

        Args:
            force: The load, shape (n_free,). It should be of order 1, for single precision.

        Returns:
            The condensed load −K_rf·K_ff⁻¹·force, shape (n_retained,), and the forward
            substitution L⁻¹·force that `expand` needs, where K_ff = L·Lᵀ.
        """
        forward, count = np.zeros(self._size, np.float32), len(self._on_interfaces)

        def on_joined(group: _Group) -> Floats:
            values, size = group.rows(forward), group.interior.shape[1]
            values[:, :size] = force.take(group.interior)
            group.substitution.forward(values)
            return group.scatter @ values[:, size:].ravel()

        load = np.sum(threaded_map(on_joined, self._free_count, self._groups), axis=0)
        load[:count] += force[self._on_interfaces]
        joined = forward[self._joined]
        joined[:] = load
        for stage in self._stages:
            stage.forward(joined)
        return joined[count:].astype(float), forward

    def condense_sparse(self, loads: sparse.csc_matrix) -> tuple[Floats, list[Reached]]:
        """Do as `condense` does for many loads on a few nodes each, of shape (n_free, n_loads).

        Returns:
            The condensed loads, shape (n_loads, n_retained), and the nonzero parts of the forward
            substitutions, numbered as the one that `condense` returns.
        """
        by_dof, count = loads.astype(np.float32).tocsr(), len(self._on_interfaces)
        joined = np.zeros((loads.shape[1], self._joined.stop), np.float32)
        joined[:, :count] = by_dof[self._on_interfaces].T.toarray()
        reached = []
        for group in self._groups:
            copies, size = group.interior.shape
            outer = group.gather.shape[0] // copies
            for copy, interior in enumerate(group.interior):
                inside = by_dof[interior].tocoo()
                own, row = np.unique(inside.col, return_inverse=True)
                if not len(own):
                    continue
                values = np.zeros((len(own), size + outer), np.float32)
                values[row, inside.row] = inside.data
                first = group.place.start + copy * (size + outer)
                reached += [
                    Reached(first + part.start, own[part.loads], part.values)
                    for part in group.substitution.forward_sparse(values)
                ]
                joined[own] += values[:, size:] @ group.gather[copy * outer : (copy + 1) * outer]
        for stage in self._stages:
            reached += stage.forward_sparse(joined)
        return joined[:, count:], reached

    def expand(self, forward: Floats, retained: Floats) -> Floats:
        """Recover the free DOFs (f) by back-substitution: u_f = K_ff⁻¹·(force − K_fr·u_r).

        Args:
            forward: The forward substitution of that force, from `condense`. It is overwritten.
            retained: The values u_r of the retained DOFs, shape (n_retained,).

        Returns:
            u_f, shape (n_free,).
        """
        known, field, count = (
            forward[self._joined],
            np.zeros(self._free_count),
            len(self._on_interfaces),
        )
        known[count:] = retained
        for stage in reversed(self._stages):
            stage.backward(known)
        field[self._on_interfaces] = known[:count]

        def backward(group: _Group) -> None:
            values, size = group.rows(forward), group.interior.shape[1]
            values[:, size:] = (group.gather @ known).reshape(len(values), -1)
            group.substitution.backward(values)
            field[group.interior] = values[:, :size]

        threaded_map(backward, self._free_count, self._groups)
        return field


class _Group(NamedTuple):
    """Strips that share one factor, and so are solved together.

    Attributes:
        substitution: That of their factor.
        interior: The number among the free DOFs of each interior one, (n_strips, n_interior).
        gather: Gives the other DOFs of each strip in turn from the joined ones.
        scatter: Its transpose.
        place: Where the strips' DOFs lie in a forward substitution.
    """

    substitution: Substitution
    interior: Ints
    gather: sparse.csr_matrix
    scatter: sparse.csc_matrix
    place: slice

    def rows(self, forward: Floats) -> Floats:
        """View the strips' part of a forward substitution, with one row for each strip."""
        return forward[self.place].reshape(len(self.interior), -1)


def _interface_rotation(part: ConstrainedStrip, angle: float) -> sparse.csr_matrix:
    """Build the matrix that takes a strip's far interface from the next strip's axes to its own.

    It acts on all the DOFs of the strip's condensed matrix, and leaves the others unchanged.
    """
    near, far = part.interfaces
    x, size = len(near) + np.flatnonzero(far % 3 == 0), len(near) + len(far) + len(part.retained)
    diagonal, sine = np.ones(size), np.zeros(size - 1)
    diagonal[x] = diagonal[x + 1] = np.cos(angle)
    sine[x] = np.sin(angle)
    return sparse.diags([sine, diagonal, -sine], [-1, 0, 1], format="csr")
