"""Turns the blocks of a file into tables of numbers, one for each run."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, shown
from scaleplate.input.tables.blocks import RESULTS, Block
from scaleplate.input.tables.cells import Cell, parse_columns, rough_number
from scaleplate.input.tables.header import Header
from scaleplate.input.tables.rows import Row
from scaleplate.input.tables.runs import BLANK_LINE, MAX_SUMMARY_ROWS, NEW_HEADER, run_numbers
from scaleplate.input.tables.units import split_heading
from scaleplate.input.tables.wanted import Wanted, plain

_CLOCK = re.compile(
    r"\w*(time|zeit)|temps|tiempo|tempo|czas|čas|время|时间|時間|시간|t|increment|frame|scan|index"
)
_TIME_UNITS = ("s", "sec", "ms", "min", "h")


@dataclass(frozen=True)
class Table:
    """The columns that were found, with NaN for no value, and each row's line in the file.

    `units` has the unit that the file states for a column, if any. None is converted. `title` is
    the text above the table or its columns, and `side` counts curves side by side, from 0. A
    table with a `fault` has only its lines: the fault matters only if the table is chosen.
    """

    lines: Ints
    title: str
    header: Header
    side: int = 0
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    fault: str | None = None


def make_tables(
    blocks: list[Block], wanted: Wanted, delimiter: str | None, place: str
) -> Iterator[Table]:
    """A table for each run, in the order of the file and then from left to right.

    Args:
        blocks: The file's blocks. Neighbours with the same header may join into one run.
        wanted: The columns to read.
        delimiter: What separates the cells: a blank for any run of blanks, and None in a workbook.
        place: The start of a message that ends with a line's number.
    """
    # Results under the data's own headings must not pass for more data. Untitled blocks go on.
    apart = [
        bool(RESULTS.search(block.title) and len(block.rows) <= MAX_SUMMARY_ROWS)
        and (following is None or bool(following.title.strip()))
        for block, following in zip(blocks, [*blocks[1:], None], strict=True)
    ]
    pairs = zip(blocks, apart, strict=True)
    for _, group in groupby(pairs, key=lambda pair: (pair[0].header.layout, pair[1])):
        alike = [block for block, _ in group]
        fault = shape_fault(alike, delimiter, place)
        for side in range(len(alike[0].header.sides)):
            try:
                if fault:
                    raise InputError(fault)
                yield from _runs(alike, side, wanted, delimiter, place)
            except InputError as error:
                lines = np.array([row.line for block in alike for row in block.rows])
                yield Table(lines, alike[0].title, alike[0].header, side, fault=str(error))


def line_list(lines: ArrayLike) -> str:
    """``line 4`` or ``lines 4, 9 and 12``, cut short after the first ten."""
    every = np.ravel(lines)
    numbers = [*map(str, every[:10]), *([f"{len(every) - 10} more"] if len(every) > 10 else [])]
    return f"line{'s' * (len(numbers) > 1)} {listed(numbers)}"


def shape_fault(blocks: list[Block], delimiter: str | None, place: str) -> str | None:
    """The first reason why cells may stand under the wrong headings, if there is one."""
    for block in blocks:
        header, expected = block.header, block.header.row.width
        if header.fault:
            return f"{place} {header.row.line}: {header.fault}"
        for row in block.rows if delimiter else ():
            if problem := _row_fault(row, header, expected, delimiter):
                return f"{place} {row.line}: {problem}"
    return None


def _row_fault(row: Row, header: Header, expected: int, delimiter: str | None) -> str | None:
    """Why a row's cells do not fit a header of `expected` columns, or None if they do."""
    count, semicolons = len(row.cells), "separate the cells with semicolons"
    if row.bad_quote:
        return "a quotation mark is unmatched, or a cell is too long."
    if delimiter == "," and not header.lines:
        cells = [str(cell) for cell in row.cells]
        split = any(re.fullmatch(r"0\d+|\d+[\t; ]+-?\d+", cell) for cell in cells[1:])
        if split and not any("." in cell for cell in cells):
            return f"the numbers seem to have decimal commas. If so, {semicolons}."
    if count >= expected and row.width <= expected:
        return None
    if count == len(header.row.cells) and (delimiter != "," or not header.lines):
        return None
    if count < expected:
        names = [*map(plain, header.row.cells)]
        if delimiter != " " and 2 * len(set(names)) <= len(names) and count % len(set(names)) == 0:
            return None  # Of curves side by side, those on the right have ended.
        fix = "Complete the row, or start the line with # if it is a note."
        fix += " If a heading has a blank, give --column by number." * (delimiter == " ")
    elif delimiter == ",":
        fix = f"If its numbers have decimal commas, {semicolons}."
    elif delimiter == " ":
        fix = "Give every column one heading, or give the columns by number."
    else:
        fix = "Give every column one heading."
    return f"{count} cell{'s' * (count > 1)} where the table has {expected} columns. {fix}"


def _runs(
    blocks: list[Block], side: int, wanted: Wanted, delimiter: str | None, place: str
) -> Iterator[Table]:
    """The runs in blocks with one header. `side` counts curves that stand side by side, from 0."""
    header, rows = blocks[0].header, [row for block in blocks for row in block.rows]
    columns = header.sides[side]
    cells = {name: [row.at(i) for row in rows] for name, i in columns.items()}
    numeric = {name: each for name, each in cells.items() if name not in wanted.text}
    numbers = parse_columns(numeric, [f"{place} {row.line}" for row in rows], delimiter == ";")
    texts = {n: np.array([*map(_text, cells[n])], dtype=object) for n in wanted.text if n in cells}
    required = [name for group in wanted.required for name in group if name in numbers]
    points = np.column_stack([numbers[name] for name in required])
    complete = np.isfinite(points.sum(axis=1))
    lines, ends = np.array([(row.line, row.last_line) for row in rows]).T
    block_of = np.repeat(np.arange(len(blocks)), [len(block.rows) for block in blocks])
    paragraph = np.cumsum(lines > np.r_[lines[0], ends[:-1]] + 1)
    clocks = _clocks(header, rows) if len(header.sides) == 1 else np.empty((len(rows), 0))

    # The first column of text names each row's source. Each source has runs of its own.
    labels = texts.get(next(iter(wanted.text), ""), [""] * len(rows))
    _, source = np.unique(np.array([*map(str.casefold, labels)], object), return_inverse=True)
    run = np.zeros(len(rows), int)
    for own in _groups(source, np.flatnonzero(complete)):
        headed, spaced = (np.diff(n[own], prepend=n[own[0]]) > 0 for n in (block_of, paragraph))
        breaks = np.where(headed, NEW_HEADER, spaced * BLANK_LINE)
        run[own] = run_numbers(points[own], clocks[own], breaks, wanted.one_curve)
    run = run[np.maximum.accumulate(np.where(complete, np.arange(len(rows)), 0))]

    units = {n: unit for n in numbers for unit in header.units[columns[n] :][:1] if unit}
    remarks = header.warnings + _remarks(header, columns, wanted)
    for own in _groups(run, np.arange(len(rows))):
        if len(kept := own[complete[own]]) == 0:
            continue
        first, *joined = (blocks[number] for number in np.unique(block_of[kept]))
        notes = {
            "Left out, as a repeat of the header": [
                block.header.row.line for block in joined if block.header is not first.header
            ],
            f"Left out, with no value of {listed(required, 'or')}": lines[own[~complete[own]]],
            "A quoted cell runs over several lines": lines[own[ends[own] > lines[own]]],
        }
        warnings = [f"{note}: {line_list(found)}." for note, found in notes.items() if len(found)]
        title = "".join(first.header.captions[header.needed[side][0] :][:1]) or first.title.strip()
        values = {name: column[kept] for name, column in numbers.items()}
        words = {name: column[kept] for name, column in texts.items()}
        yield Table(
            lines[kept], title, first.header, side, values, words, units, warnings + remarks
        )


def _groups(labels: Ints, rows: Ints) -> list[Ints]:
    """The `rows` that share each label, in their own order."""
    order = rows[np.argsort(labels[rows], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(rows) else []


def _clocks(header: Header, rows: list[Row]) -> Floats:
    """The columns of time. In an Abaqus report it is the first, which is called X."""
    names = [plain(split_heading(str(cell))[0]) for cell in header.row.cells]
    columns = [
        column
        for column, (name, unit) in enumerate(zip(names, header.units, strict=True))
        if _CLOCK.fullmatch(name) or unit in _TIME_UNITS or (name, column) == ("x", 0)
        if column not in header.sides[0].values() and names.count(name) == 1
    ]
    return np.array([[rough_number(row.at(i)) for i in columns] for row in rows], dtype=float)


def _remarks(header: Header, used: dict[str, int], wanted: Wanted) -> list[str]:
    """Which columns were taken under another name, and which were nearly taken."""
    cells = header.row.cells
    guessed = [
        f"{shown(cells[column])} as {name}"
        for name, column in used.items()
        if name not in wanted.given
        and plain(name) not in (plain(cells[column]), plain(split_heading(str(cells[column]))[0]))
    ]
    required = {name for group in wanted.required for name in group}
    absent = [name for name in wanted.headings if name not in {*used, *required, *wanted.text}]
    return [f"Read {listed(guessed)}. Choose otherwise with --column." for _ in guessed[:1]] + [
        f"Column {shown(cell)} was not read. If it is {name}, say so with --column."
        for column, cell in enumerate(cells if absent else ())
        if column not in used.values()
        for name in difflib.get_close_matches(plain(cell)[:100], absent, n=1, cutoff=0.7)
    ]


def _text(cell: Cell) -> str:
    """Labels that look the same are the same, whatever spaces and accents compose them."""
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", text).split())
