"""Reads named columns from a user's table: CSV, TSV, blank-separated text or xlsx."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_path, listed, shown, suggestion
from scaleplate.input.tables.cells import Cell, is_number, parse_columns
from scaleplate.input.tables.header import (
    Header,
    Wanted,
    find_headers,
    headings_of,
    looks_like_data,
    plain,
    unit,
    width,
)
from scaleplate.input.tables.rows import MAX_ROWS, Row, read_grids

_SUMMARY = re.compile(r"(min(imum)?|max(imum)?|totals?|sum|mean|average|at( x)?)\b[ :=]*", re.I)
_RULE = re.compile(r"[-=_*+: ]*")
_UNIT_CELL = re.compile(r"([(\[].*[)\]]|1/\w+|[^\d]{0,12}[123]?)")


@dataclass(frozen=True)
class Table:
    """The columns that were found, with NaN for an empty cell, and each row's line in the file.

    `units` has the unit that the file states for a column, if any. None is converted.
    """

    numbers: dict[str, Floats]
    texts: dict[str, NDArray[np.object_]]
    lines: Ints
    units: dict[str, str]
    warnings: list[str]


def read_table(
    path: PathLike,
    required: Sequence[str | tuple[str, ...]],
    optional: Sequence[str] = (),
    *,
    text: Sequence[str] = (),
    columns: Mapping[str, str | int] | None = None,
) -> Table:
    """Read a table, or raise `InputError` with the line and the cause.

    Args:
        path: The file.
        required: Numeric columns with a value in every row. Of a tuple, one is read.
        optional: Numeric columns that may be absent, or have empty cells.
        text: Optional columns that are kept as text.
        columns: The file's heading for any of these names. Or else the number, from 1, of every
            column to read, for a file with no usable header.
    """
    file = checked_path("data", path)
    groups = [(group,) if isinstance(group, str) else group for group in required]
    names = [*(name for group in groups for name in group), *optional, *text]
    mapped = _checked_map({} if columns is None else columns, names)
    wanted = _wanted(names, groups, mapped)
    header, *others = find_headers(file, read_grids(file), wanted)
    sheet = header.grid.sheet
    place = f"{file}, line" if sheet is None else f"{file}, sheet {shown(sheet)}, row"
    positions = _columns(header, wanted, mapped, f"{place} {header.row.line}")
    numeric = {name: i for name, i in positions.items() if name not in text}
    rows, unit_row, warnings = _data_rows(header, list(numeric.values()), place)
    if not rows:
        raise InputError(f"{file} has a header but no rows of numbers.")

    places = [f"{place} {row.line}" for row in rows]
    cells = {name: [_at(row, i) for row in rows] for name, i in positions.items()}
    numbers = parse_columns({n: cells[n] for n in numeric}, places, header.grid.delimiter == ";")
    for name in (name for group in groups for name in group if name in numbers):
        for row in np.flatnonzero(np.isnan(numbers[name]))[:1]:
            raise InputError(f"{places[row]}: {name} is empty. Fill it in, or remove the row.")
    texts = {n: np.array([*map(_text, cells[n])], dtype=object) for n in text if n in cells}
    stated = {
        name: unit(header.row.cells[i]) or str(_at(unit_row, i) if unit_row else "").strip("()[] ")
        for name, i in numeric.items()
    }
    units = {name: value for name, value in stated.items() if value not in ("", "-", "–", "1")}

    if sheet is not None and others:
        rest = listed([shown(other.grid.sheet) for other in others])
        warnings.append(f"Only sheet {shown(sheet)} was read. These hold a table too: {rest}.")
    if header.grid.code_page and not all("".join(text).isascii() for text in texts.values()):
        warnings.append(f"{file.name} is not valid UTF-8. It was read as {header.grid.code_page}.")
    warnings += _near_misses(header, positions, [n for n in optional if n not in positions])
    return Table(numbers, texts, np.array([row.line for row in rows]), units, warnings)


def line_list(lines: ArrayLike) -> str:
    """``line 4`` or ``lines 4, 9 and 12``, cut short after the first ten."""
    numbers = [str(line) for line in np.ravel(lines)]
    if len(numbers) > 10:
        numbers = [*numbers[:10], f"{len(numbers) - 10} more"]
    return f"line{'s' * (len(numbers) > 1)} {listed(numbers)}"


def _checked_map(columns: Mapping[str, str | int], names: Sequence[str]) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map names to headings, not {shown(columns)}.")
    known = {plain(name): name for name in names}
    mapped = {}
    for key, heading in columns.items():
        if plain(str(key)) not in known:
            swapped = plain(str(heading)) in known
            fix = f"Write {heading}={key}." if swapped else suggestion(str(key), names)
            raise InputError(f"{shown(key)} is not a quantity that a column can hold. {fix}")
        mapped[known[plain(str(key))]] = str(heading).strip()
    return mapped


def _wanted(names: list[str], groups: Sequence[Sequence[str]], mapped: dict[str, str]) -> Wanted:
    """A name that is mapped displaces its alternatives, and any name that it took as a heading."""
    groups = [[name for name in group if name in mapped] or group for group in groups]
    if mapped and all(heading.isdecimal() for heading in mapped.values()):
        for group in groups:
            if group[0] not in mapped:
                raise InputError(f"Columns are given by number, so give {group[0]} its number too.")
        return Wanted(mapped, groups)
    taken = {plain(heading) for heading in mapped.values()}
    needed = {name for group in groups for name in group}
    own = {name: name for name in names if plain(name) not in taken or name in needed}
    return Wanted(own | mapped, groups)


def _columns(header: Header, wanted: Wanted, mapped: dict[str, str], where: str) -> dict[str, int]:
    """The one column of each name, without the alternatives that are not needed."""
    found = dict(header.positions)
    for name in sorted(mapped.keys() - found.keys()):
        raise InputError(
            f"{where}: there is no column {shown(mapped[name])} to read as {name}. "
            f"The header has {headings_of(header.row)}."
        )
    for group in wanted.required:
        for spare in [name for name in group if name in found][1:]:
            del found[spare]
    owners: dict[int, str] = {}
    for name, columns in found.items():
        if len(columns) > 1:
            numbers = listed([str(i + 1) for i in columns])
            raise InputError(
                f"{where}: columns {numbers} could each be {name}. Rename all but one."
            )
        if owners.setdefault(columns[0], name) != name:
            both = f"{owners[columns[0]]} and {name}"
            raise InputError(f"{where}: column {columns[0] + 1} cannot be both {both}.")
    return {name: column for column, name in owners.items()}


def _data_rows(
    header: Header, numeric: list[int], place: str
) -> tuple[list[Row], Row | None, list[str]]:
    """The rows of data, the row of units if there is one, and a warning on each kind left out."""
    rows: list[Row] = []
    unit_row = None
    notes: dict[str, list[int]] = {}
    for row in header.grid.rows(0):
        if row.line >= header.row.line:
            break
        if looks_like_data(row):
            notes.setdefault("Left out, above the table", []).append(row.line)
    below = list(islice(header.grid.rows(header.row.last_line), MAX_ROWS + 1))
    if len(below) > MAX_ROWS:
        raise InputError(f"{place} {below[-1].line}: the limit is {MAX_ROWS} rows.")
    for row in below:
        if kind := _other_kind(row, header, numeric):
            notes.setdefault(f"Left out, as {kind}", []).append(row.line)
        elif not rows and not unit_row and _holds_units(row, numeric):
            unit_row = row
            notes["Left out, as units"] = [row.line]
        else:
            _check_width(row, header, place)
            rows.append(row)
            if row.last_line > row.line:
                notes.setdefault("A quoted cell runs over several lines", []).append(row.line)
    return rows, unit_row, [f"{note}: {line_list(lines)}." for note, lines in notes.items()]


def _other_kind(row: Row, header: Header, numeric: list[int]) -> str | None:
    """What a row is, if it is plainly not data."""
    first = str(next(cell for cell in row.cells if cell != "") if width(row) else "")
    complete = all(is_number(_at(row, i)) for i in numeric)
    if first.startswith(("#", "%", "//", "**")) and not re.match(r"#[A-Z/0]+[!?A]$|\*+$", first):
        return None if complete else "a comment"
    if _SUMMARY.fullmatch(first):
        return "a summary of other rows"
    if complete:
        return None
    if [*map(plain, row.cells[: width(row)])] == [
        *map(plain, header.row.cells[: width(header.row)])
    ]:
        return "a repeat of the header"
    return "a ruled line" if _RULE.fullmatch("".join(map(str, row.cells))) else None


def _holds_units(row: Row, numeric: list[int]) -> bool:
    cells = [_at(row, i) for i in numeric]
    return all(isinstance(c, str) and _UNIT_CELL.fullmatch(c) and not is_number(c) for c in cells)


def _check_width(row: Row, header: Header, place: str) -> None:
    """In text, a row of another width may have its cells under the wrong headings."""
    delimiter, expected = header.grid.delimiter, width(header.row)
    if delimiter is None or (len(row.cells) >= expected and width(row) <= expected):
        return
    if len(row.cells) == len(header.row.cells) and delimiter != ",":
        return
    if len(row.cells) < expected:
        fix = "Complete the row, or start the line with # if it is a note."
    elif delimiter == ",":
        fix = "If its numbers have decimal commas, separate the cells with semicolons."
    else:
        fix = "Give every column one heading, or give the columns by number."
    count = len(row.cells)
    raise InputError(
        f"{place} {row.line}: {count} cell{'s' * (count > 1)} where the table has {expected} "
        f"columns. {fix}"
    )


def _near_misses(header: Header, used: Mapping[str, int], absent: Sequence[str]) -> list[str]:
    unused = [cell for i, cell in enumerate(header.row.cells) if i not in used.values()]
    return [
        f"Column {shown(cell)} was not read. If it is {name}, say so with --column."
        for cell in unused
        for name in difflib.get_close_matches(plain(cell)[:100], absent, n=1, cutoff=0.7)
    ]


def _at(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else ""


def _text(cell: Cell) -> str:
    """Labels that look the same are the same, whatever spaces and accents compose them."""
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", text).split())
