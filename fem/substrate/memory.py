"""How much memory a mesh will take, from its counts alone."""

from scaleplate.geometry.mesh import Mesh

_START_UP = 200e6


def peak_memory(mesh: Mesh, frames: int = 0) -> int:
    """Bytes to condense a mesh and follow paths on it, and to recover that many fields.

    The factors count the copies of each array that are alive at once, and err on the high side.
    """
    rows, design = len(mesh.strips), mesh.design
    section = 3 * max(len(strip.section.points) for strip in mesh.strips)
    cut = 3 * len(mesh.strips[-1].section.left) * len(mesh.planes)
    strip, kinds = section * len(mesh.planes), min(rows, 4)
    resting = design.eta > design.rows_to_support + design.gamma**2 / design.theta0
    retained = 6 * len(mesh.layout) + len(mesh.planes) * (8 if resting else 8 + rows)

    sparse_matrices = 5000 * strip + 40 * strip * rows
    fronts = 8 * (4 * (2 * cut + section) ** 2 + 2 * (cut + retained) ** 2)
    peak = _START_UP + sparse_matrices + fronts + 8 * 7 * retained**2
    if frames:
        factors = kinds * strip * 0.8 * section + rows * cut * (2 * cut + retained / 2)
        peak += 8 * (factors + 3 * frames * strip * rows)
    return int(peak)
