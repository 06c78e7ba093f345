"""How much memory a finite-strain path will take, from the mesh's counts alone."""

from scaleplate.geometry.mesh import Mesh

_START_UP = 200e6
_PER_UNKNOWN = 2600
"""Bytes for the states of a path, the search directions and the material at every point."""


def finite_peak_memory(mesh: Mesh) -> int:
    """Bytes, erring on the high side: every strip may need a factor of its own."""
    rows = len(mesh.strips)
    section = 3 * max(len(strip.section.points) for strip in mesh.strips)
    cut = 3 * len(mesh.strips[-1].section.left) * len(mesh.planes)
    strip, retained = section * len(mesh.planes), 6 * len(mesh.layout) + 24 * len(mesh.planes)
    factor = strip * 0.6 * section
    kept = (rows + min(rows, 5)) * (4 * factor + 8 * (2 * cut) ** 2)
    joints = 12 * rows * cut * (2 * cut + retained / 2) + 8 * 7 * retained**2
    return int(_START_UP + _PER_UNKNOWN * mesh.unknowns + 6000 * strip + 8 * factor + kept + joints)
