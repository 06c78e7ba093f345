"""Finds a table's header, and the column that holds each wanted quantity."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, shown
from scaleplate.input.tables.cells import Cell, is_number
from scaleplate.input.tables.rows import MAX_TITLE_ROWS, Grid, Row

_UNIT = re.compile(r"\s*(?:[(\[]([^()\[\]]*)[)\]]|\s/\s*(\S+))\s*$")


@dataclass(frozen=True)
class Wanted:
    """The heading to look for under each name. One name of each `required` group must be there."""

    headings: Mapping[str, str]
    required: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    """Where a table starts. `positions` has every column that matches each name that was found."""

    grid: Grid
    row: Row
    positions: dict[str, list[int]]
    fits_data: bool = True


def find_headers(path: Path, grids: Sequence[Grid], wanted: Wanted) -> list[Header]:
    """The header in each grid that has one, the likeliest first."""
    by_number = all(heading.isdecimal() for heading in wanted.headings.values())
    find = _numbered if by_number else _named
    headers = [header for grid in grids if (header := find(grid, wanted))]
    if not headers:
        raise InputError(_not_found(path, grids, wanted, by_number))
    if by_number and headers[0].grid.sheet is None:
        return sorted(headers, key=lambda header: header.row.line)
    if headers[0].grid.sheet is None:
        return sorted(headers, key=lambda h: (len(h.positions), h.fits_data), reverse=True)
    return headers


def plain(heading: Cell) -> str:
    """A heading's letters and digits in lower case: ``Psi bar`` and ``psi_bar`` are the same."""
    text = f"{heading:g}" if isinstance(heading, float) else heading
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def unit(heading: Cell) -> str:
    """The unit in ``force (N)``, ``force [N]`` or ``force / N``, or an empty string."""
    found = _UNIT.search(str(heading)[-100:])
    return (found[1] or found[2] or "").strip() if found else ""


def width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((i + 1 for i, cell in enumerate(row.cells) if cell != ""), default=0)


def looks_like_data(row: Row) -> bool:
    """Whether a row holds at least two numbers."""
    return sum(map(is_number, row.cells)) >= 2


def _positions(row: Row, wanted: Wanted) -> dict[str, list[int]]:
    """A heading as it was given wins over one that only resembles it."""
    exact = [str(cell).casefold() for cell in row.cells]
    loose = [plain(cell) for cell in row.cells]
    bare = [plain(_UNIT.sub("", cell)) if len(cell) < 100 else "" for cell in exact]
    found = {}
    for name, heading in wanted.headings.items():
        same = [i for i, cell in enumerate(exact) if cell == heading.casefold()]
        target = plain(heading)
        alike = [i for i, pair in enumerate(zip(loose, bare, strict=True)) if target in pair]
        if columns := (same if heading != name else []) or (alike if target else []):
            found[name] = columns
    return found


def _named(grid: Grid, wanted: Wanted) -> Header | None:
    """The row with most of the names that stands above the data: a title may name some too."""
    best: Header | None = None
    for row in islice(grid.rows(0), MAX_TITLE_ROWS):
        positions = _positions(row, wanted)
        if all(positions.keys() & set(group) for group in wanted.required):
            if best is None or len(positions) >= len(best.positions):
                best = Header(grid, row, positions, fits_data=False)
        elif best and looks_like_data(row):
            return Header(grid, best.row, best.positions, len(row.cells) == len(best.row.cells))
    return best


def _numbered(grid: Grid, wanted: Wanted) -> Header | None:
    """A made-up header above the first row that has numbers in the columns asked for."""
    columns = {name: int(heading[:9]) - 1 for name, heading in wanted.headings.items()}
    needed = [columns[name] for group in wanted.required for name in group if name in columns]
    for row in islice(grid.rows(0), MAX_TITLE_ROWS):
        inside = all(0 <= i < len(row.cells) for i in columns.values())
        if inside and all(is_number(row.cells[i]) for i in needed):
            names: list[Cell] = [f"column {i + 1}" for i in range(len(row.cells))]
            positions = {name: [i] for name, i in columns.items()}
            return Header(grid, Row(row.line - 1, row.line - 1, names), positions)
    return None


def _not_found(path: Path, grids: Sequence[Grid], wanted: Wanted, by_number: bool) -> str:
    tops = [list(islice(grid.rows(0), MAX_TITLE_ROWS)) for grid in grids]
    if not any(tops):
        return f"{path} is empty."
    if by_number:
        return (
            f"{path} has no row with numbers in columns {listed(list(wanted.headings.values()))}."
        )
    # The likeliest header has the most wanted names, then stands above numbers, then is as wide.
    scored = [
        ((len(_positions(row, wanted)), above, above and len(row.cells) == len(below.cells)), row)
        for rows in tops
        for row, below in pairwise([*rows, *rows[-1:]])
        for above in [looks_like_data(below) and not looks_like_data(row)]
    ]
    score, best = max(scored, key=lambda entry: entry[0])
    row = best if any(score) else None
    found = _positions(row, wanted) if row else {}
    missing = [group for group in wanted.required if not found.keys() & set(group)]
    names = [
        " or ".join(wanted.headings[name] for name in group if name in wanted.headings)
        for group in missing
    ]
    seen = f"Line {row.line} has {headings_of(row)}." if row else "No header was found."
    return (
        f"{path} has no column {', and no column '.join(names)}. {seen} Say which column is "
        f"which, by heading or by number, as in --column {missing[0][0]}=HEADING."
    )


def headings_of(row: Row) -> str:
    """A row's first cells, quoted for a message."""
    cells = [shown(cell) for cell in row.cells if cell != ""]
    return ", ".join(cells[:15]) + (", ..." if len(cells) > 15 else "")
