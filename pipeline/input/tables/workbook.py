"""Reads the sheets of an xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, shown
from scaleplate.input.tables.cells import Cell
from scaleplate.input.tables.rows import MAX_ROWS, MAX_TITLE_ROWS, Grid, Row

MAX_UNPACKED_MEGABYTES = 100

_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def sheet_grids(path: Path, data: bytes, sheet: str | int | None) -> list[Grid]:
    """The sheet with this name or number, or else the visible sheets and then the hidden ones."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 1e6:
                raise InputError(
                    f"{path} unpacks to more than {MAX_UNPACKED_MEGABYTES} MB, the limit."
                )
            books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            uncalculated = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in books)
        return _grids(path, data, sheet, uncalculated)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets every kind of error through from a damaged file.
        raise InputError(f"{path} is damaged, or is not xlsx. Save it as xlsx or CSV.") from None


def _grids(path: Path, data: bytes, sheet: str | int | None, uncalculated: bool) -> list[Grid]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        formulas, results = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=only)
            for only in (False, True)
        )
        names = [each.title for each in formulas.worksheets]
        if sheet is not None:
            names = [_chosen(path, names, sheet)]
        names.sort(key=lambda name: formulas[name].sheet_state != "visible")
        return [
            Grid(_rows(path, formulas[name], results[name], uncalculated).__iter__, sheet=name)
            for name in names
        ]


def _chosen(path: Path, names: list[str], sheet: str | int) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    by_name = {name.strip().casefold(): name for name in names}
    known = by_number if isinstance(sheet, int) else by_number | by_name
    if (key := str(sheet).strip().casefold()) not in known:
        raise InputError(
            f"{path} has no sheet {shown(sheet)}. It has {listed([*map(shown, names)])}."
        )
    return known[key]


def _rows(path: Path, formulas: Any, results: Any, uncalculated: bool) -> list[Row]:
    """Stored results. A formula with none keeps its text, so that it cannot pass for a number.

    XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on opening. In
    such a workbook, a column whose formulas all give 0 has no results.
    """
    # Some programs state a sheet's size wrongly, which would hide rows.
    formulas.reset_dimensions()
    results.reset_dimensions()
    rows: list[Row] = []
    zeros: list[tuple[list[Cell], int, Cell]] = []
    calculated: set[int] = set()
    pairs = zip(formulas.iter_rows(), results.iter_rows(), strict=True)
    for number, (written, stored) in enumerate(pairs, 1):
        cells = [_cell(result.value) for result in stored]
        for column, (formula, result) in enumerate(zip(written, stored, strict=True)):
            if formula.data_type != "f":
                continue
            if result.value is None and result.data_type == "n":
                cells[column] = _cell(formula.value)
            elif result.value == 0:
                zeros.append((cells, column, _cell(formula.value)))
            else:
                calculated.add(column)
        if any(cell != "" for cell in cells):
            rows.append(Row(number, number, cells))
        if len(rows) > MAX_ROWS + MAX_TITLE_ROWS:
            raise InputError(f"{path} has more rows than the limit of {MAX_ROWS}.")
    for cells, column, text in zeros if uncalculated else ():
        if column not in calculated:
            cells[column] = text
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(getattr(value, "text", value)).strip()
