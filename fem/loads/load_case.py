"""A load case: how a mesh is supported, and what each of its loads does to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.loads.functionals import Functionals
from scaleplate.fem.loads.obstacles import Cylinder
from scaleplate.geometry.arrays import Floats


class FiniteMotion(Protocol):
    """A smooth motion of the whole plate that meets the boundary conditions at any size of load.

    At finite strain, prescribed displacements follow this motion, and are measured along axes that
    rotate with the cross-section. The solved parameters add their linear field along those axes.
    In each method, `load` holds the value of every load. It may be complex, for differentiation.
    """

    def section_rotation(self, x: Floats, load: Floats) -> Floats:
        """Return the angle about z through which the cross-sections at x are rotated."""

    def positions(self, points: Floats, load: Floats) -> Floats:
        """Return where the motion takes some points. Both have shape (n, 3)."""

    def rotations(self, points: Floats, load: Floats) -> Floats:
        """Return the matrix of the motion's rigid rotation at each point, shape (n, 3, 3)."""


@dataclass(frozen=True)
class LoadCase:
    """The supports and loads of a model. The plate, the cell and the rig differ only in this.

    The loads are named in `boundary.parameters`, and each can move the boundary. The mappings below
    say what else a unit of a load does, under that load's name. A load that is left out does
    nothing.

    Attributes:
        boundary: The displacement boundary conditions.
        functionals: Weighted sums of nodal displacements, such as the mean deflection of a patch,
            through which the loads act. None if there are none.
        forces: The dead force on each of those functionals, shape (n_functionals,).
        prescribed: The numbers of the functionals whose value is prescribed. Only a linear
            substrate takes any.
        displacements: The values of those, shape (n_prescribed,).
        scale_weight: The weight of the scales per unit volume, which acts along −y.
        motion: At finite strain, the motion that replaces the loads' part of the boundary's field.
            With None that linear field holds at any size, as it does for a clamp.
        obstacles: Rigid cylinders that the plate can touch. Only a finite-strain substrate takes
            any.
        measured: The numbers of the functionals that are results, under their names. A beam's
            curvature across its width is one.
    """

    boundary: Boundary
    functionals: Functionals | None = None
    forces: Mapping[str, Floats] = field(default_factory=dict)
    prescribed: tuple[int, ...] = ()
    displacements: Mapping[str, Floats] = field(default_factory=dict)
    scale_weight: Mapping[str, float] = field(default_factory=dict)
    motion: FiniteMotion | None = None
    obstacles: tuple[Cylinder, ...] = ()
    measured: Mapping[str, int] = field(default_factory=dict)

    @property
    def force_matrix(self) -> Floats:
        """`forces` with a column for each load, shape (n_functionals, n_loads)."""
        return self._columns(self.forces, self.functionals[0].shape[1] if self.functionals else 0)

    @property
    def displacement_matrix(self) -> Floats:
        """`displacements` with a column for each load, shape (n_prescribed, n_loads)."""
        return self._columns(self.displacements, len(self.prescribed))

    @property
    def weight_vector(self) -> Floats:
        """`scale_weight` with an entry for each load, shape (n_loads,)."""
        return self.boundary.parameters.load_vector(**self.scale_weight)

    def _columns(self, by_load: Mapping[str, Floats], rows: int) -> Floats:
        loads = self.boundary.parameters.loads
        matrix = np.zeros((rows, len(loads)))
        for name, column in by_load.items():
            matrix[:, loads.index(name)] = column
        return matrix
