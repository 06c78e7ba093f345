"""Finds the unit that a heading states, and converts it to the case's units."""

import functools
import math
import re
import unicodedata
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import shown

# The SI unit of each kind of quantity, and the power of length in it.
_KINDS = {
    "length": ("m", 1),
    "force": ("N", 0),
    "energy": ("J", 1),
    "curvature": ("1/m", -1),
    "angle": ("rad", 0),
    "pure number": ("", 0),
}
# These are so usual that they are not worth the half second in which pint loads.
_USUAL = {
    "length": {"mm": 1e-3, "m": 1.0},
    "force": {"N": 1.0},
    "energy": {"N*mm": 1e-3, "mJ": 1e-3, "J": 1.0},
    "curvature": {"1/mm": 1e3, "1/m": 1.0},
    "angle": {"rad": 1.0, "deg": math.pi / 180},
    "pure number": {"rad": 1.0},
}
# What rigs write, where pint would read something else or nothing. A mass stands for its weight.
_SPELLINGS = {
    **{name.lower(): name for name in ("mm", "cm", "in", "N", "kN", "daN", "lbf", "kgf", "rad")},
    **{"lb": "lbf", "lbs": "lbf", "kg": "kgf", "kp": "kgf", "g": "gf", "mil": "thou"},
    **{
        "mils": "thou",
        "pound": "lbf",
        "pounds": "lbf",
        "oz": "ozf",
        "°": "deg",
        "o": "deg",
        "deg": "deg",
        "nmm": "N*mm",
        "knm": "kN*m",
    },
    **{"мм": "mm", "м": "m", "мкм": "um", "н": "N", "кн": "kN", "кгс": "kgf"},
    **{"毫米": "mm", "牛": "N", "千牛": "kN", "牛顿": "N"},
}
_NO_UNIT = re.compile(r"[-–—−/]*|1|none|n/?a|(dimension|unit)less|rad ?/ ?(pi|π)", re.I)
_SYMBOL = (
    r"(?:[mcuµμn]?m|MM|in(?:ch(?:es)?)?|mils?|(?:[mckKMuµμ]|da)?N|kn|[kK]?gf?|lb[fs]?|kips?|[mk]?J"
    r"|(?:milli|centi|micro)?met(?:er|re)s?|microns?|kilonewtons?|pounds?|ozf?|thou"
    r"|m?rad|deg(?:rees?)?|[Nn]ewtons?|°|%|m?s|sec|min|[kMG]?Pa|[pk]si|m?V|мм|к?Н)"
)
_FAMILIAR = re.compile(rf"(?:1?/)?{_SYMBOL}(?:[ *·./-]?{_SYMBOL})?(?:\^?-?[123]|[²³]|⁻¹)?")
_BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
_AFTER_SLASH = re.compile(r"\s/\s*(\S+)$")
_LAST_WORD = re.compile(r"(?:\sin\s|[\s_,/])\s*(\S+?)$")


def is_familiar(text: str) -> bool:
    """Whether text is plainly a unit, with or without brackets."""
    return bool(_FAMILIAR.fullmatch(bare(text)))


def bare(text: str) -> str:
    """A cell from a row of units, without its brackets. It is empty for a pure number."""
    unit = text.strip("()[]{}（） ")
    return "" if _NO_UNIT.fullmatch(unit) else unit


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading.

    >>> [split_heading(text) for text in ("Load [kN]", "Weg in mm", "force_N", "psi_bar")]
    [('Load', 'kN'), ('Weg', 'mm'), ('force', 'N'), ('psi_bar', '')]
    """
    if len(heading) > 200:
        return heading, ""
    brackets = list(_BRACKETS.finditer(heading))
    found = next((each for each in brackets if is_familiar(each[1])), None)
    found = found or next((each for each in brackets if each.end() == len(heading)), None)
    if found := found or _AFTER_SLASH.search(heading):
        return (heading[: found.start()] + heading[found.end() :]).strip(), bare(found[1])
    for start in range(1, len(heading)):
        found = _LAST_WORD.match(heading, start)
        # At the end of a heading, N2 is a label and min is a minimum.
        if found and is_familiar(found[1]) and not re.fullmatch(r"[A-Za-z]+\d|min", found[1]):
            return heading[:start].strip(), found[1]
    return heading, ""


def conversion(
    name: str, unit: str, kind: str, metres_per_unit: float, where: str
) -> tuple[float, list[str]]:
    """The factor that takes `name` from `unit` to newtons, radians and the case's unit of length.

    With it comes a warning, if the numbers change or the unit is a label, as ``run 2`` is.

    >>> conversion("force", "kN", "force", 0.001, "rig.csv")
    (1000.0, ['force was converted from kN to N.'])
    """
    if not unit:
        return 1.0, []
    spelt = _for_pint(unit)
    in_si = _USUAL[kind].get(spelt) or _in_si(spelt, kind)
    if (
        in_si is None
        and re.fullmatch(r"[^\W\d]{3,} \d+", unit)
        and not is_familiar(unit.split()[0])
    ):
        return 1.0, [f"{shown(unit)} in the heading of {name} is taken as a label, not a unit."]
    if not in_si:
        fault = "not a known unit" if in_si is None else f"no unit of {kind}"
        fault = fault.replace("no unit of pure number", "wrong for a pure number")
        raise InputError(
            f"{where}: {name} is in {shown(unit)}, which is {fault}. Correct the unit, remove it "
            f"if the numbers are in the case's units, or choose another column with --column."
        )
    factor = float(f"{in_si / metres_per_unit ** _KINDS[kind][1]:.15g}")
    length = length_name(metres_per_unit)
    targets = {"length": length, "energy": f"N·{length}", "curvature": f"1/{length}"}
    target = targets.get(kind) or _KINDS[kind][0] or "a pure number"
    return factor, [f"{name} was converted from {unit} to {target}."] * (factor != 1)


def length_name(metres_per_unit: float) -> str:
    """The symbol of the case's unit of length.

    >>> length_name(0.001), length_name(0.005)
    ('mm', '0.005 m')
    """
    names = {1.0: "m", 0.01: "cm", 1e-3: "mm", 1e-6: "µm", 1e-9: "nm", 0.0254: "in", 0.3048: "ft"}
    return names.get(metres_per_unit, f"{metres_per_unit:g} m")


def _for_pint(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").strip(". ")
    text = re.sub(r"(?<=[^\W\d])\^?-1$", "^-1", re.sub(r"^/", "1/", text))
    text = re.sub(r"(?<=[^\W\d])(?: ?[-·⋅.*×] ?| )(?=[^\W\d])", "*", text)
    text = re.sub(r"\b([mk]?N)m\b", r"\1*m", text)

    def respell(word: re.Match[str]) -> str:
        return _SPELLINGS.get(word[0].lower(), word[0].lower() if len(word[0]) > 4 else word[0])

    return re.sub(r"[^\W\d]+|°", respell, text)


def _in_si(unit: str, kind: str) -> float | None:
    """The unit's size in SI units: None if it is unknown, and 0 if it measures something else."""
    # No arithmetic reaches pint. "Grad" is a degree in German and a gon to pint.
    if not re.fullmatch(r"(1/)?([^\W\d]{1,20}(\^-?\d)?([*/]|$)){1,4}|%", unit):
        return None
    if unit.lower() == "grad":
        return None
    try:
        size = _registry().Quantity(1.0, unit)
    except Exception:  # pint's parser lets several kinds of error through.
        return None
    if not size.is_compatible_with(_KINDS[kind][0]):
        return 0.0
    # To pint an angle is a pure number.
    angular = "radian" in str(size.to_root_units().units)
    if kind in ("angle", "pure number") and angular != (kind == "angle"):
        return 0.0
    return float(size.to(_KINDS[kind][0]).magnitude)


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
