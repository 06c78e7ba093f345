"""The finite-element stages of a verification run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from scaleplate.comparison.findings.study import Plan
from scaleplate.fem.response.bending import BendingPath, bend
from scaleplate.fem.response.stiffness import Stiffness, abd_matrix
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import Case
from scaleplate.output.series import write_mesh, write_path_series
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.models import mesh_for, model_with_fields, reduced_model
from scaleplate.runtime.progress import progress
from scaleplate.verification.load_plan import planned_paths, written_paths
from scaleplate.verification.mesh_study import mesh_study


@dataclass(frozen=True)
class Solved:
    """Everything that FE gives for a case. `meshes` has each model's stiffness by mesh level."""

    paths: Mapping[str, Mapping[Plan, BendingPath]]
    meshes: Mapping[str, Mapping[float, Stiffness]]
    abd: Floats
    series: Mapping[Plan, Path]


def solve_case(case: Case, cache: bool, folder: Path) -> Solved:
    """Follow every path on the plate and the cell, and write the chosen ones into `folder`."""
    design, level = case.design, MESH_LEVELS[case.mesh.size]
    check_fits(mesh_for(design, "cell", level, cache))
    plate, plate_paths, series = _plate(case, cache, folder)
    cell = reduced_model(design, "cell", level, cache)
    paths = {"plate": plate_paths, "cell": _follow_all(case, cell)}
    meshes = {str(own.model): mesh_study(own, level, cache) for own in (plate, cell)}
    abd = abd_matrix(mesh_for(design, "cell", level, cache), cell)
    return Solved(paths, meshes, abd, series)


def _plate(
    case: Case, cache: bool, folder: Path
) -> tuple[ReducedModel, dict[Plan, BendingPath], dict[Plan, Path]]:
    """The factors behind the fields take most of a run's memory, and end with this function."""
    level, written = MESH_LEVELS[case.mesh.size], written_paths(case)
    if not written:
        plate = reduced_model(case.design, "plate", level, cache)
        return plate, _follow_all(case, plate), {}
    plate, condensed = model_with_fields(case.design, "plate", level, cache, case.output.frames)
    paths = _follow_all(case, plate)
    write_mesh(folder, condensed.mesh)
    series = {
        plan: write_path_series(folder, plan.name, paths[plan], case.output, condensed=condensed)
        for plan in written
    }
    return plate, paths, series


def _follow_all(case: Case, model: ReducedModel) -> dict[Plan, BendingPath]:
    plans, problem, paths = planned_paths(case.loads), linear_problem(model), {}
    with progress(f"Load paths on the {model.model}", len(plans)) as advance:
        for plan in plans:
            paths[plan] = bend(
                problem, plan.psi_bar, plan.omega_bar, plan.first, case.loads.increments
            )
            advance()
    return paths
