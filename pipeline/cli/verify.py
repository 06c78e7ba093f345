"""``scaleplate verify``."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import scaleplate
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
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Mesh, solve, check and compare with theory: the main job."""
    result = scaleplate.verify(
        case, out=out, mesh=mesh, calibration=calibration, cache=not no_cache
    )
    print_result(result, as_json, _summary)
    if not result["passed"]:
        raise typer.Exit(1)


def _summary(result: dict[str, Any]) -> Iterator[str]:
    yield "Checks"
    for check in result["checks"]:
        verdict = "passed" if check["passed"] else "FAILED"
        value = "no number" if check["value"] is None else f"{check['value']:.3g}"
        if check["limit"] and check["value"] == 0:
            value = f"under {check['limit'] / 1000:g}"
        where = "" if check["passed"] else f" ({check['where']})"
        yield f"  {verdict}  {check['name']}: {value}, limit {check['limit']:g}{where}"
    yield "Findings"
    for finding in result["findings"]:
        text = f"{finding['topic']}: {finding['text']}"
        yield textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ")
    verdict = "All checks passed" if result["passed"] else "A check failed"
    yield f"{verdict}. The report is {Path(result['out'], 'report.html')}"
