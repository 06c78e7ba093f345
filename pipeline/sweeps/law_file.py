"""Reads the laws in a calibration file. The rest of the file is a record for people."""

import json
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from scaleplate.analytical.law_forms import FORMS, QUANTITIES
from scaleplate.geometry.design import LAYOUTS, Design
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, checked_choice, checked_path, listed, shown
from scaleplate.input.text_file import decode, read_bytes
from scaleplate.sweeps.validity import GROUP_LABELS

FORMAT_VERSION = 2
"""Version 1 is always of staggered rows with prescribed sides, and those are still written as 1.
Any other arrangement is written as 2, so that a release that would misread it refuses it."""
FILE_NAME = "calibration.json"
MAX_MEGABYTES = 10

_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class Law(BaseModel):
    """A form, its constants, and the range of each dimensionless group over which it holds."""

    model_config = ConfigDict(frozen=True)

    form: str
    constants: dict[str, _Number]
    validity: dict[str, tuple[_Number, _Number]]


class Arrangement(NamedTuple):
    """The case's ``scales.layout`` and ``loads.sides``, for which some laws were fitted."""

    layout: str = "staggered"
    sides: str = "prescribed"

    @classmethod
    def of(cls, design: Design) -> "Arrangement":
        return cls(design.scales.layout, "free" if design.free_sides else "prescribed")

    def header(self) -> dict[str, Any]:
        """The first entries of a calibration file."""
        return {"format_version": 1 if self == Arrangement() else FORMAT_VERSION, **self._asdict()}

    def __str__(self) -> str:
        return f"{self.layout} rows with {self.sides} sides"


def read_laws(calibration: PathLike) -> tuple[dict[str, Law | None], Arrangement]:
    """The law for each quantity, or None where the sweep gave none, and what they were fitted for.

    `calibration` is the file, or the folder that `calibrate` wrote it to.
    """
    path = checked_path("calibration", calibration)
    path = path / FILE_NAME if path.is_dir() else path
    text, _ = decode(read_bytes(path, MAX_MEGABYTES), str(path))
    try:
        data = _contents(text)
        laws = {quantity: _law(quantity, data["laws"].get(quantity)) for quantity in QUANTITIES}
        return laws, _arrangement(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _contents(text: str) -> dict[str, Any]:
    advice = f"Give the {FILE_NAME} that `scaleplate calibrate` writes."
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno} is not valid JSON: {error.msg}. {advice}") from None
    except (ValueError, RecursionError):
        data = None
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version = {shown(version)} is newer than this scaleplate, which reads "
            f"up to version {FORMAT_VERSION}. Upgrade scaleplate."
        )
    laws = data.get("laws") if version in (1, FORMAT_VERSION) else None
    if not isinstance(laws, dict) or not laws.keys() >= QUANTITIES.keys():
        raise InputError(f"This is not a calibration file. {advice}")
    return data


def _arrangement(data: dict[str, Any]) -> Arrangement:
    if data["format_version"] == 1:
        return Arrangement()
    return Arrangement(
        checked_choice("layout", data.get("layout"), LAYOUTS),
        checked_choice("sides", data.get("sides"), ("prescribed", "free")),
    )


def _law(quantity: str, entry: object) -> Law | None:
    if entry is None:
        return None
    place = f"laws.{quantity}"
    try:
        law = Law.model_validate(entry)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join([place, *map(str, fault["loc"])])
        raise InputError(f"{key} is wrong: {fault['msg'].lower()}.") from None
    forms = FORMS[quantity]
    if law.form not in forms:
        raise InputError(f"{place}.form must be {listed(forms, 'or')}, not {shown(law.form)}.")
    if set(law.constants) != set(forms[law.form].names):
        raise InputError(f"{place}.constants must hold {listed(forms[law.form].names)}.")
    for name, (low, high) in law.validity.items():
        if name not in GROUP_LABELS:
            raise InputError(f"{place}.validity has an unknown group, {shown(name)}.")
        if low > high:
            raise InputError(f"{place}.validity.{name} must give its lower end first.")
    return law
