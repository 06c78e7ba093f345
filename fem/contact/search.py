"""The search for nodes of a finite-strain substrate that have come up against a scale."""

import numpy as np

from scaleplate.fem.scales.faces import BOTTOM, BentFace
from scaleplate.fem.scales.frames import scale_axes
from scaleplate.fem.substrate.finite.discretisation import Discretisation
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.geometry.arrays import Floats, Ints

SLIDING_MARGIN = 0.35
"""The search covers nodes this far outside a scale at rest, as a share of its length and half
width. The surface would have to shorten by a quarter to bring any other beneath it."""
_INSIDE_DEPTH = 2e-3
"""A node counts as inside a scale at this depth, as a share of the scale's thickness."""
_NEARLY_CLOSED = 0.4
"""A node with under this share of its clearance left is likely to touch in the next increments.
A larger share adds many nodes that never touch, and each makes every later step dearer."""


def closing_points(
    model: Discretisation, candidates: SurfacePoints, chosen: Ints, unknowns: Floats
) -> Ints:
    """Find the surface points that must be added to the contact problem.

    Args:
        model: The finite-strain substrate.
        candidates: The points to examine, each against its own scale.
        chosen: The numbers of the candidates that are contact points already.
        unknowns: The state to examine.

    Returns:
        The numbers of the candidates to add. There are none unless one has passed through its
        scale's bottom face. Then those about to do so are added too, since each addition means
        condensing the substrate again.
    """
    kinematics, size, layout = model.kinematics, model.design.scales, model.layout
    scale = candidates.scale
    starts = np.cumsum([0, *map(len, kinematics.numbers)])
    nodes = np.concatenate(kinematics.numbers)[starts[candidates.strip, None] + candidates.nodes]
    points = np.einsum("pn,pni->pi", candidates.weights, kinematics.positions(unknowns)[nodes])
    if model.case.boundary.periodic:
        points = kinematics.image(points, -candidates.shift / (2 * size.spacing), unknowns)

    poses = kinematics.scale_dofs(unknowns)
    axes = scale_axes(model.design.theta0, poses[:, 3:6].T)[:3]
    arm = points - (kinematics.roots + poses[:, :3])[scale]
    local, tolerance = (
        np.einsum("aip,pi->pa", np.array(axes)[..., scale], arm),
        _INSIDE_DEPTH * size.thickness,
    )
    (along, across), gap = local[:, ::2].T, -local[:, 1] - size.thickness / 2
    if model.faces.bend:
        face = BentFace(model.faces, np.arange(len(layout)), poses[:, model.faces.modes], BOTTOM)
        places, height = face.projected(scale, local)
        (along, across), gap = places.T, -height
    half_width = (layout.z_max - layout.z)[scale]
    beneath = (along < size.exposed_length) & (np.abs(across) < half_width + tolerance)
    beneath[chosen] = False
    inside = beneath & (gap < -tolerance)
    nearly = beneath & candidates.direct & (gap < _NEARLY_CLOSED * candidates.clearance)
    return np.flatnonzero(inside | nearly & inside.any())
