"""``scaleplate verify``."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import scaleplate
from scaleplate.cli.checks import check_lines, exit_unless_passed
from scaleplate.cli.options import (
    CalibrationOption,
    CaseArgument,
    JsonOption,
    MeshOption,
    NoCacheOption,
    OutOption,
    print_result,
)


def command(
    case: CaseArgument = None,
    *,
    out: OutOption = None,
    mesh: MeshOption = None,
    calibration: CalibrationOption = None,
    linear_only: Annotated[
        bool,
        typer.Option(
            "--linear-only", help="Skip the finite-strain paths that measure the linear error."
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
    print_result(result, as_json, _summary)
    exit_unless_passed(result)


def _summary(result: dict[str, Any]) -> Iterator[str]:
    yield from check_lines(result)
    yield "Findings"
    for finding in result["findings"]:
        text = f"{finding['topic']}: {finding['text']}"
        yield textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ")
    verdict = "All checks passed" if result["passed"] else "A check failed"
    yield f"{verdict}. The report is {Path(result['out'], 'report.html')}"
