"""Explains why a file holds no table with the wanted columns."""

from collections.abc import Sequence
from pathlib import Path

from scaleplate.input.arguments import listed, shown
from scaleplate.input.tables.alignment import over_columns
from scaleplate.input.tables.blocks import looks_like_data
from scaleplate.input.tables.cells import is_number, is_text, parse_columns
from scaleplate.input.tables.header import headings_of, holds_units, is_like_a_number
from scaleplate.input.tables.rows import Grid, Row
from scaleplate.input.tables.wanted import Wanted

_HEADER_ROWS = 4


def why_absent(path: Path, grids: Sequence[Grid], wanted: Wanted) -> str:
    """A message on why no grid has the wanted columns, with the headings that the file does have.

    Raises:
        InputError: The headings are there, but a cell under them is not a number.
    """
    if not any(grid.top for grid in grids):
        return f"{path} is empty."
    for grid in grids:
        if message := _under_a_header(path, grid.place(path), grid.top, wanted):
            return message
    if wanted.by_number:
        numbers = [str(column + 1) for column in wanted.numbers.values()]
        return f"{path} has no row with numbers in columns {listed(numbers)}."
    rows = max((grid.top for grid in grids), key=lambda rows: sum(_is_numeric(row) for row in rows))
    message = missing_columns(path, _likeliest_headings(rows, wanted), wanted)
    sheets = [shown(grid.sheet) for grid in grids if grid.sheet is not None]
    return message + (f" Its sheets are {listed(sheets)}." if len(sheets) > 1 else "")


def missing_columns(path: Path, headings: Row | None, wanted: Wanted) -> str:
    """Which required columns these headings lack, and how to name them."""
    found = {**wanted.numbers, **(wanted.match(headings.cells)[0] if headings else {})}
    missing = [group for group in wanted.required if not found.keys() & set(group)]
    missing = missing or list(wanted.required)
    names = [" or ".join(wanted.headings.get(name, name) for name in group) for group in missing]
    seen = "No header was found."
    if headings:
        seen = f"Line {headings.line} has {headings_of(headings)}."
    return (
        f"{path} has no column {', and no column '.join(names)}. {seen} Say which column is "
        f"which, by heading or by number, as in --column {missing[0][0]}=HEADING."
    )


def _under_a_header(path: Path, place: str, rows: list[Row], wanted: Wanted) -> str | None:
    """What is wrong, if the header is there and no row of numbers is."""
    for index, row in enumerate(rows):
        found = wanted.match(row.cells)[0] | {n: [i] for n, i in wanted.numbers.items()}
        columns = {n: found[n][0] for group in wanted.required for n in group if n in found}
        if not wanted.is_met_by(found) or len(set(columns.values())) < len(columns):
            continue
        if not all(is_text(row.at(column)) for column in columns.values()):
            continue
        used = columns.values()
        below = [each for each in rows[index + 1 :] if any(is_like_a_number(each, i) for i in used)]
        for data in (each for each in below[:1] if each.text and each.width != row.width):
            return (
                f"{place} {row.line}: the {row.width} words of the header cannot be matched to the "
                f"{data.width} columns below. Give each by number, as in --column {min(columns)}=2."
            )
        cells = {name: [each.at(column) for each in below] for name, column in columns.items()}
        parse_columns(cells, [f"{place} {each.line}" for each in below], False)
        return f"{path} has a header but no rows of numbers under {listed(list(columns))}."
    return None


def _is_numeric(row: Row) -> bool:
    """Whether a row holds at least two numbers, and no more words than numbers."""
    return looks_like_data(row) and sum(map(is_number, row.cells)) >= sum(map(is_text, row.cells))


def _likeliest_headings(rows: list[Row], wanted: Wanted) -> Row | None:
    """The row of words, and not of units, over the longest stretch of numbers."""
    stretches: dict[int, int] = {}
    start = 0
    for index, row in enumerate(rows):
        if looks_like_data(row):
            stretches[start] = stretches.get(start, 0) + 1
        else:
            start = index + 1
    if not stretches:
        return max(rows, key=lambda row: len(wanted.match(row.cells)[0]), default=None)
    start = max(stretches, key=stretches.__getitem__)
    data, above = rows[start], rows[max(start - _HEADER_ROWS, 0) : start]
    above = [over_columns(row, data, wanted) if data.text else row for row in above]
    scored = [
        ((len(wanted.match(row.cells)[0]), row.width == data.width, holds_units(below)), row)
        for row, below in zip(above, [*above[1:], data], strict=False)
        if not holds_units(row) and not looks_like_data(row)
    ]
    return max(scored, key=lambda entry: entry[0])[1] if scored else None
