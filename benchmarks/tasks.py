"""The work that run.py times in a child process: `python tasks.py TASK MESH CASE [OPTION...]`.

Each task prints one JSON object, in which `seconds` leaves out Python's start-up and the imports
that every command needs.
"""

import json
import sys
import time
from dataclasses import replace
from functools import partial
from typing import Any

from scaleplate import ScaleplateError, solve
from scaleplate.input.case import Case, load_case

INCREMENTS = 40


def all_paths(case: Case) -> dict[str, Any]:
    """Mesh and condense the plate, and follow `verify`'s paths on it, side by side as it does."""
    from scaleplate.fem.response.bending import bend
    from scaleplate.fem.solver.problem import linear_problem
    from scaleplate.geometry.grading import MESH_LEVELS
    from scaleplate.runtime.cores import usable_cores
    from scaleplate.runtime.models import reduced_model
    from scaleplate.runtime.side_by_side import side_by_side
    from scaleplate.verification.helpers import MOST_HELPERS
    from scaleplate.verification.load_plan import planned_paths

    model = reduced_model(case.design, "plate", MESH_LEVELS[case.mesh.size], cache=True)
    problem, count = linear_problem(model), case.loads.increments
    with side_by_side(min(usable_cores() - 1, MOST_HELPERS)) as jobs:
        started = [
            jobs.add(bend, problem, plan.psi_bar, plan.omega_bar, plan.first, count)
            for plan in planned_paths(case)
        ]
        jobs.finish("Load paths", started)
    paths = [job.result() for job in started]
    if any(path.path.failed for path in paths):
        raise ScaleplateError("A path did not converge.")
    increments = sum(len(path.step) - 1 for path in paths)
    return {"note": f"{len(paths)} paths, {increments} increments"}


def one_path(case: Case, *changes: str, unload: bool = False) -> dict[str, Any]:
    """Ramp ψ̄ to the case's largest, after `changes` such as ``substrate.length=640``.

    With `unload` it goes two thirds as far and back, in as many increments in all.
    """
    inputs = case.as_dict()
    for change in changes:
        name, value = change.split("=")
        table, key = name.split(".")
        inputs[table][key] = float(value)
    inputs["loads"]["increments"] = INCREMENTS // 2 if unload else INCREMENTS
    psi_bar = case.loads.max_psi_bar * (2 / 3 if unload else 1)
    end = solve(inputs, psi_bar=psi_bar, omega_bar=0.0, unload=unload)
    if not (end["converged"] and any(end["increments"]["engaged"])):
        raise ScaleplateError("The path did not converge, or has no contact.")
    reached = end["increments"]["psi_bar"]
    note = f"{len(reached) - 1} increments to ψ̄ = {max(reached):.3g}" + " and back" * unload
    size = "{length:g} × {width:g}".format(**inputs["substrate"])
    return {"note": f"{size}, {note}" + end["locked"] * f", {end['lock']} lock"}


def larger(case: Case, longer: str, wider: str) -> dict[str, Any]:
    """`one_path` on a plate that is some times longer and wider."""
    plate = case.design.substrate
    length, width = plate.length * float(longer), plate.width * float(wider)
    return one_path(case, f"substrate.length={length}", f"substrate.width={width}")


def small_finite(case: Case, poisson_ratio: str, meshed_for: str) -> dict[str, Any]:
    """A neo-Hookean path on a 34 × 30 plate, meshed for the second Poisson's ratio."""
    from scaleplate.comparison.checks.paths import path_checks
    from scaleplate.fem.response.bending import bend
    from scaleplate.fem.solver.finite_problem import finite_problem
    from scaleplate.geometry.grading import MESH_LEVELS
    from scaleplate.runtime.models import mesh_for

    small = case.design.with_values({"substrate.length": 34, "substrate.width": 30})
    solved, meshed = (
        small.with_values({"substrate.poisson_ratio": float(ratio)})
        for ratio in (poisson_ratio, meshed_for)
    )
    mesh = replace(mesh_for(meshed, "plate", MESH_LEVELS[case.mesh.size]), design=solved)
    count = case.loads.finite_strain_increments
    path = bend(finite_problem(mesh), 0.04, -0.03, "transverse", count)
    if failed := [check.name for check in path_checks({"": path}) if not check.passed]:
        raise ScaleplateError(f"The path fails the check of {failed[0]}.")
    return {"note": f"{mesh.unknowns:,} unknowns"}


def main() -> None:
    task, mesh, case, *options = sys.argv[1:]
    inputs, start = load_case(case or None, mesh=mesh), time.perf_counter()
    try:
        tasks = {each.__name__: each for each in (all_paths, one_path, larger, small_finite)}
        result = (tasks | {"one_cycle": partial(one_path, unload=True)})[task](inputs, *options)
    except ScaleplateError as error:
        sys.exit(str(error))
    print(json.dumps({**result, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
