"""A load case: how a mesh is held, and what its two loads do to it."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from scaleplate.fem.contact.obstacles import Cylinder
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats


class FiniteMotion(Protocol):
    """A smooth motion of the plate that meets the boundary conditions, however large the loads.

    Held displacements follow it, along axes that turn with the cross-section. The other
    parameters add their field along those axes. `load` may be complex, for differentiation.
    """

    def turn(self, x: Floats, load: Floats) -> Floats:
        """The angle about z through which the cross-sections at x are turned."""

    def positions(self, points: Floats, load: Floats) -> Floats:
        """Where the motion takes some points."""

    def rotations(self, points: Floats, load: Floats) -> Floats:
        """The matrix of its rigid rotation at each."""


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
