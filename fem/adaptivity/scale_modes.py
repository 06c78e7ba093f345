"""The error of an elastic scale's polynomials, and the choice of how many it needs.

Too few polynomials make a scale too stiff, as a coarse mesh does the substrate. The error is
estimated by solving some problems again with a much richer basis, which contains the first:

- The periodic cell under the unit loads that define K*θ, C_f,x and C_f,z. These test the
  embedded part, which the substrate bends and stretches.
- One scale, clamped where it leaves the substrate, under forces like those of contact. These
  test the exposed part. Real contact spreads its force, so its error is usually smaller.

The substrate holds a scale only at the mesh's nodes, and a rich polynomial can swing freely between
those of a coarse mesh. That overstates the error, so an estimate that fails on the coarse cell is
made again on a finer one.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from scaleplate.fem.adaptivity.unit_loads import unit_load_energies
from scaleplate.fem.scales.elastic import ElasticScales, scale_basis
from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.scales.polynomials import grid_places, joint_position
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import MESH_LEVELS, UNREFINED, Refinement, section_sizes
from scaleplate.geometry.layout import reaches_another
from scaleplate.geometry.mesh import Mesh, build_mesh

SCALE_TOLERANCE = 0.02
"""The estimated error that is allowed in any of those problems."""
MAX_SCALE_ORDER = 5
_RICHER = 2
"""How many orders higher the basis is against which the error is measured."""
_SAFETY = 1.25
"""A factor on that difference, for the error that the richer basis still has."""
_LOWEST_DEGREE = 4
_ALONG_TIP = 12
"""The Gauss points that spread a load along a tip edge."""
_MESHES = ("coarse", "draft", "standard")


def root_refinement(design: Design, refinement: Refinement = UNREFINED) -> Refinement:
    """Add to a refinement what a very flexible scale needs where it leaves the substrate.

    A plate of thickness t in a soft solid passes a moment on to the solid within about the length
    ℓ = t·(E_s/6E)^(1/3). The draft mesh must have an element in that length, or the root is too
    stiff. Polynomials over the embedded length L follow so short a decay from about the degree
    2√(L/ℓ) on.
    """
    size, substrate = design.scales, design.substrate
    decay = size.thickness * (size.youngs_modulus / (6 * substrate.youngs_modulus)) ** (1 / 3)
    further = int(np.ceil(2 * np.sqrt(size.embedded_length / decay))) - _LOWEST_DEGREE
    refinement = replace(refinement, embedded_order=max(further, 0))
    edge = float(2 ** (np.floor(2 * np.log2(decay / size.spacing)) / 2))
    corner = design.embedded_outline()[:1] / size.spacing
    if edge >= section_sizes(design, MESH_LEVELS["draft"]).size(corner)[0]:
        return refinement
    x, y = corner[0].round(7).tolist()
    return replace(refinement, at_edges=(*refinement.at_edges, (x, y, edge)))


def adapted_scale_order(design: Design) -> tuple[int, float]:
    """Find the lowest order of the scales' basis whose estimated error is within the tolerance.

    Returns:
        That order, or `MAX_SCALE_ORDER` if none is, and its estimated relative error.
    """
    refinement = root_refinement(design)
    for mesh in _MESHES:
        solved: dict[int, Floats] = {}
        for order in range(MAX_SCALE_ORDER + 1):
            for each in {order, order + _RICHER} - set(solved):
                cell = replace(refinement, scale_order=each)
                solved[each] = _measures(build_mesh(design, "cell", MESH_LEVELS[mesh], cell))
            errors = _SAFETY * np.abs(solved[order] / solved[order + _RICHER] - 1)
            if errors.max() <= SCALE_TOLERANCE:
                return order, float(errors.max())
        if errors[:3].max() <= SCALE_TOLERANCE:  # The exposed part's error is the same on any mesh.
            break
    return order, float(errors.max())


def _measures(cell: Mesh) -> Floats:
    """The cell's energies under its three unit loads, and then any compliances of a scale."""
    design, size = cell.design, cell.design.scales
    if not size.exposed_length:
        return unit_load_energies(cell)
    tip, side, behind = size.exposed_length, size.half_width, size.exposed_length - size.spacing
    if reaches_another(design):
        # A corner is lifted alone, or against the middle where the next row rests on the scale.
        places, forces = np.array([[tip, side], [behind, 0]]).clip(0), np.array([[1, 0], [1, -1]])
    else:  # Only the substrate or a nose can load it, and they do so all along its tip.
        across, weights = np.polynomial.legendre.leggauss(_ALONG_TIP)
        places, forces = grid_places(np.array([tip]), side * across), weights[None]
    compliance = clamped_compliance(cast(ElasticScales, scale_basis(cell)), places)
    return np.append(unit_load_energies(cell), np.diag(forces @ compliance @ forces.T))


def clamped_compliance(scales: ElasticScales, places: Floats) -> Floats:
    """Find how a scale deflects under point forces, if it is clamped where it leaves the substrate.

    Args:
        scales: The basis. Its first scale is the one that is loaded.
        places: The coordinates (s, ζ) of some points of the mid-plane, shape (n, 2).

    Returns:
        The deflection of each point under a unit normal force on each, shape (n, n).
    """
    design, (along, normal, across) = scales.design, rest_axes(scales.design)
    s = np.linspace(-design.scales.embedded_length, joint_position(design), 5)
    embedded = grid_places(s, design.scales.half_width * np.linspace(0, 1, 7))
    offsets = np.vstack([embedded, places]) @ np.array([along, across])
    modes = scales.displacements(np.zeros(len(offsets), dtype=int), offsets)
    free = np.abs(modes[: len(embedded)]).max(axis=(0, 1)) < 1e-12
    deflections = (normal @ modes[len(embedded) :])[:, free]
    stiffness = scales.stiffness(np.zeros(1, dtype=int))[0][np.ix_(free, free)]
    return deflections @ np.linalg.solve(stiffness, deflections.T)
