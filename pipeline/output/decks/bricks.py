"""A box that is meshed with one layer of twenty-node bricks, in its own three axes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints

_RING = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_MIDDLES = (_RING + np.roll(_RING, -1, axis=0)) // 2
NODES = np.array(
    [
        [*place, up]
        for ring, up in ((_RING, -1), (_RING, 1), (_MIDDLES, -1), (_MIDDLES, 1), (_RING, 0))
        for place in ring
    ]
)
"""The natural coordinates of a brick's nodes, in the order of C3D20, shape (20, 3)."""


def shape_functions(natural: Floats) -> Floats:
    """Evaluate the serendipity shape functions at natural coordinates (n, 3), giving (n, 20)."""
    products = natural[:, None] * NODES
    factors = np.where(NODES == 0, 1 - natural[:, None] ** 2, (1 + products) / 2)
    return factors.prod(axis=2) * np.where(NODES.all(axis=1), products.sum(axis=2) - 2, 1.0)


@dataclass(frozen=True, eq=False)
class BrickGrid:
    """The mesh of a box, whose coordinates are (along, across, up).

    Attributes:
        along: The increasing ends of the bricks along the first axis, shape (n_along + 1,).
        across: The same along the second, shape (n_across + 1,).
        thickness: The box's size along the third axis, on which it is centred.
    """

    along: Floats
    across: Floats
    thickness: float

    @cached_property
    def _numbers(self) -> Ints:
        """The node at each point of the grid of half bricks, or −1 where there is none."""
        index = np.indices((2 * len(self.along) - 1, 2 * len(self.across) - 1, 3))
        is_node = (index % 2).sum(axis=0) <= 1
        return np.where(is_node, np.cumsum(is_node).reshape(is_node.shape) - 1, -1)

    @cached_property
    def points(self) -> Floats:
        """The coordinates of the nodes, shape (n_nodes, 3)."""
        ends = (self.along, self.across, self.thickness * np.array([-0.5, 0.5]))
        by_axis = zip(np.nonzero(self._numbers >= 0), ends, strict=True)
        return np.column_stack([(end[i // 2] + end[(i + 1) // 2]) / 2 for i, end in by_axis])

    @cached_property
    def bricks(self) -> Ints:
        """The nodes of each brick, shape (n_across, n_along, 20)."""
        j, i = 2 * np.indices((len(self.across) - 1, len(self.along) - 1))[..., None] + 1
        return self._numbers[i + NODES[:, 0], j + NODES[:, 1], 1 + NODES[:, 2]]

    def interpolation(self, points: Floats) -> tuple[Ints, Floats]:
        """Find how the displacements at some points follow from those of the nodes.

        Args:
            points: Places in the box or on its faces, shape (n, 3).

        Returns:
            The nodes of the brick that holds each point, and their weights, both of shape (n, 20).
        """
        natural, cells = 2 * points / self.thickness, []
        for axis, ends in enumerate((self.along, self.across)):
            cell = np.searchsorted(ends[1:-1], points[:, axis])
            natural[:, axis] = 2 * (points[:, axis] - ends[cell]) / np.diff(ends)[cell] - 1
            cells.append(cell)
        # A point on a face, but for round-off, depends on that face's nodes alone.
        natural = np.where(np.abs(natural - natural.round()) < 1e-6, natural.round(), natural)
        return self.bricks[cells[1], cells[0]], shape_functions(natural)
