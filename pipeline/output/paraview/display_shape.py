"""The display shape of a linear path: its solved field bent onto true arcs.

A linear solution is no real shape once the plate bends far. Drawn as it stands, the plate stretches
and the scales grow and cross. The display shape is for the eye alone, and no result uses it.

1. The substrate and the scales' roots are carried onto arcs (`arcs`).
2. Each scale keeps its solved deformation, and is rotated about its root until it just clears
   those beneath it (`overlaps`).
3. The substrate near each scale is made to follow it, so that the scale still fills its slot.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from scaleplate.fem.loads.faces import plate_field
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.fem.substrate.linear.whole import whole_displacements
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip
from scaleplate.output.paraview.arcs import fit_arcs
from scaleplate.output.paraview.configuration import Configuration, Displacements, ScaleMotions
from scaleplate.output.paraview.overlaps import Overlaps
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.substrate_block import SubstrateBlock
from scaleplate.output.paraview.tiling import Copies, Tiles

_BLEND_DISTANCE = 1.5
"""How far from a scale the substrate follows it, in embedded lengths."""


class DisplayShape:
    """The `Shape` of a linear path.

    Args:
        model: The linear substrate.
        halves: Its substructure, with its back-substitution data. A model of the whole width has
            two: the symmetric half and the antisymmetric one.
        substrate: The drawn substrate.
        scales: The drawn scales.
        overlaps: The contact points between them.
    """

    def __init__(
        self,
        model: ReducedModel,
        halves: Sequence[Substructure],
        substrate: SubstrateBlock,
        scales: ScaleBlock,
        overlaps: Overlaps,
    ) -> None:
        mesh, boundary = halves[0].mesh, halves[0].case.boundary
        nodes, tiles = substrate.nodes, substrate.tiles
        self._model, self._halves, self._periodic = model, halves, boundary.periodic
        whole = len(halves) == 2
        self._field = plate_field(model.numbering.parameters) if whole else boundary.field
        self._substrate, self._scales, self._overlaps = substrate, scales, overlaps
        self._bottom_nodes = [strip.swept(strip.section.bottom).ravel() for strip in mesh.strips]
        self._bottom = tiles.copies(self._on_bottom([s.points() for s in mesh.strips]))
        blends = zip(*(_blend_weights(mesh, strip) for strip in mesh.strips), strict=True)
        scale, weight = (substrate.on_drawn_nodes(list(each))[nodes.source] for each in blends)
        self._near = near = np.flatnonzero(weight)
        self._weight = weight[near, None]
        drawn = scales.rooted_at(tiles.place(root_points(mesh.design, mesh.layout)))
        self._nearest_scale = drawn[nodes.tile[near], scale[near].astype(int)]

    def displacements(self, states: Sequence[Equilibrium]) -> list[Displacements]:
        """Back-substitute for all the states at once, which is much faster than one at a time."""
        model, bent, twisted = self._model, self._halves[0], self._halves[1:]
        unknowns = np.array([state.unknowns for state in states]).T
        if twisted:
            own, opposite = whole_displacements(model, bent, twisted[0], unknowns)
            sides: Displacements = [own, [strip * [[1.0], [1.0], [-1.0]] for strip in opposite]]
        else:
            assert bent.expansion
            sides = [bent.expansion.displacements(model.retained @ unknowns)]
        return [[[strip[..., k] for strip in side] for side in sides] for k in range(len(states))]

    def configuration(self, state: Equilibrium, displacements: Displacements) -> Configuration:
        """Place the bodies of one state in the display shape."""
        nodes, roots, tiles = self._substrate.nodes, self._scales.roots, self._substrate.tiles
        parameters = state.unknowns[self._model.numbering.of_parameters]
        of_nodes = [self._substrate.on_drawn_nodes(side) for side in displacements]
        displacement = self._on_tiles(tiles, nodes, of_nodes, parameters)
        of_bottom = [self._on_bottom(side) for side in displacements]
        bottom = self._on_tiles(tiles, self._bottom, of_bottom, parameters)
        motions = [self._model.rigid_motions(state.unknowns)]
        shift, spin = np.hsplit(self._on_tiles(self._scales.tiles, roots, motions, parameters), 2)
        # The solved rotation φ is linearised: it takes r to r + φ × r.
        small_rotations = np.eye(3) + np.cross(np.eye(3), spin[:, None])
        solved = ScaleMotions(roots.points + shift, small_rotations, linearised=True)

        arcs = fit_arcs(self._model.design, self._bottom.points, bottom)
        points = arcs.positions(nodes.points, displacement)
        carried = ScaleMotions(
            arcs.positions(roots.points, shift), arcs.rotations(roots.points, spin)
        )
        drawn, angle = self._overlaps.rotated_clear(carried, state)

        near, scale = self._near, self._nearest_scale
        offset = nodes.points[near] - roots.points[scale]
        relative = nodes.points[near] + displacement[near] - solved.positions(scale, offset)
        points[near] += self._weight * (drawn.positions(scale, offset + relative) - points[near])
        mirrors = tiles.mirrors
        return Configuration(points, displacement, drawn, solved, mirrors, angle, arcs.stretch())

    def _on_bottom(self, values: list[Floats]) -> Floats:
        return np.vstack([v[at] for v, at in zip(values, self._bottom_nodes, strict=True)])

    def _on_tiles(
        self, tiles: Tiles, copies: Copies, sides: list[Floats], parameters: Floats
    ) -> Floats:
        """Copy displacements, shape (n, 3), or those and rotations, (n, 6), to every tile.

        `sides` has those of each `Tiles.side`. On a cell only the fluctuation about the uniform
        field of bending and twist repeats from tile to tile. That field is set by `parameters`.
        """
        count = sides[0].shape[1]
        signs = np.where(RIGID.symmetric[:count], 1.0, copies.signs[:, 2:])
        values = signs * np.array(sides)[tiles.side[copies.tile], copies.source]
        if self._periodic:
            unshifted = copies.points - tiles.shifts[copies.tile]
            for points, sign in ((copies.points, 1), (unshifted, -1)):
                values += sign * (self._field(points) @ parameters)[:, :count]
        return values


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
