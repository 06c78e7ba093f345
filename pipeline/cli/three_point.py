"""``scaleplate three-point``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import scaleplate
from scaleplate.cli.checks import check_lines, exit_unless_passed
from scaleplate.cli.options import (
    ColumnOption,
    JsonOption,
    MaterialOption,
    MeshOption,
    NoCacheOption,
    OutOption,
    SheetOption,
    TableOption,
    column_map,
    print_result,
    value_lines,
)

_CASE_HELP = "A TOML case file. Without one, the paper's specimen is used."
_MEASURED_HELP = "Overlay this table of displacement and force, and fit the modulus to it."
_DIRECTION_HELP = "Which way the measured specimen lay: its span along the scales or across them."
_RAW_HELP = "Leave the measured signs, offsets and slack as they are."


def command(
    case: Annotated[Path | None, typer.Argument(metavar="CASE", help=_CASE_HELP)] = None,
    *,
    out: OutOption = None,
    material: MaterialOption = None,
    mesh: MeshOption = None,
    measured: Annotated[Path | None, typer.Option(metavar="FILE", help=_MEASURED_HELP)] = None,
    column: ColumnOption = None,
    sheet: SheetOption = None,
    table: TableOption = None,
    direction: Annotated[
        str | None, typer.Option(metavar="longitudinal|transverse", help=_DIRECTION_HELP)
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help=_RAW_HELP)] = False,
    no_cache: NoCacheOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate the three-point bending test, both ways round.

    The linear material gives a quick estimate. The neo-Hookean one models the real rig, with
    rollers and gravity, on the coarse mesh unless another is named.
    """
    result = scaleplate.three_point(
        case,
        out=out,
        material=material,
        mesh=mesh,
        measured=measured,
        columns=column_map(column),
        sheet=sheet,
        table=table,
        direction=direction,
        raw=raw,
        cache=not no_cache,
    )
    print_result(result, as_json, _summary)
    exit_unless_passed(result)


def _summary(result: dict[str, Any]) -> Iterator[str]:
    held = "bands" if result["material"] == "linear" else "rollers"
    yield f"A {result['material']} substrate on {held}, with the {result['mesh']} mesh"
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
        yield f"    by {entry['measure']}"
    for curve in result["measured"]:
        yield from _measured(curve)
    yield from check_lines(result)
    yield f"The results are in {result['out']}"


def _measured(curve: dict[str, Any]) -> Iterator[str]:
    yield (
        f"Measured, {curve['direction'] or 'no direction'}: {curve['rows']} rows, up to a force of "
        f"{curve['peak_force']:.4g} and a displacement of {curve['peak_displacement']:.4g}"
    )
    for name, error in curve["standard_errors"].items():
        if curve[name] is None:
            yield f"  {name:<14}  not determined. {curve['reasons'][name]}"
        else:
            spread = "" if error is None else f", standard error {error:.2g}"
            yield f"  {name:<14}  {curve[name]:.5g}{spread}"
