"""How much memory a mesh will take, from its counts alone."""

import numpy as np

from scaleplate.fem.substrate.segments import segment_ends
from scaleplate.geometry.mesh import Mesh

_START_UP = 200e6
_FRAMES_AT_ONCE = 10


def peak_memory(mesh: Mesh, frames: int = 0) -> int:
    """Bytes to condense a mesh and follow paths on it, and to recover that many fields.

    It is the largest of three stages: segments, joining the strips, and the load paths. The
    factors count the arrays that are alive at once, on two threads, and err on the high side.
    """
    rows, design, planes = len(mesh.strips), mesh.design, len(mesh.planes)
    section = 3 * max(len(strip.section.points) for strip in mesh.strips)
    cut = 3 * len(mesh.strips[-1].section.left) * planes
    resting = design.eta > design.rows_to_support + design.gamma**2 / design.theta0
    surface = planes * (6 if resting else 6 + rows) * (3 if design.scales.friction else 1)
    retained = 6 * len(mesh.layout) + rows + surface

    layers = [np.diff(segment_ends(strip, design.stagger)) for strip in mesh.strips[:2]]
    count, depth = max(map(len, layers)), 2 * max(int(each.max()) for each in layers) + 1
    segment, outline = section * depth, min(count, 2) * section + 2 * cut * depth / planes
    kinds = 1 if mesh.model == "cell" else min(rows, 4)
    at_once, held = min(kinds, 2), min(kinds, 2) * min(count, 3)
    segments = at_once * (600 * segment + 3 * outline**2) + held * outline**2 + 2 * (2 * cut) ** 2
    strips = 4 * (2 * cut + section) ** 2 + (cut + retained) ** 2
    unknowns = section * planes * rows
    working = max(segments, strips, 7 * retained**2) + 5 * unknowns
    if not frames:
        return int(_START_UP + 8 * working)
    within = kinds * section * min(planes, 3 * depth) * 0.55 * section
    across = kinds * min(count, 9) * section * (section + 1.4 * cut)
    along = min(rows, 2 * np.log2(rows) + 2) * cut * (1.8 * cut + retained / 3)
    fields = 3 * min(frames, _FRAMES_AT_ONCE) * unknowns
    # The working arrays are largest before half of the factors exist.
    factors = within + across + along
    peak = max(working + factors / 2, factors + max(working / 2, fields + 7 * retained**2))
    return int(_START_UP + 8 * peak)
