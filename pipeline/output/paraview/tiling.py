"""The whole plate from its solved half, and a patch of periods from the half cell.

A *tile* is one copy of what was solved: mirrored in z or not, and then shifted. A twisted
solution is not symmetric, so its mirrored tiles have displacements of their own.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.layout import periodic_across
from scaleplate.geometry.mesh import Mesh

_SAME_PLACE = 1e-9
"""In row spacings."""


@dataclass(frozen=True)
class Copies:
    """Some points of the solved mesh, copied to all tiles. Copies that coincide count once.

    Attributes:
        originals: The points of the solved mesh, shape (n_originals, 3).
        points: The distinct copies, shape (n_copies, 3).
        number: The copy of each original on each tile, shape (n_tiles, n_originals).
        tile: A tile on which each copy lies, shape (n_copies,).
        source: The original of each copy on that tile, shape (n_copies,).
        signs: The `Tiles.signs` of that tile, shape (n_copies, 3).
    """

    originals: Floats
    points: Floats
    number: Ints
    tile: Ints
    source: Ints
    signs: Floats

    def select(self, keep: Bools) -> "Copies":
        """Return only the copies that are marked. The `number` of any other is −1."""
        number = np.where(keep, np.cumsum(keep) - 1, -1)[self.number]
        tile, source, signs = self.tile[keep], self.source[keep], self.signs[keep]
        return Copies(self.originals, self.points[keep], number, tile, source, signs)


@dataclass(frozen=True)
class Tiles:
    """The copies of the solved mesh. On each, its point X stands at X·signs + shifts.

    Attributes:
        signs: 1 for each axis, or −1 for z on a mirrored tile, shape (n_tiles, 3).
        shifts: Each tile's translation, shape (n_tiles, 3).
        side: Which solved displacements each tile shows, before it mirrors them. It is 1 on the
            mirrored tiles of a solution that is not symmetric, and otherwise 0.
        tolerance: The distance within which two points are the same.
    """

    signs: Floats
    shifts: Floats
    side: Ints
    tolerance: float

    @property
    def mirrors(self) -> Floats:
        """The signs as diagonal matrices, shape (n_tiles, 3, 3)."""
        return self.signs[:, :, None] * np.eye(3)

    def periods(self) -> "Tiles":
        """Return the tiles that copy the whole width of the body: these shifts, with no mirror."""
        shifts = np.unique(self.shifts, axis=0)
        return Tiles(np.ones_like(shifts), shifts, np.zeros(len(shifts), int), self.tolerance)

    def place(self, points: Floats) -> Floats:
        """Return points of shape (n, 3) as they stand on every tile, shape (n_tiles, n, 3)."""
        return points * self.signs[:, None] + self.shifts[:, None]

    def copies(self, points: Floats) -> Copies:
        """Copy points of shape (n, 3) to every tile, and merge those that coincide."""
        placed = self.place(points).reshape(-1, 3)
        tree = KDTree(placed, balanced_tree=False, compact_nodes=False)
        same = tree.query_pairs(self.tolerance, output_type="ndarray")
        links = sparse.coo_matrix((np.ones(len(same)), tuple(same.T)), (len(placed),) * 2)
        group = connected_components(links, directed=False)[1]
        _, first, number = np.unique(group, return_index=True, return_inverse=True)
        tile, source = np.divmod(first, max(len(points), 1))
        number = number.reshape(len(self.signs), -1)
        return Copies(points, placed[first], number, tile, source, self.signs[tile])


def tiles_of(mesh: Mesh, symmetric: bool) -> Tiles:
    """Return a plate's two halves, or a patch of cells, for a solution that is `symmetric` or not.

    The patch is two periods wide, or as wide as a beam, and long enough to show the overlap.
    """
    design, d = mesh.design, mesh.design.scales.spacing
    along, across = [0.0], [(1.0, 0.0), (-1.0, 0.0)]
    if mesh.model == "cell":
        reach = 1 if design.eta <= 4 else 2
        along = [2 * d * period for period in range(-reach, reach + 1)]
    if periodic_across(design, mesh.model):
        across += [(-1.0, 2 * design.stagger), (1.0, -2 * design.stagger)]
    x, sign, z = np.array([(x, *side) for x, side in product(along, across)]).T
    signs = np.column_stack([np.ones((len(x), 2)), sign])
    side = (sign < 0) * (0 if symmetric else 1)
    return Tiles(signs, np.column_stack([x, 0 * x, z]), side, _SAME_PLACE * d)
