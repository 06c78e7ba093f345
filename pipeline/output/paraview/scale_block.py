"""The ``scales`` block of a frame: a hexahedron for a rigid scale, or a grid for an elastic one."""

import numpy as np
from scipy.spatial import KDTree

from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.paraview.bent_scales import BentScales
from scaleplate.output.paraview.configuration import Configuration
from scaleplate.output.paraview.tiling import Tiles
from scaleplate.output.paraview.vtk_files import Block

_Moved = tuple[Floats, dict[str, Floats]]
"""Some points as drawn, and their solved and drawn displacements by field name."""


class ScaleBlock:
    """The drawn scales, which all frames of a path share.

    Args:
        model: The substrate, with the scales that are solved for.
        mesh: Its mesh.
        tiles: The copies of that mesh that are drawn.

    Attributes:
        tiles: The copies of the solved scales that are drawn. None is mirrored if the whole width
            was solved.
        roots: Each drawn scale's root, the middle of the line where it leaves the substrate.
        row: Each drawn scale's row, which is 0 at x = 0.
        number: The number that the files give it: from 1, by row and then by z.
        half_width: The largest z that is drawn. Scales that reach past it are cut off there.
    """

    def __init__(self, model: Substrate, mesh: Mesh, tiles: Tiles) -> None:
        design, layout = model.design, model.layout
        self.half_width = tiles.place(np.outer([0, mesh.planes[-1]], [0, 0, 1]))[..., 2].max()
        self.tiles = tiles if layout.is_half else tiles.periods()
        roots = self.tiles.copies(root_points(design, layout))
        self.roots = roots.select(np.abs(roots.points[:, 2]) < self.half_width + tiles.tolerance)
        x, z = self.roots.points[:, 0], self.roots.points[:, 2:]
        self.row = np.rint(x / design.scales.spacing).astype(int)
        self.number = np.argsort(np.lexsort([z[:, 0], self.row])) + 1
        self._bent = BentScales(model) if design.scales.elastic and len(layout) else None
        if self._bent:
            self._draw_grids(self._bent)
            return
        sides = z + np.outer((layout.z_max - layout.z)[self.roots.source], [-1, 1])
        sides = sides.clip(-self.half_width, self.half_width)
        corners = np.empty((len(x), 8, 3))
        corners[..., :2] = np.tile(design.scale_outline(), (2, 1))
        corners[..., 2] = np.repeat(sides - z, 4, axis=1)
        self._offsets, self._cells = corners.reshape(-1, 3), np.arange(8 * len(x)).reshape(-1, 8)
        self._scale = np.repeat(np.arange(len(x)), 8)

    def _draw_grids(self, bent: BentScales) -> None:
        """Copy the solved scales' grids to the drawn ones, without the cells that are cut off."""
        offsets = self._on_drawn(bent.offsets, 3) * self.roots.signs[:, None, None, None]
        count, size = len(offsets), offsets[0, ..., 0].size
        cells = (size * np.arange(count)[:, None] + bent.cells.ravel()).reshape(-1, 8)
        scale, offsets = np.repeat(np.arange(count), size), offsets.reshape(-1, 3)
        z = self.roots.points[scale, 2] + offsets[:, 2]
        self._kept_cells = np.abs(z[cells].mean(axis=1)) < self.half_width
        self._kept_nodes, cells = np.unique(cells[self._kept_cells], return_inverse=True)
        self._cells = cells.reshape(-1, 8)
        self._scale, self._offsets = scale[self._kept_nodes], offsets[self._kept_nodes]

    def rooted_at(self, points: Floats) -> Ints:
        """Find the drawn scale whose root is at each of some `points` at rest, or −1 if none is."""
        distance, scale = KDTree(self.roots.points).query(points)
        return np.where(distance < self.tiles.tolerance, scale, -1)

    def moved(
        self, configuration: Configuration, unknowns: Floats, scale: Ints, offset: Floats
    ) -> _Moved:
        """Follow material points of the scales' exposed bottom faces into a frame.

        Args:
            configuration: The motions of the scales' roots.
            unknowns: The solved state, which gives their deformation.
            scale: The drawn scale that each point belongs to, shape (n,).
            offset: Each point's position from that scale's root at rest, shape (n, 3).
        """
        bending = 0 * offset
        if self._bent:
            source, signs = self.roots.source[scale], self.roots.signs[scale]
            bending = signs * self._bent.bending_beneath(unknowns, source, signs * offset)
        return self._placed(configuration, scale, offset, bending)

    def block(self, configuration: Configuration, unknowns: Floats, delta_theta: Floats) -> Block:
        """Build one frame's block. `delta_theta` is the rotation Δθ of each solved scale."""
        of_cell = self._scale[self._cells[:, 0]]
        cell_data: dict[str, Floats | Ints] = {
            "scale": self.number[of_cell],
            "row": self.row[of_cell],
            "delta_theta": delta_theta[self.roots.source[of_cell]],
            "display_lift": configuration.display_lift[of_cell],
        }
        bending, stress = 0 * self._offsets, {}
        if bent := self._bent:
            bending = self._on_drawn(bent.bending(unknowns), 3).reshape(-1, 3)[self._kept_nodes]
            bending *= self.roots.signs[self._scale]
            von_mises = self._on_drawn(bent.stress(unknowns), 3)
            stress["scale_stress"] = von_mises.ravel()[self._kept_nodes]
            density = self._on_drawn(bent.energy_density(unknowns), 2)
            cell_data["energy_density"] = density.ravel()[self._kept_cells]
        points, point_data = self._placed(configuration, self._scale, self._offsets, bending)
        return Block(points, self._cells, point_data | stress, cell_data)

    def _on_drawn(self, values: Floats, across: int) -> Floats:
        """Copy a field from the solved scales' grids. A mirror reverses its axis `across`."""
        drawn, mirrored = values[self.roots.source], self.roots.signs[:, 2] < 0
        drawn[mirrored] = np.flip(drawn[mirrored], across)
        return drawn

    def _placed(
        self, configuration: Configuration, scale: Ints, offset: Floats, bending: Floats
    ) -> _Moved:
        rest = self.roots.points[scale] + offset
        drawn = configuration.scales.positions(scale, offset, bending)
        solved = configuration.solved_scales.positions(scale, offset, bending)
        return drawn, {"displacement": solved - rest, "display_displacement": drawn - rest}
