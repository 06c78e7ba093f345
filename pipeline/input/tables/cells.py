"""Turns a table's cells into numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import shown

Cell = str | float

MAX_MAGNITUDE = 1e60

# Blanks and dashes, the words of statistics programs, spreadsheets' errors, and C's NaN.
_NO_VALUE = re.compile(
    r"[-–—−]*|[?.]|[-+]?nan(\(\w*\))?|<?n[./]?a\.?>?|n\.?d\.?|null|none|nil|nat|missing|no ?value"
    r"|no data|undefined|\\n|#(n/?[avd]|[a-zä¡/0]+[!?])|err:\d+|[-+]?1[.,]#(qnan|snan|ind)0*",
    re.I,
)
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_PLAIN |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.-+"}  # Their full-width forms.
# Fortran writes 1.5D-03, and drops the letter from a three-digit exponent: 1.5-103.
_EXPONENT = r"(?:[eEdD](?P<power>[-+]?\d+)|(?P<bare>[-+]\d{3}))?"
_FORMS = {
    mark: re.compile(
        rf"(?P<digits>[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
# Most cells need no more than float(). These stay under MAX_MAGNITUDE and cannot be thousands.
_USUAL = re.compile(r"-?(0\.\d*|\d{1,9}\.(\d{0,2}|\d{4,}))([eE](-\d{1,3}|\+?0*\d))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_readings(cell))


def is_no_value(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for a missing value.

    >>> [is_no_value(cell) for cell in ("NaN", "#N/A", "--", "NoValue", "0")]
    [True, True, True, True, False]
    """
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell))


def is_text(cell: Cell) -> bool:
    """Whether a cell is neither a number nor a missing value."""
    return not (is_number(cell) or is_no_value(cell))


def rough_number(cell: Cell) -> float:
    """A cell's value with whichever decimal mark fits it, or NaN."""
    return next(iter(_readings(cell).values()), np.nan)


def parse_columns(
    columns: Mapping[str, Sequence[Cell]], places: Sequence[str], comma_is_likely: bool
) -> dict[str, Floats]:
    """Each column of cells as numbers, with NaN for no value.

    The whole table has one decimal mark. ``1,234`` is read only where other cells show that the
    comma is that mark, or where they hold both marks, as ``1,234.5`` does.

    Args:
        columns: The cells of each column, by name.
        places: How a message names each row, such as ``rig.csv, line 2``.
        comma_is_likely: Whether the layout suggests decimal commas, as semicolons do.

    >>> parse_columns({"force": ["1,5D+01", "1,234", ""]}, ["line 2", "line 3", "line 4"], True)
    {'force': array([15.   ,  1.234,    nan])}
    """
    readings = {name: [_readings(cell) for cell in cells] for name, cells in columns.items()}
    shows: dict[str, str] = {}
    grouped = False
    for row, place in enumerate(places):
        for name, cells in columns.items():
            cell, found = cells[row], readings[name][row]
            if not found and not is_no_value(cell):
                raise InputError(f"{place}: {shown(cell)} under {name} {_fault(str(cell))}")
            if len(found) == 1:
                if (only := next(iter(found))) not in shows:
                    shows[only] = f"{shown(cell)} on {place.rpartition(', ')[2]}"
                grouped = grouped or {".", ","} <= set(str(cell))
            if len(shows) == 2:
                raise InputError(
                    f"{place}: the table mixes decimal points ({shows['.']}) and decimal commas "
                    f"({shows[',']}). Use one of them throughout."
                )
    mark = next(iter(shows), "" if comma_is_likely else ".")
    numbers = {name: np.full(len(places), np.nan) for name in columns}
    for name, cells in columns.items():
        for row, (cell, found) in enumerate(zip(cells, readings[name], strict=True)):
            if isinstance(cell, str) and _EITHER.fullmatch(cell.translate(_PLAIN)):
                _refuse_if_ambiguous(
                    f"{places[row]}: {shown(cell)} under {name}", cell, mark, grouped
                )
            if found:
                numbers[name][row] = found[mark or "."]
    return numbers


def _refuse_if_ambiguous(where: str, cell: str, mark: str, grouped: bool) -> None:
    """Refuse a cell such as ``1,234``, unless the table shows what its separator means."""
    if not (grouped or (mark and mark in cell)):
        raise InputError(
            f"{where} could be a decimal or a number of thousands. Save the table without "
            "thousands separators, or with another number of decimals."
        )


@lru_cache(maxsize=256)
def _readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, cell) if abs(cell) < MAX_MAGNITUDE else {}
    if _USUAL.fullmatch(cell):
        return {".": float(cell)}
    text, found = cell.translate(_PLAIN), {}
    for mark, form in _FORMS.items():
        match = form.fullmatch(text) if len(text) < 100 else None
        if match and (mark in text or not match["bare"]):
            digits = re.sub(rf"[^-+\d{mark}]", "", match["digits"]).replace(mark, ".")
            value = float(f"{digits}e{match['power'] or match['bare'] or 0}")
            if abs(value) < MAX_MAGNITUDE:
                found[mark] = value
    return found


def _fault(cell: str) -> str:
    """The end of a message on why a cell is not a number, and what to do about it."""
    if cell.startswith("="):
        return "is a formula with no stored result. Recalculate it in a spreadsheet, and save."
    if set(cell) == {"*"}:
        return "is not a number: the program that wrote it ran out of width."
    if re.fullmatch(r"[-+]?(inf(inity)?|[\d.,]+e\+?\d+)", cell.lower()):
        return f"is past the limit of {MAX_MAGNITUDE:g}."
    if re.fullmatch(r"[-+]?[\d.,]+\s*[^\d\s.,]+", cell):
        return "is not a number. Remove the unit or text after it."
    return "is not a number. Correct it, or leave the cell empty if there is no value."
