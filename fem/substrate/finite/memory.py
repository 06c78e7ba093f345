"""How much memory a finite-strain path will take, from the mesh's counts alone."""

from scaleplate.fem.scales.elastic import scale_basis
from scaleplate.geometry.mesh import Mesh

_START_UP = 200e6
_PER_UNKNOWN = 2600
"""Bytes for the solver's working states, its search directions and the material at every point."""
_PER_UNKNOWN_AND_INCREMENT = 10
"""Bytes that a path keeps: 8 for each displacement, and a quarter more for contact forces."""


def finite_peak_memory(mesh: Mesh, increments: int = 0) -> int:
    """Estimate the peak memory of a load path on a hyperelastic substrate.

    The estimate errs on the high side, since it assumes that the preconditioner keeps a separate
    factor for every strip, the part of the mesh under one row of scales. But it does not
    count the nodes of the top surface that carry load, whose compliance is dense. A path on which
    thousands do can need more.

    Args:
        mesh: The mesh of the half that is solved.
        increments: The number of converged states that the path keeps.

    Returns:
        Bytes, including those of Python and its libraries.
    """
    rows = len(mesh.strips)
    section = 3 * max(len(strip.section.points) for strip in mesh.strips)
    interface = 3 * len(mesh.strips[-1].section.left) * len(mesh.planes)
    strip = section * len(mesh.planes)
    retained = scale_basis(mesh).mode_count * len(mesh.layout) + 24 * len(mesh.planes)
    factor = strip * 0.6 * section
    kept = (rows + min(rows, 5)) * (4 * factor + 8 * (2 * interface) ** 2)
    joints = 12 * rows * interface * (2 * interface + retained / 2) + 8 * 7 * retained**2
    states = (_PER_UNKNOWN + _PER_UNKNOWN_AND_INCREMENT * increments) * mesh.unknowns
    return int(_START_UP + states + 6000 * strip + 8 * factor + kept + joints)
