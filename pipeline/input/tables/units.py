"""Finds the unit that a heading states, and converts it to the case's units."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.input.arguments import shown
from scaleplate.input.units import FORCES, LENGTHS, Units

# Each kind of quantity: the powers of length and of force in it, and the sizes of its usual units,
# the SI one first. These spare most tables the half second in which pint loads.
_KINDS: dict[str, tuple[int, int, Mapping[str, float]]] = {
    "length": (1, 0, LENGTHS),
    "force": (0, 1, FORCES),
    "energy": (1, 1, {"J": 1.0, "mJ": 1e-3, "N*mm": 1e-3}),
    "curvature": (-1, 0, {f"1/{name}": 1 / size for name, size in LENGTHS.items()}),
    "angle": (0, 0, {"rad": 1.0, "deg": math.pi / 180}),
    "pure number": (0, 0, {"": 1.0, "rad": 1.0}),
}
# pint knows a thousand units, among them the pixel and the parsec. A test measures in these.
_SENSIBLE = re.compile(
    r"(nano|micro|milli|centi|deci)?meter|micron|inch|foot|thou|percent|degree|dyne|erg|kip"
    r"|(pico|nano|micro|milli|centi|deca|kilo)?(newton|joule|radian)|\w*force\w*"
)
# What rigs write, where pint would read something else or nothing. A mass stands for its weight.
_SPELLINGS = {
    **{name.lower(): name for name in ("m", "cm", "mm", "um", "μm", "in", "ft", "rad", "mrad")},
    **{name.lower(): name for name in ("N", "kN", "daN", "lbf", "kgf", "gf", "kip", "J", "kJ")},
    **{"lb": "lbf", "lbs": "lbf", "pound": "lbf", "pounds": "lbf", "oz": "ozf", "g": "gf"},
    **{"kg": "kgf", "kp": "kgf", "mil": "thou", "mils": "thou", "nmm": "N*mm", "knm": "kN*m"},
    **{"°": "deg", "o": "deg", "deg": "deg", "毫米": "mm", "牛": "N", "千牛": "kN", "牛顿": "N"},
    **{"мм": "mm", "м": "m", "мкм": "um", "н": "N", "кн": "kN", "кгс": "kgf"},
}
_NO_UNIT = re.compile(r"[-–—−/]*|1|none|n/?a|(dimension|unit)less|rad ?/ ?(pi|π)", re.I)
_SYMBOL = (
    r"(?:[mcuµμn]?m|MM|in(?:ch(?:es)?)?|mils?|(?:[mckKMuµμ]|da)?N|kn|[kK]?gf?|lb[fs]?|kips?|[mk]?J"
    r"|(?:milli|centi|micro)?met(?:er|re)s?|microns?|kilonewtons?|pounds?|ozf?|thou"
    r"|m?rad|deg(?:rees?)?|[Nn]ewtons?|°|%|m?s|sec|min|[kMG]?Pa|[pk]si|m?V|мм|к?Н"
    r"|ft|dyn|[uµμ]J|(?i:px|pix|pixels?|counts))"
)
_FAMILIAR = re.compile(rf"(?:1?/)?{_SYMBOL}(?:[ *·./-]?{_SYMBOL})?(?:\^?-?[123]|[²³]|⁻¹)?")
# In brackets or in a row of units, these are units too, though of nothing that can be converted.
_UNUSABLE = re.compile(r"(?i:grad|gon|a\.?u\.?|(count|volt|second|tonn?e?)s?|.*\bpix.*|bar)|t|mA")
_BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
_AFTER_SLASH = re.compile(r"\s/\s*(\S+)$")
_LAST_WORD = re.compile(r"(?=(?:\sin\s|[\s_,/])\s*(\S+)$)")


def is_familiar(text: str) -> bool:
    """Whether text is plainly a unit, with or without brackets."""
    return bool(_FAMILIAR.fullmatch(bare(text)))


def bare(text: str) -> str:
    """A cell from a row of units, without its brackets. It is empty for a pure number."""
    unit = text.strip("()[]{}（） ")
    return "" if _NO_UNIT.fullmatch(unit) else unit


def split_heading(heading: str) -> tuple[str, str]:
    """The name in a heading, and its unit. With no unit, the second is any label in brackets.

    >>> [split_heading(text) for text in ("Load [kN]", "Weg in mm", "force_N (raw)", "U (ALLSE)")]
    [('Load', 'kN'), ('Weg', 'mm'), ('force', 'N'), ('U', 'ALLSE')]
    """
    if len(heading) > 200:
        return heading, ""
    brackets, name = _BRACKETS.findall(heading), _BRACKETS.sub("", heading).strip()
    pieces = (piece.strip() for each in brackets for piece in re.split(r"[,;] |\bin (?=\w)", each))
    if unit := next(filter(is_familiar, [*brackets, *pieces]), None):
        return name, bare(unit)
    if found := _AFTER_SLASH.search(name):
        return name[: found.start()].strip(), bare(found[1])
    for found in _LAST_WORD.finditer(name, 1):
        # At the end of a heading, N2 is a label and min is a minimum.
        if is_familiar(found[1]) and not re.fullmatch(r"[A-Za-z]+\d|min", found[1]):
            return name[: found.start()].strip(), found[1]
    return name, bare(brackets[-1]) if brackets else ""


def measures(unit: str, kind: str) -> bool:
    """Whether text is plainly a unit of this kind of quantity, such as ``"length"``."""
    return is_familiar(unit) and bool(_in_si(unit, kind))


def conversions(
    stated: Mapping[str, str], kinds: Mapping[str, str], units: Units, where: str
) -> tuple[dict[str, float], list[str]]:
    """The factors that take a table's columns to the case's units, and angles to radians.

    Where the case's units are in doubt, a table in units that suit the case's numbers is read as
    it stands. A warning tells of every conversion, and of any assumption that it rests on.

    Args:
        stated: What the table gives as the unit of each column that has one.
        kinds: Each column's kind of quantity, such as ``"length"``. The default is a pure number.
        units: The case's units.
        where: The file's name, for messages.

    Returns:
        The factor of each column whose numbers change, and the warnings.

    Raises:
        InputError: A unit is wrong for its quantity, or the case's units are too doubtful to use.

    >>> conversions({"force": "kN"}, {"force": "force"}, Units(), "rig.csv")
    ({'force': 1000.0}, ['force was converted from kN to N.'])
    """
    kinds = {name: kinds.get(name, "pure number") for name in stated}
    sizes, warnings = {}, []
    for name, unit in stated.items():
        if size := _in_si(unit, kinds[name]):
            sizes[name] = size
        elif size is None and not _is_a_unit(unit):
            warnings.append(f"{shown(unit)} is no known unit, so {name} is read as it stands.")
        else:
            what = "pixels" if re.search("p(x|ix)", unit, re.I) else shown(unit)
            raise InputError(
                f"{where}: {name} is in {what}, which is no usual unit of {kinds[name]}. Correct "
                "the unit, remove it if the numbers are in the case's, or use another --column."
            )

    def factors(to: Units) -> dict[str, float]:
        own = {kind: to.metres**a * to.newtons**b for kind, (a, b, _) in _KINDS.items()}
        every = {name: float(f"{size / own[kinds[name]]:.15g}") for name, size in sizes.items()}
        return {name: each for name, each in every.items() if abs(each - 1) > 1e-9}

    dimensional = {name for name in sizes if any(_KINDS[kinds[name]][:2])}
    as_it_stands = (to for to in (units, *units.alternatives) if not dimensional & {*factors(to)})
    found = factors(next(as_it_stands, units))
    for name in found:
        target = units.symbol(*_KINDS[kinds[name]][:2]) or {"angle": "rad"}.get(kinds[name], "1")
        warnings.append(f"{name} was converted from {stated[name]} to {target}.")
    if dimensional:
        warnings += units.vet_table(where, converted=bool(dimensional & {*found}))
    return found, warnings


def _is_a_unit(text: str) -> bool:
    """Whether text is a unit, perhaps with a multiplier as in ``10^3 N``, and not a label."""
    unit = re.sub(r"^[x×*]? ?(10+|0[.,]0*1|1(?=[eE]))([eE^]?[-+⁻]?[\d³⁶]+)? ?[x×*]? ?", "", text)
    return not unit or is_familiar(unit) or bool(_UNUSABLE.fullmatch(unit))


def _for_pint(unit: str) -> str:
    """A unit as pint spells it: ``N·mm``, ``Nmm`` and ``N-mm`` all become ``N*mm``."""
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").strip(". ")
    text = re.sub(r"(?<=[^\W\d])\^?-1$", "^-1", re.sub(r"^/", "1/", text))
    text = re.sub(r"(?<=[^\W\d])(?: ?[-·⋅.*×] ?| )(?=[^\W\d])", "*", text)
    text = re.sub(r"\b([mk]?N)m\b", r"\1*m", text)

    text = re.sub(r"[^\W\d]{5,}", lambda word: word[0].lower(), text)
    return re.sub(r"[^\W\d]+|°", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)


@functools.lru_cache(maxsize=256)
def _in_si(written: str, kind: str) -> float | None:
    """A unit's size in SI units. It is None if it is no unit of this kind, and 0 for an odd one."""
    if (unit := _for_pint(written)) in (usual := _KINDS[kind][2]):
        return usual[unit]
    # "in kN" and "k N" are no products, though "in lbf" is one.
    if " " in written and (joined := _in_si(re.sub("^in | ", "", written), kind)):
        return joined
    # No arithmetic reaches pint.
    if not re.fullmatch(r"(1/)?([^\W\d]{1,20}(\^-?\d)?([*/]|$)){1,4}|%", unit):
        return None
    registry = _registry()
    try:
        size = registry.Quantity(1.0, unit)
        in_si = float(size.to(next(iter(usual))).magnitude)
    except Exception:  # pint's parser lets several kinds of error through.
        return None
    # To pint an angle is a pure number.
    if ("radian" in str(size.to_root_units().units)) != (kind == "angle"):
        return None
    return in_si * all(_SENSIBLE.fullmatch(name) for name, _ in size.unit_items())


@functools.cache
def _registry() -> Any:
    try:
        import pint

        return pint.UnitRegistry()
    except Exception as error:  # A mismatch with its own dependencies raises TypeError.
        fix = 'The fault is in the installation. Run: python -m pip install -U "pint>=0.24.4"'
        raise ScaleplateError(f"The package pint failed to load ({error!r}). {fix}") from error
