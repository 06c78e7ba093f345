"""A case: the design and the settings of a run, from a TOML file or a mapping like one."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from scaleplate.geometry.design import LAYOUTS, SCALE_MATERIAL, Design, Scales
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import layout_warnings
from scaleplate.input.arguments import (
    MATERIALS,
    MESH_SIZES,
    Material,
    PathLike,
    checked_choice,
    checked_path,
    listed,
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
    StatedUnits,
    Sweep,
    ThreePoint,
)
from scaleplate.input.toml_file import read_toml
from scaleplate.input.units import Units, case_units

FORMAT_VERSION = 1
MAX_TITLE_LENGTH = 200

CaseSource = PathLike | Mapping[str, Any] | None

_DIMENSIONS = tuple(Design().values())
_NOT_DIMENSIONS = ("scales.friction", *SCALE_MATERIAL)
_SWEPT = (*_DIMENSIONS, *SCALE_MATERIAL)
_RIGID = "rigid"
_SIDES = ("prescribed", "free")
_NO_UNIT = ("poisson_ratio", "inclination_deg")
_PLAIN_SECTIONS: dict[str, type[Section]] = {
    "mesh": MeshSettings,
    "loads": Loads,
    "three_point": ThreePoint,
    "output": Output,
}
KEYS = (
    "format_version",
    "title",
    "units.length",
    "units.force",
    *_DIMENSIONS,
    "substrate.material",
    *_NOT_DIMENSIONS,
    "scales.layout",
    "loads.sides",
    *(f"{name}.{key}" for name, kind in _PLAIN_SECTIONS.items() for key in kind.model_fields),
    "sweep.keep_pitch",
    *(f"sweep.{key}" for key in _SWEPT),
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
    """The checked inputs of a run, with every default filled in.

    Most attributes are the sections of a case file. `design` joins ``[substrate]``, ``[scales]``
    and ``loads.sides``. `stated_units` is ``[units]`` as it was written, and `units` are those in
    force, whether stated or assumed. `warnings` are about reading the file.
    """

    title: str
    design: Design
    material: Material
    mesh: MeshSettings
    loads: Loads
    sweep: Sweep
    three_point: ThreePoint
    output: Output
    stated_units: StatedUnits
    units: Units
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """The inputs laid out like a case file, ready for JSON and for `load_case`."""
        scales = self.design.scales
        sweep: dict[str, Any] = {"keep_pitch": self.sweep.keep_pitch}
        for name, values in self.sweep.values.items():
            section, key = name.split(".")
            sweep.setdefault(section, {})[key] = list(values)
        plain = {name: getattr(self, name).model_dump(mode="json") for name in _PLAIN_SECTIONS}
        plain["loads"]["sides"] = "free" if self.design.free_sides else "prescribed"
        return {
            "format_version": FORMAT_VERSION,
            "title": self.title,
            "units": self.stated_units.model_dump(),
            "substrate": asdict(self.design.substrate) | {"material": self.material},
            "scales": asdict(scales) | ({} if scales.elastic else {"youngs_modulus": _RIGID}),
            **plain,
            "sweep": sweep,
        }


def load_case(
    case: CaseSource = None, *, mesh: str | None = None, material: str | None = None
) -> Case:
    """Read and check a case.

    Args:
        case: A TOML file, a mapping laid out like one, or None for the paper's plate.
        mesh: A mesh size that replaces the case's own.
        material: A material that replaces the case's own.

    Raises:
        InputError: The case cannot be read or built. The message names the key at fault.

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
    """Check the sections of a case, with the dotted keys of `override` in place of their own."""
    _check_version(tables)
    values = flatten(tables, KEYS) | dict(override)
    title = values.get("title", "")
    if not isinstance(title, str) or len(title) > MAX_TITLE_LENGTH:
        raise InputError(
            f"title must be text of at most {MAX_TITLE_LENGTH} characters, not {shown(title)}."
        )
    dimensions = {key: values[key] for key in (*_DIMENSIONS, *_NOT_DIMENSIONS) if key in values}
    if _is_rigid(dimensions.get("scales.youngs_modulus", _RIGID)):
        dimensions.pop("scales.youngs_modulus", None)
    material = values.get("substrate.material", "linear")
    layout = checked_choice("scales.layout", values.get("scales.layout", "staggered"), LAYOUTS)
    sides = checked_choice("loads.sides", values.pop("loads.sides", "prescribed"), _SIDES)
    if _validated(Loads, _under("loads", values), "loads.").pair_frames == "imposed":
        warnings = [*warnings, _IMPOSED]
    arrangement = Design(scales=Scales(layout=layout), free_sides=sides == "free")
    design = arrangement.with_values(_validated(dict[str, Number], dimensions, ""))
    sections = {
        name: _validated(kind, _under(name, values), f"{name}.")
        for name, kind in _PLAIN_SECTIONS.items()
    }
    stated, rig = (
        _validated(StatedUnits, _under("units", values), "units."),
        sections["three_point"],
    )
    older = rig.metres_per_unit if "metres_per_unit" in rig.model_fields_set else None
    units = case_units(stated.length, stated.force, older, design.substrate)
    if stated.length != "auto":  # So that `as_dict` holds no contradiction.
        sections["three_point"] = rig.model_copy(update={"metres_per_unit": units.metres})
    defaults = [key for key in _DIMENSIONS if key not in values and not key.endswith(_NO_UNIT)]
    return Case(
        title=title,
        design=design,
        material=checked_choice("substrate.material", material, MATERIALS),
        sweep=_sweep(_under("sweep", values)),
        stated_units=stated,
        units=units,
        warnings=(*warnings, *layout_warnings(design), *default_warnings(defaults, units)),
        **sections,
    )


def _is_rigid(modulus: object) -> bool:
    """Whether the scales' modulus is given as "rigid". Any other text is refused."""
    if isinstance(modulus, str) and modulus.strip().casefold() != _RIGID:
        raise InputError(
            f'scales.youngs_modulus must be a number or "{_RIGID}", not {shown(modulus)}. '
            "Write a number without quotes or a unit, in the unit of the substrate's modulus."
        )
    return isinstance(modulus, str)


def default_warnings(keys: Collection[str], units: Units) -> list[str]:
    """A warning if lengths or a modulus take their defaults in a case that states other units.

    Args:
        keys: The keys with a unit that the case leaves out, such as ``scales.spacing``.
        units: The case's units.
    """
    changed = {
        key: units.stress != "MPa" if "modulus" in key else units.length != "mm" for key in keys
    }
    if units.assumption or not any(changed.values()):
        return []
    return [
        f"The case is in {units.length} and {units.force}, but the defaults are numbers for mm and "
        f"N, and are not converted. Give {listed([key for key in keys if changed[key]])}."
    ]


def _check_version(tables: Mapping[str, Any]) -> None:
    """Refuse another format. This comes first, as a newer one may have keys unknown here."""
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
    """The values of one section, under keys without the section's name."""
    return {
        key.partition(".")[2]: value
        for key, value in values.items()
        if key.partition(".")[0] == section
    }


def _sweep(entries: dict[str, Any]) -> Sweep:
    """The checked ``[sweep]`` section."""
    lists = {key: entries[key] for key in _SWEPT if key in entries}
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
    elif demand == "must be a number" and isinstance(given, list) and key in _SWEPT:
        hint = f" To sweep it, put the list under [sweep.{key.partition('.')[0]}]."
    given = list(given) if isinstance(given, tuple) else given
    raise InputError(f"{prefix}{key} {demand}, not {shown(given)}.{hint}")
