"""A table of a plate's response to its two curvatures, read for `compare`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import MAX_LOAD, listed, shown
from scaleplate.input.tables.cells import is_no_value
from scaleplate.input.tables.reader import read_tables
from scaleplate.input.tables.table import Table, line_list
from scaleplate.input.tables.units import conversions
from scaleplate.input.tables.wanted import wanted_columns
from scaleplate.input.units import Units

QUANTITIES = ("delta_theta", "energy", "moment_z_bar", "moment_x_bar")

_KINDS = {"kappa": "curvature", "tau": "curvature", "delta_theta": "angle", "energy": "energy"}
_YES_NO = re.compile(r"(?P<yes>1([.,]0*)?(e\+?0+)?|true|yes)|0([.,]0*)?(e\+?0+)?|false|no", re.I)


@dataclass(frozen=True)
class Response:
    """The rows of one source. `columns` has psi_bar, omega_bar and the quantities with a value.

    `engaged` is 0, 1, or NaN where the table does not say. `rows_read` counts every source.
    """

    columns: dict[str, Floats]
    engaged: Floats
    lines: Ints
    source: str | None
    rows_read: int
    warnings: list[str]


def read_response(
    path: Path,
    design: Design,
    units: Units,
    *,
    columns: Mapping[str, str | int] | None = None,
    source: str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
) -> Response:
    """Read a table's loads and responses, in the case's units.

    Curvatures become dimensionless loads: ψ̄ = κ·d/π along the scales, and ω̄ = τ·(a + b)/π across.

    Args:
        path: A text file or a workbook.
        design: The plate, which gives the row spacing d and the stagger a + b.
        units: The case's units, to which the columns are converted.
        columns: The file's heading, or the column's number from 1, for any quantity.
        source: The label, in a source column, of the rows to take. The default is the first.
        sheet: A workbook's sheet, by name or number.
        table: One of several runs, by number from 1 or by title. The default is the last.
    """
    loads = [("psi_bar", "kappa"), ("omega_bar", "tau")]
    wanted = wanted_columns(loads, (*QUANTITIES, "chi_bar"), ("source", "engaged"), columns)
    labels = [str(label) for label in (source, table) if label is not None]
    run = read_tables(path, wanted, sheet, labels).choose(table)
    chosen, rows, warnings = _choose_source(path, run, source)
    factors, said = conversions(run.units, _KINDS, units, str(path))
    numbers = {name: factors.get(name, 1.0) * column[rows] for name, column in run.numbers.items()}
    lines, warnings = run.lines[rows], warnings + said
    if (twisted := np.abs(numbers.get("chi_bar", np.zeros(len(lines)))) > 0).any():
        raise InputError(
            f"{path} has a twist, chi_bar, on {line_list(lines[twisted])}, and compare takes only "
            "the two curvatures. Leave those rows out. For the theory under twist, use "
            "theory --refined --chi-bar."
        )
    values = {
        "psi_bar": _load(path, numbers, lines, "psi_bar", "kappa", design.scales.spacing),
        "omega_bar": _load(path, numbers, lines, "omega_bar", "tau", design.stagger),
    }
    for name in (name for name in QUANTITIES if name in numbers):
        empty = np.isnan(numbers[name])
        if empty.any():
            warnings.append(f"{name} is empty on {line_list(lines[empty])}.")
        if not empty.all():
            values[name] = numbers[name]
    if len(values) == 2:
        raise InputError(
            f"{path} has nothing to compare: it needs values of {listed(QUANTITIES, 'or')}. "
            "Say which column is which, as in --column energy=HEADING."
        )
    flags = run.texts.get("engaged", np.full(len(rows), ""))[rows]
    engaged = np.array([_flag(path, *entry) for entry in zip(flags, lines, strict=True)])
    if "engaged" in run.texts and (marked := np.isnan(engaged) & (flags != "")).any():
        warnings.append(f"engaged is empty on {line_list(lines[marked])}.")
    return Response(values, engaged, lines, chosen, len(rows), run.warnings + warnings)


def _choose_source(
    path: Path, table: Table, source: str | None
) -> tuple[str | None, Bools, list[str]]:
    """The label of the chosen source, which rows are its own, and a warning about the others."""
    if "source" not in table.texts:
        if source is not None:
            raise InputError(f"{path} has no source column to choose {shown(source)} from.")
        return None, np.ones(len(table.lines), dtype=bool), []
    labels = table.texts["source"]
    folded = np.array([label.casefold() for label in labels], dtype=object)
    wanted = folded[0] if source is None else str(source).strip().casefold()
    rows = folded == wanted
    others = [shown(label) for label in dict.fromkeys(labels[~rows])]
    others = others if len(others) <= 8 else [*others[:8], f"{len(others) - 8} more"]
    if not rows.any():
        raise InputError(f"{path} has no source {shown(source)}. It has {listed(others)}.")
    chosen = labels[rows][0]
    if not others:
        return chosen, rows, []
    warning = (
        f"Only source {shown(chosen)} was compared: {rows.sum()} of {len(rows)} rows. "
        f"Choose {listed(others, 'or')} with --source."
    )
    return chosen, rows, [warning]


def _load(
    path: Path, numbers: Mapping[str, Floats], lines: Ints, name: str, curvature: str, pitch: float
) -> Floats:
    """The load `name`, from its own column or else as `curvature` × `pitch` / π."""
    given = name if name in numbers else curvature
    values = numbers[name] if given == name else numbers[curvature] * pitch / np.pi
    for row in np.flatnonzero(np.abs(values) > MAX_LOAD)[:1]:
        meaning = "an angle in radians over π" if given == name else "in 1 / the case's length unit"
        raise InputError(
            f"{path}, line {lines[row]}: {name} is {values[row]:.6g}, and the limit is "
            f"±{MAX_LOAD}. Check that {given} is {meaning}."
        )
    return values


def _flag(path: Path, text: str, line: int) -> float:
    """1 or 0 for a cell of the engaged column, or NaN if it has no value."""
    if is_no_value(text):
        return np.nan
    if found := _YES_NO.fullmatch(text):
        return float(found["yes"] is not None)
    raise InputError(f"{path}, line {line}: {shown(text)} under engaged is neither 0 nor 1.")
