"""Contact of scale on scale, where the scales bend.

Bent faces can touch anywhere in their overlap, and along lines as well as at points. Each contact
point is a place on the upper scale's bottom face, which slides over the lower scale's top face. If
it would pass the lower's side edge, it moves inwards across the upper until it is above that edge.

At first there are points at the corners of each overlap and along its tip edge. After each
increment the whole overlap is searched, and a point is added wherever the faces have crossed.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.lowest_places import interpolation_error, lowest_places
from scaleplate.fem.contact.meeting import Geometry, Meeting, PlacedFace
from scaleplate.fem.contact.overlaps import OverlapPoints, Overlaps
from scaleplate.fem.contact.points import contact_directions
from scaleplate.fem.contact.sliding import CROSSED_DEPTH, SlidingPoints
from scaleplate.fem.linalg.complex_step import cross, dot, unit
from scaleplate.fem.scales.faces import BOTTOM, TOP, Interpolation
from scaleplate.geometry.arrays import Bools, Floats, Ints

_ALONG_TIP = np.linspace(0, 1, 5)[1:-1]
"""The first points between the corners of a tip edge, as shares of the overlap's width."""
_PIECES = 8
"""A scale that passes beside another is taken as this many straight pieces, to find their lock."""
_NEAR = 0.3
"""A hollow is examined if its interpolated gap is under this share of the scales' thickness."""
_SAMPLING_ERROR, _DENSER = 0.02, 3
"""If interpolation may err by this share of the thickness, the sampling is made so much denser."""
_AROUND = np.linspace(-0.04, 0.04, 9).round(9)
"""Its gap is then measured at these distances along the scale, as shares of the exposed length."""
_ROUGHLY = 1e-3
"""The search finds nearest points only to this share of a scale's length."""
_SAME_PLACE = 2e-3
"""Points nearer than this share of the scale's size count as one."""
_UPPER_ACROSS, _LOWER_ALONG, _LOWER_ACROSS = 1, 2, 3
"""The order of a point's coordinates, after its distance along the upper scale, which is fixed."""


@dataclass(frozen=True)
class BentState:
    """Where the points between some bent scales are now, as `OverlapState` describes."""

    gap: Floats
    unit_forces: Floats
    on_upper: Floats
    at_rest: Floats
    along_lower: Floats
    tip_approach: Floats
    cos_to_chord: Floats
    overlap_width: Floats


@dataclass(frozen=True, eq=False)
class BentOverlaps(SlidingPoints, Overlaps):
    """The `Points` between bent scales. The corners of all the overlaps come first.

    A further point repeats the entries of its pair's first corner, but for its `corners.side`. That
    is the lower scale's side edge that it may not pass, and zero lets it pass both.

    Attributes:
        bodies: The deformation of each of `scales`.
        places: The place (s, ζ) of each point on the upper scale, shape (n_points, 2).
    """

    bodies: Bodies = field(kw_only=True)
    places: Floats = field(kw_only=True)

    def meeting(self, coordinates: Floats, chosen: Ints) -> Meeting:
        """Place the upper's bottom face and the lower's top face, from the lower's root."""
        values, corners = self.variables.select(chosen)(coordinates), self.corners.select(chosen)
        upper = PlacedFace(self.bodies.face(coordinates, BOTTOM), self.upper[chosen], values, 6, 1)
        lower = PlacedFace(self.bodies.face(coordinates, TOP), self.lower[chosen], values, 3, -1)
        chord = np.column_stack([corners.offset_x, 0 * corners.offset_x, corners.offset_z])
        return Meeting([upper, lower], chord + values[:3].T, np.eye(3, 9), np.zeros((0, 3)))

    def first_guess(self, chosen: Ints) -> tuple[Floats, Bools]:
        """Return each point's places on the two scales at rest, and which coordinates are free."""
        corners, (s, zeta) = self.corners.select(chosen), self.places[chosen].T
        along = s - corners.offset_x * np.cos(self.design.theta0)
        beyond = (corners.side * (zeta + corners.offset_z) - corners.lower_half_width).clip(0)
        zeta = zeta - corners.side * beyond
        return np.column_stack([s, zeta, along, zeta + corners.offset_z]), _free(beyond > 0)

    def confined(self, chosen: Ints, at: Floats, before: Geometry) -> tuple[Floats, Bools]:
        """Keep each point at its own place, or else above the side edge that it would pass."""
        side, own = self.corners.side[chosen], self.places[chosen, 1]
        edge = side * self.corners.lower_half_width[chosen]
        past_edge = side * (at[:, _LOWER_ACROSS].real - edge) > 0
        inside_own = side * (at[:, _UPPER_ACROSS].real - own) < 0
        on_edge = np.where(before.free[:, _UPPER_ACROSS], inside_own, past_edge)
        shift = np.where(on_edge, edge - at[:, _LOWER_ACROSS], own - at[:, _UPPER_ACROSS])
        return at + np.outer(shift, [0, 1, 0, 1]), _free(on_edge)

    def directions(self, separation: Floats, tangents: Floats, free: Bools, count: int) -> Floats:
        """The normal is that of the lower's face, or that of both edges where they cross."""
        along = -tangents[_LOWER_ALONG]
        across = np.where(free[:, _UPPER_ACROSS], tangents[_UPPER_ACROSS], -tangents[_LOWER_ACROSS])
        return np.array(contact_directions(unit(cross(along, across)), along, count))

    def state(self, coordinates: Floats, directions: int = 1) -> BentState:
        """Find where every point is. The lower's axes are those of its face at the point."""
        found = self.all_located(coordinates, directions)
        at, tangents, upper = found.geometry.at, found.geometry.tangents, found.meeting.faces[0]
        along, chord = -unit(tangents[:, _LOWER_ALONG].T), found.meeting.offset.T
        normal = unit(cross(along, -tangents[:, _LOWER_ACROSS].T))
        chord_along, chord_above = dot(chord, along), dot(chord, normal)
        start, stop = self._sides(at[:, _UPPER_ACROSS] - at[:, _LOWER_ACROSS])
        return BentState(
            gap=found.gap,
            unit_forces=np.einsum("nai,ndi->dan", upper.axes, found.directions),
            on_upper=np.einsum("nai,ni->an", upper.axes, found.geometry.on_faces[0][:, 0, 0]),
            at_rest=np.insert(at[:, :2].T, 1, -self.design.scales.thickness / 2, axis=0),
            along_lower=at[:, _LOWER_ALONG],
            tip_approach=chord_above - self.design.scales.thickness,
            cos_to_chord=-chord_along / np.hypot(chord_along, chord_above),
            overlap_width=stop - start,
        )

    def side_edges(self, coordinates: Floats) -> Floats:
        """Return the nodes on the side edges of both faces, as `Overlaps.side_edges` describes."""
        nodes = np.hstack([self.bodies.face(coordinates, side).nodes for side in (BOTTOM, TOP)])
        return nodes[:, :, [0, -1]].transpose(2, 3, 1, 0)

    def largest_rotation(self, change: Floats) -> float:
        """Return the largest rotation of a root in its pair, or of a face against its root."""
        bending = np.abs(self.bodies.face(change, TOP).angle).max(initial=0.0)
        return max(super().largest_rotation(change), bending)

    def select(self, keep: Ints) -> Self:
        """Return the points with these numbers. A number may repeat."""
        return replace(super().select(keep), places=self.places[keep])

    def with_points(self, pair: Ints, places: Floats, side: Floats) -> "BentOverlaps":
        """Return these points followed by more, given by their `pair`, `places` and `side`."""
        keep = np.append(np.arange(len(self)), np.unique(self.pair, return_index=True)[1][pair])
        points = self.select(keep)
        corners = replace(points.corners, side=np.append(self.corners.side, side))
        return replace(points, corners=corners, places=np.vstack([self.places, places]))

    def with_points_of(self, other: Overlaps) -> "BentOverlaps":
        """Add the points that have been added to another set on the same scales."""
        assert isinstance(other, BentOverlaps)
        new = slice(len(self), None)
        return self.with_points(other.pair[new], other.places[new], other.corners.side[new])

    def enlarged(self, coordinates: Floats) -> "BentOverlaps":
        """Return these points, or these and one more wherever two faces have crossed in a state."""
        if not len(self):
            return self
        size = self.design.scales
        gaps, on_lower, rectangles = self._sampled(coordinates)
        if interpolation_error(gaps) > _SAMPLING_ERROR * size.thickness:
            gaps, on_lower, rectangles = self._sampled(coordinates, _DENSER)
        hollows = lowest_places(gaps, on_lower, _NEAR * size.thickness)
        pair, side = hollows.pair, np.where(hollows.across < 0, -1.0, 1.0)
        s, zeta = (
            start[pair] + (stop - start)[pair] * (t + 1) / 2
            for (start, stop), t in zip(rectangles, (hollows.along, hollows.across), strict=True)
        )
        first = np.unique(self.pair, return_index=True)[1][pair]
        own_side = side * self.corners.upper_half_width[first]
        places = np.column_stack([s, np.where(hollows.on_side, own_side, zeta)])
        if not len(pair):
            return self
        places, gaps = self._deepest_near(coordinates, pair, places, side)
        apart = np.abs(places[:, None] - self.places) / [size.exposed_length, size.half_width]
        known = ((pair[:, None] == self.pair) & (apart.max(axis=2) < _SAME_PLACE)).any(axis=1)
        depth = np.where(known, 0.0, -gaps / (CROSSED_DEPTH * size.thickness))
        if not (depth > 1).any():
            return self
        # Each addition means solving again, so the places that will soon need a point get it now.
        return self.with_points(pair[depth > 0.1], places[depth > 0.1], side[depth > 0.1])

    def _deepest_near(
        self, coordinates: Floats, pair: Ints, places: Floats, side: Floats
    ) -> tuple[Floats, Floats]:
        """Measure the gap along the scale around some places that were found only roughly.

        A place on the tip edge stays there. The last three arguments are those of `with_points`.

        Returns:
            For each place, the one with the least gap, and that gap.
        """
        length, each = self.design.scales.exposed_length, np.arange(len(pair))
        along = places[:, :1] + length * _AROUND
        hollow, trial = np.nonzero((np.maximum(along, places[:, :1]) < length) | (_AROUND == 0))
        tried = np.column_stack([along[hollow, trial], places[hollow, 1]])
        probes, gaps = self.with_points(pair[hollow], tried, side[hollow]), 0 * along + np.inf
        found = probes.located(coordinates, np.arange(len(self), len(probes)), tolerance=_ROUGHLY)
        on_face = found.geometry.at[:, _LOWER_ALONG] > -self.design.uncovered_length
        gaps[hollow, trial] = np.where(on_face | (_AROUND[trial] == 0), found.gap, np.inf)
        least = gaps.argmin(axis=1)
        return np.column_stack([along[each, least], places[:, 1]]), gaps[each, least]

    def _sampled(
        self, coordinates: Floats, density: int = 1
    ) -> tuple[Floats, Floats, list[tuple[Floats, Floats]]]:
        """Measure the gap on a few lines of a rectangle of each upper scale that holds its overlap.

        `density` multiplies the number of places along the scale.

        Returns:
            The gaps at the nodes of an `Interpolation` each way, (n_pairs, n_along, n_across); the
            place of each node across the lower scale, whose sides are at −1 and 1; and the first
            and last s of each rectangle, and then its first and last ζ.
        """
        first = np.unique(self.pair, return_index=True)[1]
        at = self.all_located(coordinates).geometry.at
        start, stop = self._sides(at[:, _UPPER_ACROSS] - at[:, _LOWER_ACROSS])
        widths = start[first], stop[first]
        np.minimum.at(widths[0], self.pair, start)
        np.maximum.at(widths[1], self.pair, stop)
        lengths = _over_back_edge(self)[first], np.full(len(first), self.places[0, 0])
        # A scale that has slid forwards lies over the back edge nearer to its own root.
        over_back_edge = self.places[:, 0] - at[:, _LOWER_ALONG] - self.corners.behind
        np.minimum.at(lengths[0], self.pair, over_back_edge.clip(0))

        counts = [degree + 2 for degree in self.bodies.faces.basis.degree]
        along, across = Interpolation(density * counts[0]), Interpolation(counts[1])
        s, zeta = _between(*lengths, along.nodes), _between(*widths, across.nodes)
        places = np.stack(np.broadcast_arrays(s[:, :, None], zeta[:, None]), axis=-1)
        pair = np.arange(len(first)).repeat(places[0].size // 2)
        probes = self.with_points(pair, places.reshape(-1, 2), np.zeros(len(pair)))
        found = probes.located(coordinates, np.arange(len(self), len(probes)), tolerance=_ROUGHLY)
        on_lower: Floats = (found.geometry.at + found.geometry.step())[:, _LOWER_ACROSS]
        gaps, on_lower = np.reshape([found.gap, on_lower], (2, *places.shape[:3]))
        return gaps, on_lower / self.corners.lower_half_width[first, None, None], [lengths, widths]

    def _sides(self, centre: Floats, chosen: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """Return ζ on the upper at both sides of an overlap, from ζ at the lower's `centre`."""
        upper, lower = self.corners.upper_half_width[chosen], self.corners.lower_half_width[chosen]
        return np.maximum(-upper, centre - lower), np.minimum(upper, centre + lower)


def bent_overlaps(flat: OverlapPoints, bodies: Bodies) -> BentOverlaps:
    """Make the first contact points between bent scales, from those that rigid ones would have."""

    def at_corners(points: OverlapPoints) -> BentOverlaps:
        corners, tip = points.corners, points.design.scales.exposed_length
        along = np.where(corners.at_root, _over_back_edge(points), tip)
        places = np.column_stack([along, corners.side * corners.upper_half_width])
        shared = {each.name: getattr(points, each.name) for each in fields(Overlaps)}
        return BentOverlaps(**shared, bodies=bodies, places=places)

    passing, butting = (each and at_corners(each) for each in (flat.passing, flat.butting))
    points = replace(at_corners(flat), passing=passing and _in_pieces(passing), butting=butting)
    pair, first = np.unique(flat.pair, return_index=True)
    # A scale seldom reaches one further back than its supports, so only the search adds to those.
    rows_apart = flat.corners.offset_x[first] / flat.design.scales.spacing
    supports = rows_apart < flat.design.rows_to_scale_beneath + 0.5
    pair, first = pair[supports], first[supports]
    zeta = _between(*points._sides(-flat.corners.offset_z[first], first), 2 * _ALONG_TIP - 1)
    places = np.column_stack([np.full(zeta.size, flat.design.scales.exposed_length), zeta.ravel()])
    side = np.tile(np.where(_ALONG_TIP < 0.5, -1.0, 1.0), len(first))
    return points.with_points(pair.repeat(len(_ALONG_TIP)), places, side)


def _in_pieces(points: BentOverlaps) -> BentOverlaps:
    """Divide overlaps along their length. Each has four corners in turn, and so has each piece."""
    corners = np.arange(len(points)).reshape(-1, 1, 4)
    pieces = points.select(corners.repeat(_PIECES, axis=1).ravel())
    tip, root = points.places[::4, 0], points.places[2::4, 0]
    ends = _between(root, tip, np.linspace(-1, 1, _PIECES + 1))
    along = np.stack([ends[:, 1:], ends[:, :-1]], axis=2).repeat(2, axis=2).ravel()
    return replace(pieces, places=np.column_stack([along, pieces.places[:, 1]]))


def _over_back_edge(points: Overlaps) -> Floats:
    """Return s on the upper scale above the back edge of the lower's face, at rest."""
    corners, design = points.corners, points.design
    along = corners.offset_x * np.cos(design.theta0) - corners.behind
    return along.clip(0, design.scales.exposed_length)


def _between(start: Floats, stop: Floats, t: Floats) -> Floats:
    """Map −1 ≤ t ≤ 1 onto each of some intervals, shape (n_intervals, len(t))."""
    return start[:, None] + np.outer(stop - start, (t + 1) / 2)


def _free(on_edge: Bools) -> Bools:
    """Say which coordinates slide. A point above the lower's side edge slides across the upper."""
    return np.column_stack([np.zeros_like(on_edge), on_edge, np.ones_like(on_edge), ~on_edge])
