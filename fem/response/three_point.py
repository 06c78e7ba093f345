"""The linear three-point test, solved: its force curve, its stiffness and its sag."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scaleplate.fem.loads.bands import Direction, Rig, on_bands
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel, Substructure, reduce_model, substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class BandModels:
    """The reduced models of the specimen `held` by the nose and `free` of it.

    `fall` gives the mean fall of the nose's band from the unknowns of the second.
    """

    held: ReducedModel
    free: ReducedModel
    fall: Floats

    @property
    def stiffness(self) -> float:
        """The force for a unit travel, while no scale touches anything."""
        return float(2 * self.held.stiffness[-2] @ self.held.linear_response()[:, 0])

    @property
    def sag(self) -> float:
        """The fall under gravity, if no scale could touch anything."""
        return float(self.fall[: self.free.free + 2] @ self.free.linear_response()[:, 1])

    def of_design(self, design: Design) -> "BandModels":
        """The same with another coefficient of friction. Both must be zero, or neither."""
        held, free = (replace(model, design=design) for model in (self.held, self.free))
        return BandModels(held, free, self.fall)


@dataclass(frozen=True)
class BendingTest:
    """The weightless specimen under the nose, and the specimen under its weight alone.

    `stiffness` is the force for a unit travel before anything touches. `sag` is the mean fall of
    the nose's band at the end of `weighed`, and `linear_sag` what it would be without contact.
    """

    pressed: LoadPath
    displacement: Floats
    force: Floats
    stiffness: float
    weighed: LoadPath
    sag: float
    linear_sag: float


def band_models(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    *,
    keep_fields: bool = False,
    advance: Callable[[], object] = lambda: None,
) -> tuple[BandModels, Substructure]:
    """Condense the specimen, laid with its span along the scales or across them."""
    with_nose, without_nose, shares = on_bands(mesh, direction, rig)
    condensed = substructure(mesh, with_nose, keep_fields=keep_fields, advance=advance)
    held, free = reduce_model(condensed), reduce_model(condensed, without_nose)
    return BandModels(held, free, -shares @ free.readings[: len(shares)]), condensed


def three_point_test(models: BandModels, rig: Rig) -> BendingTest:
    """Take the nose to the rig's travel, and apart from that let gravity act."""
    pressed = follow(linear_problem(models.held), [(np.array([rig.travel, 0.0]), rig.increments)])
    weighed = follow(linear_problem(models.free), [(np.array([0.0, 1.0]), rig.increments)])
    return BendingTest(
        pressed=pressed,
        displacement=np.array([state.load[0] for state in pressed.states]),
        force=2 * np.array([state.reactions[0] for state in pressed.states]),
        stiffness=models.stiffness,
        weighed=weighed,
        sag=float(models.fall @ weighed.states[-1].unknowns),
        linear_sag=models.sag,
    )
