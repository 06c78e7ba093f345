"""The linear finite-element stages of a verification run, which go on side by side.

The main process condenses the plate and writes its stress fields, because the matrix factors that
recover those fields are too large to send to another process. The cell, the other meshes and the
plate's other paths are jobs for whichever core is free.
"""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.study import Plan
from scaleplate.comparison.findings.thickness import THICKNESS_FACTORS
from scaleplate.fem.linalg.heap import release_freed_memory
from scaleplate.fem.response.bending import BendingPath, bend
from scaleplate.fem.response.stiffness import Stiffness, abd_matrix, mesh_stiffness, stiffness_of
from scaleplate.fem.solver.problem import Problem, linear_problem
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError, MeshError
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import Case
from scaleplate.output.series import write_mesh, write_path_series
from scaleplate.runtime.cache import cached
from scaleplate.runtime.models import (
    adaptation_for,
    in_twist,
    model_with_fields,
    reduced_model,
)
from scaleplate.runtime.progress import progress
from scaleplate.runtime.side_by_side import Job, Jobs
from scaleplate.verification.load_plan import planned_paths, written_paths
from scaleplate.verification.mesh_study import study_levels

_DRAFT = MESH_LEVELS["draft"]

Checked = tuple[BendingPath, list[Check]]
"""A solved path and its checks."""


@dataclass(frozen=True)
class Solved:
    """Everything that the linear finite-element model gives for a case.

    Attributes:
        paths: The solved load paths, by model ("plate" or "cell") and plan.
        checks: The checks of all those paths.
        meshes: The stiffness before contact, by model and mesh level.
        thicknesses: The plate's stiffness on the draft mesh, by multiple of its thickness. It is
            None where that plate cannot be built.
        abd: The cell's membrane, coupling and bending stiffness matrix, shape (6, 6).
        warnings: One for each of those thicknesses at which meshing failed.
        scale_error: The estimated error of an elastic scale's polynomials, or None if it is rigid.
    """

    paths: Mapping[str, Mapping[Plan, BendingPath]]
    checks: list[Check]
    meshes: Mapping[str, Mapping[float, Stiffness]]
    thicknesses: Mapping[float, Stiffness | None]
    abd: Floats
    warnings: list[str]
    scale_error: float | None


def solve_case(
    jobs: Jobs, case: Case, cache: bool, folder: Path, written: Callable[[dict[Plan, Path]], object]
) -> Solved:
    """Follow every path on the plate and the cell, and write the chosen ones into `folder`.

    `written` is called with their PVD files as soon as those exist.
    """
    design, level = case.design, MESH_LEVELS[case.mesh.size]
    others = {
        (model, other): jobs.add(_stiffness, design, model, other, cache)
        for model in ("cell", "plate")
        for other in reversed(study_levels(design, model, level, cache))
        if other != level
    }
    on_cell = jobs.add(_cell, case, cache)
    thicknesses = {f: jobs.add(_at_thickness, design, f, cache) for f in THICKNESS_FACTORS}
    plate, on_plate, sent, series = _plate(jobs, case, cache, folder)
    release_freed_memory()
    written(series)
    waiting: list[Job] = [*others.values(), on_cell, *thicknesses.values(), *sent.values()]
    jobs.finish("Load paths, the cell and the other meshes", waiting)

    cell, cell_paths, abd = on_cell.result()
    for plan, job in sent.items():
        on_plate[plan] = _with_problem(job.result(), plate)
    solved = {"plate": {plan: on_plate[plan] for plan in cell_paths}, "cell": cell_paths}
    meshes = {
        "plate": {level: stiffness_of(cast(ReducedModel, plate.substrate))},
        "cell": {level: cell},
    }
    for (model, other), mesh in others.items():
        meshes[model][other] = mesh.result()
    by_thickness: dict[float, Stiffness | None] = {1.0: meshes["plate"][_DRAFT]}
    warnings = []
    for factor, other_plate in thicknesses.items():
        try:
            by_thickness[factor] = other_plate.result()
        except MeshError as error:
            by_thickness[factor] = None
            warnings.append(f"The plate of {factor:g} times the thickness was not solved. {error}")
    return Solved(
        paths={
            model: {plan: each[0] for plan, each in own.items()} for model, own in solved.items()
        },
        checks=[check for own in solved.values() for each in own.values() for check in each[1]],
        meshes=meshes,
        thicknesses=by_thickness,
        abd=abd,
        warnings=warnings,
        scale_error=adaptation_for(design, cache).scale_error,
    )


def _plate(
    jobs: Jobs, case: Case, cache: bool, folder: Path
) -> tuple[Problem, dict[Plan, Checked], dict[Plan, Job[Checked]], dict[Plan, Path]]:
    """Condense the plate, solve and write the paths meant for ParaView, and queue the others.

    The matrix factors that recover the fields take most of a run's memory, and are freed on return.

    Returns:
        The contact problem, the written paths, the jobs of the others, and the PVD files.
    """
    design, level, written = case.design, MESH_LEVELS[case.mesh.size], written_paths(case)
    if written:
        plate, condensed = model_with_fields(design, "plate", level, cache, case.output.frames)
    else:
        plate = reduced_model(design, "plate", level, cache)
    problem, count = linear_problem(plate), case.loads.increments
    packed = pickle.dumps(problem)
    sent = {
        plan: jobs.add(_follow_packed, packed, plan, count)
        for plan in planned_paths(case.loads)
        if plan not in written
    }
    paths, series = {}, {}
    for plan in written:
        with progress(f"Load path {plan.name} on the plate"):
            paths[plan] = _follow(problem, plan, count)
        series[plan] = write_path_series(
            folder, plan.name, paths[plan][0], case.output, condensed=condensed
        )
    if written:
        write_mesh(folder, condensed.mesh)
    return problem, paths, sent, series


def _cell(case: Case, cache: bool) -> tuple[Stiffness, dict[Plan, Checked], Floats]:
    """The cell's stiffness constants, its load paths and its ABD matrix."""
    design, level = case.design, MESH_LEVELS[case.mesh.size]
    cell = reduced_model(design, "cell", level, cache)
    problem, count = linear_problem(cell), case.loads.increments
    paths = {plan: _follow(problem, plan, count) for plan in planned_paths(case.loads)}
    return stiffness_of(cell), paths, abd_matrix(cell, in_twist(design, "cell", level, cache))


def _follow(problem: Problem, plan: Plan, increments: int) -> Checked:
    path = bend(problem, plan.psi_bar, plan.omega_bar, plan.first, increments)
    return path, path_checks({f"{problem.substrate.model}, {plan.name}": path})


def _follow_packed(problem: bytes, plan: Plan, increments: int) -> Checked:
    """Solve a path of a pickled problem, and return it without that large problem."""
    return _with_problem(_follow(pickle.loads(problem), plan, increments), None)


def _with_problem(checked: Checked, problem: Any) -> Checked:
    path, checks = checked
    return replace(path, path=replace(path.path, problem=problem)), checks


def _stiffness(design: Design, model: Model, level: float, cache: bool) -> Stiffness:
    return stiffness_of(reduced_model(design, model, level, cache))


def _at_thickness(design: Design, factor: float, cache: bool) -> Stiffness | None:
    """The stiffness of a plate `factor` times as thick, or None if the scales do not fit in it.

    It is solved on the draft mesh, with the same local refinement as the design itself.
    """

    def solve() -> Stiffness:
        changes = {"substrate.thickness": factor * design.substrate.thickness, "scales.friction": 0}
        refinement = adaptation_for(design, cache).refinement
        mesh = build_mesh(design.with_values(changes), "plate", _DRAFT, refinement)
        return mesh_stiffness(mesh)

    try:
        return cached("thickness", (design.cache_key(), factor), solve, cache)
    except InputError:
        return None
