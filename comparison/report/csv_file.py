"""Tables as CSV files that a rerun leaves unchanged and a spreadsheet opens safely."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

_ROUND_OFF = 1e-12
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, columns: Mapping[str, Sequence[Any] | np.ndarray]) -> None:
    """Write equally long columns under their names, in UTF-8.

    Numbers keep six significant digits, and round-off beside a column's largest becomes 0. None
    and numbers that are not finite leave the cell empty. Text that a spreadsheet would run as a
    formula gets a leading apostrophe.
    """
    rows = list(zip(*(_cells(column) for column in columns.values()), strict=True))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_text(name) for name in columns)
        writer.writerows(rows)


def _cells(column: Sequence[Any] | np.ndarray) -> list[str]:
    values = [value.item() if isinstance(value, np.generic) else value for value in column]
    sizes = (abs(value) for value in values if isinstance(value, float) and math.isfinite(value))
    noise = _ROUND_OFF * max(sizes, default=0.0)
    return [_cell(value, noise) for value in values]


def _cell(value: Any, noise: float) -> str:
    if isinstance(value, float):
        return "" if not math.isfinite(value) else "0" if abs(value) <= noise else f"{value:.6g}"
    if isinstance(value, int):
        return str(value).lower()
    return "" if value is None else _text(str(value))


def _text(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
