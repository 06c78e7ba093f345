"""The x–y section of the substrate round one row of scales, meshed with triangles by Gmsh.

The section reaches from the interface with the previous row to the interface with the next, or to
the plate's end. It includes the embedded part of the scale as a region of its own. `mesh` sweeps it
along z into tetrahedra. Both interfaces get the same nodes, so one section serves every inner row.
"""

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
    sample_fractions,
    section_sizes,
)


@dataclass(frozen=True, eq=False)
class Section:
    """A mesh of six-node triangles.

    Corner nodes come first, sorted by y, so that neighbouring sections agree on the order of the
    nodes that they share.

    Attributes:
        points: (x, y) of each node in the design's unit of length, with x from the row's root line
            and y from the substrate's mid-plane, shape (n_nodes, 2).
        triangles: Each triangle's corners in ascending order, then the middles of its edges 0–1,
            1–2 and 0–2, shape (n_triangles, 6). The corners can run either way round.
        in_scale: True for a triangle in the scale's embedded part, shape (n_triangles,).
        left: The nodes of the boundary towards −x, from the bottom up.
        right: The nodes of the boundary towards +x, from the bottom up.
        top: The nodes of the top surface, by increasing x.
        bottom: The nodes of the bottom surface, by increasing x.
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
    """Mesh the section round one row of scales.

    Args:
        design: The dimensions.
        level: The fineness of the mesh, as in `grading.MESH_LEVELS`.
        start: For the plate's first row, the x of the end face, measured from the row's root line.
            None starts at the interface with the previous row.
        stop: The same for the last row. None stops at the interface with the next row.
        refinement: Further points that need small elements.

    Raises:
        MeshError: Gmsh failed, or its nodes on the two interfaces would not pair up.
    """
    d, h = design.scales.spacing, design.substrate.thickness
    sizes, embedded = section_sizes(design, level, refinement), design.embedded_outline() / d
    interface = _interface_line(design)

    def side(line: Floats) -> Floats:
        return _divide_line(line.round(DIGITS), sizes)

    def end(x: float) -> Floats:
        return side(np.array([[x, -h], [x, 0.0]]) / d)

    left = side(interface) - [1.0, 0.0] if start is None else end(start)
    right = side(interface) if stop is None else end(stop)
    outlines = [outline.round(DIGITS) for outline in (left, right, embedded)]
    points, triangles, in_scale = with_gmsh_model(_triangulate, outlines, sizes)
    sides = [_find_nodes(points, outline) for outline in outlines[:2]]
    return _quadratic(points * d + [0.0, h / 2], triangles, in_scale, sides)


def _interface_line(design: Design) -> Floats:
    """The polyline between a row and the next, from the bottom face up, in row spacings.

    It is vertical where the embedded parts leave a wide enough gap along x. Where they reach under
    one another, or the gap between their faces is the wider, it runs midway between those faces and
    turns down at their feet.
    """
    scales, depth = design.scales, design.substrate.thickness / design.scales.spacing
    x = design.embedded_outline()[:, 0] / scales.spacing
    gap_along_x, gap_between_faces = 1 - np.ptp(x), np.sin(design.theta0) - design.gamma**2
    if gap_along_x > max(min(gap_between_faces, 0.2), 0.0):
        middle = (x.max() + x.min() + 1) / 2
        return np.array([[middle, -depth], [middle, 0.0]])
    foot_x, foot_depth = design.zeta * np.cos(design.theta0), design.zeta * np.sin(design.theta0)
    return np.array([[0.5 + foot_x, -depth], [0.5 + foot_x, -foot_depth], [0.5, 0.0]])


def _divide_line(line: Floats, sizes: SizeField) -> Floats:
    """The corner nodes along a polyline, spaced by the size field, shape (n_nodes, 2)."""
    nodes, share = [line[:1]], sample_fractions()
    for start, stop in pairwise(line):
        at = start + share[:, None] * (stop - start)
        shares = divide(share, sizes.size(at) / np.linalg.norm(stop - start))
        nodes.append(start + shares[1:, None] * (stop - start))
    return np.vstack(nodes)


def _triangulate(
    model: Any, outlines: list[Floats], sizes: SizeField
) -> tuple[Floats, Ints, Bools]:
    """Mesh the section in Gmsh, given its left side, right side and embedded outline.

    Returns:
        The points, sorted by y, the three-node triangles, and which of them lie in the scale.
    """
    geo = model.geo
    left, right, embedded, *sources = (
        [geo.addPoint(x, y, 0) for x, y in points]
        for points in (*outlines, *(points for _, points in sizes.gradings))
    )

    def lines(*points: int) -> list[int]:
        return [geo.addLine(a, b) for a, b in pairwise(points)]

    down, up, bond = lines(*left[::-1]), lines(*right), lines(*embedded[::-1])
    around = down + lines(left[0], right[0]) + up + lines(right[-1], embedded[-1])
    loops = (around + bond + lines(embedded[0], left[-1]), bond + lines(embedded[0], embedded[-1]))
    surfaces = [geo.addPlaneSurface([geo.addCurveLoop(loop)]) for loop in loops]
    for line in down + up:
        geo.mesh.setTransfiniteCurve(line, 2)
    geo.synchronize()

    _set_sizes(model.mesh.field, sizes, sources)
    model.mesh.generate(2)

    tags, coordinates, _ = model.mesh.getNodes()
    in_substrate, in_embedded = (
        model.mesh.getElementsByType(2, s)[1].reshape(-1, 3) for s in surfaces
    )
    used, triangles = np.unique(np.vstack([in_substrate, in_embedded]), return_inverse=True)
    by_tag = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[by_tag[np.searchsorted(tags[by_tag], used)], :2]
    order = np.lexsort(points.T)
    in_scale = np.arange(len(in_substrate) + len(in_embedded)) >= len(in_substrate)
    return points[order], np.argsort(order)[triangles.reshape(-1, 3)], in_scale


def _set_sizes(field: Any, sizes: SizeField, sources: list[list[int]]) -> None:
    """State a size field to Gmsh. `sources` has the tags of each grading's points."""
    graded = []
    for (grading, _), tags in zip(sizes.gradings, sources, strict=True):
        distance, size = field.add("Distance"), field.add("Threshold")
        field.setNumbers(distance, "PointsList", tags)
        field.setNumber(size, "InField", distance)
        edge = min(grading.edge, grading.largest)
        growth_distance = max((grading.largest - edge) / grading.growth, 1e-6)
        limits = {
            "SizeMin": edge,
            "SizeMax": grading.largest,
            "DistMin": 0,
            "DistMax": growth_distance,
        }
        for name, value in limits.items():
            field.setNumber(size, name, float(f"{value:.{DIGITS}g}"))
        graded.append(size)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", graded)
    field.setAsBackgroundMesh(least)


def _find_nodes(points: Floats, wanted: Floats) -> Ints:
    """The index in `points` of each of the `wanted` points, which Gmsh must have kept."""
    distance = np.linalg.norm(points[:, None] - wanted, axis=2)
    if distance.min(axis=0).max() > 1e-12:
        raise MeshError("Gmsh moved the nodes between two rows, so they do not pair up.")
    return distance.argmin(axis=0)


def _quadratic(points: Floats, triangles: Ints, in_scale: Bools, sides: list[Ints]) -> Section:
    """Add a node in the middle of each edge, and check that the outline is the one asked for."""
    count, triangles = len(points), np.sort(triangles, axis=1)
    # An edge's key is (lower node)·count + (higher node). One used once lies on the boundary.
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
