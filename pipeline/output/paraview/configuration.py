"""Where one frame draws the substrate's nodes and the scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True)
class ScaleMotions:
    """The motions of the drawn scales. A point at r from a scale's root goes to root + R·r.

    Attributes:
        roots: Where each scale's root is now, shape (n_scales, 3).
        rotations: R, shape (n_scales, 3, 3).
    """

    roots: Floats
    rotations: Floats

    def positions(self, scale: Ints, offset: Floats) -> Floats:
        """Move points that were at `offset`, shape (n, 3), from the roots of `scale`, (n,)."""
        return self.roots[scale] + np.einsum("nij,nj->ni", self.rotations[scale], offset)


@dataclass(frozen=True)
class Configuration:
    """The deformed bodies of one frame, on every tile.

    At finite strain what is drawn is what was solved. For a linear path the two differ.

    Attributes:
        points: The substrate's nodes as drawn, shape (n_points, 3).
        displacement: Their displacements as solved, shape (n_points, 3).
        scales: The scales as drawn.
        solved_scales: The scales as solved.
        tile_axes: The rotation or reflection that takes the solved mesh's tensors to each tile,
            shape (n_tiles, 3, 3).
        display_lift: The rotation added to each drawn scale to clear those beneath, in rad.
        display_stretch: The largest strain that the drawing adds to the solution.
    """

    points: Floats
    displacement: Floats
    scales: ScaleMotions
    solved_scales: ScaleMotions
    tile_axes: Floats
    display_lift: Floats
    display_stretch: float


class Shape(Protocol):
    """The way in which a path is drawn: as it was solved, or in a display shape."""

    def displacements(self, states: Sequence[Equilibrium]) -> list[list[Floats]]:
        """Return the solved nodal displacements by state and strip, each of shape (n_nodes, 3)."""

    def configuration(self, state: Equilibrium, displacements: list[Floats]) -> Configuration:
        """Place the bodies of one state, given its `displacements`. Any thread may call this."""
