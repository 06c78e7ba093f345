"""Locks: the states of the scales past which a path cannot go."""

import numpy as np

from scaleplate.fem.contact.gap import dot, scale_axes
from scaleplate.fem.contact.pairs import side_pairs
from scaleplate.fem.contact.scales import ScalePoints, overlap_width
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats

LATERAL_LOCK = "lateral lock"
LONGITUDINAL_LOCK = "longitudinal lock"
SLIP_OFF = "slip-off"
LOCKS = (LATERAL_LOCK, LONGITUDINAL_LOCK, SLIP_OFF)

_LEAST_LEVERAGE = 0.1
"""The cosine of the inclination, 84°, at which a scale counts as upright."""


def lock_margins(
    points: ScalePoints, coordinates: Floats, forces: Floats, slope: Floats
) -> dict[str, float]:
    """How far each lock is, in row spacings. `slope` is the substrate's at each solved scale.

    *Lateral*: neighbours in a row meet side to side. *Longitudinal*: a loaded tip has leant
    across the whole distance between the roots, or the scale under it stands all but upright,
    so that no further turning can make room. *Slip-off*: a loaded overlap has narrowed to nothing.
    """
    size, state, loaded = points.design.scales, points.touch(coordinates), forces[:, 0] > 0
    room = points.corners.offset_x - size.thickness - state.lean
    room = np.minimum(room, size.spacing * (state.leverage - _LEAST_LEVERAGE))
    distances = {
        LATERAL_LOCK: _side_gaps(points, coordinates, slope),
        LONGITUDINAL_LOCK: room[loaded],
        SLIP_OFF: overlap_width(state)[loaded],
    }
    return {
        name: float(np.min(distance / size.spacing, initial=1.0))
        for name, distance in distances.items()
    }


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
