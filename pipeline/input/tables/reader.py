"""Reads named columns from a user's table: CSV, TSV, blank-separated text or xlsx."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_path, listed, native, shown
from scaleplate.input.tables.absent import missing_columns, why_absent
from scaleplate.input.tables.blocks import RESULTS, Contents, find_blocks
from scaleplate.input.tables.rows import MAX_ROWS, Grid, Row, text_grids
from scaleplate.input.tables.runs import MIN_ROWS
from scaleplate.input.tables.table import (
    MAX_SUMMARY_ROWS,
    Table,
    line_list,
    make_tables,
    shape_fault,
)
from scaleplate.input.tables.wanted import Wanted, plain, wanted_columns
from scaleplate.input.text_file import decode, read_bytes

MAX_MEGABYTES = 20
MAX_WORKBOOK_MEGABYTES = 200

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_LISTED = 8


@dataclass(frozen=True)
class TableFile:
    """The tables of a text file or of one sheet, and the warnings that concern them all."""

    path: Path
    sheet: str | None
    tables: list[Table]
    warnings: list[str]

    def choose(self, table: str | int | None = None) -> Table:
        """The table with this number, from 1, or this title.

        The default is the last, because programs append their newest run. Of curves side by side
        it is the one on the left.
        """
        if (table := native(table)) is None:
            number = max(range(len(self.tables)), key=lambda n: (-self.tables[n].side, n))
        else:
            keys = {plain(each.title): n for n, each in enumerate(self.tables) if each.title}
            keys |= {str(n + 1): n for n in range(len(self.tables))}
            if (key := str(table) if str(table).startswith("-") else plain(str(table))) not in keys:
                raise InputError(f"{self.path} has no table {shown(table)}. {self._listing()}")
            number = keys[key]
        chosen = self.tables[number]
        if chosen.fault:
            raise InputError(chosen.fault)
        warnings = [*self.warnings, *chosen.warnings]
        if table is None and len(self.tables) > 1:
            warnings.append(
                f"{self.path.name} holds {len(self.tables)} tables, and only table {number + 1} "
                f"was read. {self._listing()} Choose with --table."
            )
        return replace(chosen, warnings=warnings)

    def _listing(self) -> str:
        entries = []
        for number, table in enumerate(self.tables[:_MAX_LISTED], 1):
            facts = [shown(table.title)] * bool(table.title)
            facts.append(f"lines {table.lines[0]} to {table.lines[-1]}")
            if len(table.header.sides) > 1:
                facts.append(f"from column {min(table.header.needed[table.side]) + 1}")
            entries.append(f"{number} ({', '.join(facts)})")
        if len(self.tables) > _MAX_LISTED:
            entries.append(f"{len(self.tables) - _MAX_LISTED} more")
        return f"It has table{'s' * (len(entries) > 1)} {listed(entries)}."


def read_tables(
    path: PathLike,
    required: Sequence[str | tuple[str, ...]],
    optional: Sequence[str] = (),
    *,
    text: Sequence[str] = (),
    columns: Mapping[str, str | int] | None = None,
    sheet: str | int | None = None,
    synonyms: Mapping[str, Sequence[str]] | None = None,
    kinds: Mapping[str, str] | None = None,
    labels: Sequence[str] = (),
    one_curve: bool = False,
) -> TableFile:
    """Find a file's tables, or raise `InputError` with the line and the cause.

    Args:
        path: The file. Its content decides how it is read, not its extension.
        required: Two numeric columns. A row that lacks either is left out. Of a tuple, one is read.
        optional: Numeric columns that may be absent, or have no value in some rows.
        text: Optional columns that are kept as text. The first names each row's source.
        columns: The file's heading, or the column's number from 1, for any of these names.
        sheet: A workbook's sheet, by name or number. The default is the first with such a table.
        synonyms: Other headings for a name, the best first.
        kinds: The kind of quantity of any name that its unit may identify, where no heading does.
        labels: Words that the file should hold, which help to tell its code page.
        one_curve: Whether the rows of a run trace one curve, and are not separate states.
    """
    file = checked_path("data", path)
    groups = [(group,) if isinstance(group, str) else group for group in required]
    given = {} if columns is None else columns
    wanted = wanted_columns(groups, optional, text, given, synonyms or {}, kinds or {})
    grids = _grids(file, sheet, wanted, labels)
    if not (readings := _readings(grids, wanted)) and kinds:
        readings = _readings(grids, wanted := replace(wanted, unnamed=True))
    if not readings:
        raise InputError(why_absent(file, grids, wanted))
    (grid, hash_labels), *others = readings
    place = grid.place(file)
    contents = find_blocks(_limited(grid.rows(), place), wanted, hash_labels=hash_labels)
    for row in islice((row for block in contents.blocks for row in block.rows), MAX_ROWS, None):
        raise InputError(f"{place} {row.line}: the limit is {MAX_ROWS} rows.")
    tables = list(make_tables(contents.blocks, wanted, grid.delimiter, place, one_curve))
    tables = _without_summaries(tables, contents)
    longest, outside = (
        max(len(each.lines) for each in tables),
        contents.left_out["outside the table"],
    )
    if contents.other_headings and longest < MIN_ROWS <= len(outside):
        raise InputError(missing_columns(file, contents.other_headings[-1], wanted))

    warnings = [f"Left out, {why}: {line_list(at)}." for why, at in contents.left_out.items() if at]
    if grid.sheet is not None and others:
        rest = listed([shown(other.sheet) for other, _ in others])
        warnings.append(
            f"Only sheet {shown(grid.sheet)} was read. These hold a table too: {rest}. "
            "Choose with --sheet."
        )
    words = (word for each in tables for column in each.texts.values() for word in column)
    if grid.code_page and not all(word.isascii() for word in words):
        warnings.append(f"{file.name} is not valid UTF-8. It was read as {grid.code_page}.")
    return TableFile(file, grid.sheet, tables, warnings)


def _grids(
    path: Path, sheet: str | int | None, wanted: Wanted, labels: Sequence[str]
) -> list[Grid]:
    data = read_bytes(path, MAX_WORKBOOK_MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        from scaleplate.input.tables.workbook import sheet_grids  # openpyxl is slow to import.

        return sheet_grids(path, data, sheet)
    if len(data) > MAX_MEGABYTES * 1e6:
        raise InputError(f"{path} is larger than the limit of {MAX_MEGABYTES} MB.")
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {shown(sheet)}.")
    known = [word for words in wanted.synonyms.values() for word in words if len(word) > 1]
    expected = [*wanted.headings.values(), *labels, *known, "μm)", "μm]"]
    return text_grids(path, *decode(data, str(path), expected))


def _readings(grids: list[Grid], wanted: Wanted) -> list[tuple[Grid, bool]]:
    """The grids that start with a table, the likeliest first, and whether ``#`` starts a label."""
    found = []
    for grid in grids:
        for hash_labels in (False, True):
            if blocks := find_blocks(grid.top, wanted, hash_labels=hash_labels).blocks:
                found.append((grid, hash_labels, blocks))
                break
    rows = [sum(len(block.rows) for block in blocks) for _, _, blocks in found]

    def merit(index: int) -> tuple[int, ...]:
        grid, _, blocks = found[index]
        if grid.sheet is not None:
            summary = rows[index] < MIN_ROWS or bool(RESULTS.search(grid.sheet))
            outdone = summary and 4 * rows[index] <= max(rows)
            return (not outdone, not wanted.by_number or not summary or rows[index] == max(rows))
        filled = sum(block.header.is_filled_by(row) for block in blocks for row in block.rows)
        names = max(len(block.header.sides[0]) for block in blocks)
        sound = shape_fault(blocks, grid.delimiter, "") is None
        return (2 * filled >= max(rows), names, sound)

    return [found[index][:2] for index in sorted(range(len(found)), key=merit, reverse=True)]


def _limited(rows: Iterator[Row], place: str) -> Iterator[Row]:
    yield from islice(rows, 2 * MAX_ROWS)
    for row in rows:
        raise InputError(f"{place} {row.line}: the limit is {MAX_ROWS} rows.")


def _without_summaries(tables: list[Table], contents: Contents) -> list[Table]:
    """Leave out the tables of results that stand beside a longer one, and note their lines."""
    longest = max(tables, key=lambda table: len(table.lines))
    kept = []
    for table in tables:
        rows, most = len(table.lines), len(longest.lines)
        unlike = table.header.layout != longest.header.layout
        named = bool(RESULTS.search(table.title)) and not RESULTS.search(longest.title)
        named &= unlike or rows <= MAX_SUMMARY_ROWS
        above = table.lines[0] < longest.lines[0]
        if rows < most and (rows < MIN_ROWS or named or (unlike and above and 4 * rows <= most)):
            contents.left_out["as a summary of other rows"] += table.lines.tolist()
        else:
            kept.append(table)
    return kept
