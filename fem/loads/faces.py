"""Bending by the faces: the rotational boundary conditions of the plate and the periodic cell.

The loads are the curvatures κ and τ. The other two parameters, e_x and e_z, are unknowns, so that
no net membrane force arises.
"""

from scaleplate.fem.loads.boundary import bending
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.geometry.mesh import Mesh


def bent_faces(mesh: Mesh) -> LoadCase:
    """The load case of the plate or the cell."""
    return LoadCase(bending(mesh))
