"""A case: the design and the settings of a run, from a TOML file or a mapping like one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import (
    MATERIALS,
    MESH_SIZES,
    Material,
    PathLike,
    checked_choice,
    checked_path,
    shown,
)
from scaleplate.input.case_keys import flatten, spelling
from scaleplate.input.settings import (
    MAX_DESIGNS,
    Loads,
    MeshSettings,
    Number,
    Output,
    Section,
    Sweep,
    ThreePoint,
)
from scaleplate.input.toml_file import read_toml

FORMAT_VERSION = 1
MAX_TITLE_LENGTH = 200

CaseSource = PathLike | Mapping[str, Any] | None

_DIMENSIONS = tuple(Design().values())
_PLAIN_SECTIONS: dict[str, type[Section]] = {
    "mesh": MeshSettings,
    "loads": Loads,
    "three_point": ThreePoint,
    "output": Output,
}
KEYS = (
    "format_version",
    "title",
    *_DIMENSIONS,
    "substrate.material",
    "scales.friction",
    *(f"{name}.{key}" for name, kind in _PLAIN_SECTIONS.items() for key in kind.model_fields),
    "sweep.keep_pitch",
    *(f"sweep.{key}" for key in _DIMENSIONS),
)
_IMPOSED = (
    'loads.pair_frames = "imposed" is now solved, because imposed frames left a couple '
    "unbalanced. The key can be deleted."
)
_DEMANDS = {
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_long": "must hold at most {max_length} values",
    "too_short": "must hold at least one value",
    "literal_error": "must be {expected}",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "value_error": "{error}",
}


@dataclass(frozen=True)
class Case:
    """Checked inputs, with every default filled in. `warnings` are about reading the file."""

    title: str
    design: Design
    material: Material
    mesh: MeshSettings
    loads: Loads
    sweep: Sweep
    three_point: ThreePoint
    output: Output
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """The inputs laid out like a case file, ready for JSON and for `load_case`."""
        sweep: dict[str, Any] = {"keep_pitch": self.sweep.keep_pitch}
        for name, values in self.sweep.values.items():
            section, key = name.split(".")
            sweep.setdefault(section, {})[key] = list(values)
        return {
            "format_version": FORMAT_VERSION,
            "title": self.title,
            "substrate": asdict(self.design.substrate) | {"material": self.material},
            "scales": asdict(self.design.scales),
            **{name: getattr(self, name).model_dump(mode="json") for name in _PLAIN_SECTIONS},
            "sweep": sweep,
        }


def load_case(
    case: CaseSource = None, *, mesh: str | None = None, material: str | None = None
) -> Case:
    """Read and check a case. None is the paper's plate. `mesh` and `material` override its own.

    >>> load_case({"scales": {"exposed_length": 10}}).design.eta
    2.0
    """
    override: dict[str, str] = (
        {} if mesh is None else {"mesh.size": checked_choice("mesh", mesh, MESH_SIZES)}
    )
    if material is not None:
        override["substrate.material"] = checked_choice("material", material, MATERIALS)
    if case is None or isinstance(case, Mapping):
        return _build(case or {}, override, [])
    path = checked_path("case", case)
    tables, warnings = read_toml(path)
    try:
        return _build(tables, override, warnings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _build(tables: Mapping[str, Any], override: Mapping[str, str], warnings: list[str]) -> Case:
    _check_version(tables)
    values = flatten(tables, KEYS) | dict(override)
    title = values.get("title", "")
    if not isinstance(title, str) or len(title) > MAX_TITLE_LENGTH:
        raise InputError(
            f"title must be text of at most {MAX_TITLE_LENGTH} characters, not {shown(title)}."
        )
    dimensions = {key: value for key, value in values.items() if key in _DIMENSIONS}
    dimensions["scales.friction"] = values.get("scales.friction", 0.0)
    material = values.get("substrate.material", "linear")
    if _validated(Loads, _under("loads", values), "loads.").pair_frames == "imposed":
        warnings = [*warnings, _IMPOSED]
    return Case(
        title=title,
        design=Design().with_values(_validated(dict[str, Number], dimensions, "")),
        material=checked_choice("substrate.material", material, MATERIALS),
        sweep=_sweep(_under("sweep", values)),
        warnings=tuple(warnings),
        **{
            name: _validated(kind, _under(name, values), f"{name}.")
            for name, kind in _PLAIN_SECTIONS.items()
        },
    )


def _check_version(tables: Mapping[str, Any]) -> None:
    """This comes first, because a newer format may have keys that are unknown here."""
    for key, value in tables.items():
        if spelling(key) != "format_version":
            continue
        version = _validated(Number, value, "format_version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"format_version = {version:g} is newer than this scaleplate, which reads "
                f"version {FORMAT_VERSION}. Upgrade scaleplate."
            )
        if version != FORMAT_VERSION:
            raise InputError(f"format_version must be {FORMAT_VERSION}, not {version:g}.")


def _under(section: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key.partition(".")[2]: value
        for key, value in values.items()
        if key.partition(".")[0] == section
    }


def _sweep(entries: dict[str, Any]) -> Sweep:
    lists = {key: entries[key] for key in _DIMENSIONS if key in entries}
    options = {key: value for key, value in entries.items() if key not in lists}
    sweep: Sweep = _validated(Sweep, {"values": lists, **options}, "sweep.")
    designs = math.prod(len(values) for values in sweep.values.values())
    if designs > MAX_DESIGNS:
        raise InputError(
            f"The sweep has {designs} designs, and the limit is {MAX_DESIGNS}. "
            "List fewer values under [sweep]."
        )
    return sweep


def _validated(kind: Any, value: object, prefix: str) -> Any:
    """`value` as a `kind`, or an `InputError` that names the first key at fault."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
    key = ".".join(part for part in fault["loc"] if isinstance(part, str) and part != "values")
    given = fault["input"]
    demand = _DEMANDS.get(fault["type"], "must be a valid value").format(**fault.get("ctx", {}))
    hint = ""
    if demand == "must be a number" and isinstance(given, str):
        hint = " Write it without quotes or a unit, and with a point for any decimals."
    elif demand == "must be a number" and isinstance(given, list) and key in _DIMENSIONS:
        hint = f" To sweep it, put the list under [sweep.{key.partition('.')[0]}]."
    given = list(given) if isinstance(given, tuple) else given
    raise InputError(f"{prefix}{key} {demand}, not {shown(given)}.{hint}")
