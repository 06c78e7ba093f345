"""The finite-strain stage: three paths, each in both materials on the coarse mesh."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.comparison.checks.credibility import stop_warnings
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.finite_strain import BothMaterials
from scaleplate.comparison.findings.study import Featured, Plan
from scaleplate.fem.response.bending import BendingPath, Ramps, bend_along, two_steps
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver.load_path import TARGET
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import ScaleplateError
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import MeshSize
from scaleplate.input.case import Case
from scaleplate.input.settings import Loads, MeshSettings
from scaleplate.output.series import write_path_series
from scaleplate.runtime.side_by_side import Job, Jobs, Tally
from scaleplate.runtime.simulation import Simulation
from scaleplate.verification.load_plan import planned_paths

MESH: MeshSize = "coarse"


@dataclass(frozen=True)
class Outcome:
    """`compared` is None for a path that reached no load. `series` is its PVD file, if written."""

    compared: BothMaterials | None
    series: Path | None
    warnings: list[str]


def finite_plans(loads: Loads) -> list[tuple[Model, Plan]]:
    """The cell along ω̄ = 0, and the plate bent each way. The last is written for ParaView."""
    featured = Featured.among(planned_paths(loads))
    along = Plan(loads.max_psi_bar, 0.0, "transverse")
    return [("cell", along), ("plate", featured.synclastic), ("plate", featured.anticlastic)]


def increment_count(loads: Loads) -> int:
    """The increments of all the neo-Hookean paths, if none ends early."""
    ramps = (ramp for _, plan in finite_plans(loads) for ramp in _ramps(plan, loads))
    return sum(count for psi_bar, omega_bar, count in ramps if psi_bar or omega_bar)


def start_paths(
    jobs: Jobs, case: Case, cache: bool, folder: Path, tally: Tally
) -> dict[str, Job[Outcome]]:
    """Queue the paths, the longest first, and give them by name in the order of `finite_plans`."""
    plans = finite_plans(case.loads)
    started = [
        (
            f"{plan.mode} {model}",
            jobs.add(_solve, case, model, plan, cache, None if number else folder, tally),
        )
        for number, (model, plan) in enumerate(reversed(plans))
    ]
    return dict(reversed(started))


def outcome_of(name: str, job: Job[Outcome]) -> Outcome:
    """A path that did not fit in memory, or whose process was killed, costs only a warning."""
    try:
        return job.result()
    except (ScaleplateError, MemoryError) as error:
        cause = str(error) if isinstance(error, ScaleplateError) else "It ran out of memory."
        return Outcome(None, None, [f"The {name} was not solved at finite strain. {cause}"])


def _ramps(plan: Plan, loads: Loads) -> Ramps:
    return two_steps(plan.psi_bar, plan.omega_bar, plan.first, loads.finite_strain_increments)


def _solve(
    case: Case, model: Model, plan: Plan, cache: bool, folder: Path | None, tally: Tally
) -> Outcome:
    """The linear model goes through the very loads that the neo-Hookean one reached."""
    case, name = replace(case, mesh=MeshSettings(size=MESH)), f"{plan.mode} {model}"
    problem = Simulation(replace(case, material="neo-hookean"), model, cache).problem
    finite = bend_along(problem, _ramps(plan, case.loads), tally)
    failed = finite.path.failed
    warnings = stop_warnings(f"At finite strain the {name}", finite) if failed else []
    if len(finite.step) < 2:
        return Outcome(None, None, warnings)

    simple = Simulation(replace(case, material="linear"), model, cache, fields_wanted=False)
    loads = zip(finite.psi_bar[1:], finite.omega_bar[1:], strict=True)
    linear = bend_along(simple.problem, [(psi_bar, omega_bar, 1) for psi_bar, omega_bar in loads])
    count = len(linear.step)
    count -= not np.allclose(
        linear.path.states[-1].load, finite.path.states[count - 1].load, 1e-9, 0
    )
    if linear.path.failed:
        warnings += stop_warnings(f"On the {MESH} mesh the linear {name}", linear)

    paths = {f"neo-Hookean {model}, {plan.name}": finite, f"{MESH} {model}, {plan.name}": linear}
    compared = BothMaterials(
        design=case.design,
        model=model,
        plan=plan,
        stop=finite.stop if failed or linear.stop == TARGET else linear.stop,
        linear=_columns(linear, count),
        finite=_columns(finite, count),
        cf_z=stiffness_of(simple.reduced).cf_z,
        checks=path_checks(paths),
    )
    series = None
    if folder and case.output.frames:
        series = write_path_series(folder, f"finite_strain_{plan.name}", finite, case.output)
    return Outcome(compared if count > 1 else None, series, warnings)


def _columns(path: BendingPath, count: int) -> dict[str, Floats]:
    columns: dict[str, Any] = {"step": path.step, **path.columns()}
    return {name: values[:count] for name, values in columns.items()}
