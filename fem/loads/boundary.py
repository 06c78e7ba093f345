"""Displacement boundary conditions that depend on a few parameters.

A prescribed degree of freedom (DOF) takes the value of a displacement field, which is linear in the
parameters. Some parameters are loads. The others are unknowns, so that the force that does work on
them is zero: a face can then move as a whole, but must keep the shape of the field.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.parameters import Parameters
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import Mesh

X, Y, Z = 0, 1, 2
Field = Callable[[Floats], Floats]
"""A function from points, of shape (n, 3), to their motion for a unit of each parameter.

The result has shape (n, 6, n_parameters): three displacements, and then three small rotations.
"""


@dataclass(frozen=True)
class Boundary:
    """The boundary conditions of a mesh, including its planes of symmetry.

    Attributes:
        field: The displacements that the prescribed DOFs take.
        parameters: The names of the field's parameters, in the order of its last axis.
        prescribed: For each strip of the mesh, its prescribed nodal DOFs, from `nodal_dofs`.
        on_mirror: Which scales a plane of symmetry cuts in two, shape (n_scales,).
        symmetric: Whether the solution is symmetric about those planes. If not, it is
            antisymmetric.
        periodic: Whether the mesh is one period along x. Its far face then moves as its near face
            does, plus the change of the field between the two.
        grows_along_x: Whether every strip has prescribed values that grow linearly with x. Saying
            so changes no result, but lets strips that are otherwise alike be condensed once.
    """

    field: Field
    parameters: Parameters
    prescribed: list[Ints]
    on_mirror: Bools
    symmetric: bool = True
    periodic: bool = False
    grows_along_x: bool = False

    @property
    def parameter_count(self) -> int:
        """The number of parameters, both solved ones and loads."""
        return len(self.parameters.names)


def nodal_dofs(nodes: Ints, *directions: int) -> Ints:
    """List the DOFs of some nodes along some of `X`, `Y` and `Z`, node by node, as a flat array."""
    return (3 * np.ravel(nodes)[:, None] + np.array(directions)).ravel()


def rigid_rotation(points: Floats) -> Floats:
    """The `Field` of one parameter, a small rotation of everything about z: u = (−y, x, 0)."""
    field = np.zeros((len(points), 6, 1))
    field[:, X, 0], field[:, Y, 0], field[:, 5, 0] = -points[:, Y], points[:, X], 1.0
    return field


def scales_on_mirror(mesh: Mesh) -> Bools:
    """Mark the scales that reach beyond the meshed width, and so are cut by a plane of symmetry."""
    return (mesh.layout.z_min < 0) | (mesh.layout.z_max > mesh.planes[-1])


def half_plate(
    mesh: Mesh, field: Field, parameters: Parameters, prescribed: Sequence[Ints]
) -> Boundary:
    """Make the boundary conditions of a plate that is symmetric about z = 0.

    Args:
        mesh: The half of the plate with z ≥ 0.
        field: The displacements of the prescribed DOFs. Its z component must vanish on z = 0.
        parameters: The names of the field's parameters.
        prescribed: For each strip, the DOFs to prescribe besides those of the plane of symmetry.
    """
    on_plane = [nodal_dofs(strip.on_plane(0), Z) for strip in mesh.strips]
    both = [np.concatenate(pair).astype(int) for pair in zip(on_plane, prescribed, strict=True)]
    return Boundary(field, parameters, both, scales_on_mirror(mesh))
