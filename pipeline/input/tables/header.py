"""Reads the header above a row of numbers: its headings, its units and the wanted columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from scaleplate.input.arguments import listed, shown
from scaleplate.input.tables.alignment import over_columns
from scaleplate.input.tables.cells import is_no_value, is_number, is_text
from scaleplate.input.tables.rows import MAX_TITLE_ROWS, Row
from scaleplate.input.tables.units import bare, is_familiar, split_heading
from scaleplate.input.tables.wanted import Wanted, plain

COMMENT = re.compile(r"#|%(?!$)|//|!|\*\*(?!\**$)")

_MAX_STACKED = 4
_MAY_BE_A_UNIT = re.compile(r"[(\[].*[)\]]|1/\w+|[^\d\s]{0,12}(\^-?[123])?")


@dataclass(frozen=True)
class Header:
    """The headings of a table, and the columns in which the wanted quantities stand.

    Attributes:
        row: The headings. They are made up if the file has none.
        sides: The column of each wanted name, once for each of the curves that stand side by side.
        needed: The columns of each curve that must hold a number.
        units: The unit of each column, or an empty string.
        captions: The text above each heading, such as a specimen's name.
        lines: The lines of the file that the header takes up.
        fault: Why the columns are ambiguous, or None.
        warnings: What could not be made out.
    """

    row: Row
    sides: list[dict[str, int]]
    needed: list[list[int]]
    units: list[str]
    captions: list[str]
    lines: frozenset[int]
    fault: str | None
    warnings: list[str]

    def is_filled_by(self, row: Row) -> bool:
        """Whether a row has a number in each required column of some curve."""
        return any(all(is_number(row.at(column)) for column in side) for side in self.needed)

    @cached_property
    def layout(self) -> tuple[object, ...]:
        """What two headers share if they can belong to one table."""
        width = self.row.width
        return (*map(plain, self.row.cells[:width]), *self.units[:width])


def read_header(above: Sequence[Row], data: Row, wanted: Wanted) -> Header | None:
    """Read the rows of text above a row of numbers as its header.

    Args:
        above: The rows of text, in order: any titles, the headings, and any units or remarks.
        data: The first row of numbers, which shows how many columns there are.
        wanted: The columns to find.

    Returns:
        The header, or None if it lacks a required column.
    """
    comments = {row.line for row in above if is_comment(row)}
    rows = [over_columns(row, data, wanted) if data.text else _unmarked(row) for row in above]
    if wanted.by_number:
        chosen = _over_numbers(rows, comments, data, wanted)
    elif (chosen := _named(rows, comments, wanted)) is None:
        return None
    made_up = Row(data.line, data.line - 1, [f"column {i + 1}" for i in range(data.width)])
    heading = chosen or made_up
    found = {name: [column] for name, column in wanted.numbers.items()}
    named = wanted.match(heading.cells)[0]
    under = [row for row in rows if row.line == heading.last_line + 1 and holds_units(row)]
    found |= named | wanted.by_unit(_stacked([heading, *under]).cells, named)
    sides, needed, fault = _sides(found, heading, wanted)
    columns = [column for side in needed for column in side]

    others = [row for row in rows if not heading.line <= row.line <= heading.last_line]
    below = [r for r in others if chosen and r.line > heading.line and not _is_data(r, columns)]
    over = [row for row in others if row.last_line == heading.line - 1]
    numeric = [i for side in sides for name, i in side.items() if name not in wanted.text]
    unit_row = _unit_row(over, below, comments, numeric)
    units = []
    for column, cell in enumerate(heading.cells):
        own = split_heading(str(cell))[1]
        stated = bare(str(unit_row.at(column))) if unit_row else ""
        units.append(stated or own)
        if column in numeric and stated and is_familiar(own) and plain(own) != plain(stated):
            fault = fault or f"column {column + 1} is said to be in {own} and in {stated}."
    lines = {row.line for row in below if row.line not in comments}
    lines |= {*range(heading.line, heading.last_line + 1), *([unit_row.line] if unit_row else [])}
    captions = _captions([row for row in over if row is not unit_row], heading)
    warnings = [
        f"The units on line {row.line} could not be matched to the columns, so none is converted."
        for row in (above[-2:] if chosen is None else ())
        for words in [" ".join(map(str, row.cells)).split()[:MAX_TITLE_ROWS]]
        if any(is_familiar(word) or is_familiar(split_heading(word)[1]) for word in words)
    ]
    return Header(heading, sides, needed, units, captions, frozenset(lines), fault, warnings)


def is_comment(row: Row) -> bool:
    """Whether a row starts with a comment mark, and not with an error such as ``#N/A``."""
    first = next((cell for cell in row.cells if cell != ""), "")
    return isinstance(first, str) and bool(COMMENT.match(first)) and not is_no_value(first)


def holds_units(row: Row) -> bool:
    """Whether most of what a row says is units."""
    cells = [str(cell) for cell in row.cells if cell != ""]
    units = sum(is_familiar(cell) or not bare(cell) or cell[0] in "([" for cell in cells)
    return 2 * units > len(cells)


def headings_of(row: Row) -> str:
    """A row's first cells, quoted for a message."""
    cells = [shown(cell) for cell in row.cells if cell != ""]
    return ", ".join(cells[:15]) + (", ..." if len(cells) > 15 else "")


def _unmarked(row: Row) -> Row:
    """A row without the comment mark that it starts with, as NumPy's headers do."""
    first = str(row.cells[0]).lstrip("#%/!* ")
    return replace(row, cells=[first, *row.cells[1:]]) if is_comment(row) else row


def _named(rows: list[Row], comments: set[int], wanted: Wanted) -> Row | None:
    """The row with most of the wanted headings, or else the best few rows stacked into one."""
    stacks = (
        _stacked(rows[start : start + count])
        for count in range(2, _MAX_STACKED + 1)
        for start in range(max(len(rows) - 2 * _MAX_STACKED, 0), len(rows) - count + 1)
        if rows[start + count - 1].line - rows[start].line == count - 1
    )
    for candidates in (rows, stacks):
        scored = [
            ((len(found), row.line not in comments, -rank, row.line), row)
            for row in candidates
            for found, rank in [wanted.match(row.cells)]
            if row.width > 1 and wanted.is_met_by(found)
        ]
        if scored:
            return max(scored, key=lambda entry: entry[0])[1]
    return None


def _stacked(rows: list[Row]) -> Row:
    """Headings that are wrapped over several rows, with any unit among them in brackets."""
    texts = [
        [f"({bare(str(cell))})" for cell in row.cells] if holds_units(row) else map(str, row.cells)
        for row in rows
    ]
    columns = zip_longest(*texts, fillvalue="")
    cells = [" ".join(piece for piece in each if piece not in ("", "()")) for each in columns]
    return Row(rows[0].line, rows[-1].last_line, list(cells))


def _over_numbers(rows: list[Row], comments: set[int], data: Row, wanted: Wanted) -> Row | None:
    """The row of headings over columns that are given by number, if it can be told from a title."""
    columns = [i for name, i in wanted.numbers.items() if name not in wanted.text]
    split_decimals = not data.text and all(re.fullmatch(r"-?\d+", str(c)) for c in data.cells)
    names = replace(wanted, headings={n: n for n in wanted.numbers}, numbers={}, given=set())
    scored = []
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        cells = [str(row.at(column)) for column in columns]
        fits = row.width == data.width or len(row.cells) == len(data.cells)
        units = sum(is_familiar(split_heading(cell)[1]) for cell in cells)
        signs = units + bool(below and holds_units(below)) + len(names.match(row.cells)[0])
        if row.width < 2 or any(map(is_number, cells)) or not any(cells):
            continue
        if row.line in comments:
            likely = fits and signs > 0
        else:
            halves = split_decimals and row.width < data.width <= 2 * row.width
            likely = fits or (not data.text and (signs > 1 or halves))
        if likely:
            scored.append(((not holds_units(row), fits, signs, all(cells), row.line), row))
    best = max(scored, key=lambda entry: entry[0])[1] if scored else None
    if best and holds_units(best):
        return replace(best, cells=[f"({bare(str(cell))})" for cell in best.cells])
    return best


def _sides(
    found: dict[str, list[int]], heading: Row, wanted: Wanted
) -> tuple[list[dict[str, int]], list[list[int]], str | None]:
    """The columns of each curve, its required columns, and what is wrong with them, if anything."""
    required = [next(name for name in group if name in found) for group in wanted.required]
    spare = {name for group in wanted.required for name in group} - set(required)
    found = {name: columns for name, columns in found.items() if name not in spare}
    count = min(len(found[name]) for name in required)
    sides = [
        {name: columns[side % len(columns)] for name, columns in found.items()}
        for side in range(count)
    ]
    faults = [
        f"there is no column {shown(wanted.headings[name])} to read as {name}. "
        f"The header has {headings_of(heading)}."
        for name in sorted(wanted.given - found.keys() - spare)
    ]
    owners: dict[int, str] = {}
    for name, columns in found.items():
        if len(columns) not in (1, count):
            faults.append(
                f"columns {listed([str(i + 1) for i in columns])} could each be {name}. "
                f"Choose one, as in --column {name}={columns[0] + 1}."
            )
        if columns[0] >= len(heading.cells) and name not in required:
            faults.append(f"there is no column {columns[0] + 1} to read as {name}.")
        if owners.setdefault(columns[0], name) != name:
            faults.append(
                f"column {columns[0] + 1} cannot be both {owners[columns[0]]} and {name}."
            )
    return sides, [[side[name] for name in required] for side in sides], next(iter(faults), None)


def is_like_a_number(row: Row, column: int) -> bool:
    """Whether a cell is a number, a formula or a number with a slip, as ``3 N`` is."""
    return bool(re.match(r"[-+−]?[.,]?\d(?!/)|=|\*+$|[-+]?inf(inity)?$", str(row.at(column))))


def _is_data(row: Row, columns: list[int]) -> bool:
    """Whether a row under the headings is data with a slip. A remark may start with digits too."""
    filled = [column for column in columns if not is_no_value(row.at(column))]
    if any(is_number(row.at(column)) for column in filled):
        return True
    return bool(filled) and all(is_like_a_number(row, column) for column in filled)


def _unit_row(
    over: list[Row], below: list[Row], comments: set[int], columns: list[int]
) -> Row | None:
    """The row of units among the rows `over` and `below` the headings, or None.

    Units that are not familiar count only right under the headings, in the numeric `columns`.
    Lower down they cannot be told from remarks.
    """
    for row in (*below, *over):
        if holds_units(row) and len(row.cells) > 1:
            return row
    for row in below[:1]:
        cells = [str(row.at(column)) for column in columns]
        if row.line in comments or row.width < 2:
            continue
        if any(map(is_familiar, cells)):
            return row
        if all(map(_MAY_BE_A_UNIT.fullmatch, cells)) and len(set(cells)) > 1:
            return row
    return None


def _captions(over: list[Row], heading: Row) -> list[str]:
    """The text above each heading. A caption holds for the columns up to the next caption.

    A row with numbers in it is a program's banner, and holds no captions.
    """
    captions = [""] * len(heading.cells)
    for row in over:
        if len(row.cells) == len(captions) and sum(map(is_text, row.cells)) > 1:
            if any(is_number(cell) for cell in row.cells):
                continue
            for column, cell in enumerate(row.cells):
                captions[column] = str(cell) or captions[column - 1]
    return captions
