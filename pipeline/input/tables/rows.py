"""Splits a text file into rows of cells, in each way that it might be meant."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import shown
from scaleplate.input.tables.cells import Cell

MAX_ROWS = 100_000
MAX_COLUMNS = 16_384
MAX_TITLE_ROWS = 1000
MAX_TITLE_CELLS = 50_000

WORD = re.compile(r'"[^"]*"|(?i:no (?:value|data))(?!\S)|\S+')
PHRASE = re.compile(r"\S+(?: \S+)*")

_DELIMITERS = ("\t", ";", ",", "|")
_COMMENT_AFTER_DATA = re.compile(r"(?<=\d)\s{1,40}#\s")
_MAX_LINES_IN_A_ROW = 30


@dataclass(frozen=True, slots=True)
class Row:
    """The trimmed cells of a row that is not empty, and its first and last line in the file.

    `text` is the line as written, where blanks separate the cells. `bad_quote` marks a row with
    an unmatched quotation mark, which a title may have and data may not.
    """

    line: int
    last_line: int
    cells: list[Cell]
    text: str = ""
    bad_quote: bool = False

    def at(self, column: int) -> Cell:
        """The cell in a column, counted from 0. Past the row's end it is empty."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1] != ""), 0)


@dataclass(frozen=True)
class Grid:
    """One reading of a file: a sheet, or its text split at one delimiter (" " for blanks)."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    code_page: str | None = None

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, in which a table must start."""
        return first_rows(self.rows())

    def place(self, path: Path) -> str:
        """How a message starts that ends with a row's number."""
        return f"{path}, line" if self.sheet is None else f"{path}, sheet {shown(self.sheet)}, row"


def first_rows(rows: Iterator[Row]) -> list[Row]:
    """Take rows until there are `MAX_TITLE_ROWS` of them, or `MAX_TITLE_CELLS` filled cells."""
    taken, cells = [], 0
    for row in rows:
        taken.append(row)
        cells += len(row.cells) - row.cells.count("")
        if len(taken) == MAX_TITLE_ROWS or cells > MAX_TITLE_CELLS:
            break
    return taken


def text_grids(path: Path, text: str, code_page: str | None) -> list[Grid]:
    """The text split at each delimiter that it holds, then at blanks, then at runs of blanks."""
    lines = text.replace("\u200b", "").split("\n")
    for number, line in (each for each in enumerate(lines, 1) if len(each[1]) > MAX_COLUMNS):
        if max(*map(line.count, _DELIMITERS), len(line.split()) - 1) >= MAX_COLUMNS:
            raise InputError(f"{path}, line {number}: the limit is {MAX_COLUMNS} columns.")
    splits = [(partial(_delimited, lines, each), each) for each in _DELIMITERS if each in text]
    splits += [(partial(_spaced, lines, form), " ") for form in (WORD, PHRASE)]
    return [Grid(rows, delimiter, None, code_page) for rows, delimiter in splits]


def _delimited(lines: list[str], delimiter: str) -> Iterator[Row]:
    """The rows of a CSV-like text. A quoted cell may run over several lines."""
    start = 0
    while start < len(lines):
        if '"' in lines[start]:
            record, used = _quoted(lines[start : start + _MAX_LINES_IN_A_ROW], delimiter)
        else:
            record, used = lines[start].split(delimiter), 1
        cells: list[Cell] = [cell.strip() for cell in record]
        if any(cells):
            yield Row(start + 1, start + max(used, 1), cells, bad_quote=not used)
        start += max(used, 1)


def _quoted(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The first record, and the number of lines that it takes: 0 if its quotes do not match."""
    # A blank between a closing quote and the delimiter is no fault.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    tidy = (padding.sub('"', line) + "\n" for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [cell.strip(' "') for cell in lines[0].split(delimiter)], 0


def _spaced(lines: list[str], form: re.Pattern[str]) -> Iterator[Row]:
    """The rows of a blank-separated text, in which each match of `form` is a cell."""
    for number, written in enumerate(lines, 1):
        line = _COMMENT_AFTER_DATA.split(written)[0] if "#" in written else written
        if cells := [cell.strip('"') for cell in form.findall(line)]:
            yield Row(number, number, list(cells), line)
