"""The finite-strain study, which measures the error of treating the substrate as linear.

A few load paths are each solved twice on the coarse mesh, first with the neo-Hookean substrate and
then with the linear one at the same loads. A path that is refused beforehand, because it would not
fit in memory, gives a warning. A path that starts and does not finish fails the run.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.comparison.checks.check import CONVERGENCE, Check, merged
from scaleplate.comparison.checks.credibility import interference_warnings, stop_warnings
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.finite_strain import BothMaterials
from scaleplate.comparison.findings.study import Featured, Plan
from scaleplate.comparison.findings.subject import subject_of
from scaleplate.fem.response.bending import BendingPath, bend_along
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import MeshSize
from scaleplate.input.case import Case
from scaleplate.input.settings import MeshSettings
from scaleplate.output.series import write_path_series
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.side_by_side import Job, Jobs, Tally
from scaleplate.runtime.simulation import Simulation
from scaleplate.verification.load_plan import bending_plan, planned_paths

MESH: MeshSize = "coarse"


@dataclass(frozen=True)
class Outcome:
    """What came of one path of the study.

    Attributes:
        checks: The checks of both solutions, however far they got. They count in the verdict.
        warnings: Why the path was skipped or ended early, if it was.
        compared: Both solutions side by side, or None if no load was reached in both materials.
        series: The ParaView (PVD) file of the neo-Hookean solution, if one was written.
    """

    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    compared: BothMaterials | None = None
    series: Path | None = None


def finite_plans(case: Case) -> list[tuple[Model, Plan]]:
    """The study's paths: the cell at ω̄ = 0, then the synclastic and the anticlastic plate.

    Twist is not solved at finite strain, so a finite beam has only its bent path.
    """
    pictured = Featured.among(planned_paths(case)).pictured
    return [("cell", bending_plan(case)), *(("plate", p) for p in pictured if not p.chi_bar)]


def increment_count(case: Case) -> int:
    """The total number of increments in the neo-Hookean paths, if none ends early."""
    count = case.loads.finite_strain_increments
    ramps = (ramp for _, plan in finite_plans(case) for ramp in plan.ramps(count))
    return sum(ramp[-1] for ramp in ramps if any(ramp[:-1]))


def start_paths(
    jobs: Jobs, case: Case, cache: bool, folder: Path, tally: Tally
) -> dict[str, Job[Outcome]]:
    """Queue the study's paths, the slowest first. That one is written into `folder`.

    Returns:
        The jobs in the order of `finite_plans`, under names such as "synclastic plate".
    """
    case = replace(case, mesh=MeshSettings(size=MESH))
    started: dict[str, Job[Outcome]] = {}
    for model, plan in reversed(finite_plans(case)):
        job = jobs.add(
            compare_materials, case, model, plan, cache, None if started else folder, tally
        )
        started[f"{plan.mode} {subject_of(case.design).name(model)}"] = job
    return dict(reversed(started.items()))


def outcome_of(name: str, job: Job[Outcome]) -> Outcome:
    """The result of a finished job. One that crashed fails the convergence check.

    The error is not raised, so that the linear results, which are complete, are still written.
    """
    try:
        return job.result()
    except (ScaleplateError, MemoryError) as error:
        cause = str(error) if isinstance(error, ScaleplateError) else "It ran out of memory."
        check = Check(CONVERGENCE, "paths that did not finish", 1, 0, f"neo-Hookean {name}")
        return Outcome([check], [f"The {name} failed at finite strain. {cause}"])


def compare_materials(
    case: Case,
    model: Model,
    plan: Plan,
    cache: bool,
    folder: Path | None = None,
    advance: Callable[[], object] = lambda: None,
) -> Outcome:
    """Solve one path with the neo-Hookean substrate, then the linear one at the loads it reached.

    Args:
        case: The design, the mesh and the number of increments. Its material is ignored.
        model: "plate" or "cell".
        plan: The load path.
        cache: Whether to read and write the cache of meshes and condensed models.
        folder: Where to write the neo-Hookean solution for ParaView, or None not to write it.
        advance: Called after each neo-Hookean increment, to show progress.
    """
    body, mesh = subject_of(case.design).name(model), case.mesh.size
    name, ramps = f"{plan.mode} {body}", plan.ramps(case.loads.finite_strain_increments)
    neo_hookean = Simulation(replace(case, material="neo-hookean"), model, cache)
    try:
        check_fits(neo_hookean.mesh, finite=True, increments=sum(count for *_, count in ramps))
    except InputError as refusal:
        return Outcome(warnings=[f"The {name} was skipped at finite strain. {refusal}"])
    finite = bend_along(neo_hookean.problem, ramps, advance)
    checks = path_checks({f"neo-Hookean {body}, {plan.name}": finite})
    warnings = stop_warnings(f"At finite strain the {name}", finite) if finite.path.failed else []
    if len(finite.step) < 2:
        return Outcome(checks, warnings)

    simulation = Simulation(replace(case, material="linear"), model, cache, fields_wanted=False)
    loads = finite.prescribed[:2, 1:].T
    linear = bend_along(simulation.problem, [(psi, omega, 1) for psi, omega in loads])
    checks = merged([*checks, *path_checks({f"{mesh} {body}, {plan.name}": linear})])
    subject = f"On the {mesh} mesh the linear {name}"
    warnings += interference_warnings(subject, linear.path)
    if linear.path.failed:
        warnings += stop_warnings(subject, linear)

    # A linear path that ends between two of those loads has a last state without a counterpart.
    count = len(linear.step)
    last_loads = linear.path.states[-1].load, finite.path.states[count - 1].load
    count -= not np.allclose(*last_loads, rtol=1e-9, atol=0)
    compared = BothMaterials(
        design=case.design,
        model=model,
        plan=plan,
        stop=finite.stop if finite.path.failed or linear.stop == TARGET else linear.stop,
        linear=_columns(linear, count),
        finite=_columns(finite, count),
        cf_z=stiffness_of(simulation.reduced).cf_z,
        checks=checks,
    )
    series = None
    if folder and case.output.frames:
        series = write_path_series(folder, f"finite_strain_{plan.name}", finite, case.output)
    return Outcome(checks, warnings, compared if count > 1 else None, series)


def _columns(path: BendingPath, count: int) -> dict[str, Floats]:
    """The first `count` increments of each of a path's columns."""
    columns: dict[str, Any] = {"step": path.step, **path.columns()}
    return {name: values[:count] for name, values in columns.items()}
