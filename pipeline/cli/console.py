"""Lets a console without Unicode, such as Windows' cp1252 or cp437, show every message."""

import codecs
import io
import sys
import unicodedata

_SPELLINGS = {
    "\u0304": "_bar",
    "×": "x",
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "√": "sqrt",
    "°": " deg",
    "²": "^2",
    "³": "^3",
    "→": "->",
}


def spell_out_missing_characters() -> None:
    """Make standard output and error write ``psi_bar`` where they cannot write ψ̄."""
    codecs.register_error("scaleplate-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="scaleplate-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and len(name.split()) == 4:
        letter = name.split()[-1]
        return letter.title() if "CAPITAL" in name else letter.lower()
    return _SPELLINGS.get(character) or character.encode("ascii", "backslashreplace").decode()
