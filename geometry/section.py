"""The x–y section of the substrate round one row of scales, meshed by Gmsh."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import MeshError
from scaleplate.geometry.gmsh_model import with_gmsh_model
from scaleplate.geometry.grading import Grading, divide, ligaments, samples, section_grading

_DIGITS = 10
"""Gmsh gets lengths in row spacings, rounded, so that a change of units gives the same mesh."""


@dataclass(frozen=True, eq=False)
class Section:
    """Six-node triangles, with x from the row's root line and y from the mid-plane.

    Corner nodes come first, sorted by y, so that neighbouring sections agree on the order of the
    nodes that they share. `left` and `right` run upwards, `top` and `bottom` along x.
    """

    points: Floats
    triangles: Ints
    in_scale: Bools
    left: Ints
    right: Ints
    top: Ints
    bottom: Ints


def mesh_section(
    design: Design, level: float, start: float | None = None, stop: float | None = None
) -> Section:
    """Mesh from the cut before a row to the cut after it, or to the plate's end where given."""
    d, h = design.scales.spacing, design.substrate.thickness
    grading, slot = section_grading(design, level), design.embedded_outline() / d
    corners = _singular_corners(design)
    cut = _cut(design)

    def side(line: Floats) -> Floats:
        return _divide_line(line.round(_DIGITS), corners, grading)

    def end(x: float) -> Floats:
        return side(np.array([[x, -h], [x, 0.0]]) / d)

    left = side(cut) - [1.0, 0.0] if start is None else end(start)
    right = side(cut) if stop is None else end(stop)
    outlines = [outline.round(_DIGITS) for outline in (left, right, slot)]
    points, triangles, in_scale = with_gmsh_model(_triangulate, outlines, corners, grading)
    sides = [_find_nodes(points, outline) for outline in outlines[:2]]
    return _quadratic(points * d + [0.0, h / 2], triangles, in_scale, sides)


def _singular_corners(design: Design) -> Floats:
    """The rigid edges of this row and its neighbours. The thin wedge's tip is not singular."""
    slot = design.embedded_outline() / design.scales.spacing
    has_wedge = slot[-1, 0] < slot[-2, 0]
    corners = slot[:-1] if has_wedge and design.theta0 <= np.pi / 4 else slot
    reach = int(np.ptp(slot[:, 0])) + 1
    shifts = np.arange(-reach, reach + 1)[:, None, None] * np.array([1.0, 0.0])
    return (corners + shifts).reshape(-1, 2).round(_DIGITS)


def _cut(design: Design) -> Floats:
    """The line between a row and the next, from the bottom face up, in row spacings.

    It is upright where there is room. Where embedded parts reach under one another, or leave more
    room across their faces than along x, it runs between them, parallel to both, then turns down.
    """
    scales, depth = design.scales, design.substrate.thickness / design.scales.spacing
    x = design.embedded_outline()[:, 0] / scales.spacing
    along, across = ligaments(design)
    if along > max(min(across, 0.2), 0.0):
        middle = (x.max() + x.min() + 1) / 2
        return np.array([[middle, -depth], [middle, 0.0]])
    run, fall = design.zeta * np.cos(design.theta0), design.zeta * np.sin(design.theta0)
    return np.array([[0.5 + run, -depth], [0.5 + run, -fall], [0.5, 0.0]])


def _divide_line(line: Floats, corners: Floats, grading: Grading) -> Floats:
    nodes, share = [line[:1]], samples()
    for start, stop in pairwise(line):
        at = start + share[:, None] * (stop - start)
        distance = np.linalg.norm(at[:, None] - corners, axis=2).min(axis=1)
        shares = divide(share, grading.size(distance) / np.linalg.norm(stop - start))
        nodes.append(start + shares[1:, None] * (stop - start))
    return np.vstack(nodes)


def _triangulate(
    model: Any, outlines: list[Floats], corners: Floats, grading: Grading
) -> tuple[Floats, Ints, Bools]:
    geo = model.geo
    left, right, slot, sources = (
        [geo.addPoint(x, y, 0) for x, y in points] for points in (*outlines, corners)
    )

    def lines(*points: int) -> list[int]:
        return [geo.addLine(a, b) for a, b in pairwise(points)]

    down, up, bond = lines(*left[::-1]), lines(*right), lines(*slot[::-1])
    around = down + lines(left[0], right[0]) + up + lines(right[-1], slot[-1])
    loops = (around + bond + lines(slot[0], left[-1]), bond + lines(slot[0], slot[-1]))
    surfaces = [geo.addPlaneSurface([geo.addCurveLoop(loop)]) for loop in loops]
    for line in down + up:
        geo.mesh.setTransfiniteCurve(line, 2)
    geo.synchronize()

    field = model.mesh.field
    distance, size = field.add("Distance"), field.add("Threshold")
    field.setNumbers(distance, "PointsList", sources)
    field.setNumber(size, "InField", distance)
    reach = (grading.largest - grading.edge) / grading.growth
    limits = {"SizeMin": grading.edge, "SizeMax": grading.largest, "DistMin": 0, "DistMax": reach}
    for name, value in limits.items():
        field.setNumber(size, name, float(f"{value:.{_DIGITS}g}"))
    field.setAsBackgroundMesh(size)
    model.mesh.generate(2)

    tags, coordinates, _ = model.mesh.getNodes()
    soft, rigid = (model.mesh.getElementsByType(2, s)[1].reshape(-1, 3) for s in surfaces)
    used, triangles = np.unique(np.vstack([soft, rigid]), return_inverse=True)
    by_tag = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(tags[by_tag], used)], :2]
    order = np.lexsort(points.T)
    in_scale = np.arange(len(soft) + len(rigid)) >= len(soft)
    return points[order], np.argsort(order)[triangles.reshape(-1, 3)], in_scale


def _find_nodes(points: Floats, wanted: Floats) -> Ints:
    distance = np.linalg.norm(points[:, None] - wanted, axis=2)
    if distance.min(axis=0).max() > 1e-12:
        raise MeshError("Gmsh moved the nodes on a cut between rows, so they do not pair up.")
    return distance.argmin(axis=0)


def _quadratic(points: Floats, triangles: Ints, in_scale: Bools, sides: list[Ints]) -> Section:
    """Add a node in the middle of each edge, and check that the outline is the one asked for."""
    count, triangles = len(points), np.sort(triangles, axis=1)
    keys = triangles[:, [0, 1, 0]] * count + triangles[:, [1, 2, 2]]
    edges, which, uses = np.unique(keys, return_inverse=True, return_counts=True)
    nodes = np.vstack([points, (points[edges // count] + points[edges % count]) / 2])

    for y in (points[:, 1].max(), points[:, 1].min()):
        face = np.flatnonzero(points[:, 1] == y)
        sides = [*sides, face[np.argsort(points[face, 0])]]
    pairs = [np.minimum(s[1:], s[:-1]) * count + np.maximum(s[1:], s[:-1]) for s in sides]
    if not np.array_equal(np.sort(np.concatenate(pairs)), edges[uses == 1]):
        raise MeshError("The section's boundary has stray nodes, so the rows do not pair up.")
    left, right, top, bottom = (
        np.insert(side, np.arange(1, len(side)), count + np.searchsorted(edges, pair))
        for side, pair in zip(sides, pairs, strict=True)
    )
    six_nodes = np.hstack([triangles, count + which.reshape(-1, 3)])
    return Section(nodes, six_nodes, in_scale, left, right, top, bottom)
