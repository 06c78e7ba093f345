"""The work that run.py times in a child process: `python tasks.py TASK MESH CASE [OPTION...]`.

Each task prints one JSON object, in which `seconds` leaves out Python's start-up and the imports
that every command needs.
"""

import json
import sys
import time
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


def one_path(case: Case, *changes: str) -> dict[str, Any]:
    """Ramp ψ̄ to the case's largest, after `changes` such as ``substrate.length=640``."""
    inputs = case.as_dict()
    for change in changes:
        name, value = change.split("=")
        table, key = name.split(".")
        inputs[table][key] = float(value)
    inputs["loads"]["increments"] = INCREMENTS
    end = solve(inputs, psi_bar=case.loads.max_psi_bar, omega_bar=0.0)
    if not (end["converged"] and end["engaged"]):
        raise ScaleplateError("The path did not converge, or has no contact.")
    note = f"{len(end['increments']['psi_bar']) - 1} increments to ψ̄ = {end['psi_bar']:.3g}"
    size = "{length:g} × {width:g}".format(**inputs["substrate"])
    return {"note": f"{size}, {note}" + end["locked"] * f", {end['lock']} lock"}


def larger(case: Case, longer: str, wider: str) -> dict[str, Any]:
    """`one_path` on a plate that is some times longer and wider."""
    plate = case.design.substrate
    length, width = plate.length * float(longer), plate.width * float(wider)
    return one_path(case, f"substrate.length={length}", f"substrate.width={width}")


def main() -> None:
    task, mesh, case, *options = sys.argv[1:]
    inputs, start = load_case(case or None, mesh=mesh), time.perf_counter()
    try:
        tasks = {"all_paths": all_paths, "one_path": one_path, "larger": larger}
        result = tasks[task](inputs, *options)
    except ScaleplateError as error:
        sys.exit(str(error))
    print(json.dumps({**result, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
