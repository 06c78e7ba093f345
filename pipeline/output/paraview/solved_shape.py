"""A finite-strain path drawn as solved: mirrored across the plate, or repeated round an arc."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.scales.rotations import rotation, z_rotations
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.configuration import Configuration, Displacements, ScaleMotions
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.substrate_block import SubstrateBlock
from scaleplate.output.paraview.tiling import Copies


@dataclass(frozen=True)
class SolvedShape:
    """The `Shape` of a finite-strain path."""

    model: FiniteModel
    substrate: SubstrateBlock
    scales: ScaleBlock

    def displacements(self, states: Sequence[Equilibrium]) -> list[Displacements]:
        """Return the solved nodal displacements of each state, which is always symmetric."""
        rest = [strip.points() for strip in self.model.mesh.strips]
        positions = (self.model.positions(state.unknowns) for state in states)
        return [[[x - X for x, X in zip(each, rest, strict=True)]] for each in positions]

    def configuration(self, state: Equilibrium, displacements: Displacements) -> Configuration:
        """Copy the solved nodes and scales of one state to every tile."""
        nodes, roots = self.substrate.nodes, self.scales.roots
        retained = state.unknowns[: self.model.numbering.size]
        axes, shifts = self._tile_motions(retained)

        def on_tiles(copies: Copies, displacement: Floats) -> Floats:
            solved = (copies.originals + displacement)[copies.source]
            return np.einsum("nij,nj->ni", axes[copies.tile], solved) + shifts[copies.tile]

        points = on_tiles(nodes, self.substrate.on_drawn_nodes(displacements[0]))
        translations, angles = np.hsplit(self.model.kinematics.poses(retained), 2)
        rotations = axes[roots.tile] @ rotation(angles[roots.source]) * roots.signs[:, None]
        scales, no_lift = ScaleMotions(on_tiles(roots, translations), rotations), 0.0 * roots.tile
        return Configuration(points, points - nodes.points, scales, scales, axes, no_lift, 0.0)

    def _tile_motions(self, retained: Floats) -> tuple[Floats, Floats]:
        """Return Q and t for each tile, such that a solved point x is drawn at Q·x + t."""
        tiles, kinematics = self.scales.tiles, self.model.kinematics
        if self.model.model == "plate":
            return tiles.mirrors, tiles.shifts
        strain_across, load = self.model.numbering.value(retained, "e_z"), kinematics.load(retained)
        along, across = tiles.shifts[:, 0], tiles.shifts * [0.0, 0.0, 1 + strain_across]
        periods = along / (2 * self.model.design.scales.spacing)
        axes = z_rotations(kinematics.section_rotation(along, load)) @ tiles.mirrors
        return axes, kinematics.image(across, periods, retained)
