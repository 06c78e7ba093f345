"""The three-point test at finite strain: the specimen sags on rollers, then the nose presses it.

The nose is the loading cylinder, which comes down midway between the two rollers.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from scaleplate.fem.loads.bands import FLOATING, Direction, Rig
from scaleplate.fem.loads.functionals import patch_means
from scaleplate.fem.loads.rollers import on_rollers
from scaleplate.fem.response.three_point import BendingTest, NoseRamps
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


def gravity_increments(rig: Rig) -> int:
    """The increments in which gravity is applied: a third of the nose's, or none if weightless."""
    return math.ceil(rig.increments / 3) if rig.substrate_weight or rig.scale_weight else 0


def rig_test(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    ramps: NoseRamps = (),
    advance: Callable[[], object] = lambda: None,
) -> BendingTest:
    """Apply gravity, lower the nose until it touches, and take it through its ramps.

    Args:
        mesh: The mesh of half the specimen.
        direction: Whether the span lies along the scales or across them.
        rig: The span, the cylinders and the weights.
        ramps: The travels from first touch to which the nose goes in turn, each with its number of
            increments. The default is one ramp to the rig's travel.
        advance: Called after each increment of gravity and of the nose.

    Returns:
        The whole path as far as it went, the increment of first touch, the deflection of mid-span
        from then on, and the sag under gravity. If gravity was not carried, it has only the path.
    """
    problem, count = finite_problem(mesh, on_rollers(mesh, direction, rig)), gravity_increments(rig)
    weighed = follow(problem, [(FLOATING.load_vector(gravity=bool(count)), count)], advance)
    if weighed.stop != TARGET:
        return BendingTest(weighed, None, np.zeros(0))

    problem, (*earlier, last) = weighed.problem, weighed.increments
    touching = _lowered(problem, last.state)
    loads = [
        (touching.load + FLOATING.load_vector(travel=travel), increments)
        for travel, increments in ramps or [(rig.travel, rig.increments)]
    ]
    path = follow(problem, loads, advance, [*earlier, replace(last, state=touching)])
    deflection = _midspan_deflection(path, direction, rig)[len(earlier) :]
    return BendingTest(path, len(earlier), deflection - deflection[0], float(deflection[0]))


def _lowered(problem: Problem, state: Equilibrium) -> Equilibrium:
    """The same state, with the nose brought down until it just touches.

    Each step moves the nose by its smallest gap, so it cannot pass through anything.
    """
    noses = [points for points in problem.cylinders if points.cylinder.travel]
    numbering, coordinates = problem.substrate.numbering, state.coordinates.copy()
    for _ in range(200):
        gap = np.concatenate([each.nearest_points(coordinates).gap for each in noses]).min()
        if gap < 1e-9 * problem.substrate.design.scales.thickness:
            break
        coordinates[numbering.index("travel")] += gap
    unknowns, load = state.unknowns.copy(), coordinates[numbering.loads]
    unknowns[numbering.loads] = load
    return replace(state, unknowns=unknowns, coordinates=coordinates, load=load)


def _midspan_deflection(path: LoadPath, direction: Direction, rig: Rig) -> Floats:
    """The mean downward displacement of a band of the bottom face at mid-span, in each state."""
    model = cast(FiniteModel, path.problem.substrate)
    half, plate = rig.band_width / 2, model.design.substrate
    along, across = (
        [-half, half, 0, plate.width / 2],
        [-plate.length / 2, plate.length / 2, 0, half],
    )
    band = patch_means(
        model.mesh, "bottom", np.array([along if direction == "longitudinal" else across])
    )
    mean, kinematics = model.assembled(band), model.kinematics
    moves = (kinematics.positions(state.unknowns) - kinematics.points for state in path.states)
    return 0.0 - np.array([(moved.ravel() @ mean)[0] for moved in moves])
