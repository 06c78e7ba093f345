"""``scaleplate three-point``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import scaleplate
from scaleplate.cli.options import (
    ColumnOption,
    JsonOption,
    MeshOption,
    NoCacheOption,
    OutOption,
    column_map,
    print_result,
    value_lines,
)

_CASE_HELP = "A TOML case file. Without one, the paper's specimen is used."
_MEASURED_HELP = "Overlay this table of displacement and force."


def command(
    case: Annotated[Path | None, typer.Argument(metavar="CASE", help=_CASE_HELP)] = None,
    *,
    out: OutOption = None,
    mesh: MeshOption = None,
    measured: Annotated[Path | None, typer.Option(metavar="FILE", help=_MEASURED_HELP)] = None,
    column: ColumnOption = None,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate the three-point bending test, both ways round."""
    result = scaleplate.three_point(
        case, out=out, mesh=mesh, measured=measured, columns=column_map(column), cache=not no_cache
    )
    print_result(result, as_json, _summary)
    if not result["converged"]:
        raise typer.Exit(1)


def _summary(result: dict[str, Any]) -> Iterator[str]:
    for name in ("longitudinal", "transverse"):
        way = result[name]
        engages = {"engages_at": (way["engagement"] or {}).get("displacement")}
        yield name
        yield from (f"  {line}" for line in value_lines({**way, **engages, "engagement": []}))
    yield "The paper's observations"
    for entry in result["observations"]:
        verdict = {True: "holds", False: "does not hold", None: "not tested"}[entry["holds"]]
        ratio = "" if entry["ratio"] is None else f" (ratio {entry['ratio']:.3g})"
        yield f"  {entry['observation']}: {verdict}{ratio}"
    yield f"The results are in {result['out']}"
