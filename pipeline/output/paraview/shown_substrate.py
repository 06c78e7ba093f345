"""The substrate of a frame, on every tile and without the scales' slots."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import INSIDE_OUT, TETRAHEDRON_EDGES, Mesh
from scaleplate.output.paraview.energy import cell_volumes, density_as_written
from scaleplate.output.paraview.gradients import CornerGradients, corner_gradients
from scaleplate.output.paraview.placement import Placement
from scaleplate.output.paraview.recovery import transformations, von_mises
from scaleplate.output.paraview.tiling import Copies, Tiles
from scaleplate.output.paraview.vtk_files import Block

_CORNER_SHARES = np.vstack([np.eye(4), np.eye(4)[TETRAHEDRON_EDGES].mean(axis=1)])
"""A linear field at an element's ten nodes, from its four corners."""


@dataclass(frozen=True)
class StripPart:
    """`gather` sums the corner values of a strip's `soft` elements on its shown `nodes`."""

    gradients: CornerGradients
    soft: Bools
    nodes: Ints
    gather: sparse.csr_matrix


@dataclass(frozen=True)
class ShownSubstrate:
    """`nodes` copies the shown nodes of all `parts`, laid end to end, to every tile.

    `mean` averages sums on those nodes, tile after tile. `rest_volumes` are of one tile's cells.
    """

    nodes: Copies
    cells: Ints
    parts: list[StripPart]
    mean: sparse.csr_matrix
    rest_volumes: Floats

    def shown(self, by_strip: Iterable[Floats]) -> Floats:
        """The values on the shown nodes of one tile, from those on all nodes of each strip."""
        return np.concatenate([v[p.nodes] for p, v in zip(self.parts, by_strip, strict=True)])

    def averaged(
        self, by_strip: Iterable[tuple[Floats, Floats]], turns: Floats
    ) -> tuple[Floats, Floats]:
        """Tensors averaged over the elements round each node, and the densities of one tile.

        Each strip gives tensors as (component, corner, element), six components to a tensor, and
        a density in each element. `turns` are the orthogonal matrices of the tiles.
        """
        sums, densities = [], []
        for part, (tensors, density) in zip(self.parts, by_strip, strict=True):
            sums.append(part.gather @ tensors.reshape(len(tensors), -1).T)
            densities.append(density[part.soft])
        total = np.vstack(sums)
        tiled = np.einsum("nc,tcd->tnd", total.reshape(-1, 6), transformations(turns).astype("f4"))
        return self.mean @ tiled.reshape(-1, total.shape[1]), np.concatenate(densities)

    def block(self, placed: Placement) -> Block:
        points, tiles = placed.points.astype(np.float32), len(self.nodes.number)
        on_points = {
            "displacement": placed.displacement,
            "display_displacement": placed.points - self.nodes.points,
            "strain": placed.strain,
            "stress": placed.stress,
            "von_mises": von_mises(placed.stress.T),
        }
        density, volumes = np.tile(placed.density, tiles), cell_volumes(points, self.cells)
        on_cells = {
            "energy_density": density_as_written(
                density, np.tile(self.rest_volumes, tiles), volumes
            ),
            "energy_density_at_rest": density,
        }
        return Block(points, self.cells, on_points, on_cells)


def shown_substrate(mesh: Mesh, tiles: Tiles, quadratic: bool) -> ShownSubstrate:
    """With all ten nodes of each element, or only its corners."""
    size, sections = 10 if quadratic else 4, {strip.section: strip for strip in mesh.strips}
    shared = {key: (s.tetrahedra()[:, :size], corner_gradients(s)) for key, s in sections.items()}
    parts, points, cells, count = [], [], [], 0
    for strip in mesh.strips:
        (tetrahedra, gradients), soft = shared[strip.section], strip.element_scale() < 0
        used = np.bincount(tetrahedra[soft].ravel(), minlength=strip.node_count) > 0
        local = (np.cumsum(used) - 1)[tetrahedra[soft]]
        parts.append(StripPart(gradients, soft, np.flatnonzero(used), _gather(local, soft)))
        points.append(strip.points()[used])
        cells.append(count + local)
        count += len(points[-1])

    nodes, half = tiles.copies(np.vstack(points)), np.vstack(cells)
    turned, signs = half[:, INSIDE_OUT[:size]], tiles.signs[:, 2]
    tiled = [n[turned if sign < 0 else half] for n, sign in zip(nodes.number, signs, strict=True)]
    number = nodes.number.ravel()
    uses = np.bincount(number, np.tile(np.bincount(half.ravel()), len(signs)))
    mean = sparse.csr_matrix((1 / uses[number], (number, np.arange(len(number)))), dtype=np.float32)
    volumes = cell_volumes(nodes.originals, half[:, :4])
    return ShownSubstrate(nodes, np.vstack(tiled, dtype=np.int32), parts, mean, volumes)


def _gather(cells: Ints, soft: Bools) -> sparse.csr_matrix:
    node, corner = np.nonzero(_CORNER_SHARES[: cells.shape[1]])
    columns = corner * len(soft) + np.flatnonzero(soft)[:, None]
    shares = np.tile(_CORNER_SHARES[node, corner].astype(np.float32), len(cells))
    shape = (cells.max() + 1, 4 * len(soft))
    return sparse.csr_matrix((shares, (cells[:, node].ravel(), columns.ravel())), shape)
