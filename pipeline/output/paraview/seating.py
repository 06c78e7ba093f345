"""Rigid poses for the scales that are shown, each seated on the scales beneath it.

Contact is solved pair by pair, each pair in axes of its own. No one shape in space agrees with
all those axes once the plate bends both ways, so a scale that is merely carried along by the
rolled substrate floats or sinks a little. It is turned about its root line to make up for that.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from scaleplate.fem.contact.gap import Corners, Touch, touch
from scaleplate.fem.contact.scales import ScalePoints
from scaleplate.fem.substrate.finite.rotations import turn_matrices
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.output.paraview.placement import Poses
from scaleplate.output.paraview.tiling import Copies, Tiles

_ITERATIONS = 8
_MAX_STEP = 0.2
_SEATED = 1e-7
_LEAST_LEVER = 0.05
"""In row spacings. Turning the scale cannot open a gap that lies nearer to its root line."""


@dataclass(frozen=True)
class Overlaps:
    """The contact nodes of every tile. `source` is the solved node that each is a copy of."""

    lower: Ints
    upper: Ints
    corners: Corners
    source: Ints
    sign: Floats

    def select(self, keep: Ints) -> "Overlaps":
        lower, upper, corners = self.lower[keep], self.upper[keep], self.corners.select(keep)
        return Overlaps(lower, upper, corners, self.source[keep], self.sign[keep])

    def touch(self, design: Design, poses: Poses) -> Touch:
        """The gaps as shown, each in the axes of its lower scale."""
        back = poses.turn[self.lower].transpose(0, 2, 1)
        chord = np.einsum("nij,nj->in", back, poses.origin[self.upper] - poses.origin[self.lower])
        chord[[0, 2]] -= [self.corners.offset_x, self.corners.offset_z]
        relative = back @ poses.turn[self.upper]
        roll = np.arctan2(-relative[:, 1, 2], relative[:, 2, 2])
        turn = np.arctan2(-relative[:, 0, 1], relative[:, 0, 0])
        angles = [roll, np.arcsin(relative[:, 0, 2].clip(-1, 1)), turn]
        return touch(design, self.corners, np.vstack([chord, 0 * chord, *angles]))


def shown_overlaps(contact: ScalePoints, tiles: Tiles, roots: Copies) -> Overlaps:
    """Copy the contact nodes to every tile, and keep those whose two scales are both shown."""
    solved = contact.corners
    offset = np.column_stack([solved.offset_x, 0 * solved.offset_x, solved.offset_z])
    beneath = tiles.place(roots.originals[contact.upper] - offset).reshape(-1, 3)
    distance, lower = KDTree(roots.points).query(beneath)
    keep = np.flatnonzero(distance < tiles.tolerance)
    tile, source = np.divmod(keep, max(len(contact), 1))
    sign, corners = tiles.signs[tile, 2], solved.select(source)
    corners = replace(corners, side=sign * corners.side, offset_z=sign * corners.offset_z)
    return Overlaps(lower[keep], roots.number[tile, contact.upper[source]], corners, source, sign)


def seat(design: Design, poses: Poses, overlaps: Overlaps, row: Ints, resting: Bools) -> Poses:
    """Row by row, lift the scales that sink in, and lower the `resting` ones until they touch."""
    seated = Poses(poses.origin, poses.turn.copy(), np.zeros(len(row)))
    for number in np.unique(row[overlaps.upper]):
        nodes = overlaps.select(np.flatnonzero(row[overlaps.upper] == number))
        scales, owner = np.unique(nodes.upper, return_inverse=True)
        for _ in range(_ITERATIONS):
            state = nodes.touch(design, seated)
            lever = -state.rows[0, 8]
            usable = lever > _LEAST_LEVER * design.scales.spacing
            step = np.full(len(scales), -np.inf)
            np.maximum.at(step, owner[usable], -state.gap[usable] / lever[usable])
            lowers = resting[scales] & np.isfinite(step)
            step = np.where(lowers, step, np.maximum(step, -seated.lift[scales]))
            if np.abs(step).max() < _SEATED:
                break
            seated.lift[scales] += step.clip(-_MAX_STEP, _MAX_STEP)
            seated.turn[scales] = poses.turn[scales] @ turn_matrices(-seated.lift[scales])
    return seated
