"""The three-point test on rollers, solved: gravity first, then the nose from its first touch."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from scaleplate.fem.contact.locks import FALL_THROUGH
from scaleplate.fem.loads.bands import Direction, Rig
from scaleplate.fem.loads.rollers import on_rollers
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.failures import LOST_STABILITY
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import TARGET, LoadPath, follow
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.probes import patch_probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

_RELEASED = 0.1
"""A specimen that loses stability with under this share of its peak force has left the nose."""


@dataclass(frozen=True)
class RigTest:
    """`path` holds every increment, and the nose touches at number `touch`.

    `displacement` and `force` are the nose's, for each increment from there on. `sag` is the mean
    fall of mid-span under gravity, and `fall` its further fall at each of those increments. A
    specimen that cannot carry its weight has no `touch`.
    """

    path: LoadPath
    touch: int | None
    displacement: Floats
    force: Floats
    sag: float
    fall: Floats


def gravity_increments(rig: Rig) -> int:
    return math.ceil(rig.increments / 3) if rig.substrate_weight or rig.scale_weight else 0


def rig_test(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    travels: Sequence[float] = (),
    advance: Callable[[], object] = lambda: None,
) -> RigTest:
    """Take the nose to the rig's travel, or to each of `travels` in turn, in its increments.

    `advance` is called after each of those increments and of `gravity_increments`.
    """
    problem, count = finite_problem(mesh, on_rollers(mesh, direction, rig)), gravity_increments(rig)
    weighed = follow(problem, [(np.array([0.0, bool(count)]), count)], advance)
    sag = float(_falls(weighed, direction, rig)[-1])
    if weighed.stop != TARGET:
        stop = FALL_THROUGH if weighed.stop == LOST_STABILITY else weighed.stop
        return RigTest(
            replace(weighed, stop=stop), None, np.zeros(0), np.zeros(0), sag, np.zeros(0)
        )

    *earlier, last = weighed.increments
    touching = _lowered(problem, last.state)
    ramps = [
        (touching.load + np.array([to, 0.0]), rig.increments) for to in travels or [rig.travel]
    ]
    path = follow(problem, ramps, advance, [*earlier, replace(last, state=touching)])
    pressed = path.states[len(earlier) :]
    force = 2 * np.array([state.reactions[0] for state in pressed])
    if path.stop == LOST_STABILITY and force[-1] < _RELEASED * force.max():
        path = replace(path, stop=FALL_THROUGH)
    displacement = np.array([state.load[0] for state in pressed]) - touching.load[0]
    fall = _falls(path, direction, rig)[len(earlier) :]
    return RigTest(path, len(earlier), displacement, force, sag, fall - fall[0])


def _lowered(problem: Problem, state: Equilibrium) -> Equilibrium:
    """The same state, with the nose brought down until it touches. It moves by its least gap."""
    noses = [points for points in problem.cylinders if points.cylinder.travel]
    unknowns, coordinates, travel = (
        state.unknowns.copy(),
        state.coordinates.copy(),
        problem.substrate.free,
    )
    for _ in range(200):
        gaps = [
            points.nearest(points.variables(coordinates), np.arange(len(points.variables.columns)))[
                2
            ]
            for points in noses
        ]
        if (gap := np.concatenate(gaps).min()) < 1e-9 * problem.substrate.design.scales.thickness:
            break
        coordinates[travel] += gap
    unknowns[travel] = coordinates[travel]
    return replace(
        state, unknowns=unknowns, coordinates=coordinates, load=unknowns[travel : travel + 2]
    )


def _falls(path: LoadPath, direction: Direction, rig: Rig) -> Floats:
    model = cast(FiniteModel, path.problem.substrate)
    half, plate = rig.band_width / 2, model.design.substrate
    along, across = (
        [-half, half, 0, plate.width / 2],
        [-plate.length / 2, plate.length / 2, 0, half],
    )
    band = patch_probes(
        model.mesh, "bottom", np.array([along if direction == "longitudinal" else across])
    )
    mean, kinematics = model.join_probes(band), model.kinematics
    moves = (kinematics.positions(state.unknowns) - kinematics.points for state in path.states)
    return 0.0 - np.array([(moved.ravel() @ mean)[0] for moved in moves])
