"""Locks: the states of the scales beyond which a load path cannot go."""

import numpy as np

from scaleplate.fem.contact.overlaps import Overlaps, OverlapState
from scaleplate.fem.contact.pairs import side_pairs
from scaleplate.fem.linalg.complex_step import dot
from scaleplate.fem.scales.frames import root_points, scale_axes
from scaleplate.fem.scales.interface import RIGID_MODES
from scaleplate.geometry.arrays import Floats

LATERAL_LOCK = "lateral lock"
"""Neighbours meet side to side: in a row, or in two rows whose scales do not overlap at rest."""
LONGITUDINAL_LOCK = "longitudinal lock"
"""No further rotation of the scales can accommodate more curvature, or they meet end to end."""
FRICTIONAL_LOCK = "frictional lock"
"""Friction has jammed the sliding of a tip."""
SLIP_OFF = "slip-off"
"""An overlap that carries load has narrowed to nothing."""
FALL_THROUGH = "fall-through"
"""The end of a specimen has reached the roller that supports it."""

_UPRIGHT_COSINE = 0.1
"""The cosine of the inclination, 84°, at which a scale counts as upright."""
_NEARLY_ALL = 0.95


def lock_margins(
    points: Overlaps, coordinates: Floats, forces: Floats, peaks: Floats, slope: Floats
) -> dict[str, float]:
    """Measure how far the scales are from each lock.

    The longitudinal lock is reached when a loaded tip has moved across the whole distance between
    the two roots, or when the scale beneath it stands all but upright. A bent scale is judged by
    its face at the point of contact.

    Args:
        points: The contact points between the scales.
        coordinates: The contact coordinates z.
        forces: The force at each of those points, shape (n_points, directions).
        peaks: The largest normal force at each so far along the path.
        slope: The substrate's slope along x at each solved scale.

    Returns:
        Under each lock's name, the least distance from it in row spacings, and at most 1. It passes
        through zero where the lock is reached.
    """
    size, state, loaded = points.design.scales, points.state(coordinates), forces[:, 0] > 0
    to_span_roots = points.corners.offset_x - size.thickness - state.tip_approach
    to_upright = size.spacing * (state.cos_to_chord - _UPRIGHT_COSINE)
    distances = {
        LATERAL_LOCK: _side_gaps(points, coordinates, slope),
        LONGITUDINAL_LOCK: np.minimum(to_span_roots, to_upright)[loaded],
        SLIP_OFF: state.overlap_width[loaded],
    }
    if points.passing:
        passing = _passing_distances(points.passing, coordinates)
        distances[LATERAL_LOCK] = np.append(distances[LATERAL_LOCK], passing)
    if points.butting:
        butting = _butting_distances(points.butting, coordinates)
        distances[LONGITUDINAL_LOCK] = np.append(distances[LONGITUDINAL_LOCK], butting)
    if points.friction:
        distances[FRICTIONAL_LOCK] = size.spacing * _jam_margins(points, state, forces, peaks)
    return {
        name: float(np.min(distance / size.spacing, initial=1.0))
        for name, distance in distances.items()
    }


def _passing_distances(points: Overlaps, coordinates: Floats) -> Floats:
    """Return for each pair that misses sideways at rest a length that is negative once it meets.

    The pair is apart while the front scale's tip is above the other's face. Once the tip is lower,
    the two cross somewhere along their length, and they must still miss sideways there. A tip
    that is short of the other's root line cannot meet it at all. A bent scale is taken as several
    straight pieces, each with four corners, and one that lies wholly beneath the other is clear.
    """
    state, thickness = points.state(coordinates), points.design.scales.thickness
    on_facing_edge = points.corners.side * points.corners.offset_z < 0
    at_tip, at_root = state.gap[on_facing_edge].reshape(-1, 2).T
    width_at_tip, width_at_root = state.overlap_width[::2].reshape(-1, 2).T
    fall = np.maximum(at_root - at_tip, 1e-9 * thickness)
    crossing = ((at_root + np.array([[0.0], [2 * thickness]])) / fall).clip(0, 1)
    width = width_at_root + crossing * (width_at_tip - width_at_root)
    # The side faces tilt against each other, so their far edges lead those of the contact faces.
    variables = points.variables(coordinates)[:, ::4]
    lead = thickness * np.abs(variables[6] - variables[3])
    lean = np.ptp(points.side_edges(coordinates)[:, 2], axis=1).max(axis=0)  # From bending.
    lead += (lean[points.lower] + lean[points.upper])[::4]
    short = -state.along_lower[on_facing_edge][::2] - points.corners.behind[::4]
    gaps = state.gap.reshape(-1, 4)
    beneath = -gaps.max(axis=1) - 2 * thickness
    return np.max([gaps.min(axis=1), beneath, -width.max(axis=0) - lead, short], axis=0)


def _butting_distances(points: Overlaps, coordinates: Floats) -> Floats:
    """Return for the tip's corners of each end-to-end pair a length that is negative once it meets.

    A corner is clear while it is short of the other scale's back edge, or above its top face.
    """
    state = points.state(coordinates)
    return np.maximum(-state.along_lower - points.corners.behind, state.gap)


def _jam_margins(points: Overlaps, state: OverlapState, forces: Floats, peaks: Floats) -> Floats:
    """Return for each loaded pair a number that is negative once it shows three signs of a jam.

    1. The contact force points along the chord between the roots, to within 6°. It then has the
       same moment about both roots, so however it grows it cannot rotate a row.
    2. Friction along the scale has dropped from its limit, so the tip no longer slides on.
    3. The force is at its highest yet. A tip that sticks because the load has reversed is free.
    """
    loaded = forces[:, 0] > 0
    if not loaded.any():
        return np.zeros(0)
    pair, pressing = np.unique(points.pair[loaded], return_inverse=True)[1], forces[loaded, 0]
    normal, along = np.bincount(pair, pressing), np.bincount(pair, forces[loaded, 1])
    cos, of_peak = np.bincount(pair, pressing * state.cos_to_chord[loaded]) / normal, 0 * normal
    np.maximum.at(of_peak, pair, pressing / peaks[loaded])
    sin_to_chord = (normal * cos + along * np.sqrt(1 - cos**2)) / np.hypot(normal, along)
    of_limit = -along / (points.friction * normal)
    signs = [sin_to_chord - _UPRIGHT_COSINE, of_limit - _NEARLY_ALL, _NEARLY_ALL - of_peak]
    return np.max(signs, axis=0)


def _side_gaps(points: Overlaps, coordinates: Floats, slope: Floats) -> Floats:
    """Return the distances between the facing edges of neighbours in a row, shape (n, n_pairs).

    They are measured normal to the plane midway between the two scales.
    """
    design, scales = points.design, points.scales
    first, second = pair = np.array(side_pairs(scales))
    motions = (points.root_motion @ coordinates).reshape(-1, RIGID_MODES)
    angles = motions[pair, 3:].transpose(2, 0, 1)
    if not points.exact:  # Each rotates from the mean of the two, and from the substrate's slope.
        angles[:2] -= angles[:2].mean(axis=1, keepdims=True)
        angles[2] = (motions[: scales.own, 5] - slope)[scales.source[pair]]
    axes, between = scale_axes(design.theta0, angles), np.array([0.0, 0.0, 1.0])[:, None]
    if points.exact:
        between = axes.across.sum(axis=1) / np.linalg.norm(axes.across.sum(axis=1), axis=0)
    towards, edges = (
        np.array([dot(axis, between) for axis in axes[:3]]),
        points.side_edges(coordinates),
    )
    first_edge = dot(edges[1][..., first], towards[:, 0])
    second_edge = dot(edges[0][..., second], towards[:, 1])
    roots = root_points(design, scales.layout) + motions[:, :3]
    chord = dot((roots[second] - roots[first]).T, between)
    return chord + second_edge - first_edge
