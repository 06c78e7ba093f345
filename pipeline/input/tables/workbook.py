"""Reads the sheets of an xlsx workbook as rows of cells.

openpyxl's `load_workbook` parses every sheet and every string, and pads each row out to its last
styled cell. This module calls the parsers beneath it, so that only the rows asked for are parsed.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import fromstring

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, native, shown
from scaleplate.input.tables.cells import Cell
from scaleplate.input.tables.rows import Grid, Row, first_rows

MAX_UNPACKED_MEGABYTES = 200

_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
# An empty cell or row can be dropped if the next one states its own position.
_EMPTY = re.compile(rb'<(c|row) r="\w+"[^<>]*(?:/>|></\1>)(?=<\1 r=|</)')


def sheet_grids(path: Path, data: bytes, sheet: str | int | None) -> list[Grid]:
    """A grid for the sheet with this name or number from 1, or else for all, the visible first."""
    with _reading(path):
        book = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        parts = (part for part in book.archive.infolist() if "sheets/" not in part.filename)
        _check_size(path, sum(part.file_size for part in parts if ".xml" in part.filename))
        book.read_manifest()
        book.read_workbook()
        apply_stylesheet(book.archive, book.wb)
        if part := book.package.find(SHARED_STRINGS):
            book.shared_strings = _Strings(fromstring(book.archive.read(part.PartName[1:])))
        sheets = [each for each in book.parser.find_sheets() if "chartsheet" not in each[1].Type]
    if (sheet := native(sheet)) is not None:
        known = {str(number): each for number, each in enumerate(sheets, 1)}
        if not isinstance(sheet, int):
            known |= {each[0].name.strip().casefold(): each for each in sheets}
        if (key := str(sheet).strip().casefold()) not in known:
            names = listed([shown(each.name) for each, _ in sheets])
            raise InputError(f"{path} has no sheet {shown(sheet)}. It has {names}.")
        sheets = [known[key]]
    sheets.sort(key=lambda each: each[0].state not in (None, "visible"))
    return [Grid(partial(_rows, path, book, link.target), sheet=s.name) for s, link in sheets]


class _Strings(list[Any]):
    """The workbook's table of strings, each decoded from its XML element when a cell uses it."""

    def __getitem__(self, index: Any) -> Any:
        return Text.from_tree(super().__getitem__(index)).content


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """Gives each cell's formula, or None, beside its stored result."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        return {**super().parse_cell(element), "formula": element.findtext(FORMULA_TAG)}


def _rows(path: Path, book: Any, part: str) -> Iterator[Row]:
    """A sheet's stored results. A formula with none keeps its text, and cannot pass for a number.

    XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on opening. In
    such a workbook, a column has no results if the formulas in its first rows all give 0.
    """
    uncalculated = _AWAITS_CALCULATION.search(book.archive.read(book.parser.workbook_part_name))
    calculated: set[int] = set()
    zeros: list[tuple[list[Cell], int, str]] = []

    def parsed() -> Iterator[Row]:
        source = SimpleNamespace(read=partial(_next_chunk, path, book.archive.open(part)))
        parser = _Parser(source, book.shared_strings, True, book.wb.epoch, book.wb._date_formats)
        for number, entries in parser.parse():
            cells: list[Cell] = []
            for entry in entries:
                column, value, formula = entry["column"] - 1, entry["value"], entry["formula"]
                cells += [""] * (column + 1 - len(cells))
                cells[column] = _cell(value)
                if formula is not None and value is None and entry["data_type"] == "n":
                    cells[column] = f"={formula}"
                elif formula is not None and value == 0:
                    zeros.append((cells, column, f"={formula}"))
                elif formula is not None:
                    calculated.add(column)
            if (row := Row(number, number, cells)).width:
                del cells[row.width :]
                yield row

    rows = parsed()
    while True:
        with _reading(path):
            if not (batch := first_rows(rows)):
                return
        for cells, column, text in zeros:
            cells[column] = text if uncalculated and column not in calculated else cells[column]
        zeros.clear()
        yield from batch


def _next_chunk(path: Path, sheet: IO[bytes], _: int) -> bytes:
    """More of a sheet's XML, without the cells and rows that hold only a style."""
    chunk = sheet.read(2**17)
    _check_size(path, sheet.tell())
    return _EMPTY.sub(b"", _EMPTY.sub(b"", chunk))


def _check_size(path: Path, size: int) -> None:
    if size > MAX_UNPACKED_MEGABYTES * 1e6:
        raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_MEGABYTES} MB, the limit.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Report a damaged file as such, and hide warnings about styles, which are not read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets every kind of error through from a damaged file.
        raise InputError(f"{path} is damaged, or is not xlsx. Save it as xlsx or CSV.") from None


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
