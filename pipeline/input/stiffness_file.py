"""Reads a result of `stiffness`, so that the theory can use a design's own constants."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from numbers import Real
from typing import Any

from scaleplate.analytical.beam import scale_widths
from scaleplate.analytical.constants import Constants
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_path, listed, shown
from scaleplate.input.text_file import decode, read_bytes

StiffnessSource = Mapping[str, Any] | PathLike
"""What `stiffness` returns, or a file that holds its JSON."""

_MAX_MEGABYTES = 1
_ADVICE = "Give the result of `scaleplate stiffness --model cell --json` for the same case."
_BEAM_KEYS = ("bending_stiffness", "torsional_stiffness")


def read_stiffness(design: Design, source: StiffnessSource) -> dict[str, float]:
    """Return the fields of `Constants` that a result of `stiffness` gives for a design.

    Raises:
        InputError: The source is not the result of a cell with the design's kind of sides.
    """
    result = source if isinstance(source, Mapping) else _read_json(source)
    found = {f.name: result[f.name] for f in fields(Constants) if result.get(f.name) is not None}
    for name, value in found.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not 0 < float(value) < math.inf
        ):
            raise InputError(f"stiffness has {name} = {shown(value)}, not a positive number.")
    needed = (*(_BEAM_KEYS if design.free_sides else ("cf_x", "cf_z")), "k_theta")
    if missing := [name for name in needed if name not in found]:
        raise InputError(f"stiffness has no {listed(missing, 'or')}. {_ADVICE}")
    if design.free_sides:
        # The cell gives the mean over its scales, and the theory counts a trimmed one as a part.
        found["k_theta"] /= scale_widths(design).mean()
    elif found.keys() & _BEAM_KEYS:
        raise InputError(f"stiffness is that of a beam, but the sides are not free. {_ADVICE}")
    return {name: float(value) for name, value in found.items()}


def _read_json(source: PathLike) -> dict[str, Any]:
    path = checked_path("stiffness", source)
    text, _ = decode(read_bytes(path, _MAX_MEGABYTES), str(path))
    try:
        result = json.loads(text)
    except (ValueError, RecursionError):
        result = None
    if not isinstance(result, dict):
        raise InputError(f"{path} does not hold a JSON object. {_ADVICE}")
    return result
