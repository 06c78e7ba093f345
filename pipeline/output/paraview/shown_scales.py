"""The scales and the contact points of a frame, on every tile."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scaleplate.fem.contact.gap import scale_axes
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.paraview.rolling import Rolling
from scaleplate.output.paraview.seating import Overlaps, Poses, seat, shown_overlaps
from scaleplate.output.paraview.tiling import Copies, Tiles
from scaleplate.output.paraview.vtk_files import Fields


@dataclass(frozen=True)
class ShownScales:
    """`number` counts from 1, by row and then by z. `arms` lead from a root to eight corners."""

    problem: Problem
    tiles: Tiles
    roots: Copies
    row: Ints
    number: Ints
    arms: Floats
    overlaps: Overlaps
    half_width: float

    @property
    def design(self) -> Design:
        return self.problem.substrate.design

    def poses(self, rolling: Rolling, motion: Floats, state: Equilibrium) -> Poses:
        """From the six solved motions of each scale."""
        roots, overlaps = self.roots.points, self.overlaps
        origin = rolling.positions(roots, motion[:, :3])
        carried = Poses(origin, rolling.rotations(roots, motion[:, 3:]), np.zeros(len(roots)))
        resting = np.bincount(overlaps.upper, state.forces[overlaps.source], len(roots)) > 0
        return seat(self.design, carried, overlaps, self.row, resting)

    def scale_fields(self, poses: Poses, motion: Floats, delta_theta: Floats) -> Fields:
        """`delta_theta` is that of the solved scales."""
        scale, arm = np.repeat(np.arange(len(self.row)), 8), self.arms.reshape(-1, 3)
        points = poses.place(scale, arm)
        on_points = {
            "displacement": linear_motion(motion[scale], arm),
            "display_displacement": points - self.roots.points[scale] - arm,
        }
        on_cells: dict[str, Floats | Ints] = {
            "scale": self.number,
            "row": self.row,
            "delta_theta": delta_theta[self.roots.source],
            "display_lift": poses.lift,
        }
        return Fields(points, on_points, on_cells)

    def contact_fields(self, poses: Poses, motion: Floats, state: Equilibrium) -> Fields:
        """The loaded contacts, with the force on the upper scale in the axes of the picture."""
        kinds = self._on_scales(poses, state), self._on_substrate(state)
        both: list[Any] = [np.concatenate(parts) for parts in zip(*kinds, strict=True)]
        scale, beneath, place, force = both
        axes = np.array(scale_axes(*np.array([self.design.theta0, 0.0, 0.0]))[:3])
        arm = place @ axes
        rest = self.roots.points[scale] + arm

        # A contact on a plane of symmetry has a share of its force on the tile at each side.
        keys = np.column_stack([scale, beneath, np.rint(arm / (1e3 * self.tiles.tolerance))])
        _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        total = np.zeros((len(first), 3))
        np.add.at(total, same.ravel(), np.einsum("nij,nj->ni", poses.turn[scale], force @ axes))
        inside = np.abs(rest[first, 2]) <= self.half_width + self.tiles.tolerance
        scale, beneath, arm, rest = (a[first[inside]] for a in (scale, beneath, arm, rest))
        points = poses.place(scale, arm)
        on_points = {
            "contact_force": total[inside],
            "upper_scale": self.number[scale],
            "lower_scale": beneath,
            "displacement": linear_motion(motion[scale], arm),
            "display_displacement": points - rest,
        }
        return Fields(points, on_points, {})

    def _on_scales(self, poses: Poses, state: Equilibrium) -> tuple[Ints, Ints, Floats, Floats]:
        """The upper scale, the lower one's number, and place and force in the upper's axes."""
        between = self.problem.scales
        nodes = self.overlaps.select(np.flatnonzero(state.forces[self.overlaps.source]))
        force = (between.touch(state.coordinates).force[0] * state.forces[: len(between)]).T[
            nodes.source
        ]
        force[:, 2] *= nodes.sign
        return nodes.upper, self.number[nodes.lower], nodes.touch(self.design, poses).place.T, force

    def _on_substrate(self, state: Equilibrium) -> tuple[Ints, Ints, Floats, Floats]:
        """As `_on_scales`, with 0 for the substrate."""
        surface, half = self.problem.surface, self.design.scales.thickness / 2
        pressing = state.forces[self.problem.contact.parts[1]]
        loaded = np.flatnonzero(pressing)
        scale = surface.scale[loaded]
        x, zero, z = (surface.points[loaded] - self.roots.originals[scale]).T
        place = np.column_stack([np.sqrt(x**2 - half**2), zero - half, z])
        place = (place * self.tiles.signs[:, None]).reshape(-1, 3)
        force = np.outer(np.tile(pressing[loaded], len(self.tiles.signs)), [0, 1, 0])
        return self.roots.number[:, scale].ravel(), np.zeros(len(place), int), place, force


def linear_motion(motion: Floats, arm: Floats) -> Floats:
    """u₀ + φ × r."""
    return motion[:, :3] + np.cross(motion[:, 3:], arm)


def shown_scales(mesh: Mesh, problem: Problem, tiles: Tiles) -> ShownScales:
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
    overlaps = shown_overlaps(problem.scales, tiles, roots)
    return ShownScales(problem, tiles, roots, row, number, arms, overlaps, half_width)
