"""Where the drawn scales overlap, and the rotations that keep them from crossing.

On a linear substrate, contact is solved for each pair of scales in axes of its own. No one shape in
space agrees with all those axes once the plate bends both ways. A scale that is merely carried
along by the drawn substrate therefore floats above its neighbour or sinks into it. It is rotated
about its root line to make up for that, by the angle that the files call ``display_lift``.

The gaps are measured by the solver's own points, with each scale bent as it was solved.
No contact force is solved for here.
"""

from dataclasses import replace

import numpy as np

from scaleplate.fem.contact.overlaps import OverlapState
from scaleplate.fem.scales.rotations import z_rotations
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.configuration import ScaleMotions
from scaleplate.output.paraview.scale_block import ScaleBlock

_ITERATIONS = 8
_LARGEST_STEP, _TOLERANCE = 0.2, 1e-7
"""In rad."""
_SHORTEST_ARM = 0.05
"""In row spacings. Turning a scale cannot open a gap that lies nearer than this to its root."""


class Overlaps:
    """The solver's contact points between scales, on every tile that has both of their scales.

    Attributes:
        lower: The drawn scale beneath each point, shape (n_points,).
        upper: The drawn scale above it.
        source: The solver's contact point that it is a copy of.
        signs: The `Tiles.signs` of its tile, shape (n_points, 3).
    """

    def __init__(self, problem: Problem, scales: ScaleBlock) -> None:
        contact, roots, tiles = problem.scales, scales.roots, scales.tiles
        x, z = contact.corners.offset_x, contact.corners.offset_z
        lower_roots = roots.originals[contact.upper] - np.column_stack([x, 0 * x, z])
        lower, upper = scales.rooted_at(tiles.place(lower_roots)), roots.number[:, contact.upper]
        tile, self.source = both = np.nonzero((lower >= 0) & (upper >= 0))
        self.lower, self.upper, self.signs = lower[both], upper[both], tiles.signs[tile]
        self._contact, self._row = contact, scales.row

    def rotated_clear(
        self, carried: ScaleMotions, state: Equilibrium
    ) -> tuple[ScaleMotions, Floats]:
        """Row by row, rotate scales that sink in upwards, and loaded ones down until they touch.

        Each row's angles are found by Newton's method on the smallest gap of each of its scales.

        Args:
            carried: The scales as the drawn substrate carries them.
            state: The solved state, whose contact forces say which scales are loaded.

        Returns:
            The scales as they are drawn, and the angle by which each was rotated up, in rad.
        """
        drawn, angle = (
            replace(carried, rotations=carried.rotations.copy()),
            np.zeros(len(self._row)),
        )
        loaded = np.bincount(self.upper, state.forces[self.source], len(angle)) > 0
        for row in np.unique(self._row[self.upper]):
            points = np.flatnonzero(self._row[self.upper] == row)
            scales, owner = np.unique(self.upper[points], return_inverse=True)
            for _ in range(_ITERATIONS):
                contact = self.state(drawn, state.coordinates, points)
                gap, point, normal = contact.gap, contact.on_upper, contact.unit_forces[0]
                arm = point[0] * normal[1] - point[1] * normal[0]  # It is ∂gap/∂angle.
                usable = arm > _SHORTEST_ARM * self._contact.design.scales.spacing
                step = np.full(len(scales), -np.inf)
                np.maximum.at(step, owner[usable], -gap[usable] / arm[usable])
                may_fall = loaded[scales] & np.isfinite(step)
                step = np.where(may_fall, step, np.maximum(step, -angle[scales]))
                if np.abs(step).max() < _TOLERANCE:
                    break
                angle[scales] += step.clip(-_LARGEST_STEP, _LARGEST_STEP)
                drawn.rotations[scales] = carried.rotations[scales] @ z_rotations(-angle[scales])
        return drawn, angle

    def state(self, scales: ScaleMotions, coordinates: Floats, points: Ints) -> OverlapState:
        """Evaluate the solver's contact geometry at some `points`, for the scales as drawn.

        The solved `coordinates` give each scale's deformation. A mirrored pair is mirrored back
        first, so the vectors in the result must be multiplied by its `signs`.
        """
        lower, upper, signs = self.lower[points], self.upper[points], self.signs[points]
        chosen = self._contact.select(self.source[points])
        to_lower_axes = signs[:, :, None] * scales.rotations[lower].transpose(0, 2, 1)
        shift = np.einsum("nij,nj->in", to_lower_axes, scales.roots[upper] - scales.roots[lower])
        shift[[0, 2]] -= [chosen.corners.offset_x, chosen.corners.offset_z]
        # It is Rx·Ry·Rz.
        R = (to_lower_axes @ scales.rotations[upper] * signs[:, None]).transpose(1, 2, 0)
        about_x, about_z = np.arctan2(-R[1, 2], R[2, 2]), np.arctan2(-R[0, 1], R[0, 0])
        angles = [about_x, np.arcsin(R[0, 2].clip(-1, 1)), about_z]
        return chosen.state_if_moved(coordinates, np.vstack([shift, 0 * shift, *angles]))
