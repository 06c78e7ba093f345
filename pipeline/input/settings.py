"""The sections of a case file besides the design's, with their defaults and limits."""

import math
import unicodedata
from collections.abc import Collection
from functools import partial
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from scaleplate.geometry.design import MAX_FRICTION
from scaleplate.input.arguments import MAX_LOAD, MeshSize, listed, native
from scaleplate.input.units import FORCES, LENGTHS

MAX_INCREMENTS = 500
MAX_HELD_VALUES = 12
MAX_DESIGNS = 2000
MAX_FRAMES = 200


def _number(value: object) -> float:
    """Take NumPy's numbers too, but neither text nor true and false."""
    value = native(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError("must be a number")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return number


def _whole(value: object) -> int:
    if not _number(value).is_integer():
        raise ValueError("must be a whole number")
    return int(_number(value))


def _several(value: Any) -> tuple[Any, ...]:
    """A single value stands for a list of one."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return tuple(map(native, value)) if isinstance(value, list | tuple | range) else (value,)


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(values)) < len(values):
        raise ValueError("must hold each value once")
    return values


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _radius(value: object) -> float | str:
    if _lower(value) == "auto":
        return "auto"
    if isinstance(value, str) or not 0 < _number(value) < 1e30:
        raise ValueError('must be a number more than 0, or "auto"')
    return _number(value)


def _unit(known: Collection[str], value: object) -> str:
    """A unit's symbol. Letter case matters, as it tells mN from MN. Micro may be u or µ."""
    symbol = unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else ""
    symbol = "auto" if symbol.lower() == "auto" else symbol.replace("μ", "u")
    if symbol not in (*known, "auto"):
        raise ValueError("must be " + listed([f'"{name}"' for name in known], "or"))
    return symbol


Number = Annotated[float, BeforeValidator(_number)]
Numbers = Annotated[
    tuple[Number, ...], Field(min_length=1), BeforeValidator(_several), AfterValidator(_distinct)
]
_Positive = Annotated[float, Field(gt=0, lt=1e30), BeforeValidator(_number)]
_NotNegative = Annotated[float, Field(ge=0, lt=1e30), BeforeValidator(_number)]
_Radius = Annotated[float | Literal["auto"], BeforeValidator(_radius)]
_Friction = Annotated[float, Field(ge=0, le=MAX_FRICTION), BeforeValidator(_number)]
_Increments = Annotated[int, Field(ge=1, le=MAX_INCREMENTS), BeforeValidator(_whole)]
_Target = Annotated[float, Field(gt=0, le=MAX_LOAD), BeforeValidator(_number)]
_Held = Annotated[
    tuple[Annotated[float, Field(ge=0, le=MAX_LOAD), BeforeValidator(_number)], ...],
    Field(min_length=1, max_length=MAX_HELD_VALUES),
    BeforeValidator(_several),
    AfterValidator(_distinct),
]


class Section(BaseModel):
    """An immutable table of a case file."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class StatedUnits(Section):
    """``[units]``: the units of the case's own numbers, or ``"auto"`` where it states none."""

    length: Annotated[str, BeforeValidator(partial(_unit, LENGTHS))] = "auto"
    force: Annotated[str, BeforeValidator(partial(_unit, FORCES))] = "auto"


class MeshSettings(Section):
    """``[mesh]``: how fine the finite-element mesh is."""

    size: Annotated[MeshSize, BeforeValidator(_lower)] = "standard"


class Loads(Section):
    """``[loads]``: each path holds one curvature and ramps another. All are magnitudes."""

    held_omega_bar: _Held = (0.0, 0.01, 0.02, 0.03)
    held_psi_bar: _Held = (0.0, 0.02, 0.04, 0.06)
    max_psi_bar: _Target = 0.06
    max_omega_bar: _Target = 0.06
    max_chi_bar: _Target = 0.03
    increments: _Increments = 24
    finite_strain_increments: _Increments = 8
    pair_frames: Annotated[Literal["auto", "imposed", "solved"], BeforeValidator(_lower)] = "auto"


class Sweep(Section):
    """``[sweep]``: a full factorial over `values`, which is keyed like ``scales.thickness``."""

    values: dict[str, Numbers] = {}
    keep_pitch: StrictBool = True


class ThreePoint(Section):
    """``[three_point]``: the rig. Densities are in kg/m³, gravity in m/s², lengths in the case's.

    `metres_per_unit` is the older way to state the unit of length. Read `Case.units` instead.
    """

    span: _Positive = 180.0
    travel: _Positive = 42.0
    band_width: _Positive = 4.0
    roller_radius: _Radius = "auto"
    nose_radius: _Radius = "auto"
    roller_friction: _Friction = 0.0
    increments: _Increments = 28
    density: _NotNegative = 1070.0
    scale_density: _NotNegative = 1240.0
    gravity: _NotNegative = 9.81
    metres_per_unit: _Positive = 0.001


class Output(Section):
    """``[output]``: what is written for ParaView, and whether it is rendered."""

    frames: Annotated[int, Field(ge=0, le=MAX_FRAMES), BeforeValidator(_whole)] = 10
    paths: Annotated[tuple[str, ...], BeforeValidator(_several), AfterValidator(_distinct)] = ()
    quadratic: StrictBool = False
    renders: StrictBool = True
