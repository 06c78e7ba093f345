"""What a frame holds: its blocks and its field data, for a path on either substrate."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scaleplate.fem.materials.interface import Material
from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.response.bending import scale_rotations
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.configuration import Shape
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
        condensed: For a linear path, its substructure, made with ``keep_fields=True``.
        path: The solved path.
        quadratic: Whether to draw the elements' mid-side nodes.
        loads: Named quantities at each increment, which become field data.

    Attributes:
        substrate: The drawn substrate.
        shape: The way in which the path is drawn.
    """

    def __init__(
        self,
        condensed: Substructure | None,
        path: LoadPath,
        quadratic: bool,
        loads: Mapping[str, Floats],
    ) -> None:
        model, self._path, self._loads = path.problem.substrate, path, loads
        material: Material
        if isinstance(model, FiniteModel):
            mesh, material = model.mesh, model.material
        elif condensed and condensed.expansion:
            mesh, material = condensed.mesh, LinearElastic.of(model.design.substrate)
        else:
            raise ValueError("A linear path needs a substructure made with keep_fields=True.")
        tiles = tiles_of(mesh)
        self.substrate = SubstrateBlock(mesh, material, tiles, quadratic)
        self._scales = ScaleBlock(mesh, tiles)
        self._overlaps = Overlaps(path.problem, self._scales)
        self._energy_factor = energy_factor(mesh)
        self.shape: Shape
        if isinstance(model, FiniteModel):
            self.shape = SolvedShape(model, self.substrate, self._scales)
        else:
            assert condensed and isinstance(model, ReducedModel)
            self.shape = DisplayShape(
                model, condensed, self.substrate, self._scales, self._overlaps
            )

    def frame(
        self, number: int, displacements: list[Floats]
    ) -> tuple[dict[str, Block], dict[str, float]]:
        """Build one frame. Any thread may call this.

        Args:
            number: The increment's place in the path.
            displacements: Its nodal displacements by strip, from `Shape.displacements`.

        Returns:
            The blocks by name, and the field data by name.
        """
        problem, increment = self._path.problem, self._path.increments[number]
        state, tiles = increment.state, self._scales.tiles
        displacements = [np.ascontiguousarray(strip) for strip in displacements]
        configuration = self.shape.configuration(state, displacements)
        [delta_theta] = scale_rotations(replace(self._path, increments=[increment]))[1]
        scales = self._scales.block(configuration, delta_theta)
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
            "dissipated": self._energy_factor * state.dissipated,
            "area_share": len(tiles.signs) / self._energy_factor,
        }
        return blocks, {name: float(value) for name, value in values.items()}
