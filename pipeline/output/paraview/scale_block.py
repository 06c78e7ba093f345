"""The ``scales`` block of a frame: one hexahedron for each scale on every tile."""

import numpy as np

from scaleplate.fem.scales.frames import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.paraview.configuration import Configuration
from scaleplate.output.paraview.tiling import Tiles
from scaleplate.output.paraview.vtk_files import Block


class ScaleBlock:
    """The drawn scales, which all frames of a path share.

    Attributes:
        tiles: The copies of the solved mesh that are drawn.
        roots: Each drawn scale's root, the middle of the line where it leaves the substrate.
        row: Each drawn scale's row, which is 0 at x = 0.
        number: The number that the files give it: from 1, by row and then by z.
        half_width: The largest z that is drawn. Scales that reach past it are cut off there.
    """

    def __init__(self, mesh: Mesh, tiles: Tiles) -> None:
        design, layout = mesh.design, mesh.layout
        self.tiles, self.roots = tiles, tiles.copies(root_points(design, layout))
        x, z = self.roots.points[:, 0], self.roots.points[:, 2:]
        self.row = np.rint(x / design.scales.spacing).astype(int)
        self.number = np.argsort(np.lexsort([z[:, 0], self.row])) + 1
        self.half_width = tiles.place(np.outer([0, mesh.planes[-1]], [0, 0, 1]))[..., 2].max()
        sides = z + np.outer((layout.z_max - layout.z)[self.roots.source], [-1, 1])
        sides = sides.clip(-self.half_width, self.half_width)
        self._corners = np.empty((len(x), 8, 3))
        self._corners[..., :2] = np.tile(design.scale_outline(), (2, 1))
        self._corners[..., 2] = np.repeat(sides - z, 4, axis=1)

    def moved(
        self, configuration: Configuration, scale: Ints, offset: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        """Follow material points of the scales into a frame.

        Args:
            configuration: The frame's motions.
            scale: The drawn scale that each point belongs to, shape (n,).
            offset: Each point's position from that scale's root at rest, shape (n, 3).

        Returns:
            The points as drawn, and their solved and drawn displacements by field name.
        """
        rest = self.roots.points[scale] + offset
        drawn = configuration.scales.positions(scale, offset)
        solved = configuration.solved_scales.positions(scale, offset)
        return drawn, {"displacement": solved - rest, "display_displacement": drawn - rest}

    def block(self, configuration: Configuration, delta_theta: Floats) -> Block:
        """Build one frame's block. `delta_theta` is the rotation Δθ of each solved scale."""
        scale = np.repeat(np.arange(len(self.row)), 8)
        points, point_data = self.moved(configuration, scale, self._corners.reshape(-1, 3))
        cell_data: dict[str, Floats | Ints] = {
            "scale": self.number,
            "row": self.row,
            "delta_theta": delta_theta[self.roots.source],
            "display_lift": configuration.display_lift,
        }
        return Block(points, np.arange(len(points)).reshape(-1, 8), point_data, cell_data)
