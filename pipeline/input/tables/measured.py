"""Measured curves of force against displacement, read for `three_point`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import checked_choice, shown
from scaleplate.input.tables.cells import is_no_value
from scaleplate.input.tables.reader import TableFile, read_tables
from scaleplate.input.tables.runs import MIN_ROWS
from scaleplate.input.tables.table import Table, line_list
from scaleplate.input.tables.units import conversions
from scaleplate.input.tables.wanted import wanted_columns
from scaleplate.input.units import Units

DIRECTIONS = ("longitudinal", "transverse")
_KINDS = {"displacement": "length", "force": "force"}

SYNONYMS = {
    "displacement": (
        *("flexure displacement", "flexure extension", "flexural displacement"),
        *("compressive displacement", "compressive extension", "axial displacement"),
        *("deflection", "extension", "standard travel", "crosshead", "travel", "stroke"),
        *("deformation", "position", "elongation", "distance", "disp", "displ", "u2"),
        *("durchbiegung", "standardweg", "traversenweg", "verformung", "weg", "verschiebung"),
        *("déplacement", "flèche", "allongement", "desplazamiento", "deslocamento", "spostamento"),
        *("ugięcie", "przemieszczenie", "перемещение", "位移", "変位", "ストローク", "변위"),
    ),
    "force": (
        *("flexure load", "flexure force", "flexural load", "compressive load"),
        *("compressive force", "axial force", "axial load", "standard force", "load", "rf2"),
        *("standardkraft", "kraft", "charge", "fuerza", "carga", "força", "forza", "carico"),
        *("siła", "síla", "сила", "нагрузка", "载荷", "負荷", "力", "荷重", "試験力", "하중"),
    ),
}
"""What Instron, MTS, Zwick, Shimadzu and Abaqus call the two channels, the best first."""


@dataclass(frozen=True)
class MeasuredCurve:
    """One curve as recorded, in the case's units.

    `converted` has the file's own unit for each column whose numbers were changed.
    """

    direction: str | None
    displacement: Floats
    force: Floats
    converted: dict[str, str]


def read_measured(
    path: Path,
    units: Units,
    *,
    columns: Mapping[str, str | int] | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    direction: str | None = None,
) -> tuple[list[MeasuredCurve], list[str]]:
    """A file's curves, at most one for each direction, and warnings.

    A curve's direction comes from a column of that name. Failing that it is `direction`, or the
    one that the table's title or sheet names.

    Args:
        path: A text file or a workbook.
        units: The case's units, to which the curves are converted.
        columns: The file's heading, or the column's number from 1, for displacement, force or
            direction.
        sheet: A workbook's sheet, by name or number.
        table: One of several runs, by number from 1 or by title. The default is the last.
        direction: The direction of the curve, or the one to take from a file that has both.
    """
    stated = None if direction is None else checked_choice("direction", direction, DIRECTIONS)
    wanted = wanted_columns(list(_KINDS), (), ["direction"], columns)
    wanted = replace(wanted, synonyms=SYNONYMS, kinds=_KINDS, one_curve=True)
    file = read_tables(path, wanted, sheet, [] if table is None else [str(table)])
    curves, warnings = [], []
    for chosen in _chosen(file, table, stated):
        warnings += chosen.warnings
        named = _named_direction(chosen.title) or _named_direction(file.sheet or "")
        if named and not stated and "direction" not in chosen.texts:
            warnings.append(f"The curve is taken as {named}, from its title or sheet.")
        factors, said = conversions(chosen.units, _KINDS, units, str(path))
        warnings += said
        ways = _directions(path, chosen, stated or named or "")
        for way in sorted(set(ways) if stated is None else {stated}):
            rows = ways == way
            if not rows.any():
                raise InputError(f"{path} has no row whose direction is {way}.")
            if not way and rows.sum() < min(MIN_ROWS, len(rows)):
                warnings.append(f"Left out, with no direction: {line_list(chosen.lines[rows])}.")
                continue
            x, y = (factors.get(name, 1.0) * chosen.numbers[name][rows] for name in _KINDS)
            converted = {name: chosen.units[name] for name in factors}
            curves.append(MeasuredCurve(str(way) or None, x, y, converted))
    return curves, list(dict.fromkeys(warnings))


def _chosen(file: TableFile, table: str | int | None, direction: str | None) -> list[Table]:
    """One table, unless there are just two and their titles name the two directions."""
    named = [_named_direction(each.title) for each in file.tables]
    if table is None and len(named) == 2 and set(named) == set(DIRECTIONS):
        return [file.choose(named.index(way) + 1) for way in DIRECTIONS if direction in (None, way)]
    return [file.choose(table)]


def _named_direction(title: str) -> str | None:
    """The direction that a title names, if it names just one."""
    named = [way for way in DIRECTIONS if re.search(rf"(?<![a-z]){way}(?![a-z])", title.lower())]
    return named[0] if len(named) == 1 else None


def _directions(path: Path, table: Table, default: str) -> np.ndarray:
    """Each row's direction. It is `default` where the table gives none."""
    texts = table.texts.get("direction", [""] * len(table.lines))
    ways = np.array([default if is_no_value(text) else text.lower() for text in texts], object)
    if (unknown := ~np.isin(ways, ["", *DIRECTIONS])).any():
        raise InputError(
            f"{path}, {line_list(table.lines[unknown])}: direction must be longitudinal or "
            f"transverse, not {shown(str(ways[unknown][0]))}."
        )
    return ways
