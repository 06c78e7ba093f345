"""Locks: the states of the scales past which a path cannot go."""

import numpy as np

from scaleplate.fem.contact.gap import Touch, dot, scale_axes
from scaleplate.fem.contact.pairs import side_pairs
from scaleplate.fem.contact.scales import ScalePoints, overlap_width
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats

LATERAL_LOCK = "lateral lock"
LONGITUDINAL_LOCK = "longitudinal lock"
FRICTIONAL_LOCK = "frictional lock"
SLIP_OFF = "slip-off"
FALL_THROUGH = "fall-through"
"""A specimen is sliding off its rollers."""

_LEAST_LEVERAGE = 0.1
"""The cosine of the inclination, 84°, at which a scale counts as upright."""
_NEARLY_ALL = 0.95


def lock_margins(
    points: ScalePoints, coordinates: Floats, forces: Floats, peaks: Floats, slope: Floats
) -> dict[str, float]:
    """How far each lock is, in row spacings. `slope` is the substrate's at each solved scale.

    `peaks` are the largest normal forces of the path so far.

    *Lateral*: neighbours in a row meet side to side. *Longitudinal*: a loaded tip has leant
    across the whole distance between the roots, or the scale under it stands all but upright,
    so that no further turning can make room. *Slip-off*: a loaded overlap has narrowed to nothing.
    *Frictional*: sliding has jammed.
    """
    size, state, loaded = points.design.scales, points.touch(coordinates), forces[:, 0] > 0
    room = points.corners.offset_x - size.thickness - state.lean
    room = np.minimum(room, size.spacing * (state.leverage - _LEAST_LEVERAGE))
    distances = {
        LATERAL_LOCK: _side_gaps(points, coordinates, slope),
        LONGITUDINAL_LOCK: room[loaded],
        SLIP_OFF: overlap_width(state)[loaded],
    }
    if points.friction:
        distances[FRICTIONAL_LOCK] = size.spacing * _jam_margins(points, state, forces, peaks)
    return {
        name: float(np.min(distance / size.spacing, initial=1.0))
        for name, distance in distances.items()
    }


def _jam_margins(points: ScalePoints, state: Touch, forces: Floats, peaks: Floats) -> Floats:
    """For each loaded pair, a number that is negative once all three signs of a jam are there.

    1. The contact force points along the chord between the roots, to within the least leverage.
       It then has the same moment about both roots, so however it grows it cannot lift a row.
    2. Friction along the scale has dropped from its limit, so the tip no longer slides on.
    3. The force is at its highest yet. A tip that sticks because the load has turned back is free.
    """
    first = np.flatnonzero(~points.corners.at_root & (points.corners.side < 0))
    loaded = forces[:, 0] > 0
    if not loaded.any():
        return np.zeros(0)
    normal, along = np.add.reduceat(forces[:, :2], first).T
    cos = state.leverage[first]
    of_peak = np.maximum.reduceat(forces[:, 0] / np.where(loaded, peaks, 1.0), first)
    normal, along, cos, of_peak = (each[normal > 0] for each in (normal, along, cos, of_peak))
    leverage = (normal * cos + along * np.sqrt(1 - cos**2)) / np.hypot(normal, along)
    of_limit = -along / (points.friction * normal)
    signs = [leverage - _LEAST_LEVERAGE, of_limit - _NEARLY_ALL, _NEARLY_ALL - of_peak]
    return np.max(signs, axis=0)


def _side_gaps(points: ScalePoints, coordinates: Floats, slope: Floats) -> Floats:
    """The distances between the facing corners of neighbours, across the plane midway between."""
    design, scales = points.design, points.scales
    first, second = pair = np.array(side_pairs(scales))
    moves, roots = (points.motion @ coordinates).reshape(-1, 6), root_points(design, scales.layout)
    if points.exact:
        roll, yaw, turn = moves[pair, 3:].transpose(2, 0, 1)
    else:  # Each is turned from the mean of the two, and from the substrate's slope.
        roll, yaw = (moves[pair, 3:5] - moves[pair, 3:5].mean(axis=0)).transpose(2, 0, 1)
        turn = (moves[: scales.own, 5] - slope)[scales.source[pair]]
    a, n, e, _ = scale_axes(design.theta0 - turn, roll, yaw)
    across = np.array([0.0, 0.0, 1.0])[:, None]
    if points.exact:
        across = e.sum(axis=1) / np.linalg.norm(e.sum(axis=1), axis=0)
    reach = np.array([0.0, 0.0, 1.0, 1.0])[:, None, None] * design.scales.exposed_length
    height = np.array([-0.5, 0.5, -0.5, 0.5])[:, None, None] * design.scales.thickness
    corner = reach * dot(a, across) + height * dot(n, across)
    widths = (scales.layout.z_max - scales.layout.z)[pair] * dot(e, across)
    chord = (roots + moves[:, :3])[second] - (roots + moves[:, :3])[first]
    return dot(chord.T, across) + corner[:, 1] - corner[:, 0] - widths.sum(axis=0)
