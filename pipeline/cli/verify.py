"""``scaleplate verify``, and the summary with which it ends."""

import math
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import scaleplate
from scaleplate.cli.checks import check_text, exit_unless_passed
from scaleplate.cli.console import as_printed
from scaleplate.cli.options import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    MeshOption,
    NoCacheOption,
    OutOption,
    print_result,
)

if TYPE_CHECKING:
    from scaleplate.comparison.findings.subject import Subject

_LINES, _COLUMNS = 25, 80
"""The summary fits a terminal of this size, warnings included."""


def command(
    case: CaseArgument = None,
    *,
    out: OutOption = None,
    mesh: MeshOption = None,
    calibration: CalibrationOption = None,
    linear_only: Annotated[
        bool,
        typer.Option(
            "--linear-only", help="Skip the studies of finite strain and of scales that bend."
        ),
    ] = False,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Mesh, solve, check and compare with theory: the main job."""
    result = scaleplate.verify(
        case,
        out=out,
        mesh=mesh,
        calibration=calibration,
        linear_only=linear_only,
        cache=not no_cache,
    )
    if as_json:
        print_result(result, as_json)
    else:
        _print_summary(result)
    exit_unless_passed(result)


def _print_summary(result: dict[str, Any]) -> None:
    """Print the verdict, the tables, the warnings (on standard error) and the report's path.

    Failed checks and warnings share the lines that the rest leaves. The report has them in full.
    """
    total = len(result["checks"])
    failed = [f"FAILED {check_text(check)}" for check in result["checks"] if not check["passed"]]
    verdict = f"All {total} checks passed on the {result['mesh']} mesh."
    if failed:
        verdict = f"Do not rely on these results: {len(failed)} of {total} checks failed."
    tables = [*_scales(result), "", *_constants(result), "", *_differences(result), ""]
    report = as_printed(f"Report: {Path(result['out'], 'report.html')}")
    warnings = [f"Warning: {warning}" for warning in result["warnings"]]

    spare = _LINES - 1 - len(tables) - math.ceil(len(report) / _COLUMNS)
    failed = _within(spare - min(len(warnings), spare // 2), failed, "failed checks")
    print(verdict, *failed, *tables, sep="\n", flush=True)
    for line in _within(spare - len(failed), warnings, "warnings"):
        print(line, file=sys.stderr, flush=True)
    print(report, flush=True)


def _scales(result: dict[str, Any]) -> list[str]:
    """A few lines on what rigid scales assume, or how far elastic ones deform."""
    from scaleplate.comparison.findings.rigid_scales import two_digits

    if elastic := result.get("elastic_scales"):
        stress, share = (elastic["plate"][key] for key in ("max_scale_stress", "max_energy_share"))
        stored = f"The plate's scales store up to {share:.0%} of its energy"
        return [f"{stored}, at stresses up to {stress:.3g}."]
    if not (study := result.get("rigid_scales")):
        return []
    if not (modulus := result["rigid_modulus"]):
        return _within(2, study["notes"][:1], "notes")
    amount = f"{'at most ' * study['is_bound']}{two_digits(modulus)} {study['stress_unit']}".strip()
    lines = [
        f"To pass for rigid, within {study['tolerance']:.0%}, scales need a modulus of {amount}."
    ]
    ratios = [
        f"{each['energy_ratio']:.0%} with {each['name']}"
        for each in study["materials"][1:]
        if each["energy_ratio"]
    ]
    lines += [f"The cell's last energy falls to {' and '.join(ratios)} scales."] * bool(ratios)
    return _within(3, lines, "notes")


def _constants(result: dict[str, Any]) -> list[str]:
    """The stiffness constants, extrapolated to zero element size, beside the theory's."""
    from scaleplate.comparison.checks.convergence import quoted

    calibrated, subject = result["theory"]["calibrated"], _subject(result)
    source = "Calibration" if calibrated else "Theory" if subject.noun == "beam" else "Paper"
    lines = [_row("Extrapolated", subject.labels["plate"], "FE cell", source)]
    for key, name in subject.constants.items():
        limits = (result[model]["convergence"].get(key) for model in ("plate", "cell"))
        cells = (quoted(limit["limit"], limit["error"]) if limit else "-" for limit in limits)
        lines.append(_row(name, *cells, f"{result['theory'][key]:.4g}"))
    if not calibrated and subject.noun == "beam":
        lines.append("The theory's EI and GJ are the plain section's, and its K*θ the paper's law.")
    elif not calibrated:
        lines.append("Agreement in C_f is no evidence: the default thickness was chosen to match.")
    return lines


def _differences(result: dict[str, Any]) -> list[str]:
    """How far the FE results lie above or below the published theory, where it applies."""
    findings = {finding["topic"]: finding["values"] for finding in result["findings"]}
    noun = _subject(result).noun.capitalize()
    lines = [_row("On this mesh", f"{noun} over theory", "Cell over theory")]
    for topic in ("Scale rotation", "Strain energy"):
        slopes = (findings[topic].get(model) for model in ("plate", "cell"))
        lines.append(_row(topic, *(f"{s['ratio'] - 1:+.1%}" if s else "-" for s in slopes)))
    return lines


def _subject(result: dict[str, Any]) -> "Subject":
    from scaleplate.comparison.findings.subject import SUBJECTS

    return SUBJECTS[result.get("subject", "plate")]


def _row(label: str, *cells: str) -> str:
    return "".join(f"{as_printed(text):20} " for text in (label, *cells)).rstrip()


def _within(lines: int, messages: Sequence[str], noun: str) -> list[str]:
    """Wrap messages to at most that many lines, by cutting the longest and then omitting the last.

    >>> _within(2, ["one", "two", "three"], "warnings")
    ['one', '2 more warnings are in the report.']
    """
    lines = max(lines, 1)
    if len(messages) > lines:
        omitted = len(messages) - lines + 1
        messages = [*messages[: lines - 1], f"{omitted} more {noun} are in the report."]
    for most in range(lines, 0, -1):
        wrapper = textwrap.TextWrapper(_COLUMNS - 1, subsequent_indent="  ", max_lines=most)
        wrapped = [line for message in messages for line in wrapper.wrap(as_printed(message))]
        if len(wrapped) <= lines:
            break
    return wrapped
