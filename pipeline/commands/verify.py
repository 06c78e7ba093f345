"""The main job: mesh, solve, check and compare."""

from pathlib import Path
from typing import Any

from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings
from scaleplate.comparison.findings.study import Plan, Study
from scaleplate.comparison.findings.tables import as_columns, curve_columns, stacked
from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.comparison.report.page import write_report
from scaleplate.geometry.layout import require_every_row
from scaleplate.input.arguments import PathLike, checked_switch
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.input.offered import require_offered
from scaleplate.output.files import json_ready, output_folder, rounded, staged_folder, write_json
from scaleplate.output.renders import render_views
from scaleplate.runtime.models import mesh_warnings
from scaleplate.runtime.side_by_side import Job, side_by_side, tally_of
from scaleplate.verification.finite_strain import (
    finite_plans,
    increment_count,
    outcome_of,
    start_paths,
)
from scaleplate.verification.helpers import helper_count
from scaleplate.verification.pictures import draw_finite_strain, draw_rigid_scales, start_figures
from scaleplate.verification.rigid_scales import study_rigid_scales
from scaleplate.verification.stages import solve_case
from scaleplate.verification.summary import summarise


def verify(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    mesh: str | None = None,
    calibration: PathLike | None = None,
    linear_only: bool = False,
    cache: bool = True,
) -> dict[str, Any]:
    """Solve the plate and its periodic cell on every path, check them, and compare with theory.

    With free sides those are the finite and the infinite beam. They are bent along the scales, and
    twisted at each held bending, and the published theory is that of Ghosh et al. (2014).

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        out: The folder for summary.json, the CSV files, figures/, vtk/, renders/ and
            report.html. The default is ``scaleplate-results/verify``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        calibration: A file from `calibrate`, whose laws replace the paper's in both theories.
        linear_only: Whether to skip the paths that measure the linear substrate's error
            against the neo-Hookean one, and the study of rigid scales against real ones. All other
            paths are linear, whatever the case's material.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        The contents of summary.json, unrounded, and ``out``. ``passed`` says whether every one of
        ``checks`` did; a failed check raises nothing. ``findings`` compare FE with the theories.
        ``plate`` and ``cell`` hold the stiffness constants with their fits and error bars. If the
        ``subject`` is ``"beam"``, those are ``bending_stiffness``, ``torsional_stiffness`` and
        ``k_theta``.
        ``finite_strain`` lists those paths, each with the linear model's ``error`` in
        rotation, energy and moments at the last load, its ``largest_error``, and the load that it
        is ``credible_up_to``. Their checks count in ``passed``, so one that does not converge
        fails the run. One that is skipped, because it would not fit in memory, only warns.
        With rigid scales, ``rigid_modulus`` is the least modulus of the scales that keeps the
        cell's energy within 5% of rigid, up to ``max_psi_bar``, and ``rigid_scales`` holds the
        cell's paths with rigid, steel and PLA scales. With elastic scales both are None, and
        ``elastic_scales`` holds their largest stress, slope and share of the energy.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    inputs, target = load_case(case, mesh=mesh), output_folder(out, "verify")
    design, finite_strain = inputs.design, not checked_switch("linear_only", linear_only)
    require_offered(design, "cell")
    require_every_row(design)
    constants, law_warnings = stiffness_constants(design, calibration)
    theories = {"paper": Theory(design, constants), "refined": Theory(design, constants, True)}
    renders: list[Job[tuple[list[Path], list[str]]]] = []

    def render(series: dict[str, Path]) -> None:
        """Queue renders of these ParaView files, which are keyed by the pictures' names."""
        if series and inputs.output.renders:
            renders.append(jobs.add(render_views, series, folder / "renders"))

    def render_linear(series: dict[Plan, Path]) -> None:
        render({plan.mode: file for plan, file in series.items()})

    with (
        staged_folder(target) as folder,
        tally_of(increment_count(inputs)) as tally,
        side_by_side(helper_count(inputs, cache, finite_strain)) as jobs,
    ):
        started = start_paths(jobs, inputs, cache, folder, tally) if finite_strain else {}
        assumes_rigid = finite_strain and not design.scales.elastic
        on_real = [jobs.add(study_rigid_scales, inputs, cache)] if assumes_rigid else []
        solved = solve_case(jobs, inputs, cache, folder, render_linear)
        study = Study(design, solved.paths, theories)
        limits = {
            model: converge(meshes, study.subject.constants)
            for model, meshes in solved.meshes.items()
        }
        figures = start_figures(jobs, folder / "figures", study, limits)
        write_csv(folder / "curves.csv", curve_columns(study))
        jobs.finish("Rigid scales against real ones", on_real)
        rigid = next((job.result() for job in on_real), None)
        if rigid and rigid.paths[1:]:
            figures.append(jobs.add(draw_rigid_scales, folder / "figures", rigid))
        jobs.finish("Drawing figures and renders", [*renders, *figures])

        jobs.finish("Paths at finite strain", started.values(), tally)
        finite = [outcome_of(name, job) for name, job in started.items()]
        if finite and finite[-1].series:
            render({f"finite_{finite_plans(inputs)[-1][1].mode}": finite[-1].series})
        if compared := [outcome.compared for outcome in finite if outcome.compared]:
            figures.append(jobs.add(draw_finite_strain, folder / "figures", compared))
            rows = ({"model": p.model, "path": p.plan.name, **p.columns()} for p in compared)
            write_csv(folder / "finite_strain.csv", stacked(rows))

        summary = summarise(inputs, study, solved, limits, finite, rigid)
        summary["theory"]["calibrated"] = calibration is not None
        summary["warnings"] += mesh_warnings(design, cache)
        summary["warnings"] += law_warnings + design_warnings(theories["paper"])
        write_csv(folder / "errors.csv", as_columns(summary["curve_errors"]))
        if summary["ladder"]:
            write_csv(folder / "ladder.csv", as_columns(summary["ladder"]))

        jobs.finish("Drawing the finite-strain pictures", [*renders, *figures])
        pictures = [job.result() for job in figures]
        for files, notes in (job.result() for job in renders):
            pictures += files
            summary["warnings"] += [note for note in notes if note not in summary["warnings"]]
        write_json(folder / "summary.json", summary)
        write_report(folder / "report.html", rounded(summary), pictures)
    return json_ready({**summary, "out": target})
