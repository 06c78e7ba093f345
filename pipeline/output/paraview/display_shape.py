"""The display shape of a linear path: its solved field bent onto true arcs, with rigid scales.

A linear solution is no real shape once the plate bends far. Drawn as it stands, the plate stretches
and the scales grow and cross. The display shape is for the eye alone, and no result uses it.

1. The substrate and the scales' roots are carried onto arcs (`arcs`).
2. Each scale is rotated until it just clears those beneath it (`overlaps`).
3. The substrate near each scale is made to follow it, so that the scale still fills its slot.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip
from scaleplate.output.paraview.arcs import fit_arcs
from scaleplate.output.paraview.configuration import Configuration, ScaleMotions
from scaleplate.output.paraview.overlaps import Overlaps
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.substrate_block import SubstrateBlock
from scaleplate.output.paraview.tiling import Copies

_BLEND_DISTANCE = 1.5
"""How far from a scale the substrate follows it, in embedded lengths."""


class DisplayShape:
    """The `Shape` of a linear path.

    Args:
        model: The linear substrate.
        condensed: Its substructure, with its back-substitution data.
        substrate: The drawn substrate.
        scales: The drawn scales.
        overlaps: The contact points between them.
    """

    def __init__(
        self,
        model: ReducedModel,
        condensed: Substructure,
        substrate: SubstrateBlock,
        scales: ScaleBlock,
        overlaps: Overlaps,
    ) -> None:
        assert condensed.expansion
        mesh, nodes = condensed.mesh, substrate.nodes
        self._model, self._expansion = model, condensed.expansion
        self._design, self._boundary = mesh.design, condensed.case.boundary
        self._substrate, self._scales, self._overlaps = substrate, scales, overlaps
        self._bottom_nodes = [strip.swept(strip.section.bottom).ravel() for strip in mesh.strips]
        self._bottom = scales.tiles.copies(self._on_bottom([s.points() for s in mesh.strips]))
        blends = zip(*(_blend_weights(mesh, strip) for strip in mesh.strips), strict=True)
        scale, weight = (substrate.on_drawn_nodes(list(each))[nodes.source] for each in blends)
        self._near = near = np.flatnonzero(weight)
        self._weight = weight[near, None]
        self._nearest_scale = scales.roots.number[nodes.tile[near], scale[near].astype(int)]

    def displacements(self, states: Sequence[Equilibrium]) -> list[list[Floats]]:
        """Back-substitute for all the states at once, which is much faster than one at a time."""
        retained = self._model.retained @ np.array([state.unknowns for state in states]).T
        strips = self._expansion.displacements(retained)
        return [[strip[..., k] for strip in strips] for k in range(len(states))]

    def configuration(self, state: Equilibrium, displacements: list[Floats]) -> Configuration:
        """Place the bodies of one state in the display shape."""
        nodes, roots = self._substrate.nodes, self._scales.roots
        motions = self._model.rigid_motions(state.unknowns)
        parameters = state.unknowns[self._model.numbering.of_parameters]
        displacement = self._on_tiles(
            nodes, self._substrate.on_drawn_nodes(displacements), parameters
        )
        bottom = self._on_tiles(self._bottom, self._on_bottom(displacements), parameters)
        shift, spin = np.hsplit(self._on_tiles(roots, motions, parameters), 2)
        # The solved rotation φ is linearised: it takes r to r + φ × r.
        solved = ScaleMotions(roots.points + shift, np.eye(3) + np.cross(np.eye(3), spin[:, None]))

        arcs = fit_arcs(self._design, self._bottom.points, bottom)
        points = arcs.positions(nodes.points, displacement)
        carried = ScaleMotions(
            arcs.positions(roots.points, shift), arcs.rotations(roots.points, spin)
        )
        drawn, angle = self._overlaps.rotated_clear(carried, state)

        near, scale = self._near, self._nearest_scale
        offset = nodes.points[near] - roots.points[scale]
        relative = nodes.points[near] + displacement[near] - solved.positions(scale, offset)
        points[near] += self._weight * (drawn.positions(scale, offset + relative) - points[near])
        mirrors = self._scales.tiles.mirrors
        return Configuration(points, displacement, drawn, solved, mirrors, angle, arcs.stretch())

    def _on_bottom(self, values: list[Floats]) -> Floats:
        return np.vstack([v[at] for v, at in zip(values, self._bottom_nodes, strict=True)])

    def _on_tiles(self, copies: Copies, solved: Floats, parameters: Floats) -> Floats:
        """Copy displacements, shape (n, 3), or those and rotations, (n, 6), to every tile.

        On a cell only the fluctuation about the uniform bending field repeats from tile to tile.
        That field is set by the boundary's `parameters`.
        """
        count, field = solved.shape[1], self._boundary.field
        signs = np.where(RIGID.symmetric[:count], 1.0, copies.signs[:, 2:])
        if not self._boundary.periodic:
            return signs * solved[copies.source]
        fluctuation = solved - (field(copies.originals) @ parameters)[:, :count]
        return signs * fluctuation[copies.source] + (field(copies.points) @ parameters)[:, :count]


def _blend_weights(mesh: Mesh, strip: Strip) -> tuple[Ints, Floats]:
    """Each node's nearest scale, and a weight that falls from 1 on it to 0 before the next."""
    scales, size = np.setdiff1d(strip.layer_scale, -1), mesh.design.scales
    if not len(scales):
        return np.zeros(strip.node_count, int), np.zeros(strip.node_count)
    section, z = strip.section, strip.planes[:, None]
    outside = np.maximum(mesh.layout.z_min[scales] - z, z - mesh.layout.z_max[scales])
    bonded, border = section.triangles[section.in_scale].ravel(), [*section.left, *section.right]
    near, far = (KDTree(section.points[n]).query(section.points)[0] for n in (bonded, border))
    reach = np.minimum(near + far, _BLEND_DISTANCE * size.embedded_length)

    def fade(share: Floats) -> Floats:
        return (1 + np.cos(np.pi * share.clip(0, 1))) / 2

    weight = np.outer(fade(outside.min(axis=1) / size.half_gap), fade(near / reach))
    return np.repeat(scales[outside.argmin(axis=1)], len(near)), weight.ravel()
