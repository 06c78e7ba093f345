"""The x–y section of the substrate round one row of scales, meshed by Gmsh."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import MeshError
from scaleplate.geometry.gmsh_model import with_gmsh_model
from scaleplate.geometry.grading import (
    DIGITS,
    UNREFINED,
    Refinement,
    SizeField,
    divide,
    samples,
    section_sizes,
)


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
    design: Design,
    level: float,
    start: float | None = None,
    stop: float | None = None,
    refinement: Refinement = UNREFINED,
) -> Section:
    """Mesh from the cut before a row to the cut after it, or to the plate's end where given."""
    d, h = design.scales.spacing, design.substrate.thickness
    sizes, slot = section_sizes(design, level, refinement), design.embedded_outline() / d
    cut = _cut(design)

    def side(line: Floats) -> Floats:
        return _divide_line(line.round(DIGITS), sizes)

    def end(x: float) -> Floats:
        return side(np.array([[x, -h], [x, 0.0]]) / d)

    left = side(cut) - [1.0, 0.0] if start is None else end(start)
    right = side(cut) if stop is None else end(stop)
    outlines = [outline.round(DIGITS) for outline in (left, right, slot)]
    points, triangles, in_scale = with_gmsh_model(_triangulate, outlines, sizes)
    sides = [_find_nodes(points, outline) for outline in outlines[:2]]
    return _quadratic(points * d + [0.0, h / 2], triangles, in_scale, sides)


def _cut(design: Design) -> Floats:
    """The line between a row and the next, from the bottom face up, in row spacings.

    It is upright where there is room. Where embedded parts reach under one another, or leave more
    room across their faces than along x, it runs between them, parallel to both, then turns down.
    """
    scales, depth = design.scales, design.substrate.thickness / design.scales.spacing
    x = design.embedded_outline()[:, 0] / scales.spacing
    along, across = 1 - np.ptp(x), np.sin(design.theta0) - design.gamma**2
    if along > max(min(across, 0.2), 0.0):
        middle = (x.max() + x.min() + 1) / 2
        return np.array([[middle, -depth], [middle, 0.0]])
    run, fall = design.zeta * np.cos(design.theta0), design.zeta * np.sin(design.theta0)
    return np.array([[0.5 + run, -depth], [0.5 + run, -fall], [0.5, 0.0]])


def _divide_line(line: Floats, sizes: SizeField) -> Floats:
    nodes, share = [line[:1]], samples()
    for start, stop in pairwise(line):
        at = start + share[:, None] * (stop - start)
        shares = divide(share, sizes.size(at) / np.linalg.norm(stop - start))
        nodes.append(start + shares[1:, None] * (stop - start))
    return np.vstack(nodes)


def _triangulate(
    model: Any, outlines: list[Floats], sizes: SizeField
) -> tuple[Floats, Ints, Bools]:
    geo = model.geo
    left, right, slot, *sources = (
        [geo.addPoint(x, y, 0) for x, y in points]
        for points in (*outlines, *(points for _, points in sizes.gradings))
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

    _set_sizes(model.mesh.field, sizes, sources)
    model.mesh.generate(2)

    tags, coordinates, _ = model.mesh.getNodes()
    soft, rigid = (model.mesh.getElementsByType(2, s)[1].reshape(-1, 3) for s in surfaces)
    used, triangles = np.unique(np.vstack([soft, rigid]), return_inverse=True)
    by_tag = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(tags[by_tag], used)], :2]
    order = np.lexsort(points.T)
    in_scale = np.arange(len(soft) + len(rigid)) >= len(soft)
    return points[order], np.argsort(order)[triangles.reshape(-1, 3)], in_scale


def _set_sizes(field: Any, sizes: SizeField, sources: list[list[int]]) -> None:
    """State a size field to Gmsh. `sources` has the tags of each grading's points."""
    graded = []
    for (grading, _), tags in zip(sizes.gradings, sources, strict=True):
        distance, size = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, "PointsList", tags)
        field.setNumber(size, "InField", distance)
        edge = min(grading.edge, grading.largest)
        reach = max((grading.largest - edge) / grading.growth, 1e-6)
        limits = {"SizeMin": edge, "SizeMax": grading.largest, "DistMin": 0, "DistMax": reach}
        for name, value in limits.items():
            field.setNumber(size, name, float(f"{value:.{DIGITS}g}"))
        graded.append(size)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", graded)
    field.setAsBackgroundMesh(least)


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
