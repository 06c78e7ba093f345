"""What a frame holds: its blocks and its field data, for a path on either substrate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scaleplate.fem.materials.interface import Material
from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.response.bending import scale_rotations
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.configuration import Displacements, Shape
from scaleplate.output.paraview.contact_block import contact_block
from scaleplate.output.paraview.display_shape import DisplayShape
from scaleplate.output.paraview.overlaps import Overlaps
from scaleplate.output.paraview.rig_blocks import rig_blocks
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.solved_shape import SolvedShape
from scaleplate.output.paraview.substrate_block import SubstrateBlock
from scaleplate.output.paraview.tiling import tiles_of
from scaleplate.output.paraview.vtk_files import Block


class FrameBuilder:
    """Builds the frames of one path, and holds what they share.

    Args:
        condensed: For a linear path, its substructure, made with ``keep_fields=True``. A twisted
            path needs two: that of the symmetric half, and that of the antisymmetric one.
        path: The solved path.
        quadratic: Whether to draw the elements' mid-side nodes.
        loads: Named quantities at each increment, which become field data.

    Attributes:
        substrate: The drawn substrate.
        shape: The way in which the path is drawn.
    """

    def __init__(
        self,
        condensed: Substructure | Sequence[Substructure] | None,
        path: LoadPath,
        quadratic: bool,
        loads: Mapping[str, Floats],
    ) -> None:
        model, self._path, self._loads = path.problem.substrate, path, loads
        halves = [condensed] if isinstance(condensed, Substructure) else list(condensed or [])
        material: Material
        if isinstance(model, FiniteModel):
            mesh, material = model.mesh, model.material
        elif len(halves) == (1 if model.layout.is_half else 2) and all(h.expansion for h in halves):
            mesh, material = halves[0].mesh, LinearElastic.of(model.design.substrate)
        else:
            raise ValueError(
                "A linear path needs a substructure made with keep_fields=True, and a twisted "
                "path needs one for each half."
            )
        tiles = tiles_of(mesh, symmetric=model.layout.is_half)
        self.substrate = SubstrateBlock(mesh, material, tiles, quadratic)
        self._scales = ScaleBlock(model, mesh, tiles)
        self._overlaps = Overlaps(path.problem, self._scales)
        self._area_share = len(tiles.signs) / energy_factor(mesh)
        self.shape: Shape
        if isinstance(model, FiniteModel):
            self.shape = SolvedShape(model, self.substrate, self._scales)
        else:
            assert isinstance(model, ReducedModel)
            self.shape = DisplayShape(model, halves, self.substrate, self._scales, self._overlaps)

    def frame(
        self, number: int, displacements: Displacements
    ) -> tuple[dict[str, Block], dict[str, float]]:
        """Build one frame. Any thread may call this.

        Args:
            number: The increment's place in the path.
            displacements: Its nodal displacements, from `Shape.displacements`.

        Returns:
            The blocks by name, and the field data by name.
        """
        problem, increment = _searching_afresh(self._path.problem), self._path.increments[number]
        state, tiles = increment.state, self.substrate.tiles
        displacements = [list(map(np.ascontiguousarray, side)) for side in displacements]
        configuration = self.shape.configuration(state, displacements)
        [delta_theta] = scale_rotations(replace(self._path, increments=[increment]))[1]
        scales = self._scales.block(configuration, state.unknowns, delta_theta)
        top = scales.points[:, 1].max(initial=configuration.points[:, 1].max())
        blocks = {
            "substrate": self.substrate.block(configuration, displacements),
            "scales": scales,
            "contacts": contact_block(problem, state, self._scales, self._overlaps, configuration),
            **rig_blocks(problem, tiles, state, top),
        }
        for block in blocks.values():  # ParaView integrates only a field that every block has.
            block.cell_data.setdefault("energy_density", np.zeros(len(block.cells)))
        values = {name: load[number] for name, load in self._loads.items()} | {
            "step": increment.step,
            "display_stretch": round(configuration.display_stretch, 6),
            "solved_shape": isinstance(self.shape, SolvedShape),
            "dissipated": energy_factor(problem.substrate) * state.dissipated,
            "area_share": self._area_share,
        }
        return blocks, {name: float(value) for name, value in values.items()}


def _searching_afresh(problem: Problem) -> Problem:
    """Copy the contact points, since those on bent scales remember where they were last found.

    A frame then does not depend on which frames other threads have built.
    """
    cylinders = tuple(replace(points) for points in problem.cylinders)
    return replace(problem, resting=replace(problem.resting), cylinders=cylinders)
