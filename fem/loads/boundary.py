"""Boundary conditions, as displacements that follow a field with a few parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import Mesh

X, Y, Z = 0, 1, 2
Field = Callable[[Floats], Floats]
"""Takes points and gives (point, three displacements then three rotations, parameter)."""

# The motions of a scale that a mirror in z keeps: u_x, u_y and the rotation about z.
MIRROR_KEEPS = np.array([True, True, False, False, False, True])


@dataclass(frozen=True)
class Boundary:
    """What follows `field`: `held` displacements of each strip and `held_scales` motions.

    The last two parameters are prescribed by a load path, and the others are unknowns. Where
    `periodic`, the last strip's far face follows the first strip's near face, plus the field's
    change between the two.
    """

    field: Field
    held: list[Ints]
    held_scales: Bools
    periodic: bool = False

    @property
    def parameter_count(self) -> int:
        return self.field(np.zeros((1, 3))).shape[2]


def bending_field(points: Floats) -> Floats:
    """Parameters e_x, e_z, κ, τ: u = ((e_x − κy)x, (κx² + τz²)/2, (e_z − τy)z)."""
    x, y, z = points.T
    o = np.zeros_like(x)
    rows = [
        [x, o, -x * y, o],
        [o, o, x * x / 2, z * z / 2],
        [o, z, o, -y * z],
        [o, o, o, -z],
        [o, o, o, o],
        [o, o, x, o],
    ]
    return np.array(rows).transpose(2, 0, 1)


def twisting_field(points: Floats) -> Floats:
    """Parameters γ, χ: u = ((γ − χy)z, χxz, (γ − χy)x)/2, so the shear strain is γ − χy."""
    x, y, z = points.T
    o = np.zeros_like(x)
    rows = [[z, -y * z], [o, x * z], [x, -y * x], [o, -x], [o, o], [o, z]]
    return np.array(rows).transpose(2, 0, 1) / 2


def rigid_turn(points: Floats) -> Floats:
    """One parameter, a small turn of everything about z: u = (−y, x, 0)."""
    field = np.zeros((len(points), 6, 1))
    field[:, X, 0], field[:, Y, 0], field[:, 5, 0] = -points[:, Y], points[:, X], 1.0
    return field


def displacements(nodes: Ints, *directions: int) -> Ints:
    """The numbers of some nodes' displacements, node by node."""
    return (3 * np.ravel(nodes)[:, None] + np.array(directions)).ravel()


def bending(mesh: Mesh) -> Boundary:
    """Each face turns by a prescribed angle and is free to bend the other way.

    The cell's two planes of symmetry obey the same rule as the plate's middle and side face. One
    node is pinned against the rigid motions that are left, and carries no force.
    """
    first, last, periodic = mesh.strips[0], mesh.strips[-1], mesh.model == "cell"
    held = [[displacements(np.append(s.on_plane(0), s.on_plane(-1)), Z)] for s in mesh.strips]
    if periodic:
        held[0].append(displacements(first.section.bottom[1:2], X, Y))
    else:
        held[0].append(displacements(first.section.bottom[:1], Y))
        held[0].append(displacements(first.swept(first.section.left), X))
        held[-1].append(displacements(last.swept(last.section.right), X))
    held_scales = cut_scales(mesh)[:, None] & ~MIRROR_KEEPS
    return Boundary(bending_field, [np.concatenate(h) for h in held], held_scales, periodic)


def twisting(cell: Mesh) -> Boundary:
    """Shear and twist of the cell, which are antisymmetric about its two planes."""
    held = [displacements(np.append(s.on_plane(0), s.on_plane(-1)), X, Y) for s in cell.strips]
    held[0] = np.append(held[0], displacements(cell.strips[0].section.bottom[1:2], Z))
    return Boundary(twisting_field, held, cut_scales(cell)[:, None] & MIRROR_KEEPS, True)


def cut_scales(mesh: Mesh) -> Bools:
    """The scales that a plane of symmetry cuts in two."""
    return (mesh.layout.z_min < 0) | (mesh.layout.z_max > mesh.planes[-1])


def symmetric(mesh: Mesh, field: Field, held: Sequence[Ints]) -> Boundary:
    """A plate that is symmetric about z = 0, with further `held` displacements in each strip."""
    on_plane = [displacements(strip.on_plane(0), Z) for strip in mesh.strips]
    both = [np.concatenate(pair).astype(int) for pair in zip(on_plane, held, strict=True)]
    return Boundary(field, both, cut_scales(mesh)[:, None] & ~MIRROR_KEEPS)
