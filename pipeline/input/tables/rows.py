"""Splits a text file or a workbook into rows of cells, in each way that it might be meant."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.tables.cells import Cell
from scaleplate.input.text_file import decode, read_bytes

MAX_MEGABYTES = 20
MAX_UNPACKED_MEGABYTES = 100
MAX_ROWS = 100_000
MAX_TITLE_ROWS = 200

_DELIMITERS = ("\t", ";", ",", "|")
_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Row:
    """The trimmed cells of a row that is not empty, and its first and last line in the file."""

    line: int
    last_line: int
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    """One reading of a file: a sheet, or its text split at one delimiter (" " for blanks).

    ``rows(after)`` gives the rows below that line. With ``after`` = 0 it forgives bad quoting,
    which a title may have.
    """

    rows: Callable[[int], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    code_page: str | None = None


def read_grids(path: Path) -> list[Grid]:
    """Every reading of the file, the likeliest first. Its content decides, not its extension."""
    data = read_bytes(path, MAX_MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(path, data)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text, code_page = decode(data, str(path))
    lines = text.replace("\u200b", "").split("\n")
    return [
        *(Grid(partial(_delimited, path, lines, d), d, None, code_page) for d in _DELIMITERS),
        *(Grid(partial(_spaced, lines, form), " ", None, code_page) for form in (_WORD, _PHRASE)),
    ]


def _delimited(path: Path, lines: list[str], delimiter: str, after: int) -> Iterator[Row]:
    # A blank between a closing quote and the delimiter is no fault.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    reader = csv.reader(
        (padding.sub('"', line) + "\n" for line in lines[after:]),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=after > 0,
    )
    line = after + 1
    try:
        for record in reader:
            cells: list[Cell] = [cell.strip() for cell in record]
            if any(cells):
                yield Row(line, after + reader.line_num, cells)
            line = after + reader.line_num + 1
    except csv.Error:
        if after:
            raise InputError(
                f"{path}, line {line}: a quotation mark is unmatched, or a cell is too long."
            ) from None


def _spaced(lines: list[str], form: re.Pattern[str], after: int) -> Iterator[Row]:
    for number, line in enumerate(lines[after:], after + 1):
        # A comment mark before the headings, as NumPy and gnuplot write it, is no column.
        line = re.sub(r"^\s*([#%])\s+", r"\1", line)
        if cells := [cell.strip('"') for cell in form.findall(line)]:
            yield Row(number, number, list(cells))


def _sheets(path: Path, data: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_UNPACKED_MEGABYTES * 10**6:
            raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_MEGABYTES} MB, the limit.")
        sheets = _sheet_rows(path, data)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets every kind of error through from a damaged file.
        raise InputError(f"{path} is damaged, or is not xlsx. Save it as xlsx or CSV.") from None
    return [Grid(partial(_below, rows), sheet=name) for name, rows in sheets.items()]


def _below(rows: list[Row], after: int) -> Iterator[Row]:
    return (row for row in rows if row.line > after)


def _sheet_rows(path: Path, data: bytes) -> dict[str, list[Row]]:
    """The rows of the visible sheets, then of the hidden ones."""
    from openpyxl import load_workbook

    sheets: dict[str, list[Row]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        formulas, results = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=only)
            for only in (False, True)
        )
        for sheet in sorted(formulas.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            # Some programs state a sheet's size wrongly, which would hide rows.
            sheet.reset_dimensions()
            results[sheet.title].reset_dimensions()
            rows = sheets[sheet.title] = []
            for number, cells in enumerate(_with_results(sheet, results[sheet.title]), 1):
                if any(cell != "" for cell in cells):
                    rows.append(Row(number, number, cells))
                if len(rows) > MAX_ROWS + MAX_TITLE_ROWS:
                    raise InputError(f"{path} has more rows than the limit of {MAX_ROWS}.")
    return sheets


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(getattr(value, "text", value)).strip()


def _with_results(formulas: Any, results: Any) -> Iterator[list[Cell]]:
    """Stored results. A formula with none keeps its text, so that it cannot pass for a blank."""
    for written, stored in zip(formulas.iter_rows(), results.iter_rows(), strict=True):
        yield [
            _cell(
                formula.value if result.value is None and result.data_type == "n" else result.value
            )
            for formula, result in zip(written, stored, strict=True)
        ]
