"""The two models of the test, each as the simulator that measured curves are fitted with."""

import functools
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, Bent, Point
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rig import gravity_increments, rig_test
from scaleplate.fem.response.three_point import BandModels
from scaleplate.fem.solver.load_path import TARGET, LoadPath, follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import MAX_FRICTION
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.progress import progress
from scaleplate.specimen.on_bands import reduced_models
from scaleplate.specimen.rig_case import Specimen

_LOOP_INCREMENTS = 20


def band_simulator(
    specimen: Specimen, solved: Mapping[Direction, Bent], warnings: list[str]
) -> Simulator:
    """The weightless force is proportional to the modulus, so the `solved` tests serve for any.

    Only a loop of loading and unloading needs new paths, one for each coefficient tried. One that
    stops early or fails a check adds to `warnings`.
    """
    design, rig = specimen.case.design, specimen.rig
    own = design.substrate.youngs_modulus

    @functools.cache
    def rough_models(direction: Direction) -> BandModels:
        """A frictionless model leaves out the surface's sliding, and so cannot serve."""
        return reduced_models(specimen.with_values({"scales.friction": MAX_FRICTION}), direction)

    def simulate(
        direction: str, youngs_modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        way = cast(Direction, direction)
        displacement, force = solved[way].curve()
        if len(turning_points) > 1 and turning_points[0] <= rig.span:
            models = rough_models(way).of_design(design.with_values({"scales.friction": friction}))
            path = _cycle(models.held, turning_points, solved[way].engagement)
            warnings.extend(_faults(path, _trial_name(way, youngs_modulus, friction)))
            displacement = np.array([state.load[0] for state in path.states])
            force = 2 * np.array([state.reactions[0] for state in path.states])
        return displacement, force * youngs_modulus / own

    credible = SMALL_DEFLECTION * rig.span
    return Simulator(
        simulate, own, design.scales.friction, credible=credible, max_friction=MAX_FRICTION
    )


def roller_simulator(
    specimen: Specimen, solved: Mapping[Direction, Bent], warnings: list[str]
) -> Simulator:
    """Weight does not grow with the modulus, so each value tried takes a whole new test.

    The `solved` tests serve for the case's own values. A new one that stops early or fails a check
    adds to `warnings`.
    """
    design, rig = specimen.case.design, specimen.rig
    own = (design.substrate.youngs_modulus, design.scales.friction)

    def simulate(
        direction: str, youngs_modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        way = cast(Direction, direction)
        travels = [rig.travel] if turning_points[0] > rig.span else list(turning_points)
        if (youngs_modulus, friction) == own and len(travels) == 1 and travels[0] <= rig.travel:
            displacement, force = solved[way].displacement, solved[way].force
        else:
            values = {"substrate.youngs_modulus": youngs_modulus, "scales.friction": friction}
            mesh, name = specimen.with_values(values).mesh, _trial_name(way, *values.values())
            total = gravity_increments(rig) + len(travels) * rig.increments
            with allotted_threads(), progress(name, total) as advance:
                test = rig_test(mesh, way, rig, travels, advance)
            warnings.extend(_faults(test.path, name))
            displacement, force = test.displacement, test.force
        return (displacement, force) if len(force) else (np.zeros(1), np.zeros(1))

    weightless = not gravity_increments(rig)
    return Simulator(
        simulate, *own, proportional=weightless, max_friction=MAX_FRICTION, whole_curve=True
    )


def _cycle(model: ReducedModel, turning_points: Sequence[float], corner: Point | None) -> LoadPath:
    """Out and back, with a state at engagement both ways. Before it the curve is straight."""
    peak, end = turning_points
    ramps = [(peak, _LOOP_INCREMENTS), (end, _LOOP_INCREMENTS)]
    if corner and end < (engages := corner.displacement) < peak:
        ramps = [(engages, 1), ramps[0], (engages, _LOOP_INCREMENTS), (end, 2)]
    return follow(linear_problem(model), [(np.array([to, 0.0]), steps) for to, steps in ramps])


def _trial_name(direction: Direction, youngs_modulus: float, friction: float) -> str:
    return f"The {direction} fit at modulus {youngs_modulus:.3g} and friction {friction:.2g}"


def _faults(path: LoadPath, name: str) -> list[str]:
    checks = [] if path.failed else solution_checks({name: path})
    faults = [f"{name} fails the check of {check.name}." for check in checks if not check.passed]
    return faults + [f"{name} stops early: {path.stop}."] * (path.stop != TARGET)
