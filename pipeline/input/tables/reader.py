"""Reads named columns from a user's table: CSV, TSV, blank-separated text or xlsx."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, native, shown
from scaleplate.input.tables.absent import missing_columns, why_absent
from scaleplate.input.tables.blocks import RESULTS, Contents, find_blocks
from scaleplate.input.tables.rows import MAX_ROWS, Grid, text_grids
from scaleplate.input.tables.runs import MAX_SUMMARY_ROWS, MIN_ROWS
from scaleplate.input.tables.table import Table, line_list, make_tables, shape_fault
from scaleplate.input.tables.wanted import Wanted, plain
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
    file: Path, wanted: Wanted, sheet: str | int | None = None, labels: Sequence[str] = ()
) -> TableFile:
    """Find the tables of a file that have the wanted columns.

    The file is split into rows in each way that it might be meant, and the likeliest way is kept.
    Its rows are then grouped into blocks under headers, and the blocks into runs of numbers.

    Args:
        file: The file. Its content decides how it is read, not its extension.
        wanted: The columns to read, from `wanted_columns`.
        sheet: A workbook's sheet, by name or number. The default is the first with such a table.
        labels: Words that the file should hold, which help to tell its code page.

    Raises:
        InputError: There is no such table. The message gives the line and the cause.
    """
    grids = _grids(file, sheet, wanted, labels)
    if not (readings := _readings(grids, wanted)) and wanted.kinds:
        readings = _readings(grids, wanted := replace(wanted, unnamed=True))
    if not readings:
        raise InputError(why_absent(file, grids, wanted))
    (grid, hash_labels), *others = readings
    place = grid.place(file)
    rows = grid.rows()
    contents = find_blocks(islice(rows, 2 * MAX_ROWS), wanted, hash_labels=hash_labels)
    data = (row for block in contents.blocks for row in block.rows)
    for row in chain(islice(data, MAX_ROWS, None), rows):
        raise InputError(f"{place} {row.line}: the limit is {MAX_ROWS} rows.")
    tables = list(make_tables(contents.blocks, wanted, grid.delimiter, place))
    tables = _without_summaries(tables, contents)
    longest, outside = max(len(t.lines) for t in tables), contents.left_out["outside the table"]
    if contents.other_headings and longest < MIN_ROWS <= len(outside):
        raise InputError(missing_columns(file, contents.other_headings[-1], wanted))

    warnings = [f"Left out, {why}: {line_list(at)}." for why, at in contents.left_out.items() if at]
    if grid.sheet is not None:  # Name the other tables, and any spoilt one that was passed over.
        earlier = grids[: grids.index(grid)]
        spoilt = (each for each in earlier if any(wanted.match(row.cells)[0] for row in each.top))
        rest = dict.fromkeys(shown(each.sheet) for each in (*spoilt, *(g for g, _ in others)))
        if rest:
            read = f"Sheet {shown(grid.sheet)} was read, and not {listed(rest, 'or')}."
            warnings.append(f"{read} Choose with --sheet.")
    words = (word for each in tables for column in each.texts.values() for word in column)
    if grid.code_page and not all(word.isascii() for word in words):
        warnings.append(f"{file.name} is not valid UTF-8. It was read as {grid.code_page}.")
    return TableFile(file, grid.sheet, tables, warnings)


def _grids(
    path: Path, sheet: str | int | None, wanted: Wanted, labels: Sequence[str]
) -> list[Grid]:
    """Each way of reading the file as rows: a workbook's sheets, or text at each delimiter."""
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
        """Sheets keep their order, but for those of results. Text is best where most rows fit."""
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
