"""The three-point test as the simulator to which measured curves are fitted."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from scaleplate.comparison.checks.check import CONVERGENCE, Check
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve
from scaleplate.comparison.fits.initial_stiffness import Estimate, finite
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rig import gravity_increments, rig_test
from scaleplate.fem.response.three_point import BandModels, BendingTest, press_on_bands
from scaleplate.fem.solver.load_path import TARGET
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import MAX_FRICTION
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.progress import progress
from scaleplate.specimen.driver import Solved
from scaleplate.specimen.linear_models import reduced_models
from scaleplate.specimen.rig_case import Specimen

_LOOP_INCREMENTS = 20
_BANDS_FOR_ROLLERS = 0.2
"""The mesh's error on rollers is estimated on bands. This share of it is allowed for that."""


class Trials:
    """The simulations that the fits ask for, with a record of how each one ended.

    On bands the specimen is weightless and its force is proportional to the modulus, so the solved
    test serves for every modulus, and only a loop of loading and unloading needs a new load path.
    On rollers the weight does not grow with the modulus, so each value tried takes a new test.

    Attributes:
        checks: The checks of every new load path, whether it failed or not.
        warnings: One for each path that stopped early, and one for each check that failed.
    """

    def __init__(self, specimen: Specimen, solved: Mapping[Direction, Solved]) -> None:
        self.checks: list[Check] = []
        self.warnings: list[str] = []
        self._specimen, self._solved = specimen, solved
        self._linear, design = specimen.case.material == "linear", specimen.case.design
        self._modulus, self._friction = design.substrate.youngs_modulus, design.scales.friction
        self._rough_models: dict[Direction, BandModels] = {}
        self._latest: dict[Direction, ForceCurve | BendingTest] = {}

    def simulator(self) -> Simulator:
        """The interface through which a fit runs these trials."""
        rig = self._specimen.rig
        return Simulator(
            self._simulate,
            self._modulus,
            self._friction,
            proportional=self._linear or not gravity_increments(rig),
            credible=SMALL_DEFLECTION * rig.span if self._linear else np.inf,
            max_friction=MAX_FRICTION,
            whole_curve=not self._linear,
            mesh_factor=self._mesh_factor,
        )

    def _simulate(
        self, direction: str, modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """The nose's travel and force, from the solved test if that serves, or else a new one."""
        way, rig = cast(Direction, direction), self._specimen.rig
        travels = [rig.travel] if turning_points[0] > rig.span else list(turning_points)
        same = (modulus, friction) == (self._modulus, self._friction) and travels[0] <= rig.travel
        if len(travels) == 1 and (self._linear or same):
            self._latest[way] = solved = self._solved[way].curve
            x, force = solved.curve() if self._linear else (solved.displacement, solved.force)
        else:
            self._latest[way] = test = self._new_test(way, modulus, friction, travels)
            x, force = test.displacement, test.force
        if not len(force):
            return np.zeros(1), np.zeros(1)
        return x, force * modulus / self._modulus if self._linear else force

    @allotted_threads()
    def _new_test(
        self, way: Direction, modulus: float, friction: float, travels: list[float]
    ) -> BendingTest:
        """Solve a trial, and record its checks. On bands it has the case's own modulus."""
        name, rig = (
            f"{way} fit at modulus {modulus:.3g} and friction {friction:.2g}",
            self._specimen.rig,
        )
        if self._linear:
            test = self._loop_on_bands(way, friction, *travels)
        else:
            values = {"substrate.youngs_modulus": modulus, "scales.friction": friction}
            ramps = [(travel, rig.increments) for travel in travels]
            total = gravity_increments(rig) + len(travels) * rig.increments
            with progress(f"The {name}", total) as advance:
                test = rig_test(self._specimen.with_values(values).mesh, way, rig, ramps, advance)
        checks = solution_checks({name: test.path})
        self.checks += checks
        self.warnings += [f"The {name} stops early: {test.path.stop}."] * (test.path.stop != TARGET)
        self.warnings += [
            f"The {name} fails the check of {check.name}."
            for check in checks
            if not check.passed and check.name != CONVERGENCE
        ]
        return test

    def _loop_on_bands(
        self, way: Direction, friction: float, peak: float, end: float
    ) -> BendingTest:
        """Out and back, with a state at engagement both ways. Before it the curve is straight."""
        if way not in self._rough_models:  # A frictionless model leaves out the surface's sliding.
            rough = self._specimen.with_values({"scales.friction": MAX_FRICTION})
            self._rough_models[way] = reduced_models(rough, way)
        ramps = [(peak, _LOOP_INCREMENTS), (end, _LOOP_INCREMENTS)]
        corner = self._solved[way].curve.engagement
        if corner and end < (engages := corner.displacement) < peak:
            ramps = [(engages, 1), ramps[0], (engages, _LOOP_INCREMENTS), (end, 2)]
        design = self._specimen.case.design.with_values({"scales.friction": friction})
        return press_on_bands(self._rough_models[way].of_design(design), ramps)

    def _mesh_factor(self, direction: str, travel: float) -> Estimate:
        """How many times too stiff the mesh is, over the deflections of the latest trial."""
        way = cast(Direction, direction)
        latest = self._latest[way]
        loading = slice(int(latest.displacement.argmax()) + 1)
        fall = float(np.interp(travel, latest.displacement[loading], latest.fall[loading]))
        sag = 0.0 if self._linear else latest.sag or 0.0
        stiffness = self._solved[way].mesh.curves.stiffness(sag, sag + fall)
        factor = 1 / stiffness.limit
        transfer = 0.0 if self._linear else _BANDS_FOR_ROLLERS * (factor - 1)
        return Estimate(finite(factor), finite(np.hypot(stiffness.error * factor**2, transfer)))
