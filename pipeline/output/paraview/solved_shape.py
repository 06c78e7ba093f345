"""The solved shape of a finite-strain path, mirrored across the plate or repeated round an arc."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.finite.rotations import rotation, turn_matrices
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.finite_recovery import finite_fields
from scaleplate.output.paraview.placement import Placement, Poses
from scaleplate.output.paraview.shown_scales import ShownScales
from scaleplate.output.paraview.shown_substrate import ShownSubstrate
from scaleplate.output.paraview.tiling import Copies


@dataclass(frozen=True)
class SolvedShape:
    """The `Shape` of a finite-strain path."""

    model: FiniteModel
    substrate: ShownSubstrate
    scales: ShownScales

    def placements(self, states: Sequence[Equilibrium]) -> Iterator[Callable[[], Placement]]:
        for state in states:
            q = state.unknowns[: self.model.free + 2]
            yield partial(self._place, q, self.model.positions(state.unknowns))

    def _place(self, q: Floats, by_strip: list[Floats]) -> Placement:
        model, substrate, roots = self.model, self.substrate, self.scales.roots
        turns, shifts = self._tile_motions(q)

        def tiled(copies: Copies, positions: Floats) -> Floats:
            moved = np.einsum("nij,nj->ni", turns[copies.tile], positions[copies.source])
            return moved + shifts[copies.tile]

        points, solved = (
            tiled(substrate.nodes, substrate.shown(by_strip)),
            model.kinematics.poses(q),
        )
        turn = turns[roots.tile] @ rotation(solved[roots.source, 3:]) * roots.signs[:, None]
        poses = Poses(tiled(roots, roots.originals + solved[:, :3]), turn, np.zeros(len(turn)))
        felt = (
            finite_fields(part.gradients(positions - strip.points()), model.design.substrate)
            for part, strip, positions in zip(
                substrate.parts, model.mesh.strips, by_strip, strict=True
            )
        )
        tensors, density = substrate.averaged(felt, turns)
        strain, stress = tensors[:, :6], tensors[:, 6:]
        displacement = points - substrate.nodes.points
        return Placement(points, poses, displacement, poses, strain, stress, density, 0.0)

    def _tile_motions(self, q: Floats) -> tuple[Floats, Floats]:
        """Q and t of each tile, which takes a solved point x to Q·x + t."""
        tiles, kinematics = self.scales.tiles, self.model.kinematics
        if self.model.model == "plate":
            return tiles.mirrors, tiles.shifts
        along, across = tiles.shifts[:, 0], tiles.shifts * [0.0, 0.0, 1 + q[-3]]
        periods = along / (2 * self.model.design.scales.spacing)
        turns = turn_matrices(kinematics.turn(along, q[-2:])) @ tiles.mirrors
        return turns, kinematics.image(across, periods, q)
