"""A load case: how a mesh is held, and what its two loads do to it."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from scaleplate.fem.contact.obstacles import Cylinder
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats


class FiniteMotion(Protocol):
    """Where a boundary's held displacements go when rotations are large.

    Each strip has axes of its own, which turn about z. Its held displacements are those along
    these axes. `parameters` are the boundary's, and may be complex for differentiation.
    """

    def turn(self, x: Floats, parameters: Floats) -> Floats:
        """The angle through which the cross-section at x is turned."""

    def positions(self, points: Floats, parameters: Floats) -> Floats:
        """Where points would lie if all followed the imposed motion."""

    def held_positions(self, points: Floats, angle: Floats, parameters: Floats) -> Floats:
        """The prescribed positions of points on the boundary, along axes turned by `angle`."""


@dataclass(frozen=True)
class LoadCase:
    """The plate, the cell and the three-point test differ only in this.

    The loads are the last two parameters of `boundary`. Besides moving the boundary, a unit of
    each load can do any of these, which have one column for each:

    - put `forces` on the `probes`, which keep their direction;
    - give the probes numbered in `prescribed` the `displacements`;
    - give the scales a weight per unit volume, `scale_weight`.

    At finite strain, `motion` replaces the boundary's field, which otherwise holds at any size
    as it does for a clamp, and the plate can touch rigid `obstacles`.
    """

    boundary: Boundary
    probes: Probes | None = None
    forces: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    prescribed: tuple[int, ...] = ()
    displacements: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    scale_weight: tuple[float, float] = (0.0, 0.0)
    motion: FiniteMotion | None = None
    obstacles: tuple[Cylinder, ...] = ()
