"""The nodes of the top surface on which a scale with no scale beneath it can press."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.pairs import neighbourhood, overlapping_pairs
from scaleplate.fem.substrate.probes import Probes, strip_probes
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class SurfaceNodes:
    """`points` lie beneath `scale`. On the cell, `shift` in x leads back to the meshed period.

    Each is node number `node` of strip number `strip`.
    """

    scale: Ints
    points: Floats
    shift: Floats
    clearance: Floats
    strip: Ints
    node: Ints

    def probes(self, mesh: Mesh, directions: Sequence[int]) -> Probes:
        """The displacements of each node in turn."""
        count, shares = len(directions), []
        for i, strip in enumerate(mesh.strips):
            here = np.flatnonzero(self.strip == i)[:, None]
            numbers, total = count * here + np.arange(count), count * len(self.node)
            shares.append(
                strip_probes(
                    strip, self.node[here], numbers, np.ones(1), total, np.array(directions)
                )
            )
        return shares


def surface_nodes(mesh: Mesh) -> SurfaceNodes:
    """The line of nodes under a free tip, or the outer half of those under an overhanging scale.

    `clearance` is the arc through which the scale must turn to reach the node.
    """
    design, layout, size = mesh.design, mesh.layout, mesh.design.scales
    tops = [strip.section.top[:-1] for strip in mesh.strips]
    if mesh.model == "plate":
        tops[-1] = mesh.strips[-1].section.top
    owner = np.repeat(np.arange(len(tops)), [len(top) for top in tops])
    line = np.concatenate(tops)
    x = np.concatenate(
        [s.section.points[t, 0] + s.x for s, t in zip(mesh.strips, tops, strict=True)]
    )
    periods = np.arange(3 if mesh.model == "cell" else 1)
    shift = np.repeat(2 * size.spacing * periods, len(x))
    owner, line, x = (np.tile(values, len(periods)) for values in (owner, line, x))
    x = x - shift

    scales = neighbourhood(design, mesh.model, layout)
    lower, upper = overlapping_pairs(design, mesh.model, scales)
    mouth = size.thickness / (2 * np.sin(design.theta0))
    supported = upper[size.exposed_length > layout.x[upper] - scales.layout.x[lower] + mouth]
    arm = layout.x[:, None] - x
    beneath = (arm > mouth * (1 + 1e-6)) & (arm <= size.exposed_length * (1 + 1e-9))
    beneath[supported] = False
    reach = np.where(beneath, arm, 0.0).max(axis=1, keepdims=True, initial=0.0)
    overhangs = arm.max(axis=1, keepdims=True, initial=0.0) <= reach
    scale, column = np.nonzero(beneath & (arm >= np.where(overhangs, 0.499, 1.0) * reach))

    slack = 1e-7 * size.spacing
    covered = np.abs(mesh.planes - layout.z[scale, None])
    which, plane = np.nonzero(covered < (layout.z_max - layout.z)[scale, None] + slack)
    scale, column = scale[which], column[which]
    section_size = np.array([len(strip.section.points) for strip in mesh.strips])
    node = plane * section_size[owner[column]] + line[column]
    top = np.full(len(scale), design.substrate.thickness / 2)
    radius = arm[scale, column]
    clearance = radius * (design.theta0 - np.arcsin(size.thickness / (2 * radius)))
    points = np.column_stack([x[column], top, mesh.planes[plane]])
    return SurfaceNodes(scale, points, shift[column], clearance, owner[column], node)
