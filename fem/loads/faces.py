"""Bending by rotation of the faces: the load case of the plate and of the periodic cell.

The loads are the curvatures κ along the scales and τ across them. The membrane strains e_x and e_z
are unknowns, so that no net membrane force arises. Each face is prescribed only along its normal,
which rotates it and leaves it free to bend the other way.

A beam's sides are free. Its e_z and τ are then results, which are measured on those faces.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Boundary, Field, X, Y, Z, nodal_dofs, scales_on_mirror
from scaleplate.fem.loads.functionals import Functionals, face_moments
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Numbering, Parameters
from scaleplate.fem.scales.rotations import rotated_about_z, rotation, z_rotations
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import model_size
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
    """The `Field` of a plain plate in membrane shear g and twist χ, the `TWISTING` parameters.

    u_x = (g/2 − χy)z,    u_y = χxz,    u_z = (g/2 − χy)x.
    """
    x, y, z = points.T
    o = np.zeros_like(x)
    rows = [[z / 2, -y * z], [o, x * z], [x / 2, -y * x], [o, -x], [o, o], [o, z]]
    return np.array(rows).transpose(2, 0, 1)


def plate_field(parameters: Parameters) -> Field:
    """Return the `Field` of a plain plate, for any choice among `BENDING` and `TWISTING`."""
    columns = [(BENDING.names + TWISTING.names).index(name) for name in parameters.names]
    return lambda points: np.dstack([bending_field(points), twisting_field(points)])[:, :, columns]


def bending_parameters(design: Design) -> Parameters:
    """Return the parameters of bending. Free sides prescribe nothing, so they lack e_z and τ."""
    return Parameters(("e_x",), ("kappa",)) if design.free_sides else BENDING


def twisting_parameters(design: Design) -> Parameters:
    """Return the parameters of twist. Free sides lack g, which would be a rigid rotation."""
    return Parameters((), ("twist",)) if design.free_sides else TWISTING


def mean_strains(numbering: Numbering, unknowns: Floats, measured: Mapping[str, float]) -> Floats:
    """Return e_x, e_z, κ and τ of a state.

    Args:
        numbering: The order of the retained degrees of freedom.
        unknowns: A vector that starts with those.
        measured: The values of those of the four that are results, by name. Any that is neither
            there nor a parameter is zero.
    """
    return np.array([measured.get(name, numbering.value(unknowns, name)) for name in BENDING.names])


def surface_stretch(strains: Floats, thickness: float) -> Floats:
    """Return the top surface's mean stretch along x and z: 1 + e_x − κh/2 and 1 + e_z − τh/2.

    Here `strains` are the `mean_strains`, and h is the substrate's `thickness`.
    """
    return 1 + strains[:2] - strains[2:] * thickness / 2


def bending(mesh: Mesh) -> Boundary:
    """Prescribe the normal displacement of the faces of half a plate or half a cell.

    The planes of symmetry obey the same rule as the side faces, and a free side obeys none. A
    cell's end faces are periodic instead. One node is pinned against the rigid motions that remain,
    and carries no force.
    """
    first, last, periodic = mesh.strips[0], mesh.strips[-1], mesh.model == "cell"
    planes = [0] if mesh.design.free_sides else [0, -1]
    dofs = [[nodal_dofs(strip.on_plane(plane), Z) for plane in planes] for strip in mesh.strips]
    if periodic:
        dofs[0].append(nodal_dofs(first.section.bottom[1:2], X, Y))
    else:
        dofs[0].append(nodal_dofs(first.section.bottom[:1], Y))
        dofs[0].append(nodal_dofs(first.swept(first.section.left), X))
        dofs[-1].append(nodal_dofs(last.swept(last.section.right), X))
    prescribed, parameters = (
        [np.concatenate(each) for each in dofs],
        bending_parameters(mesh.design),
    )
    return Boundary(
        plate_field(parameters), parameters, prescribed, scales_on_mirror(mesh), periodic=periodic
    )


def _side_strains(mesh: Mesh) -> Functionals:
    """Make the functionals that measure e_z and τ, by fitting u_z = (e_z − τy)z to a free side."""
    thickness = mesh.design.substrate.thickness
    volume = model_size(mesh.design, mesh.model)[0] * mesh.planes[-1] * thickness
    factors = sparse.diags([1 / volume, -12 / (volume * thickness**2)])
    return [sparse.csr_matrix(face_moments(s, "side", Z) @ factors) for s in mesh.strips]


@dataclass(frozen=True)
class Arcs:
    """The `FiniteMotion` that bends each cross-section into a circular arc, and then the length.

    An end face stays in a plane that is rotated by κx, and a side face obeys z = c − y·sin(τz). The
    load is (κ, τ), or κ alone if the sides are free.

    Attributes:
        half_width: Half of the plate's width.
    """

    half_width: float

    def section_rotation(self, x: Floats, load: Floats) -> Floats:
        """Return κx, for the load (κ, τ)."""
        return load[0] * x

    def positions(self, points: Floats, load: Floats) -> Floats:
        """Return where the two arcs take some points, of shape (n, 3), for the load (κ, τ)."""
        (x, y, z), (kappa, tau) = points.T, np.append(load, 0.0)[:2]
        along, across = _arc(x, kappa), _arc(z, tau)
        rise = across[1] - tau * self.half_width**2 / 6  # Less its mean, which would stretch it.
        section = np.column_stack(
            [0 * x, rise + y * np.cos(tau * z), across[0] - y * np.sin(tau * z)]
        )
        return np.column_stack([*along, 0 * x]) + rotated_about_z(section, kappa * x)

    def rotations(self, points: Floats, load: Floats) -> Floats:
        """Return Rz(κx)·Rx(−τz) at each point, shape (n, 3, 3), for the load (κ, τ)."""
        z, plane = np.unique(points[:, 2], return_inverse=True)
        about_x = rotation(np.outer(-np.append(load, 0.0)[1] * z, [1.0, 0.0, 0.0]))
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
    case = LoadCase(boundary)
    if mesh.design.free_sides:
        case = LoadCase(boundary, _side_strains(mesh), measured={"e_z": 0, "tau": 1})
    if not finite:
        return case

    def field(points: Floats) -> Floats:
        """e_x moves only the last face. Moving both would let the plate slide once they face up."""
        values = boundary.field(points)
        values[:, X, 0] += mesh.design.substrate.length / 2
        return values

    ends = boundary if boundary.periodic else replace(boundary, field=field)
    return replace(case, boundary=ends, motion=Arcs(mesh.planes[-1]))
