"""The ``substrate`` block of a frame: the soft elements on every tile, and their fields."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse
from skfem.helpers import det

from scaleplate.fem.materials.interface import Material
from scaleplate.fem.substrate.finite.elements import ElementGeometry
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import MIRRORED_NODE_ORDER, TETRAHEDRON_EDGES, Mesh
from scaleplate.output.paraview.configuration import Configuration, Displacements
from scaleplate.output.paraview.recovery import recover_fields, transformed, von_mises
from scaleplate.output.paraview.tiling import Tiles
from scaleplate.output.paraview.vtk_files import Block

_CORNER_WEIGHTS = np.vstack([np.eye(4), np.eye(4)[TETRAHEDRON_EDGES].mean(axis=1)])
"""Takes a linear field's values at an element's four corners to its values at all ten nodes."""
_SUBDIVISION = [
    *([0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]),
    *([6, 4, 5, 8], [6, 5, 9, 8], [6, 9, 7, 8], [6, 7, 4, 8]),
]
"""The eight straight tetrahedra over which VTK integrates a ten-node one."""
_CRUSHED = 0.1
"""A cell that is drawn with less than this share of its undeformed volume is given no energy."""
_CELLS_AT_ONCE = 1 << 14


class _Strip(NamedTuple):
    """One strip of the mesh: which `elements` are `soft`, and the `nodes` of those that are drawn.

    `nodal_sum` adds up the elements' corner values on those nodes.
    """

    elements: ElementGeometry
    soft: Bools
    nodes: Ints
    nodal_sum: sparse.csr_matrix


class SubstrateBlock:
    """The drawn mesh of the substrate, which all frames of a path share.

    Args:
        mesh: The solved mesh.
        material: The substrate's material.
        tiles: The copies of the mesh to draw.
        quadratic: Whether to draw all ten nodes of each element, or only its corners.

    Attributes:
        tiles: As given.
        nodes: The drawn nodes on every tile.
        cells: The elements on every tile, shape (n_cells, 4 or 10).
    """

    def __init__(self, mesh: Mesh, material: Material, tiles: Tiles, quadratic: bool) -> None:
        size, sections = 10 if quadratic else 4, {strip.section: strip for strip in mesh.strips}
        shared = {
            key: (s.tetrahedra()[:, :size], ElementGeometry(s)) for key, s in sections.items()
        }
        self.tiles, self._material, self._strips = tiles, material, []
        points, cells, count = [], [], 0
        for strip in mesh.strips:
            (tetrahedra, elements), soft = shared[strip.section], strip.element_scale() < 0
            used = np.bincount(tetrahedra[soft].ravel(), minlength=strip.node_count) > 0
            local = (np.cumsum(used) - 1)[tetrahedra[soft]]
            self._strips.append(
                _Strip(elements, soft, np.flatnonzero(used), _nodal_sum(local, soft))
            )
            points.append(strip.points()[used])
            cells.append(count + local)
            count += len(points[-1])

        self.nodes, solved = tiles.copies(np.vstack(points)), np.vstack(cells)
        mirrored, signs = solved[:, MIRRORED_NODE_ORDER[:size]], tiles.signs[:, 2]
        tiled = zip(self.nodes.number, signs, strict=True)
        self.cells = np.vstack([n[mirrored if s < 0 else solved] for n, s in tiled], dtype=np.int32)
        node = self.nodes.number.ravel()
        weights = 1 / np.bincount(self.cells.ravel())[node]
        self._average = sparse.csr_matrix((weights, (node, np.arange(len(node)))), dtype=np.float32)
        self._volumes = np.tile(_volumes(self.nodes.originals, solved[:, :4]), len(signs))

    def on_drawn_nodes(self, values: list[Floats]) -> Floats:
        """Take values at all nodes of each strip, and return those at one tile's drawn nodes."""
        return np.concatenate([v[s.nodes] for s, v in zip(self._strips, values, strict=True)])

    def block(self, configuration: Configuration, displacements: Displacements) -> Block:
        """Build one frame's block, with tensors averaged over the elements round each node.

        Args:
            configuration: Where the nodes are drawn.
            displacements: The solved displacements.
        """
        side, (sums, densities) = (
            self.tiles.side,
            zip(*map(self._recovered, displacements), strict=True),
        )
        tiled = np.empty((len(side), *sums[0].shape), np.float32)
        for k, tensors in enumerate(sums):
            tiled[side == k] = transformed(tensors, configuration.tile_axes[side == k])
        strain, stress = np.hsplit(self._average @ tiled.reshape(-1, 12), 2)
        density = np.concatenate([densities[k] for k in side])
        points = configuration.points.astype(np.float32)
        point_data = {
            "displacement": configuration.displacement,
            "display_displacement": configuration.points - self.nodes.points,
            "strain": strain,
            "stress": stress,
            "von_mises": von_mises(stress),
        }
        cell_data: dict[str, Floats | Ints] = {
            "energy_density": self._per_drawn_volume(density, _volumes(points, self.cells)),
            "energy_density_at_rest": density,
        }
        return Block(points, self.cells, point_data, cell_data)

    def _recovered(self, displacements: list[Floats]) -> tuple[Floats, Floats]:
        """Return one tile's strains and stresses, summed on its nodes, and its energy densities."""
        sums, densities = [], []
        for strip, displacement in zip(self._strips, displacements, strict=True):
            tensors, density = recover_fields(self._material, strip.elements, displacement)
            sums.append(strip.nodal_sum @ tensors.reshape(12, -1).T)
            densities.append(density[strip.soft])
        return np.vstack(sums).reshape(-1, 6), np.concatenate(densities)

    def _per_drawn_volume(self, density: Floats, volumes: Floats) -> Floats:
        """Return W·V₀/V, whose integral over the drawn volumes V is the strain energy Σ W·V₀.

        That would be huge or negative in the few cells that are drawn crushed or inside out. They
        get zero, and the others share their energy in proportion to their own.
        """
        energy, sound = density * self._volumes, volumes > _CRUSHED * self._volumes
        kept = energy.sum(where=sound)
        drawn = np.divide(energy, volumes, out=np.zeros(len(energy)), where=sound)
        return drawn * (energy.sum() / kept if kept else 1.0)


def _nodal_sum(cells: Ints, soft: Bools) -> sparse.csr_matrix:
    """The matrix that sums values by (corner, element) on the nodes of the `soft` elements."""
    node, corner = np.nonzero(_CORNER_WEIGHTS[: cells.shape[1]])
    columns = corner * len(soft) + np.flatnonzero(soft)[:, None]
    weights = np.tile(_CORNER_WEIGHTS[node, corner].astype(np.float32), len(cells))
    shape = (cells.max() + 1, 4 * len(soft))
    return sparse.csr_matrix((weights, (cells[:, node].ravel(), columns.ravel())), shape)


def _volumes(points: Floats, cells: Ints) -> Floats:
    """The signed volumes of four-node or ten-node tetrahedra, as VTK measures them."""
    coordinates, volumes = np.array(points.T, float, order="C"), np.zeros(len(cells))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        some = slice(start, start + _CELLS_AT_ONCE)
        for corners in _SUBDIVISION if cells.shape[1] == 10 else [[0, 1, 2, 3]]:
            first, *others = (coordinates.take(cells[some, k], axis=1) for k in corners)
            volumes[some] += det(np.array(others) - first)
    return volumes / 6
