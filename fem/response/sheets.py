"""How deeply bent scales overlap one another, points and cylinders, as `boxes` finds for flat ones.

It takes the solved positions of the nodes of each face, and nothing from contact. A face is
the graph of a height over its scale's mean plane, to which a polynomial is fitted. A depth
is then a difference of heights. It is negative, or zero, when the bodies are apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from scaleplate.fem.response.boxes import depth_of_segments
from scaleplate.fem.scales.rotations import z_rotations
from scaleplate.geometry.arrays import Floats, Ints

_SAMPLES = np.linspace(-1, 1, 21)
"""A face is examined on this grid, in both directions."""
_CORRECTIONS = 2
_DEGREE_FACTORS, _MISFIT = (1, 2, 3), 3e-3
"""A steep face's degree is raised until its fit errs by less than this share of its thickness."""


class Graphs:
    """One face of each of some scales, in the axes of that scale's mean plane.

    Args:
        nodes: The positions of a grid of its points, shape (n_scales, n_along, n_across, 3).
        along: Their distances along the scale at rest, in ascending order, shape (n_along,).
        across: Their distances across it, from −1 at one side to 1 at the other, (n_across,).
        thickness: The scales' thickness, which sets how closely the heights are fitted.
    """

    def __init__(self, nodes: Floats, along: Floats, across: Floats, thickness: float) -> None:
        count, lines, columns = nodes.shape[:3]
        to_series = (
            np.linalg.inv(legvander(t, len(t) - 1))
            for t in (2 * (along - along[0]) / np.ptp(along) - 1, across)
        )
        self._series = np.einsum("ai,bj,sijc->sabc", *to_series, nodes, optimize=True)
        self.half_width = np.ptp(nodes[..., 2], axis=(1, 2)) / 2
        self._start = nodes[:, 0, :, 0].mean(axis=1)
        self._length = nodes[..., 0].max(axis=(1, 2)) - self._start
        each = np.arange(count)
        for factor in _DEGREE_FACTORS:
            self._degrees = (factor * lines + 1, columns - 1)
            fitted = self.points(each, np.cos(np.linspace(0, np.pi, 2 * factor * lines)), across)
            self._heights, misfit = self._fit(fitted)
            if misfit.max(initial=0.0) <= _MISFIT * thickness:
                break
        self._side_edges = fitted[:, ::-1][:, :, [0, -1]]
        # The first line of nodes and the tangents along the scale there, as polynomials in z.
        first, ahead = np.moveaxis(self.points(each, np.array([-1, -1 + 1e-6]), across), 1, 0)
        slope = (ahead - first)[..., 1] / (ahead - first)[..., 0]
        by_z = self._bases(each, first[..., 0], first[..., 2])[1]
        self._first_line = np.linalg.solve(by_z, np.dstack([first[..., :2], slope]))

    def _fit(self, points: Floats) -> tuple[Floats, Floats]:
        """Fit each face's height to a grid of its points. Return the series and its misfit."""
        count = len(points)
        x, height, z = points.reshape(count, -1, 3).transpose(2, 0, 1)
        by_x, by_z = self._bases(np.arange(count), x, z)
        basis = (by_x[..., None] * by_z[:, :, None]).reshape(count, x.shape[1], -1)
        transposed = basis.transpose(0, 2, 1)
        series = np.linalg.solve(transposed @ basis, transposed @ height[:, :, None])
        misfit = np.abs((basis @ series)[..., 0] - height).max(axis=1)
        return series.reshape(count, by_x.shape[2], -1), misfit

    def points(self, scale: Ints, along: Floats, across: Floats) -> Floats:
        """Return a grid of points on each of n scales, shape (n, n_along, n_across, 3).

        Both coordinates run from −1 to 1 over the face. `across` may differ for each scale and
        line, with the shape (n, n_along, n_across).
        """
        series = self._series[scale]
        count, lines, columns, _ = series.shape
        on_lines = legvander(along, lines - 1) @ series.reshape(count, lines, 3 * columns)
        return legvander(across, columns - 1) @ on_lines.reshape(count, len(along), columns, 3)

    def height(self, scale: Ints, x: Floats, z: Floats) -> Floats:
        """Return the height of each of n faces over some points of its plane, all (n, n_points).

        Before the first line of nodes, the face goes on straight.
        """
        by_x, by_z = self._bases(scale, x, z)
        fitted = np.einsum("npj,npj->np", by_x @ self._heights[scale], by_z)
        first_x, first_height, slope = np.moveaxis(by_z @ self._first_line[scale], -1, 0)
        return np.where(x < first_x, first_height + slope * (x - first_x), fitted)

    def sides(self, scale: Ints, x: Floats) -> Floats:
        """Return z on the two side edges of each of n faces, at some x on each: both (n, m, 2).

        A face that curls across is narrower there, so its edges are not straight.
        """
        along, _, z = np.moveaxis(self._side_edges[scale][:, None], -1, 0)
        shares = ((x[:, :, None] - along[:, :, :-1]) / np.diff(along, axis=2)).clip(0, 1)
        return z[:, :, 0] + (shares * np.diff(z, axis=2)).sum(axis=2)

    def _bases(self, scale: Ints, x: Floats, z: Floats) -> tuple[Floats, Floats]:
        along = (2 * (x - self._start[scale, None]) / self._length[scale, None] - 1).clip(-1.1, 1.1)
        across = (z / self.half_width[scale, None]).clip(-1.1, 1.1)
        return legvander(along, self._degrees[0]), legvander(across, self._degrees[1])


def mean_planes(nodes: Floats) -> Floats:
    """Find axes in which each bent scale is least steep, from `nodes` such as `Graphs` takes.

    They are the scale's own axes, rotated about the last one to lie along the chord to the tip. The
    result holds them as rows, in the scale's own axes, shape (n_scales, 3, 3).
    """
    chord = nodes[:, -1].mean(axis=1)
    return z_rotations(-np.arctan2(chord[:, 1], chord[:, 0]))


@dataclass(frozen=True)
class Sheets:
    """Bent scales, each in any place and orientation.

    Attributes:
        bottom: The bottom faces of the solved scales.
        top: Their top faces.
        start: The distance along a scale from its root at which its top face comes into the open.
        thickness: The scales' thickness.
        source: The solved scale whose shape each sheet has, shape (n,).
        sides: The z of its middle at rest, and its half width, shape (n, 2).
        roots: The position of each sheet's root, shape (n, 3).
        axes: The axes of its mean plane, shape (n, axis, component). A mirror image has its last
            one reversed.
    """

    bottom: Graphs
    top: Graphs
    start: float
    thickness: float
    source: Ints
    sides: Floats
    roots: Floats
    axes: Floats

    def select(self, numbers: Ints) -> "Sheets":
        """The sheets with these numbers, which may repeat."""
        placed = self.source[numbers], self.sides[numbers], self.roots[numbers], self.axes[numbers]
        return Sheets(self.bottom, self.top, self.start, self.thickness, *placed)

    def depth_over(self, lower: "Sheets") -> Floats:
        """How far each sheet's bottom face has sunk below the top face of its partner in `lower`.

        The depth is at most the width that the two share, since a sideways shift of that size would
        part them. A sheet that lay over its partner at rest still counts once it has passed right
        through. One that lay beside it may swing beneath it, and counts only where the two cross.
        """
        rotation = self.axes @ lower.axes.transpose(0, 2, 1)
        shift = np.einsum("nij,nj->ni", lower.axes, self.roots - lower.roots)

        def in_lower_axes(across: Floats) -> Floats:
            points = self.bottom.points(self.source, _SAMPLES, across)
            return np.moveaxis(shift[:, None, None] + points @ rotation[:, None], -1, 0)

        # Each line across the upper face is sampled only where it is over the lower one.
        first, last = np.moveaxis(in_lower_axes(np.array([-1.0, 1.0]))[2], -1, 0)
        edges = lower.top.half_width[lower.source, None, None] * [-1.0, 1.0]
        rate = ((last - first) / 2)[..., None]
        ends = ((edges - first[..., None]) / rate - 1).clip(-1, 1)
        for _ in range(_CORRECTIONS):  # The line is curved, so that was only an estimate.
            x, _, z = in_lower_axes(ends)
            edges = lower.top.sides(lower.source, x)
            ends = (ends + (edges - z) / rate).clip(-1, 1)
        start, stop = ends.min(axis=2), ends.max(axis=2)
        x, y, z = in_lower_axes(
            ((stop + start)[..., None] + (stop - start)[..., None] * _SAMPLES) / 2
        )
        flat = (len(x), len(_SAMPLES) ** 2)
        depth = (
            lower.top.height(lower.source, x.reshape(flat), z.reshape(flat)).reshape(x.shape) - y
        )
        tip = lower.top.points(lower.source, np.ones(1), np.zeros(1))[..., 0]
        low, high = np.sort([first, last], axis=0)
        width = np.minimum(high, edges[..., 1]) - np.maximum(low, edges[..., 0])
        inside = np.minimum(width[..., None], np.minimum(x - self.start, tip - x))
        beside = (
            np.abs(self.sides[:, 0] - lower.sides[:, 0]) >= self.sides[:, 1] + lower.sides[:, 1]
        )
        sunk = np.minimum(depth, inside).max(axis=(1, 2))
        return np.where(beside, self._where_crossing(depth, inside), sunk)

    def _where_crossing(self, depth: Floats, inside: Floats) -> Floats:
        """The overlap at the places, between each two lines, that are nearest to level."""
        fall = np.diff(depth, axis=1)
        share = np.divide(self.thickness - depth[:, :-1], fall, out=0 * fall, where=fall != 0)
        depth, inside = (
            each[:, :-1] + share.clip(0, 1) * np.diff(each, axis=1) for each in (depth, inside)
        )
        return np.minimum(np.minimum(depth, 2 * self.thickness - depth), inside).max(axis=(1, 2))

    def depth_of_points(self, points: Floats) -> Floats:
        """How far each point, of shape (n, 3), has entered its own sheet from beneath."""
        x, y, z = np.einsum("nij,nj->in", self.axes, points - self.roots)[:, :, None]
        half_width = self.bottom.half_width[self.source, None]
        across = (z / half_width).clip(-1, 1)[:, None]
        tip = self.bottom.points(self.source, np.ones(1), across)[:, 0, :, 0]
        inside = [y - self.bottom.height(self.source, x, z), x - self.start, tip - x]
        return np.min([*inside, half_width - np.abs(z)], axis=0)[:, 0]

    def depth_in_cylinder(self, on_axis: Floats, direction: Floats, radius: float) -> Floats:
        """How far a net of straight segments on each top face reaches into an endless cylinder.

        A segment stands clear of a concave face, so the net is made much finer on the sheets that
        come within half a radius of the cylinder.
        """

        def depths(sheets: Sheets, count: int) -> Floats:
            grid = np.linspace(-1, 1, count)
            net = self.top.points(sheets.source, grid, grid) @ sheets.axes[:, None]
            net += (sheets.roots - on_axis)[:, None, None]
            lines = np.concatenate([net, net.swapaxes(1, 2)], axis=1)
            found = depth_of_segments(lines[:, :, :-1], lines[:, :, 1:], direction, radius)
            return found.max(axis=(1, 2))

        depth = depths(self, len(_SAMPLES))
        near = np.flatnonzero(depth > -radius / 2)
        depth[near] = depths(self.select(near), 8 * len(_SAMPLES))
        return depth
