"""The strips joined into one mesh, as other programs need it."""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh

_FACE_CORNERS = np.array([[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]])
"""The corners of a C3D10's faces S1 to S4."""


@dataclass(frozen=True, eq=False)
class JoinedMesh:
    """`numbers` takes each strip's nodes to `points`. A scale of −1 is the substrate."""

    mesh: Mesh
    numbers: list[Ints]
    points: Floats
    node_scale: Ints
    tetrahedra: Ints
    element_scale: Ints

    def side(self, name: str, strips: slice = slice(None)) -> Ints:
        """The nodes behind the sections' left, right, top or bottom, by plane within each strip."""
        chosen = zip(self.mesh.strips[strips], self.numbers[strips], strict=True)
        return np.concatenate([n[s.swept(getattr(s.section, name))].ravel() for s, n in chosen])

    def node_sets(self) -> dict[str, Ints]:
        """The six faces."""
        return {
            "X_MIN": self.side("left", slice(1)),
            "X_MAX": self.side("right", slice(-1, None)),
            "BOTTOM": np.unique(self.side("bottom")),
            "TOP": np.unique(self.side("top")),
            "Z_MIN": np.flatnonzero(self.points[:, 2] == self.mesh.planes[0]),
            "Z_MAX": np.flatnonzero(self.points[:, 2] == self.mesh.planes[-1]),
        }

    def top_faces(self) -> tuple[Ints, Ints]:
        """The top surface as rows of (element, face number from 1), and each face's corners."""
        on_top = np.isin(self.tetrahedra[:, :4], self.side("top"))
        element, face = np.nonzero(on_top[:, _FACE_CORNERS].all(axis=2))
        corners = self.tetrahedra[element[:, None], _FACE_CORNERS[face]]
        return np.column_stack([element, face + 1]), corners


def join_strips(mesh: Mesh) -> JoinedMesh:
    numbers, count = mesh.node_numbers(), mesh.unknowns // 3
    points, node_scale = np.empty((count, 3)), np.empty(count, dtype=int)
    for strip, number in zip(mesh.strips, numbers, strict=True):
        points[number], node_scale[number] = strip.points(), strip.node_scale()
    tetrahedra = [n[strip.tetrahedra()] for strip, n in zip(mesh.strips, numbers, strict=True)]
    element_scale = np.concatenate([strip.element_scale() for strip in mesh.strips])
    return JoinedMesh(mesh, numbers, points, node_scale, np.vstack(tetrahedra), element_scale)
