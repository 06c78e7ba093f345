"""The linear finite-element stages of a verification run, which go on side by side.

The main process condenses the plate and writes its stress fields, because the matrix factors that
recover those fields are too large to send to another process. The cell, the other meshes and the
plate's other paths are jobs for whichever core is free.
"""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.study import Plan
from scaleplate.comparison.findings.subject import subject_of
from scaleplate.comparison.findings.thickness import THICKNESS_FACTORS
from scaleplate.fem.linalg.heap import release_freed_memory
from scaleplate.fem.response.bending import BendingPath, bend_along
from scaleplate.fem.response.stiffness import (
    Stiffness,
    abd_matrix,
    mesh_stiffness,
    stiffness_of,
    torsional_stiffness_of,
)
from scaleplate.fem.solver.problem import Problem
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
    reduced_model,
)
from scaleplate.runtime.progress import progress
from scaleplate.runtime.side_by_side import Job, Jobs
from scaleplate.runtime.simulation import Simulation
from scaleplate.verification.kept_series import KeptSeries
from scaleplate.verification.load_plan import planned_paths, written_paths
from scaleplate.verification.mesh_study import study_levels

_DRAFT = MESH_LEVELS["draft"]

Checked = tuple[BendingPath, list[Check]]
"""A solved path and its checks."""
_Sent = tuple[Job[Checked], Problem]
"""The job of a path, and the problem that its result comes back without."""


@dataclass(frozen=True)
class Solved:
    """Everything that the linear finite-element model gives for a case.

    Attributes:
        paths: The solved load paths, by model ("plate" or "cell") and plan.
        checks: The checks of all those paths.
        meshes: The stiffness before contact, by model and mesh level.
        thicknesses: The plate's stiffness on the draft mesh, by multiple of its thickness. It is
            None where that plate cannot be built, and empty for a beam.
        abd: The cell's membrane, coupling and bending stiffness matrix, shape (6, 6). A beam has
            none.
        warnings: One for each of those thicknesses at which meshing failed.
        scale_error: The estimated error of an elastic scale's polynomials, or None if it is rigid.
    """

    paths: Mapping[str, Mapping[Plan, BendingPath]]
    checks: list[Check]
    meshes: Mapping[str, Mapping[float, Stiffness]]
    thicknesses: Mapping[float, Stiffness | None]
    abd: Floats | None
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
    factors = () if design.free_sides else THICKNESS_FACTORS
    thicknesses = {factor: jobs.add(_at_thickness, design, factor, cache) for factor in factors}
    plate, on_plate, sent, series = _plate(jobs, case, cache, folder)
    release_freed_memory()
    written(series)
    waiting: list[Job] = [*others.values(), on_cell, *thicknesses.values()]
    waiting += [job for job, _ in sent.values()]
    jobs.finish("Load paths, the cell and the other meshes", waiting)

    cell, cell_paths, abd = on_cell.result()
    for plan, (job, problem) in sent.items():
        on_plate[plan] = _with_problem(job.result(), problem)
    solved = {"plate": {plan: on_plate[plan] for plan in cell_paths}, "cell": cell_paths}
    meshes = {"plate": {level: plate}, "cell": {level: cell}}
    for (model, other), mesh in others.items():
        meshes[model][other] = mesh.result()
    by_thickness: dict[float, Stiffness | None] = {1.0: meshes["plate"][_DRAFT]} if factors else {}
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
) -> tuple[Stiffness, dict[Plan, Checked], dict[Plan, _Sent], dict[Plan, Path]]:
    """Condense the plate, solve and write the paths meant for ParaView, and queue the others.

    The matrix factors that recover the fields take most of a run's memory, and are freed on return.
    They are not made at all if the cache holds the reduced model and the written series.

    Returns:
        The stiffness, the written paths, the jobs of the others, and the PVD files.
    """
    written, count = written_paths(case), case.loads.increments
    kept = {plan: KeptSeries(case, plan, cache) for plan in written}
    needs_fields = not all(series.exists() for series in kept.values())
    plate = Simulation(replace(case, material="linear"), "plate", cache, needs_fields)
    sent, packed = {}, {}
    for plan in (plan for plan in planned_paths(case) if plan not in written):
        problem = _problem(plate, plan)
        if id(problem) not in packed:
            packed[id(problem)] = pickle.dumps(problem)
        sent[plan] = jobs.add(_follow_packed, packed[id(problem)], plan, count), problem
    paths, series = {}, {}
    for plan in written:
        problem = _problem(plate, plan)
        with progress(f"Load path {plan.name} on the {subject_of(case.design).noun}"):
            path, _ = paths[plan] = _follow(problem, plan, count)
        if not (index := kept[plan].restore(folder)):
            condensed = plate.substructures(path)
            index = write_path_series(folder, plan.name, path, case.output, condensed=condensed)
            kept[plan].keep(index)
        series[plan] = index
    if written:
        write_mesh(folder, plate.mesh)
    return _own_stiffness(plate), paths, sent, series


def _cell(case: Case, cache: bool) -> tuple[Stiffness, dict[Plan, Checked], Floats | None]:
    """The cell's stiffness constants, its load paths and its ABD matrix, which a beam lacks."""
    cell = Simulation(replace(case, material="linear"), "cell", cache, fields_wanted=False)
    count = case.loads.increments
    paths = {plan: _follow(_problem(cell, plan), plan, count) for plan in planned_paths(case)}
    abd = None if case.design.free_sides else abd_matrix(cell.reduced, cell.twist_stiffness)
    return _own_stiffness(cell), paths, abd


def _problem(simulation: Simulation, plan: Plan) -> Problem:
    """A twisted path needs the whole width, and any other one half."""
    return simulation.whole_problem if plan.chi_bar else simulation.problem


def _follow(problem: Problem, plan: Plan, increments: int) -> Checked:
    path, model = bend_along(problem, plan.ramps(increments)), problem.substrate
    return path, path_checks({f"{subject_of(model.design).name(model.model)}, {plan.name}": path})


def _follow_packed(problem: bytes, plan: Plan, increments: int) -> Checked:
    """Solve a path of a pickled problem, and return it without that large problem."""
    return _with_problem(_follow(pickle.loads(problem), plan, increments), None)


def _with_problem(checked: Checked, problem: Any) -> Checked:
    path, checks = checked
    return replace(path, path=replace(path.path, problem=problem)), checks


def _own_stiffness(simulation: Simulation) -> Stiffness:
    """The stiffness on the run's own mesh, from the models that its paths have used."""
    found = stiffness_of(simulation.reduced)
    if not simulation.case.design.free_sides:
        return found
    return replace(found, torsional_stiffness=torsional_stiffness_of(simulation.whole))


def _stiffness(design: Design, model: Model, level: float, cache: bool) -> Stiffness:
    """The stiffness on another mesh of the study."""
    found = stiffness_of(reduced_model(design, model, level, cache))
    if not design.free_sides:
        return found
    twisted = in_twist(design, model, level, cache)
    return replace(found, torsional_stiffness=twisted.torsional_stiffness)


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
