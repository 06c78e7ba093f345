"""The three-point test as the simulator to which measured curves are fitted."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from scaleplate.comparison.checks.check import CONVERGENCE, Check
from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.checks.mesh_error import CurveStudy, mesh_check
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve
from scaleplate.comparison.fits.initial_stiffness import Estimate, finite
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rig import gravity_increments, rig_test
from scaleplate.fem.response.three_point import BandModels, BendingTest, NoseRamps, press_on_bands
from scaleplate.fem.solver.failures import NoEquilibrium
from scaleplate.fem.solver.load_path import engagement
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import LEAST_MODULUS_RATIO, MAX_FRICTION
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import available_memory
from scaleplate.runtime.progress import progress
from scaleplate.specimen.driver import Solved
from scaleplate.specimen.linear_models import reduced_models
from scaleplate.specimen.mesh_study import STUDY_MESHES, on_mesh
from scaleplate.specimen.rig_case import Specimen

_LOOP_INCREMENTS = 20
REPEAT_BYTES = 2_000_000_000
"""The most memory for which a coarse fit on rollers is repeated on the draft mesh."""
_BANDS_FOR_ROLLERS = 0.5
"""The share of a correction that joins its error bar, if it is made on bands for a fit on rollers.
The nose then loads the scales' tips, which bands do not, and that can halve the mesh's error."""


class Trials:
    """The simulations that the fits ask for, with a record of how each one ended.

    On bands the specimen is weightless. With rigid scales its force is proportional to the
    substrate's modulus, so the solved test serves for every modulus, and only a loop of loading and
    unloading needs a new load path. With elastic scales it is proportional only if their modulus
    changes too: F(c·E, E_s) = c·F(E, E_s/c). So each value takes a new path, on the same condensed
    model. On rollers the weight does not grow with the modulus, so each value takes a new test.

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
        self._scales = design.scales
        self._rough_models: dict[Direction, BandModels] = {}
        self._latest: dict[Direction, tuple[ForceCurve | BendingTest, Specimen]] = {}

    def simulator(self) -> Simulator:
        """The interface through which a fit runs these trials."""
        rig, scales = self._specimen.rig, self._scales
        return Simulator(
            self._simulate,
            self._modulus,
            self._friction,
            proportional=not scales.elastic and (self._linear or not gravity_increments(rig)),
            credible=SMALL_DEFLECTION * rig.span if self._linear else np.inf,
            max_friction=MAX_FRICTION,
            whole_curve=not self._linear,
            mesh_factor=self._mesh_factor,
            max_modulus=scales.youngs_modulus / LEAST_MODULUS_RATIO * (1 - 1e-9),
            powers={way: self._substrate_share(way) for way in self._solved},
            solved_to=rig.travel,
        )

    def sags(self, direction: str | None) -> dict[str, float]:
        """The deflection before the nose touches, in the latest trial of one way or of both."""
        return {
            way: 0.0 if self._linear else test.sag or 0.0
            for way, (test, _) in self._latest.items()
            if direction in (way, None)
        }

    def _substrate_share(self, way: Direction) -> float:
        """Estimate the power of the substrate's modulus to which the force is proportional.

        Without weight or friction, that of the strain energy is the substrate's share of it. The
        share is taken at the start on bands and at the end on rollers, as the fits are.
        """
        curve = self._solved[way].curve
        if not curve.scale_strain or len(curve.force) < 2:
            return 1.0
        at = 1 if self._linear else -1
        return float(1 - curve.scale_strain.share[at])

    def _simulate(
        self, direction: str, modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """The nose's travel and force, from the solved test if that serves, or else a new one."""
        way, rig = cast(Direction, direction), self._specimen.rig
        travels = [rig.travel] if turning_points[0] > rig.span else list(turning_points)
        same = (modulus, friction) == (self._modulus, self._friction) and travels[0] <= rig.travel
        values = {"substrate.youngs_modulus": modulus, "scales.friction": friction}
        trial = self._specimen if self._linear else self._specimen.with_values(values)
        name = f"{way} fit at modulus {modulus:.3g} and friction {friction:.2g}"
        test: ForceCurve | BendingTest
        scalable = self._linear and not self._scales.elastic
        if len(travels) == 1 and (scalable or same):
            test = solved = self._solved[way].curve
            x, force = solved.curve() if self._linear else (solved.displacement, solved.force)
        else:
            if self._linear:
                test = self._checked(name, self._on_bands(way, modulus, friction, travels))
            else:
                test = self._on_rollers(name, trial, way, [(to, rig.increments) for to in travels])
            x, force = test.displacement, test.force
        self._latest[way] = test, trial
        if not len(force):
            return np.zeros(1), np.zeros(1)
        return x, force * modulus / self._modulus if self._linear else force

    def _checked(self, name: str, test: BendingTest) -> BendingTest:
        """Record the checks and warnings of a new load path."""
        checks = solution_checks({name: test.path})
        self.checks += checks
        self.warnings += [f"The {name} stops early: {test.path.stop}."] * (test.path.stop != TARGET)
        self.warnings += [
            f"The {name} fails the check of {check.name}."
            for check in checks
            if not check.passed and check.name != CONVERGENCE
        ]
        return test

    @allotted_threads()
    def _on_rollers(
        self, name: str, trial: Specimen, way: Direction, ramps: NoseRamps
    ) -> BendingTest:
        """A whole new test on rollers, from gravity on."""
        total = gravity_increments(trial.rig) + sum(increments for _, increments in ramps)
        with progress(f"The {name}", total) as advance:
            return self._checked(name, rig_test(trial.mesh, way, trial.rig, ramps, advance))

    @allotted_threads()
    def _on_bands(
        self, way: Direction, modulus: float, friction: float, travels: Sequence[float]
    ) -> BendingTest:
        """Out to the rig's travel, or out and back, with a state at engagement each way.

        Before engagement the curve is straight. The substrate keeps the case's modulus, and the
        scales take theirs in the ratio that `modulus` gives, so the forces are yet to be scaled.
        """
        models, rig = self._solved[way].models, self._specimen.rig
        if friction != self._friction:
            if way not in self._rough_models:  # A frictionless model has no sliding of the surface.
                rough = self._specimen.with_values({"scales.friction": MAX_FRICTION})
                self._rough_models[way] = reduced_models(rough, way)
            design = self._specimen.case.design.with_values({"scales.friction": friction})
            models = self._rough_models[way].of_design(design)
        corner = self._solved[way].curve.engagement
        engages = corner.displacement if corner else 0.0
        if self._scales.elastic:
            models = models.of_scale_modulus(self._scales.youngs_modulus * self._modulus / modulus)
            engages = engages and _engagement_near(engages, models)
        if len(travels) == 1:
            straight = [(engages, 1)] * (0 < engages < rig.travel)
            return press_on_bands(models, [*straight, (rig.travel, rig.increments)])
        peak, end = travels
        ramps = [(peak, _LOOP_INCREMENTS), (end, _LOOP_INCREMENTS)]
        if end < engages < peak:
            ramps = [(engages, 1), ramps[0], (engages, _LOOP_INCREMENTS), (end, 2)]
        return press_on_bands(models, ramps)

    def _mesh_factor(self, direction: str, travel: float, power: float) -> Estimate:
        """The factor by which the mesh makes a modulus too low that is fitted up to that travel.

        It comes from the rollers themselves where that is affordable, and else from the mesh study
        on bands. With weight or elastic scales, the force varies as a `power` of the modulus.
        """
        way = cast(Direction, direction)
        if not self._linear and (force := self._on_two_meshes(way, travel)):
            factor = force.limit ** (-1 / power) if force.limit > 0 else np.nan
            return Estimate(finite(factor), finite(factor * force.error / force.limit / power))
        latest = self._latest[way][0]
        loading = slice(int(latest.displacement.argmax()) + 1)
        fall = float(np.interp(travel, latest.displacement[loading], latest.fall[loading]))
        sag = 0.0 if self._linear else latest.sag or 0.0
        stiffness = self._solved[way].mesh.curves.stiffness(sag, sag + max(fall, 0.0))
        power = power if self._scales.elastic else 1.0  # The study on bands has no weight.
        factor = stiffness.limit ** (-1 / power) if stiffness.limit > 0 else np.nan
        error = factor * stiffness.error / stiffness.limit / power
        allowance = 0.0 if self._linear else _BANDS_FOR_ROLLERS * (factor - 1)
        return Estimate(finite(factor), finite(np.hypot(error, allowance)))

    def _on_two_meshes(self, way: Direction, travel: float) -> Convergence | None:
        """Repeat the latest trial's loading on the next mesh, and extrapolate the two forces.

        That mesh is the next coarser, or the draft for a coarse fit. The result is None if the
        draft mesh is too large, or if the specimen does not reach the nose on it.
        """
        (latest, trial), size = self._latest[way], self._specimen.case.mesh.size
        name = "draft" if size == "coarse" else STUDY_MESHES[size][-2]
        other, rig = on_mesh(trial, name), trial.rig
        need = finite_peak_memory(other.mesh, gravity_increments(rig) + rig.increments)
        if size == "coarse" and need > min(REPEAT_BYTES, available_memory()):
            return None
        # The same increments on both meshes keep the error of interpolation out of the ratio.
        x = latest.displacement[: latest.displacement.argmax() + 1]
        count = min(int(np.searchsorted(x, travel * (1 - 1e-9))), len(x) - 1)
        test = self._on_rollers(f"{way} fit on the {name} mesh", other, way, [(x[count], count)])
        if len(test.force) < 2:
            return None
        curves = {
            MESH_LEVELS[size]: (x, latest.force[: len(x)]),
            MESH_LEVELS[name]: (test.displacement, test.force),
        }
        study = CurveStudy(MESH_LEVELS[size], dict(sorted(curves.items())))
        stiffness = study.stiffness(0.0, travel)
        self.checks.append(mesh_check({f"{way} fit": stiffness}, size))
        return stiffness


def _engagement_near(travel: float, models: BandModels) -> float:
    """The travel at which the scales engage, or the estimate `travel` if that cannot be found."""
    test = press_on_bands(models, [(1.5 * travel, 1)])
    try:
        first = engagement(test.path)
    except NoEquilibrium:
        return travel
    return test.point(first)[0] if first else travel
