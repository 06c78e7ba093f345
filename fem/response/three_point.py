"""The linear three-point test, solved: its force curve, its stiffness and its sag."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.loads.bands import Direction, Rig, on_bands
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import Substructure, reduce_model, substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class BendingTest:
    """The weightless specimen under the nose, and the specimen under its weight alone.

    `stiffness` is the force for a unit travel before anything touches. `sag` is the mean fall of
    the nose's band at the end of `weighed`, and `linear_sag` what it would be without contact.
    """

    condensed: Substructure
    pressed: LoadPath
    displacement: Floats
    force: Floats
    stiffness: float
    weighed: LoadPath
    sag: float
    linear_sag: float


def three_point_test(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    *,
    keep_fields: bool = False,
    advance: Callable[[], object] = lambda: None,
) -> BendingTest:
    """Lay the specimen with its span along the scales or across them, and load it both ways."""
    with_nose, without_nose, shares = on_bands(mesh, direction, rig)
    condensed = substructure(mesh, with_nose, keep_fields=keep_fields, advance=advance)
    held, free = reduce_model(condensed), reduce_model(condensed, without_nose)
    pressed = follow(linear_problem(held), [(np.array([rig.travel, 0.0]), rig.increments)])
    weighed = follow(linear_problem(free), [(np.array([0.0, 1.0]), rig.increments)])
    fall = -shares @ free.readings[: len(shares)]
    return BendingTest(
        condensed=condensed,
        pressed=pressed,
        displacement=np.array([state.load[0] for state in pressed.states]),
        force=2 * np.array([state.reactions[0] for state in pressed.states]),
        stiffness=float(2 * held.stiffness[-2] @ held.linear_response()[:, 0]),
        weighed=weighed,
        sag=float(fall @ weighed.states[-1].unknowns),
        linear_sag=float(fall[: free.free + 2] @ free.linear_response()[:, 1]),
    )
