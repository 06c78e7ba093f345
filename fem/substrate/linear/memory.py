"""How much memory a mesh will take, from its counts alone."""

import numpy as np

from scaleplate.fem.linalg.storage import MOST_BYTES_IN_MEMORY
from scaleplate.fem.scales.elastic import scale_basis
from scaleplate.fem.substrate.linear.reduction import MOST_SURFACE_UNKNOWNS
from scaleplate.fem.substrate.linear.segments import segment_ends
from scaleplate.fem.substrate.surface import surface_points
from scaleplate.geometry.mesh import Mesh

_START_UP = 200e6
_FRAMES_AT_ONCE = 10


def peak_memory(
    mesh: Mesh,
    frames: int = 0,
    most_surface_unknowns: int = MOST_SURFACE_UNKNOWNS,
    *,
    whole: bool = False,
) -> int:
    """Estimate the peak memory of a solve on a linear substrate.

    The solve condenses the mesh in stages: first the segments of each strip (the part of the mesh
    under one row of scales), then the strips along the plate, and last it follows load paths on
    the degrees of freedom that are retained. The estimate is that of the largest stage. It counts
    the dense matrices that are alive at once on two threads, and errs on the high side.

    Args:
        mesh: The mesh of the half that is solved.
        frames: The number of states whose stresses will be recovered. With any, the factors of
            every stage are kept for back-substitution, in memory as far as `Storage` allows.
        most_surface_unknowns: As in `substructure`. Up to this many displacements of the top
            surface are retained for contact. Their compliance is dense, and `reduce_model` has
            several copies of it alive at once.
        whole: Whether two halves are then joined into the whole width, as twist needs. That has
            twice the retained degrees of freedom, and with `frames` twice the factors and fields.

    Returns:
        Bytes, including those of Python and its libraries.
    """
    rows, design, planes = len(mesh.strips), mesh.design, len(mesh.planes)
    # Degrees of freedom: in a strip's cross-section, on its interface with the next, and retained.
    section = 3 * max(len(strip.section.points) for strip in mesh.strips)
    interface = 3 * len(mesh.strips[-1].section.left) * planes
    resting = design.eta > design.rows_to_scale_beneath + design.gamma**2 / design.theta0
    directions = 3 if design.scales.friction else 1
    surface = directions * planes * (6 if resting else 6 + rows)
    if (reachable := directions * len(surface_points(mesh))) <= most_surface_unknowns:
        surface = max(surface, reachable)
    retained = scale_basis(mesh).mode_count * len(mesh.layout) + rows + surface

    # Numbers of floats alive while segments are condensed, and while strips are joined.
    layers = [np.diff(segment_ends(strip, design.stagger)) for strip in mesh.strips[:2]]
    count, depth = max(map(len, layers)), 2 * max(int(each.max()) for each in layers) + 1
    segment, outline = section * depth, min(count, 2) * section + 2 * interface * depth / planes
    unique = 1 if mesh.model == "cell" else min(rows, 4)
    at_once, stored = min(unique, 2), min(unique, 2) * min(count, 3)
    segments = (
        at_once * (600 * segment + 3 * outline**2) + stored * outline**2 + 2 * (2 * interface) ** 2
    )
    strips = 4 * (2 * interface + section) ** 2 + (interface + retained) ** 2
    unknowns = section * planes * rows
    working = max(segments, strips, (16 if whole else 7) * retained**2) + 5 * unknowns
    if not frames:
        return int(_START_UP + 8 * working)
    # Floats in the factors: within segments, across a strip, and along the plate.
    within = unique * section * min(planes, 3 * depth) * 0.55 * section
    across = unique * min(count, 9) * section * (section + 1.4 * interface)
    along = min(rows, 2 * np.log2(rows) + 2) * interface * (1.8 * interface + retained / 3)
    fields = 3 * min(frames, _FRAMES_AT_ONCE) * unknowns
    factors = min(within + across + along, MOST_BYTES_IN_MEMORY / 8)
    # The working arrays are largest before half of the factors exist.
    early = min((within + across + along) / 2, factors)
    peak = max(working + early, factors + max(working / 2, fields + 7 * retained**2))
    return int(_START_UP + 8 * (peak + whole * (factors + 3 * fields)))
