"""The scales of a frame, on every tile."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.scales import ScalePoints
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.paraview.placement import Placement
from scaleplate.output.paraview.seating import Overlaps, shown_overlaps
from scaleplate.output.paraview.tiling import Copies, Tiles
from scaleplate.output.paraview.vtk_files import Block


@dataclass(frozen=True)
class ShownScales:
    """`number` counts from 1, by row and then by z. `arms` lead from a root to eight corners."""

    tiles: Tiles
    roots: Copies
    row: Ints
    number: Ints
    arms: Floats
    overlaps: Overlaps
    half_width: float

    def moved(self, placed: Placement, scale: Ints, arm: Floats) -> tuple[Floats, Floats, Floats]:
        """Points of scales as they are shown, then their solved and their shown displacement."""
        rest, points = self.roots.points[scale] + arm, placed.poses.place(scale, arm)
        return points, placed.solved_poses.place(scale, arm) - rest, points - rest

    def block(self, placed: Placement, delta_theta: Floats) -> Block:
        """`delta_theta` is that of the solved scales."""
        scale, arm = np.repeat(np.arange(len(self.row)), 8), self.arms.reshape(-1, 3)
        points, solved, shown = self.moved(placed, scale, arm)
        on_points = {"displacement": solved, "display_displacement": shown}
        on_cells: dict[str, Floats | Ints] = {
            "scale": self.number,
            "row": self.row,
            "delta_theta": delta_theta[self.roots.source],
            "display_lift": placed.poses.lift,
        }
        return Block(points, np.arange(len(points)).reshape(-1, 8), on_points, on_cells)


def shown_scales(mesh: Mesh, between: ScalePoints, tiles: Tiles) -> ShownScales:
    """Scales that reach past the side of a patch of cells are cut off there."""
    design, layout = mesh.design, mesh.layout
    roots = tiles.copies(root_points(design, layout))
    row, z = np.rint(roots.points[:, 0] / design.scales.spacing).astype(int), roots.points[:, 2:]
    half_width = float(
        tiles.place(np.array([[0.0, 0.0, mesh.planes[-1]], [0, 0, 0]]))[..., 2].max()
    )
    ends = z + np.outer((layout.z_max - layout.z)[roots.source], [-1, 1])
    arms = np.empty((len(row), 8, 3))
    arms[..., :2] = np.tile(design.scale_outline(), (2, 1))
    arms[..., 2] = np.repeat(ends.clip(-half_width, half_width) - z, 4, axis=1)
    number = np.argsort(np.lexsort([z[:, 0], row])) + 1
    overlaps = shown_overlaps(between, tiles, roots)
    return ShownScales(tiles, roots, row, number, arms, overlaps, half_width)
