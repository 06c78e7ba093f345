"""The main job: mesh, solve, check and compare."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings
from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.checks.credibility import range_warnings, stop_warnings
from scaleplate.comparison.checks.paths import mesh_check, path_checks
from scaleplate.comparison.findings.differences import find_differences
from scaleplate.comparison.findings.study import Study
from scaleplate.comparison.findings.tables import (
    as_columns,
    curve_columns,
    curve_errors,
    ladder_table,
)
from scaleplate.comparison.fits.stiffness_summary import converge, stiffness_summary
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.comparison.report.page import write_report
from scaleplate.fem.solver.equilibrium import NO_CONVERGENCE
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import PathLike
from scaleplate.input.case import Case, CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.output.files import json_ready, output_folder, rounded, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.runtime.models import mesh_warnings
from scaleplate.runtime.progress import progress
from scaleplate.verification.stages import Solved, solve_case

Limits = dict[str, dict[str, Convergence]]


def verify(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    mesh: str | None = None,
    calibration: PathLike | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Solve the plate and its periodic cell on every path, check them, and compare with theory.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        out: The folder for summary.json, the CSV files, figures/, vtk/, renders/ and
            report.html. The default is ``scaleplate-results/verify``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        calibration: A file from `calibrate`, whose laws replace the paper's in both theories.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        The contents of summary.json, unrounded, and ``out``. ``passed`` says whether every one of
        ``checks`` did; a failed check raises nothing. ``findings`` compare FE with the theories.
        ``plate`` and ``cell`` hold the stiffness constants with their fits and error bars.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    inputs, target = load_case(case, mesh=mesh), output_folder(out, "verify")
    design = inputs.design
    constants, law_warnings = stiffness_constants(design, calibration)
    theories = {"paper": Theory(design, constants), "refined": Theory(design, constants, True)}
    with staged_folder(target) as folder:
        solved = solve_case(inputs, cache, folder)
        study = Study(design, solved.paths, theories)
        limits = {model: converge(meshes) for model, meshes in solved.meshes.items()}
        with progress("Checking and comparing"):
            summary = _summary(inputs, study, solved, limits)
            summary["theory"]["calibrated"] = calibration is not None
            summary["warnings"] += mesh_warnings(design, cache)
            summary["warnings"] += law_warnings + design_warnings(theories["paper"])
            write_csv(folder / "curves.csv", curve_columns(study))
            write_csv(folder / "errors.csv", as_columns(summary["curve_errors"]))
            write_csv(folder / "ladder.csv", as_columns(summary["ladder"]))
        write_json(folder / "summary.json", summary)
        with progress("Drawing figures and renders"), ThreadPoolExecutor(1) as pool:
            rendering = pool.submit(_render, inputs, solved, folder / "renders")
            figures = _draw(folder / "figures", study, limits)
            renders, notes = rendering.result()
        summary["warnings"] += notes
        write_report(folder / "report.html", rounded(summary), figures + renders)
    return json_ready({**summary, "out": target})


def _summary(case: Case, study: Study, solved: Solved, limits: Limits) -> dict[str, Any]:
    named = {f"{model}, {plan.name}": path for model, plan, path in study.every_path()}
    constants = {f"{model}, {name}": v for model in limits for name, v in limits[model].items()}
    checks = [*path_checks(named), mesh_check(constants, case.mesh.size)]
    models = {
        model: stiffness_summary(solved.meshes[model], MESH_LEVELS[case.mesh.size], paths.values())
        for model, paths in study.paths.items()
    }
    models["cell"]["abd"] = solved.abd
    ends = [
        {"name": plan.name, **asdict(plan)}
        | {
            model: {"stop": paths[plan].stop} | {k: v[-1] for k, v in paths[plan].columns().items()}
            for model, paths in study.paths.items()
        }
        for plan in study.plans
    ]
    stalled = [
        warning
        for model, plan, path in study.every_path()
        if path.stop == NO_CONVERGENCE
        for warning in stop_warnings(f"Path {plan.name} on the {model}", path)
    ]
    law = study.theories["paper"].constants
    return {
        "passed": all(check.passed for check in checks),
        "checks": [check.as_dict() for check in checks],
        "findings": [asdict(f) for f in find_differences(study, limits)],
        "warnings": [*case.warnings, *stalled, *range_warnings(named.values())],
        "mesh": case.mesh.size,
        "pair_frames": "solved",
        **models,
        "theory": asdict(law) | {"coupling": study.design.substrate.poisson_ratio},
        "ladder": ladder_table(study),
        "paths": ends,
        "curve_errors": curve_errors(study),
        **provenance(case),
    }


def _draw(folder: Path, study: Study, limits: Limits) -> list[Path]:
    """Save every figure as PNG and PDF, and give the PNG files."""
    from scaleplate.comparison.figures import causes as cause_figures
    from scaleplate.comparison.figures import overlays, style

    folder.mkdir()
    figures = dict(overlays.overlay_figures(study)) | {
        "ladder": cause_figures.ladder_figure(study),
        "rows": cause_figures.rows_figure(study),
        "convergence": cause_figures.convergence_figure(limits),
    }
    return [style.save(figure, folder / name)[0] for name, figure in figures.items()]


def _render(case: Case, solved: Solved, folder: Path) -> tuple[list[Path], list[str]]:
    """The pictures are drawn by a child process, so they can be waited for beside the figures."""
    if not (case.output.renders and solved.series):
        return [], []
    from scaleplate.output.renders import render_views

    modes = {1: "synclastic", 0: "monoclastic", -1: "anticlastic"}
    series = {
        modes[(plan.omega_bar > 0) - (plan.omega_bar < 0)]: file
        for plan, file in solved.series.items()
    }
    return render_views(series, folder)
