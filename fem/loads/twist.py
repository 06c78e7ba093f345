"""Twist: the load case that is antisymmetric about z = 0.

The twist χ is the third curvature, in u_y = κx²/2 + τz²/2 + χxz. The layout is symmetric about
z = 0, so a linear substrate's response to any load is the sum of a symmetric and an antisymmetric
part, and each can be found on the same half mesh. `faces` has the symmetric conditions.
These are the antisymmetric ones, in which a plane of symmetry prescribes u_x and u_y, not u_z.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Boundary, X, Y, Z, nodal_dofs, scales_on_mirror
from scaleplate.fem.loads.faces import plate_field, twisting_parameters
from scaleplate.fem.loads.functionals import Functionals, face_moments
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.geometry.layout import periodic_across
from scaleplate.geometry.mesh import Mesh


def twisting(mesh: Mesh) -> Boundary:
    """Make the faces of half a plate or half a cell follow `faces.twisting_field`.

    - A plate's faces take the normal component of that field.
    - A beam's end faces rotate about x as in a torsion test, and are free to warp.
    - A cell is periodic about the field. A node is pinned against translation along z, and with
      free sides another against rotation about x. Neither carries a force.
    """
    design, first, last = mesh.design, mesh.strips[0], mesh.strips[-1]
    mirrors = [0, -1] if periodic_across(design, mesh.model) else [0]
    dofs = [[nodal_dofs(strip.on_plane(plane), X, Y) for plane in mirrors] for strip in mesh.strips]
    if mesh.model == "cell":
        pinned = first.swept(first.section.bottom[1:2])
        dofs[0].append(nodal_dofs(pinned[0], Z))
        if design.free_sides:
            dofs[0].append(nodal_dofs(pinned[-1], Y))
    else:
        on_ends = (Y, Z) if design.free_sides else (X,)
        dofs[0].append(nodal_dofs(first.swept(first.section.left), *on_ends))
        dofs[-1].append(nodal_dofs(last.swept(last.section.right), *on_ends))
        if not design.free_sides:
            for of_strip, strip in zip(dofs, mesh.strips, strict=True):
                of_strip.append(nodal_dofs(strip.on_plane(-1), Z))
    parameters = twisting_parameters(design)
    return Boundary(
        plate_field(parameters),
        parameters,
        [np.concatenate(each) for each in dofs],
        scales_on_mirror(mesh),
        symmetric=False,
        periodic=mesh.model == "cell",
        grows_along_x=mesh.model == "plate" and not design.free_sides,
    )


def twisted_faces(mesh: Mesh) -> LoadCase:
    """Make the antisymmetric load case of half a plate or half a cell, on a linear substrate.

    The normal displacements of a plate's faces would leave its corners free to drop. So its mean
    twist is prescribed as well.
    """
    if mesh.model == "cell" or mesh.design.free_sides:
        return LoadCase(twisting(mesh))
    return LoadCase(
        twisting(mesh), _mean_twist(mesh), prescribed=(0,), displacements={"twist": np.ones(1)}
    )


def _mean_twist(mesh: Mesh) -> Functionals:
    """Make the functional −∮ y·(u_z·n_x + u_x·n_z) dA / (2 ∫ y² dV), over the outer faces.

    It equals χ in a uniform twist. Its reaction is a shear traction in proportion to y, as in
    Kirchhoff's solution for a plain plate.
    """
    plate = mesh.design.substrate
    second_moment = plate.length * mesh.planes[-1] * plate.thickness**3 / 12
    shares = [face_moments(strip, "side", X) for strip in mesh.strips]
    shares[0] = shares[0] - face_moments(mesh.strips[0], "left", Z)
    shares[-1] = shares[-1] + face_moments(mesh.strips[-1], "right", Z)
    return [sparse.csr_matrix(share[:, 1:] / (-2 * second_moment)) for share in shares]
