"""Checks on the arguments of the public functions."""

import difflib
import os
from collections.abc import Collection
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from scaleplate.geometry.errors import InputError

PathLike = str | os.PathLike[str]
MeshSize = Literal["coarse", "draft", "standard", "fine"]
Material = Literal["linear", "neo-hookean"]

MATERIALS: tuple[Material, ...] = get_args(Material)
MESH_SIZES: tuple[MeshSize, ...] = get_args(MeshSize)
MODELS: tuple[Literal["plate", "cell"], ...] = ("plate", "cell")
FIRST_STEPS: tuple[Literal["transverse", "longitudinal"], ...] = ("transverse", "longitudinal")
MAX_LOAD = 0.5

Name = TypeVar("Name", bound=str)


def native(value: object) -> Any:
    """Python's own equivalent of a NumPy scalar or 0-d array. Any other value is returned as is.

    >>> native(np.array(True)), native(np.float32(0.5)), native([1])
    (True, 0.5, [1])
    """
    if not isinstance(value, np.generic | np.ndarray) or value.ndim or np.ma.is_masked(value):
        return value
    return value if value.dtype.kind in "mM" else value.item()  # A time would become an integer.


def checked_choice(name: str, value: object, choices: Collection[Name]) -> Name:
    """The one of `choices` that `value` spells, in any letter case.

    >>> checked_choice("model", "Cell", MODELS)
    'cell'
    """
    value = native(value)
    for choice in choices:
        if isinstance(value, str) and value.strip().casefold() == choice.casefold():
            return choice
    raise InputError(f"{name} must be {listed(choices, 'or')}, not {shown(value)}.")


def checked_load(name: str, value: object) -> float:
    """A dimensionless curvature, ψ̄, ω̄ or χ̄, which must be a number within ±`MAX_LOAD`."""
    value = native(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {shown(value)}.")
    if not -MAX_LOAD <= value <= MAX_LOAD:  # type: ignore[operator]
        raise InputError(
            f"{name} must be a number from {-MAX_LOAD} to {MAX_LOAD}, not {shown(value)}. "
            "It is an angle in radians divided by π."
        )
    return float(value)


def checked_loads(**loads: object) -> dict[str, float]:
    """Dimensionless curvatures by name, with 0 for any that is None. At least one must be given."""
    if all(load is None for load in loads.values()):
        raise InputError(f"Give at least one load: {listed(loads, 'or')}.")
    return {name: 0.0 if load is None else checked_load(name, load) for name, load in loads.items()}


def checked_whole(name: str, value: object, least: int, most: int) -> int:
    """An argument that must be an integer from `least` to `most`. An error gives its `name`."""
    number = native(value)
    if (
        isinstance(number, bool)
        or not isinstance(number, Integral)
        or not least <= int(number) <= most
    ):
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {shown(value)}."
        )
    return int(number)


def checked_switch(name: str, value: object) -> bool:
    """True or False. Text such as "no" is refused, as it would count as true."""
    if not (isinstance(native(value), Integral) and value in (0, 1)):
        raise InputError(f"{name} must be True or False, not {shown(value)}.")
    return bool(value)


def checked_path(name: str, value: object) -> Path:
    """A path, with a leading ``~`` expanded."""
    value = native(value)
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise InputError(f"{name} must be a path, not {shown(value)}.")
    # Path.expanduser raises on a name such as "~draft.toml".
    return Path(os.path.expanduser(value))  # noqa: PTH111


def shown(value: object) -> str:
    """A user's value, quoted, on one line and short enough for a message."""
    try:
        text = str(value) if isinstance(value, Real) else repr(value)
    except (RecursionError, ValueError):  # Nested thousands deep, or thousands of digits long.
        return "a value too large to show"
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(names: Collection[str], word: str = "and") -> str:
    """Names as a phrase: ``a, b and c``."""
    *first, last = names
    return f"{', '.join(first)} {word} {last}" if first else last


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence with the known name closest to a misspelt one, or else with all of them."""
    close = difflib.get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {listed(known)}."
