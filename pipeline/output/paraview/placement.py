"""Where one frame puts the substrate's nodes and the scales, and what the substrate feels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class Poses:
    """A point X of a scale goes to `origin` + `turn`·(X − root). `lift` is the seating."""

    origin: Floats
    turn: Floats
    lift: Floats

    def place(self, scale: Ints, arm: Floats) -> Floats:
        return self.origin[scale] + np.einsum("nij,nj->ni", self.turn[scale], arm)


@dataclass(frozen=True)
class Placement:
    """`points` and `poses` are as shown, and `displacement` and `solved_poses` as solved.

    The tensors are on the points, with their components last. `density` is the strain energy for
    a unit of volume at rest, in the cells of one tile. `stretch` is the largest false strain.
    """

    points: Floats
    poses: Poses
    displacement: Floats
    solved_poses: Poses
    strain: Floats
    stress: Floats
    density: Floats
    stretch: float


class Shape(Protocol):
    """The shape in which a path is written: a display shape, or the solved one."""

    def placements(self, states: Sequence[Equilibrium]) -> Iterator[Callable[[], Placement]]:
        """Do what several states share. The rest of each is a task that may run in any thread."""
