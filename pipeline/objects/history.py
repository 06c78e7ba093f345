"""Checks on a history of loads, as `bend` takes it."""

from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from scaleplate.fem.response.bending import Ramps
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import checked_load, checked_whole, shown
from scaleplate.input.settings import MAX_INCREMENTS

MAX_LOADS = 1000
MAX_HISTORY_INCREMENTS = 10_000

_EXPECTED = (
    "loads must be a list of (psi_bar, omega_bar) pairs or (psi_bar, omega_bar, chi_bar) triples, "
    "such as [(0.02, 0), (0.02, -0.03, 0.01)]"
)


def checked_history(loads: object, increments: object) -> Ramps:
    """Check the arguments of `bend`, and give each ramp as (ψ̄, ω̄, χ̄, number of increments).

    >>> checked_history([(0.02, 0), (0, 0, 0.01)], 4)
    [(0.02, 0.0, 0.0, 4), (0.0, 0.0, 0.01, 4)]
    """
    count = checked_whole("increments", increments, 1, MAX_INCREMENTS)
    points = _items(loads, MAX_LOADS)
    if not points:
        raise InputError(f"{_EXPECTED}, not {shown(loads)}.")
    if len(points) > MAX_LOADS:
        raise InputError(f"loads may hold at most {MAX_LOADS:,} pairs or triples.")
    if len(points) * count > MAX_HISTORY_INCREMENTS:
        raise InputError(
            f"{len(points)} ramps of {count} increments are over the limit of "
            f"{MAX_HISTORY_INCREMENTS:,} increments. Give fewer loads, or "
            f"increments={MAX_HISTORY_INCREMENTS // len(points)} or less."
        )
    return [(*_load(number, point), count) for number, point in enumerate(points)]


def _load(number: int, point: object) -> tuple[float, float, float]:
    values = _items(point, 3)
    if len(values) not in (2, 3):
        raise InputError(f"{_EXPECTED}, and loads[{number}] is {shown(point)}.")
    return (
        checked_load(f"psi_bar in loads[{number}]", values[0]),
        checked_load(f"omega_bar in loads[{number}]", values[1]),
        checked_load(f"chi_bar in loads[{number}]", [*values, 0.0][2]),
    )


def _items(value: object, most: int) -> list[Any]:
    """Up to one more than `most` items of an ordered collection, which may be endless."""
    if hasattr(value, "to_numpy"):  # Iterating over a data frame would give its headings.
        value = value.to_numpy()
    if isinstance(value, np.ndarray):
        return value[: most + 1].tolist() if value.ndim else []
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        return []
    return list(islice(value, most + 1))
