"""The work that run.py times in a child process: `python tasks.py TASK MESH CASE [OPTION...]`.

Each task prints one JSON object, in which `seconds` leaves out Python's start-up and imports.
"""

import json
import sys
import time
from dataclasses import astuple
from typing import Any

from scaleplate import ScaleplateError, solve
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.equilibrium import NO_CONVERGENCE
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import Case, load_case
from scaleplate.runtime.models import reduced_model
from scaleplate.verification.load_plan import planned_paths

INCREMENTS = 40


def all_paths(case: Case) -> dict[str, Any]:
    """Mesh and condense the plate, and follow every path that `verify` follows on it."""
    model = reduced_model(case.design, "plate", MESH_LEVELS[case.mesh.size], cache=True)
    plans = [*map(astuple, planned_paths(case.loads))]
    paths = [bend(linear_problem(model), *plan, case.loads.increments) for plan in plans]
    if any(path.stop == NO_CONVERGENCE for path in paths):
        raise ScaleplateError("A path did not converge.")
    increments = sum(len(path.step) - 1 for path in paths)
    return {"note": f"{len(paths)} paths, {increments} increments"}


def one_path(case: Case, longer: str = "1", wider: str = "1") -> dict[str, Any]:
    """Ramp ψ̄ to the case's largest, on a plate that is some times longer and wider."""
    inputs = case.as_dict()
    inputs["substrate"]["length"] *= float(longer)
    inputs["substrate"]["width"] *= float(wider)
    inputs["loads"]["increments"] = INCREMENTS
    end = solve(inputs, psi_bar=case.loads.max_psi_bar, omega_bar=0.0)
    if not (end["converged"] and end["engaged"]):
        raise ScaleplateError("The path did not converge, or has no contact.")
    note = f"{len(end['increments']['psi_bar']) - 1} increments to ψ̄ = {end['psi_bar']:.3g}"
    size = "{length:g} × {width:g}".format(**inputs["substrate"])
    return {"note": f"{size}, {note}" + end["locked"] * f", {end['lock']} lock"}


def main() -> None:
    task, mesh, case, *options = sys.argv[1:]
    inputs, start = load_case(case or None, mesh=mesh), time.perf_counter()
    try:
        result = {"all_paths": all_paths, "one_path": one_path}[task](inputs, *options)
    except ScaleplateError as error:
        sys.exit(str(error))
    print(json.dumps({**result, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
