"""Bending by rotation of the faces: the load case of the plate and of the periodic cell.

The loads are the curvatures κ along the scales and τ across them. The membrane strains e_x and e_z
are unknowns, so that no net membrane force arises. Each face is prescribed only along its normal,
which rotates it and leaves it free to bend the other way.
"""

from dataclasses import dataclass, replace

import numpy as np

from scaleplate.fem.loads.boundary import Boundary, X, Y, Z, nodal_dofs, scales_on_mirror
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Numbering, Parameters
from scaleplate.fem.scales.rotations import rotated_about_z, rotation, z_rotations
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

BENDING = Parameters(solved=("e_x", "e_z"), loads=("kappa", "tau"))
TWISTING = Parameters(solved=("shear",), loads=("twist",))


def bending_field(points: Floats) -> Floats:
    """The `Field` of a plain plate in pure bending, with the `BENDING` parameters.

    u_x = (e_x − κy)x,    u_y = (κx² + τz²)/2,    u_z = (e_z − τy)z.
    """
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
    """The `Field` of a plain plate in membrane shear γ and twist k, the `TWISTING` parameters.

    u = ((γ − ky)z, kxz, (γ − ky)x)/2, so the engineering shear strain in the plane is γ − ky.
    """
    x, y, z = points.T
    o = np.zeros_like(x)
    rows = [[z, -y * z], [o, x * z], [x, -y * x], [o, -x], [o, o], [o, z]]
    return np.array(rows).transpose(2, 0, 1) / 2


def surface_stretch(numbering: Numbering, unknowns: Floats, thickness: float) -> Floats:
    """Return the top surface's mean stretch along x and z: 1 + e_x − κh/2 and 1 + e_z − τh/2.

    Here h is the substrate's `thickness`. A load case without those parameters gives ones.
    """
    strains, curvatures = np.reshape([numbering.value(unknowns, n) for n in BENDING.names], (2, 2))
    return 1 + strains - curvatures * thickness / 2


def bending(mesh: Mesh) -> Boundary:
    """Prescribe the normal displacement of every face of half a plate or half a cell.

    The planes of symmetry obey the same rule as the side faces. A cell's end faces are periodic
    instead. One node is pinned against the rigid motions that remain, and carries no force.
    """
    first, last, periodic = mesh.strips[0], mesh.strips[-1], mesh.model == "cell"
    dofs = [[nodal_dofs(np.append(s.on_plane(0), s.on_plane(-1)), Z)] for s in mesh.strips]
    if periodic:
        dofs[0].append(nodal_dofs(first.section.bottom[1:2], X, Y))
    else:
        dofs[0].append(nodal_dofs(first.section.bottom[:1], Y))
        dofs[0].append(nodal_dofs(first.swept(first.section.left), X))
        dofs[-1].append(nodal_dofs(last.swept(last.section.right), X))
    prescribed = [np.concatenate(each) for each in dofs]
    return Boundary(bending_field, BENDING, prescribed, scales_on_mirror(mesh), periodic=periodic)


def twisting(cell: Mesh) -> Boundary:
    """Shear and twist half a periodic cell. Both are antisymmetric about its two side planes."""
    dofs = [nodal_dofs(np.append(s.on_plane(0), s.on_plane(-1)), X, Y) for s in cell.strips]
    dofs[0] = np.append(dofs[0], nodal_dofs(cell.strips[0].section.bottom[1:2], Z))
    on_mirror = scales_on_mirror(cell)
    return Boundary(twisting_field, TWISTING, dofs, on_mirror, symmetric=False, periodic=True)


@dataclass(frozen=True)
class Arcs:
    """The `FiniteMotion` that bends each cross-section into a circular arc, and then the length.

    An end face stays in a plane that is rotated by κx, and a side face obeys z = c − y·sin(τz).

    Attributes:
        half_width: Half of the plate's width.
    """

    half_width: float

    def section_rotation(self, x: Floats, load: Floats) -> Floats:
        """Return κx, for the load (κ, τ)."""
        return load[0] * x

    def positions(self, points: Floats, load: Floats) -> Floats:
        """Return where the two arcs take some points, of shape (n, 3), for the load (κ, τ)."""
        (x, y, z), (kappa, tau) = points.T, load
        along, across = _arc(x, kappa), _arc(z, tau)
        rise = across[1] - tau * self.half_width**2 / 6  # Less its mean, which would stretch it.
        section = np.column_stack(
            [0 * x, rise + y * np.cos(tau * z), across[0] - y * np.sin(tau * z)]
        )
        return np.column_stack([*along, 0 * x]) + rotated_about_z(section, kappa * x)

    def rotations(self, points: Floats, load: Floats) -> Floats:
        """Return Rz(κx)·Rx(−τz) at each point, shape (n, 3, 3), for the load (κ, τ)."""
        z, plane = np.unique(points[:, 2], return_inverse=True)
        about_x = rotation(np.outer(-load[1] * z, [1.0, 0.0, 0.0]))
        return z_rotations(load[0] * points[:, 0]) @ about_x[plane]


def _arc(length: Floats, curvature: float) -> tuple[Floats, Floats]:
    """Return the end of a circular arc, along its first tangent and normal to that tangent."""
    half = curvature * length / 2
    chord = length * np.sinc(half / np.pi)
    return chord * np.cos(half), chord * np.sin(half)


def bent_faces(mesh: Mesh, *, finite: bool = False) -> LoadCase:
    """Make the load case of a plate or a cell under the two curvatures.

    Args:
        mesh: Half a plate or half a cell.
        finite: Whether the faces rotate exactly, as a finite-strain substrate needs. Otherwise they
            follow the linear `bending_field`.
    """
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
