"""Lets a console without Unicode, such as Windows' cp1252 or cp437, show every message."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "scaleplate-spell"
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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """The text as standard output will show it, so that its length on the screen is known."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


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


codecs.register_error(_HANDLER, _spell)
