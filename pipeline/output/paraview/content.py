"""What a frame holds: its blocks and its field data, for a path of either material."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from scaleplate.fem.response.bending import scale_rotations
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.display_shape import DisplayShape
from scaleplate.output.paraview.placement import Placement, Shape
from scaleplate.output.paraview.shown_contacts import contact_block
from scaleplate.output.paraview.shown_rig import rig_blocks
from scaleplate.output.paraview.shown_scales import shown_scales
from scaleplate.output.paraview.shown_substrate import shown_substrate
from scaleplate.output.paraview.solved_shape import SolvedShape
from scaleplate.output.paraview.tiling import tiles_of
from scaleplate.output.paraview.vtk_files import Block


@dataclass(frozen=True)
class Content:
    """The blocks by name, and the field data."""

    blocks: dict[str, Block]
    values: dict[str, float]


class Contents:
    """Holds what all frames of a path share. `loads` has each quantity at each increment.

    A linear path needs `condensed`, with its fields.
    """

    def __init__(
        self,
        condensed: Substructure | None,
        path: LoadPath,
        quadratic: bool,
        loads: Mapping[str, Floats],
    ) -> None:
        model, self._path, self._loads = path.problem.substrate, path, loads
        if isinstance(model, FiniteModel):
            mesh, shape = model.mesh, cast(Callable[..., Shape], partial(SolvedShape, model))
        elif condensed and condensed.expansion:
            mesh, shape = (
                condensed.mesh,
                partial(DisplayShape, cast(ReducedModel, model), condensed),
            )
        else:
            raise ValueError("A linear path needs a substructure made with keep_fields=True.")
        tiles = tiles_of(mesh)
        self.substrate = shown_substrate(mesh, tiles, quadratic)
        self._scales = shown_scales(mesh, path.problem.scales, tiles)
        self._shape = shape(self.substrate, self._scales)
        self._factor = energy_factor(mesh.design, mesh.model)

    def tasks(self, numbers: Sequence[int]) -> Iterator[Callable[[], Content]]:
        """For each of some increments, a task that gives its content and may run in any thread."""
        path = self._path
        chosen = LoadPath(path.problem, [path.increments[number] for number in numbers], path.stop)
        each = numbers, self._shape.placements(chosen.states), scale_rotations(chosen)[1]
        for number, place, delta_theta in zip(*each, strict=True):
            yield partial(self._content, number, place, delta_theta)

    def _content(self, number: int, place: Callable[[], Placement], delta_theta: Floats) -> Content:
        problem, increment, placed = self._path.problem, self._path.increments[number], place()
        scales = self._scales.block(placed, delta_theta)
        top = scales.points[:, 1].max(initial=placed.points[:, 1].max())
        rigid = {
            "scales": scales,
            "contacts": contact_block(problem, self._scales, placed, increment.state),
            **rig_blocks(problem, self._scales.tiles, increment.state, top),
        }
        blocks = {"substrate": self.substrate.block(placed)}
        blocks |= {name: _storing_nothing(block) for name, block in rigid.items()}
        values = {name: load[number] for name, load in self._loads.items()} | {
            "step": increment.step,
            "display_stretch": round(placed.stretch, 6),
            "solved_shape": not problem.substrate.linear,
            "dissipated": self._factor * increment.state.dissipated,
            "area_share": len(self._scales.tiles.signs) / self._factor,
        }
        return Content(blocks, {name: float(value) for name, value in values.items()})


def _storing_nothing(block: Block) -> Block:
    """ParaView integrates a field over a whole frame only if every block has it."""
    return replace(block, on_cells={**block.on_cells, "energy_density": np.zeros(len(block.cells))})
