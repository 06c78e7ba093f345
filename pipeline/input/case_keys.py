"""Matches the keys that a user typed to the keys of a case file."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import listed, native, shown, suggestion

_MAX_DEPTH = 4


def flatten(tables: Mapping[Any, Any], known: Collection[str]) -> dict[str, Any]:
    """Values under dotted lower-case keys. A repeated key, or one not `known`, is refused.

    >>> flatten({"Scales": {"Half-Width": 6}}, ["scales.half_width"])
    {'scales.half_width': 6}
    """
    sections = {key.rpartition(".")[0] for key in known} - {""}
    values: dict[str, Any] = {}
    for key, value in _entries(tables, known, ()):
        if key in values:
            raise InputError(f"{key} is given twice. Keep one of them.")
        if key in known:
            values[key] = value
        elif key not in sections:
            raise InputError(_unknown(key, isinstance(value, Mapping), known, sections))
        elif not isinstance(value, Mapping):
            raise InputError(
                f"{key} must be a section, not {shown(value)}. Write [{key}] on a line of its "
                f"own, and below it {listed(_members(key, known), 'or')}."
            )
    return values


def spelling(key: object) -> str:
    """A key in lower case, with underscores for hyphens and spaces."""
    return "_".join(str(key).lower().replace("-", " ").split())


def _entries(
    tables: Mapping[Any, Any], known: Collection[str], above: tuple[str, ...]
) -> Iterator[tuple[str, Any]]:
    """Each value in nested mappings under its dotted key. `above` are the enclosing sections."""
    for name, value in tables.items():
        parts = (*above, spelling(name))
        key = ".".join(parts)
        if isinstance(value, Mapping) and value and key not in known and len(parts) < _MAX_DEPTH:
            yield from _entries(value, known, parts)
        else:
            yield key, native(value)


def _members(section: str, known: Collection[str]) -> list[str]:
    """The names of the known keys in a section."""
    return [key.rpartition(".")[2] for key in known if key.rpartition(".")[0] == section]


def _unknown(key: str, is_table: bool, known: Collection[str], sections: set[str]) -> str:
    """The message for an unknown key: where it belongs, or what may have been meant."""
    section, _, name = (key, "", "") if is_table else key.rpartition(".")
    if section and section not in sections:
        return f"Unknown section {shown(section)}. {suggestion(section, sorted(sections))}"
    homes = [other.rpartition(".")[0] for other in known if other.rpartition(".")[2] == name]
    homes = [home for home in homes if home.startswith("sweep") == section.startswith("sweep")]
    if homes:
        places = [f"under [{home}]" if home else "above the first section" for home in homes]
        return f"Unknown key {shown(key)}. Put {name} {listed(places, 'or')}."
    members = _members(section, known)
    if not section and not difflib.get_close_matches(name, members):
        members = list(known)
    return f"Unknown key {shown(key)}. {suggestion(name, members)}"
