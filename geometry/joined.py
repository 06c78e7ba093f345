"""A mesh with one list of nodes and one of elements, as other programs need it.

The solver keeps a mesh as separate *strips*, one for each row of scales, each with its own node
numbers. Here they are merged, so that a node on the interface between two strips appears once.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh

_FACE_CORNERS = np.array([[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]])
"""The corners of faces S1 to S4 of Abaqus's ten-node tetrahedron, C3D10."""


@dataclass(frozen=True, eq=False)
class JoinedMesh:
    """All the strips of a mesh in one numbering, which starts from 0.

    Attributes:
        mesh: The mesh that was joined.
        numbers: For each strip, the joined number of each of its nodes.
        points: The coordinates of the nodes, shape (n_nodes, 3).
        node_scale: The scale to which each node is bonded, as an index into `mesh.layout`, or −1
            for none, shape (n_nodes,).
        tetrahedra: The nodes of each element, in the order of VTK and C3D10, shape (n_elements,
            10).
        element_scale: The scale inside which each element lies, or −1 for the substrate, shape
            (n_elements,).
    """

    mesh: Mesh
    numbers: list[Ints]
    points: Floats
    node_scale: Ints
    tetrahedra: Ints
    element_scale: Ints

    def side(self, name: str, strips: slice = slice(None)) -> Ints:
        """List the nodes on one face of each of some strips.

        Args:
            name: "left" (towards −x), "right", "top" or "bottom".
            strips: Which strips to take. The default is all.

        Returns:
            Node numbers, strip by strip and then by increasing z. A node that two strips share can
            appear twice.
        """
        chosen = zip(self.mesh.strips[strips], self.numbers[strips], strict=True)
        nodes = [number[strip.swept(getattr(strip.section, name))] for strip, number in chosen]
        return np.concatenate([each.ravel() for each in nodes])

    def node_sets(self) -> dict[str, Ints]:
        """Return the node numbers on each of the mesh's six outer faces, by the face's name.

        Z_MIN is the plane of symmetry, z = 0.
        """
        return {
            "X_MIN": self.side("left", slice(1)),
            "X_MAX": self.side("right", slice(-1, None)),
            "BOTTOM": np.unique(self.side("bottom")),
            "TOP": np.unique(self.side("top")),
            "Z_MIN": np.flatnonzero(self.points[:, 2] == self.mesh.planes[0]),
            "Z_MAX": np.flatnonzero(self.points[:, 2] == self.mesh.planes[-1]),
        }

    def top_faces(self) -> tuple[Ints, Ints]:
        """Find the element faces that make up the top surface.

        Returns:
            (element, face number) for each, shape (n_faces, 2), where faces are numbered 1 to 4 as
            in Abaqus; and the corner nodes of each, shape (n_faces, 3).
        """
        on_top = np.isin(self.tetrahedra[:, :4], self.side("top"))
        element, face = np.nonzero(on_top[:, _FACE_CORNERS].all(axis=2))
        corners = self.tetrahedra[element[:, None], _FACE_CORNERS[face]]
        return np.column_stack([element, face + 1]), corners


def join_strips(mesh: Mesh) -> JoinedMesh:
    """Merge a mesh's strips into one numbering, in which neighbours share their interface nodes."""
    numbers, count = mesh.node_numbers(), mesh.unknowns // 3
    points, node_scale = np.empty((count, 3)), np.empty(count, dtype=int)
    for strip, number in zip(mesh.strips, numbers, strict=True):
        points[number], node_scale[number] = strip.points(), strip.node_scale()
    tetrahedra = [n[strip.tetrahedra()] for strip, n in zip(mesh.strips, numbers, strict=True)]
    element_scale = np.concatenate([strip.element_scale() for strip in mesh.strips])
    return JoinedMesh(mesh, numbers, points, node_scale, np.vstack(tetrahedra), element_scale)
