"""Bending by the faces: the rotational boundary conditions of the plate and the periodic cell.

The loads are the curvatures κ and τ. The other two parameters, e_x and e_z, are unknowns, so that
no net membrane force arises.
"""

from dataclasses import dataclass, replace

import numpy as np

from scaleplate.fem.loads.boundary import X, bending, bending_field
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.substrate.finite.rotations import rotation, turn_matrices, turned
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class Arcs:
    """The `FiniteMotion` that bends each cross-section into an arc, and then the length.

    An end face stays in a plane that is turned by κx, and a side face has z = c − y·sin(τz).
    """

    half_width: float

    def turn(self, x: Floats, load: Floats) -> Floats:
        return load[0] * x

    def positions(self, points: Floats, load: Floats) -> Floats:
        (x, y, z), (kappa, tau) = points.T, load
        along, across = _arc(x, kappa), _arc(z, tau)
        rise = across[1] - tau * self.half_width**2 / 6  # Less its mean, which would stretch it.
        section = [0 * x, rise + y * np.cos(tau * z), across[0] - y * np.sin(tau * z)]
        return np.column_stack([*along, 0 * x]) + turned(np.column_stack(section), kappa * x)

    def rotations(self, points: Floats, load: Floats) -> Floats:
        z, plane = np.unique(points[:, 2], return_inverse=True)
        rolls = rotation(np.outer(-load[1] * z, [1.0, 0.0, 0.0]))
        return turn_matrices(load[0] * points[:, 0]) @ rolls[plane]


def _arc(length: Floats, curvature: float) -> tuple[Floats, Floats]:
    """How far an arc has run along its first tangent, and how far it has left it."""
    half = curvature * length / 2
    chord = length * np.sinc(half / np.pi)
    return chord * np.cos(half), chord * np.sin(half)


def bent_faces(mesh: Mesh, *, finite: bool = False) -> LoadCase:
    """The load case of the plate or the cell, for small or for finite rotations."""
    boundary = bending(mesh)
    if not finite:
        return LoadCase(boundary)

    def field(points: Floats) -> Floats:
        """e_x moves only the last face. Moving both would let the plate slide once they face up."""
        values = bending_field(points)
        values[:, X, 0] += mesh.design.substrate.length / 2
        return values

    boundary = boundary if boundary.periodic else replace(boundary, field=field)
    return LoadCase(boundary, motion=Arcs(mesh.planes[-1]))
