"""The contents of a verification run's summary.json."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from scaleplate.comparison.checks.check import merged
from scaleplate.comparison.checks.credibility import (
    interference_warnings,
    range_warnings,
    slope_warnings,
    stop_warnings,
)
from scaleplate.comparison.checks.mesh_error import mesh_check, scale_checks
from scaleplate.comparison.findings.differences import find_differences
from scaleplate.comparison.findings.finite_strain import error_warnings, finite_strain_findings
from scaleplate.comparison.findings.rigid_scales import RigidScaleStudy
from scaleplate.comparison.findings.study import Study
from scaleplate.comparison.findings.tables import curve_errors, ladder_table
from scaleplate.comparison.findings.thickness import thickness_rows
from scaleplate.comparison.fits.stiffness_summary import stiffness_summary
from scaleplate.fem.response.interference import watched_depth
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import Case
from scaleplate.output.provenance import provenance
from scaleplate.verification.finite_strain import Outcome
from scaleplate.verification.pictures import Limits
from scaleplate.verification.stages import Solved


def summarise(
    case: Case,
    study: Study,
    solved: Solved,
    limits: Limits,
    finite: Sequence[Outcome],
    rigid: RigidScaleStudy | None,
) -> dict[str, Any]:
    """Gather a run's verdict, checks, findings, warnings and constants.

    The run passes only if every check of every path that was started does, linear or not.

    Args:
        case: The run's inputs.
        study: The linear paths and the theories.
        solved: The checks of those paths, and the stiffnesses on each mesh.
        limits: The extrapolated stiffness constants, by model and name.
        finite: The outcomes of the finite-strain study. It is empty if that was not asked for.
        rigid: The study of real scales, if one was made.
    """
    compared = [outcome.compared for outcome in finite if outcome.compared]
    complete = [path for path in compared if not path.failed]
    constants = {
        f"{study.subject.name(model)}, {name}": v
        for model in limits
        for name, v in limits[model].items()
    }
    checks = merged([*solved.checks, *(check for outcome in finite for check in outcome.checks)])
    checks += [mesh_check(constants, case.mesh.size), *scale_checks(solved.scale_error)]

    models = {
        model: stiffness_summary(solved.meshes[model], MESH_LEVELS[case.mesh.size], paths.values())
        for model, paths in study.paths.items()
    }
    thicknesses, cell = [], solved.meshes["cell"][MESH_LEVELS[case.mesh.size]]
    if not case.design.free_sides:
        own = case.design.substrate.thickness
        thicknesses = thickness_rows(own, solved.thicknesses, limits["plate"])
        models["plate"]["thicknesses"], models["cell"]["abd"] = thicknesses, solved.abd
    findings = find_differences(study, limits, thicknesses, cell)
    findings += finite_strain_findings(compared)
    findings += [rigid.finding()] if rigid else []

    warnings = [*case.warnings, *_material_warnings(case, bool(finite)), *solved.warnings]
    sources = study.subject.sources
    for model, plan, path in study.every_path():
        if path.path.failed:
            warnings += stop_warnings(f"Path {plan.name} on {sources[model]}", path)
    for model, paths in study.paths.items():  # One warning for each model, on its deepest overlap.
        plan, path = max(paths.items(), key=lambda item: watched_depth(item[1].path).max())
        warnings += interference_warnings(f"Path {plan.name} on {sources[model]}", path.path)
    warnings += [warning for outcome in finite for warning in outcome.warnings]
    if not finite or len(complete) < len(finite):  # Rules of thumb stand in for the measurement.
        warnings += range_warnings(path for _, _, path in study.every_path())
    warnings += error_warnings(compared)
    warnings += slope_warnings(path.scale_strain for _, _, path in study.every_path())
    warnings += rigid.warnings if rigid else []

    return {
        "passed": all(check.passed for check in checks),
        "checks": [check.as_dict() for check in checks],
        "findings": [asdict(finding) for finding in findings],
        "warnings": warnings,
        "subject": study.subject.noun,
        "mesh": case.mesh.size,
        "pair_frames": "solved",
        **models,
        "theory": study.published_constants,
        "ladder": ladder_table(study),
        "paths": _ends(study),
        "curve_errors": curve_errors(study),
        "finite_strain": [path.as_dict() for path in compared],
        "rigid_modulus": rigid and rigid.modulus,
        "rigid_scales": rigid and rigid.as_dict(),
        "elastic_scales": _elastic_scales(study),
        **provenance(case),
    }


def _material_warnings(case: Case, finite_strain: bool) -> list[str]:
    if case.material == "linear":
        return []
    use = "only for the paths under finite_strain" if finite_strain else "nowhere in this run"
    return [
        f"The case's material is {case.material}, but verify's curves, fits and findings are "
        "always those of the linear substrate, which is the theory's. The neo-Hookean one is used "
        f"{use}. To follow any other path with it, use solve."
    ]


def _elastic_scales(study: Study) -> dict[str, dict[str, float]] | None:
    """For each model, the most that its scales deform on any path. It is None if they are rigid."""
    found = {}
    for model, paths in study.paths.items():
        if strains := [path.scale_strain for path in paths.values() if path.scale_strain]:
            found[model] = {
                "max_scale_stress": max(each.stress.max() for each in strains),
                "max_energy_share": max(each.share.max() for each in strains),
                "max_slope": max(each.slope.max() for each in strains),
            }
    return found or None


def _ends(study: Study) -> list[dict[str, Any]]:
    """Each path's target, with the last state that the plate and the cell reached on it."""
    ends = []
    for plan in study.plans:
        end = {"name": plan.name, **asdict(plan)}
        del end["of_beam"]
        for model, paths in study.paths.items():
            path = paths[plan]
            columns = path.columns(twist=True) | {"dissipated": path.dissipated}
            columns |= path.scale_strain.columns() if path.scale_strain else {}
            end[model] = {"stop": path.stop} | {k: v[-1] for k, v in columns.items()}
        ends.append(end)
    return ends
