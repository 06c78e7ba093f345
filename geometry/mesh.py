"""The tetrahedral mesh of half a plate or half a periodic cell, as one strip for each row.

The model is symmetric about z = 0, so only z ≥ 0 is meshed. Every scale is a prism along z, so a
*strip* is made by sweeping a two-dimensional section along z in layers. Each triangle and layer
make a prism, which is split into three ten-node tetrahedra.

A strip's nodes are its section's nodes repeated on each plane of constant z:

    node = plane × (nodes in the section) + section node.

Even planes bound the layers, and odd planes lie half way through them.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.grading import UNREFINED, Refinement, layer_planes
from scaleplate.geometry.layout import (
    Layout,
    Model,
    cell_layout,
    last_row,
    model_size,
    plate_layout,
)
from scaleplate.geometry.section import Section, mesh_section

MESHABLE = {"substrate.thickness": (0.01, 30.0), "scales.embedded_length": (0.001, 10.0)}
"""The range of these dimensions, in row spacings, that is meshed."""

TETRAHEDRON_EDGES = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])
"""The ends of mid-side nodes 4 to 9, in the order of VTK, scikit-fem and C3D10."""

# A prism's three tetrahedra, as (corner of the triangle, 0 below or 1 above). The corners are
# sorted, so neighbouring prisms cut their common face along the same diagonal.
_PRISM = np.array(
    [
        [[0, 0], [1, 0], [2, 0], [2, 1]],
        [[0, 0], [1, 0], [1, 1], [2, 1]],
        [[0, 0], [0, 1], [1, 1], [2, 1]],
    ]
)
MIRRORED_NODE_ORDER = [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]
"""The order of a tetrahedron's nodes that changes the sign of its volume, as a mirror does."""
_MIDSIDE_NODE = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
"""The node of a six-node triangle that lies half way between corners i and j."""


@dataclass(frozen=True, eq=False)
class Strip:
    """The mesh of the substrate round one row of scales, with the scales' embedded parts.

    Attributes:
        section: The x–y mesh that is swept along z.
        x: The position of the row's root line, which is the origin of the section's x.
        planes: The z of each plane of nodes, increasing, shape (2·n_layers + 1,).
        mirrored: True for a layer whose prisms are split into tetrahedra as their mirror images in
            z, shape (n_layers,). That gives the mesh the layout's own symmetry, so that it does not
            favour odd rows over even ones.
        layer_scale: The scale that is embedded in each layer, as an index into `Mesh.layout`, or −1
            in a gap between scales, shape (n_layers,).
    """

    section: Section
    x: float
    planes: Floats
    mirrored: Bools
    layer_scale: Ints

    @property
    def node_count(self) -> int:
        """The number of the strip's nodes, with those that it shares with its neighbours."""
        return len(self.planes) * len(self.section.points)

    def points(self) -> Floats:
        """Return the undeformed coordinates of the nodes, shape (n_nodes, 3)."""
        xy = np.tile(self.section.points + np.array([self.x, 0.0]), (len(self.planes), 1))
        return np.column_stack([xy, np.repeat(self.planes, len(self.section.points))])

    def swept(self, section_nodes: Ints) -> Ints:
        """Return the copies of n section nodes on every plane, as node numbers (n_planes, n)."""
        return np.arange(len(self.planes))[:, None] * len(self.section.points) + section_nodes

    def on_plane(self, plane: int) -> Ints:
        """Return the numbers of all the nodes on one plane. Plane −1 is that at the largest z."""
        return self.swept(np.arange(len(self.section.points)))[plane]

    def tetrahedra(self) -> Ints:
        """Return the ten-node tetrahedra that fill the strip, the scales' embedded parts included.

        Returns:
            Node numbers, shape (n_elements, 10): four corners that give a positive volume, then the
            middles of `TETRAHEDRON_EDGES`. Elements are ordered by layer, then by triangle.
        """
        section, count = self.section, len(self.section.points)
        # Each of the ten nodes lies half way between two corners, which for a corner are the same.
        ends = np.vstack([np.repeat(np.arange(4)[:, None], 2, axis=1), TETRAHEDRON_EDGES])
        corner, plane = _PRISM[:, ends, 0], _PRISM[:, ends, 1].sum(axis=2)
        nodes = section.triangles[:, _MIDSIDE_NODE[corner[..., 0], corner[..., 1]]].reshape(-1, 10)
        plane = np.tile(plane, (len(section.triangles), 1))
        corners = np.dstack([section.points[nodes[:, :4]], plane[:, :4]])
        inverted = np.linalg.det(corners[:, 1:] - corners[:, :1])[:, None] < 0
        unmirrored, mirrored = nodes + count * plane, nodes + count * (2 - plane)
        unmirrored = np.where(inverted, unmirrored[:, MIRRORED_NODE_ORDER], unmirrored)
        mirrored = np.where(inverted, mirrored, mirrored[:, MIRRORED_NODE_ORDER])
        layers = np.where(self.mirrored[:, None, None], mirrored, unmirrored)
        return (layers + 2 * count * np.arange(len(layers))[:, None, None]).reshape(-1, 10)

    def element_scale(self) -> Ints:
        """Return the scale that each element lies in, or −1 for substrate, shape (n_elements,)."""
        in_scale = np.repeat(self.section.in_scale, len(_PRISM))
        return np.where(in_scale, self.layer_scale[:, None], -1).ravel()

    def node_scale(self) -> Ints:
        """Return the scale that each node lies in or on, or −1 for none, shape (n_nodes,)."""
        section, layers = self.section, np.repeat(self.layer_scale, 2)
        plane_scale = np.maximum(np.append(layers, -1), np.insert(layers, 0, -1))
        in_scale = np.isin(np.arange(len(section.points)), section.triangles[section.in_scale])
        return np.where(in_scale, plane_scale[:, None], -1).ravel()


@dataclass(frozen=True, eq=False)
class Mesh:
    """The mesh of the half of a model with z ≥ 0.

    Attributes:
        design: The dimensions and material.
        model: "plate" for the finite plate, or "cell" for one period of the infinite plate.
        layout: The scales that reach into the meshed half.
        strips: One for each row, by increasing x. Neighbours have matching nodes on their
            interface.
        scale_order: How rich the polynomials are by which an elastic scale deforms.
        embedded_order: How many further ones its embedded part has.
    """

    design: Design
    model: Model
    layout: Layout
    strips: tuple[Strip, ...]
    scale_order: int = 0
    embedded_order: int = 0

    @property
    def copies(self) -> int:
        """How many mirror images of this mesh make up the whole plate, or the cell's period.

        The whole body's energy and forces are this many times the mesh's.
        """
        return 2

    @property
    def planes(self) -> Floats:
        """The z of each plane of nodes, which all strips share, shape (2·n_layers + 1,)."""
        return self.strips[0].planes

    def node_numbers(self) -> list[Ints]:
        """Number the nodes of the whole mesh, so that neighbouring strips share their interface.

        Returns:
            For each strip, the number in the whole mesh of each of its nodes.
        """
        numbers: list[Ints] = []
        total, shared = 0, np.zeros(0, dtype=int)
        for strip in self.strips:
            number = np.full(strip.node_count, -1)
            if numbers:
                number[strip.swept(strip.section.left)] = shared
            new = np.flatnonzero(number < 0)
            number[new] = total + np.arange(len(new))
            total, shared = total + len(new), number[strip.swept(strip.section.right)]
            numbers.append(number)
        return numbers

    @property
    def unknowns(self) -> int:
        """The number of degrees of freedom, three for each node, before any constraint."""
        shared = sum(len(strip.section.left) for strip in self.strips[1:]) * len(self.planes)
        return 3 * (sum(strip.node_count for strip in self.strips) - shared)


def build_mesh(
    design: Design,
    model: Model,
    level: float,
    refinement: Refinement = UNREFINED,
    *,
    plain: bool = False,
) -> Mesh:
    """Mesh half the finite plate or half the periodic cell.

    Args:
        design: The dimensions.
        model: "plate" meshes from z = 0 to the side face. "cell" meshes two rows, from z = 0 to the
            next plane of symmetry, or to the side face if that is free.
        level: The fineness, from −1 (coarse) to 2 (fine), as in `grading.MESH_LEVELS`.
        refinement: Further points that need small elements.
        plain: Whether to leave out the scales. The elements are the same, but all are substrate.

    Raises:
        InputError: The proportions are outside `MESHABLE`, or the plate has too many scales.
        MeshError: Gmsh failed.
    """
    _check_proportions(design)
    d, half_width = design.scales.spacing, model_size(design, model)[1] / 2
    if model == "cell":
        layout, rows = cell_layout(design).half(), range(2)
        ends: list[tuple[float | None, float | None]] = [(None, None)] * 2
    else:
        layout, last = plate_layout(design).half(), last_row(design)
        rows, margin = range(-last, last + 1), design.substrate.length / 2 - last * d
        # The first and last rows reach to the plate's end faces, and the others to an interface.
        ends = [(-margin if k == -last else None, margin if k == last else None) for k in rows]
    sections = {key: mesh_section(design, level, *key, refinement) for key in dict.fromkeys(ends)}

    layers = layer_planes(design, layout, half_width, level, refinement)
    middles = (layers[1:] + layers[:-1]) / 2
    planes = np.insert(layers, np.arange(1, len(layers)), middles)
    if plain:
        layout = layout.select(np.zeros(len(layout), dtype=bool))
    covers = (layout.z_min[:, None] < middles) & (middles < layout.z_max[:, None])
    numbered = np.where(covers, np.arange(len(layout))[:, None], -1)
    mirrored = middles / design.stagger % 1 > 0.5
    in_row = (numbered[layout.row == row].max(axis=0, initial=-1) for row in rows)
    strips = tuple(
        Strip(sections[key], row * d, planes, mirrored, layer_scale)
        for row, key, layer_scale in zip(rows, ends, in_row, strict=True)
    )
    return Mesh(design, model, layout, strips, refinement.scale_order, refinement.embedded_order)


def _check_proportions(design: Design) -> None:
    for key, (low, high) in MESHABLE.items():
        ratio = design.values()[key] / design.scales.spacing
        if not low * (1 - 1e-9) <= ratio <= high * (1 + 1e-9):
            raise InputError(
                f"{key} is {ratio:.4g} times scales.spacing. Finite elements take {low:g} to "
                f"{high:g} times."
            )
