"""The linear three-point test, as the simulator that measured curves are fitted with."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, through_engagement
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.fem.loads.bands import Direction, Rig, on_bands
from scaleplate.fem.response.three_point import BendingTest
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import MAX_FRICTION, Design
from scaleplate.geometry.mesh import Mesh
from scaleplate.runtime.progress import progress

_LOOP_INCREMENTS = 20


def linear_simulator(
    mesh: Mesh,
    rig: Rig,
    tests: Mapping[Direction, BendingTest],
    ways: Mapping[str, Mapping[str, Any]],
) -> Simulator:
    """The weightless force is proportional to the modulus, so the solved tests serve for any.

    Only a loop of loading and unloading needs new paths, one for each coefficient tried.
    """
    design = mesh.design
    own = design.substrate.youngs_modulus

    @functools.cache
    def rough_model(direction: Direction) -> ReducedModel:
        """A frictionless model leaves out the surface's sliding, and so cannot serve."""
        if design.scales.friction:
            return reduce_model(tests[direction].condensed)
        rough = replace(mesh, design=_with_friction(design, MAX_FRICTION))
        with progress(f"The {direction} test with friction", len(mesh.strips)) as advance:
            case = on_bands(rough, direction, rig)[0]
            return reduce_model(substructure(rough, case, advance=advance))

    def simulate(
        direction: str, youngs_modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        way = cast(Direction, direction)
        displacement, force = tests[way].displacement, tests[way].force
        corner = ways[way]["engagement"]
        if len(turning_points) > 1 and turning_points[0] <= rig.span:
            model = replace(rough_model(way), design=_with_friction(design, friction))
            displacement, force = _cycle(model, turning_points, corner)
        else:
            displacement, force = through_engagement(displacement, force, corner)
        return displacement, force * youngs_modulus / own

    credible = SMALL_DEFLECTION * rig.span
    return Simulator(
        simulate, own, design.scales.friction, credible=credible, max_friction=MAX_FRICTION
    )


def _with_friction(design: Design, friction: float) -> Design:
    return design.with_values({"scales.friction": friction})


def _cycle(
    model: ReducedModel, turning_points: Sequence[float], corner: Mapping[str, float] | None
) -> tuple[Floats, Floats]:
    """Out and back, with a state at engagement both ways. Before it the curve is straight."""
    peak, end = turning_points
    ramps = [(peak, _LOOP_INCREMENTS), (end, _LOOP_INCREMENTS)]
    if corner and end < (engages := corner["displacement"]) < peak:
        ramps = [(engages, 1), ramps[0], (engages, _LOOP_INCREMENTS), (end, 2)]
    path = follow(linear_problem(model), [(np.array([to, 0.0]), steps) for to, steps in ramps])
    displacement = np.array([state.load[0] for state in path.states])
    return displacement, 2 * np.array([state.reactions[0] for state in path.states])
