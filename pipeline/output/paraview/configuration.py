"""Where one frame draws the substrate's nodes and the scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.geometry.arrays import Floats, Ints

Displacements = list[list[Floats]]
"""One state's nodal displacements, by `Tiles.side` and by strip, each of shape (n_nodes, 3)."""


@dataclass(frozen=True)
class ScaleMotions:
    """The motions of the drawn scales. A point at r from a scale's root goes to root + R·r.

    Attributes:
        roots: Where each scale's root is now, shape (n_scales, 3).
        rotations: R, shape (n_scales, 3, 3).
        linearised: Whether R is the small rotation of a linear solution. A scale's deformation is
            then added as it is, and otherwise it is rotated by R too.
    """

    roots: Floats
    rotations: Floats
    linearised: bool = False

    def positions(self, scale: Ints, offset: Floats, bending: Floats | float = 0.0) -> Floats:
        """Move some points of the scales.

        Args:
            scale: The scale of each point, shape (n,).
            offset: Its position from that scale's root at rest, shape (n, 3).
            bending: Its displacement by the scale's own deformation, of the same shape.
        """
        arm, added = (offset, bending) if self.linearised else (offset + bending, 0.0)
        return self.roots[scale] + np.einsum("nij,nj->ni", self.rotations[scale], arm) + added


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

    def displacements(self, states: Sequence[Equilibrium]) -> list[Displacements]:
        """Return the solved nodal displacements of each state."""

    def configuration(self, state: Equilibrium, displacements: Displacements) -> Configuration:
        """Place the bodies of one state, given its `displacements`. Any thread may call this."""
