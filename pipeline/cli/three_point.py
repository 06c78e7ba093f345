"""``scaleplate three-point``."""

from collections.abc import Iterator, Sequence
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
)

_CASE_HELP = "A TOML case file. Without one, the paper's specimen is used."
_MEASURED_HELP = "Overlay this table of displacement and force, and fit the modulus to it."
_DIRECTION_HELP = "Which way the measured specimen lay: its span along the scales or across them."
_RAW_HELP = "Leave the measured signs, offsets and slack as they are."
_WAYS = {"longitudinal": "along the scales", "transverse": "across the scales"}
_RIGID_LABEL = "modulus for rigid scales ({})"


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
    """Simulate the three-point bending test: a plate both ways round, or a beam.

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
    """A column for each direction, the paper's observations, any fits, and the checks."""
    held = "bands" if result["material"] == "linear" else "rollers"
    scales, mesh = "elastic" if result["elastic_scales"] else "rigid", result["mesh"]
    yield f"A {result['material']} substrate on {held}, with {scales} scales and the {mesh} mesh\n"
    ways = {name: heading for name, heading in _WAYS.items() if result[name]}
    columns = [_column(result[name], result["units"]) for name in ways]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    yield from _table([["Span", *ways.values()], *rows])

    verdicts = {True: "holds", False: "does not hold", None: "not tested"}
    rows = [
        [entry["observation"], _number(entry["ratio"], ".3g"), verdicts[entry["holds"]]]
        for entry in result["observations"]
    ]
    yield from _table([["The paper observes", "ratio", "verdict"], *rows])
    for curve in result["measured"]:
        yield from _measured(curve, result["units"])
    yield from check_lines(result)
    yield f"The results are in {result['out']}"


def _column(way: dict[str, Any], units: dict[str, str]) -> dict[str, str]:
    """One direction's cells, by the label of their row."""
    length, force, error = units["length"], units["force"], way["mesh_error"]
    stiffness, stress = _stiffness_unit(units), units["stress"]
    of_scales = {_RIGID_LABEL.format(stress): _estimate(way["rigid_modulus"])}
    if "scale_energy" in way:
        of_scales = {
            f"last energy in the scales ({_joined('·', force, length)})": _number(
                way["scale_energy"]
            ),
            f"largest stress in a scale ({stress})": _number(way["max_scale_stress"]),
        }
    return {
        f"initial stiffness ({stiffness})": _number(way["stiffness"]),
        f"stiffness once engaged ({stiffness})": _number(way["engaged_stiffness"]),
        f"scales engage at ({length})": _number((way["engagement"] or {}).get("displacement")),
        f"sag under its weight ({length})": _number(way["sag"]),
        f"peak force ({force})": _number(way["peak_force"]),
        f"travel at that force ({length})": _number(way["peak_displacement"]),
        f"last travel ({length})": _number(way["displacement"]),
        "ends at": way["stop"],
        **of_scales,
        "mesh too stiff at first, by": _number(error["initial"], ".1%"),
        "and over the whole curve, by": _number(error["whole_curve"], ".1%"),
    }


def _measured(curve: dict[str, Any], units: dict[str, str]) -> Iterator[str]:
    """One measured curve's fitted values, and why any of them is missing."""
    labels = {
        "stiffness": f"initial stiffness ({_stiffness_unit(units)})",
        "youngs_modulus": f"Young's modulus ({units['stress']})",
        "friction": "coefficient of friction",
    }
    rows = [
        [
            f"Measured, {curve['direction'] or 'no direction'}: {curve['rows']} rows",
            "value",
            "error",
        ],
        [f"peak force ({units['force']})", _number(curve["peak_force"]), ""],
        [f"peak displacement ({units['length']})", _number(curve["peak_displacement"]), ""],
        *(
            [label, _number(curve[key]), _number(curve["standard_errors"][key], ".2g")]
            for key, label in labels.items()
        ),
    ]
    if mesh := curve["mesh_correction"]:
        label = "factor in the modulus for the mesh"
        rows.append([label, _number(mesh["factor"]), _number(mesh["error"], ".2g")])
    if needed := curve["rigid_modulus"]:
        rows.append([_RIGID_LABEL.format(units["stress"]), _estimate(needed), ""])
    notes = [
        f"  The {labels[key].partition(' (')[0]} is not determined. {reason}"
        for key, reason in curve["reasons"].items()
    ]
    yield from _table(rows, notes)


def _stiffness_unit(units: dict[str, str]) -> str:
    return _joined("/", units["force"], units["length"])


def _joined(sign: str, *units: str) -> str:
    """Units that are in doubt all have the same placeholder, which serves for any mix of them."""
    return sign.join(dict.fromkeys(units))


def _number(value: float | None, spec: str = ".4g") -> str:
    return "-" if value is None else format(value, spec)


def _estimate(value: float | None) -> str:
    from scaleplate.comparison.findings.rigid_scales import two_digits

    return "-" if value is None else two_digits(value)


def _table(rows: list[list[str]], notes: Sequence[str] = ()) -> Iterator[str]:
    """Aligned columns under a heading, then any notes and a blank line."""
    rows = [rows[0], *([f"  {label}", *cells] for label, *cells in rows[1:])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        yield "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
    yield from (*notes, "")
