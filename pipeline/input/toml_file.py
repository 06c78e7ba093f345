"""Reads TOML, and explains the slips that people make when they type it."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import shown
from scaleplate.input.text_file import backslash_readings, decode, read_bytes

MAX_MEGABYTES = 1
MAX_DEPTH = 16

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "−": "-", "–": "-"}
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
)
# Strings and comments. Each alternative also ends where its text does, so none is tried twice.
_TEXT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?|#[^\n]*'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?""",
    re.S,
)


class _TooDeepError(ValueError):
    """The argument is the number of the line."""


def read_toml(path: Path) -> tuple[dict[str, Any], list[str]]:
    """A file's tables, and warnings. Bad syntax raises `InputError` with the line and the fix."""
    text, guessed = _text(path)
    text += "\n"  # tomllib gives no line number for a fault at the very end.
    lines = text.split("\n")
    try:
        tables = _parse(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, lines, str(error))) from None
    except _TooDeepError as error:
        raise InputError(
            f"{path}, line {error}: a key or value is too deeply nested. The limit is {MAX_DEPTH} "
            "levels, and no key of a case has more than three."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value too long or too deeply nested to read.") from None
    for number, line in enumerate(lines, 1):
        _refuse_decimal_commas_in_list(f"{path}, line {number}", line)
    if not text.strip():
        return tables, [f"{path.name} is empty, so every key takes its default."]
    if guessed and not all(each.isascii() or each[0] == "#" for each in _TEXT.findall(text)):
        return tables, [f"{path.name} is not valid UTF-8. Its text was read as {guessed}."]
    return tables, []


def _text(path: Path) -> tuple[str, str | None]:
    """The likeliest reading that is valid TOML. A wrong code page can make up a backslash."""
    data = read_bytes(path, MAX_MEGABYTES)
    text, guessed = decode(data, str(path))
    if guessed and (others := backslash_readings(data)):
        for page, reading in [(guessed, text), *others.items()]:
            with suppress(RecursionError, ValueError):
                _parse(reading)
                return reading, page
    return text, guessed


def _parse(text: str) -> dict[str, Any]:
    """Parse TOML, if need be with plain characters for look-alikes pasted from a document."""
    try:
        return tomllib.loads(_shallow(text))
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_shallow(text.translate(_LOOKALIKES)))


def _shallow(text: str) -> str:
    """The text, if no key has too many dotted parts and no value too many levels of brackets.

    This comes before parsing, whose time and memory grow with the square of a key's length.
    """
    bare = _TEXT.sub(lambda found: "\n" * found[0].count("\n") or "x", text)
    depth = dots = 0
    for mark in re.finditer(r"[][{}.,=\n]|\w[ \t]+(?=\w)", bare):
        dots = dots + 1 if mark[0] == "." else 0
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if max(dots, depth) > MAX_DEPTH:
            raise _TooDeepError(bare.count("\n", 0, mark.start()) + 1)
    return text


def _refuse_decimal_commas_in_list(where: str, line: str) -> None:
    """Refuse ``[0,5, 1,5]``: TOML reads four integers, but the spacing shows two decimals."""
    found = re.match(r"[^#\"']*=\s*\[([-\d,\s]*)\]", line)
    if found and re.search(r"\d,\s+\S", found[1]) and re.search(r"\d,\d", found[1]):
        raise InputError(
            f"{where}: [{found[1]}] seems to hold decimal commas. Write "
            f"[{_with_points(found[1])}], or put a space after every comma."
        )


def _with_points(value: str) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", value).replace(";", ",")


def _explain(path: Path, lines: list[str], problem: str) -> str:
    """The parser's complaint as a message with the line and, where one is known, the fix."""
    place = re.search(r" \(at line (\d+), column \d+\)", problem)
    if place is None:
        return f"{path} is not valid TOML: {problem}."
    line = lines[int(place[1]) - 1].translate(_LOOKALIKES).strip()
    reason = problem[: place.start()]
    if "overwrite" in reason or "twice" in reason:
        fix = "repeats an earlier key or section. Keep one of them."
    else:
        fix = _fix(line[:200]) or f"is not valid TOML: {reason[:100]}."
    return f"{path}, line {place[1]}: {shown(line)} {fix}"


def _fix(line: str) -> str | None:
    """What is wrong with a line of the form ``key = value``, and how to write it."""
    if line.startswith((";", "//", "%")):
        return "is not a comment. Start a comment with #."
    found = re.fullmatch(r"([\w.\"' -]+?)\s*([=:])\s*([^#]*?)\s*(#.*)?", line)
    if found is None:
        return f"has a decimal comma. Write {_with_points(line)}" if "0,0" in line else None
    key, sign, value = found[1], found[2], found[3]
    if sign == ":":
        return f"needs an equals sign. Write {key} = {value}"
    if " " in key:
        return f"has a space in its key. Write {key.replace(' ', '_')} = {value}"
    if not value:
        return "has no value. Give one, or remove the line to take the default."
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", value):
        return (
            f"has a comma in its number. Write {key} = {_with_points(value)} for a decimal, or "
            f"{key} = {value.replace(',', '')} for thousands."
        )
    number = re.fullmatch(rf"({_NUMBER})\s*([^\d\s.,*/+-].*)?", _with_points(value))
    if number:
        faults = ["a decimal comma"] * ("," in value[: number.end(1)])
        faults += ["a unit or other text after its number"] * bool(number[2])
        plain = float(number[1].lower().replace("d", "e"))
        note = " (no units are converted: use one set throughout)" if number[2] else ""
        return (
            f"has {' and '.join(faults) or 'a number in a form that TOML does not allow'}. "
            f"Write {key} = {plain:.15g}{note}"
        )
    if value.startswith("[") and re.search(r"\d,0\d|\d;", value):
        return f"has decimal commas or semicolons. Write {key} = {_with_points(value)}"
    if value.startswith("[") and re.search(r"\d\s*[a-df-zA-DF-Z°µ]", value):
        return "has a unit after a number. Give the numbers alone."
    if re.fullmatch(rf"{_NUMBER}(\s*,\s+{_NUMBER})+", value):
        return f"needs brackets around its list. Write {key} = [{value}]"
    if value.lower() in ("true", "false", "yes", "no"):
        return f"needs true or false. Write {key} = {str(value[0] in 'tTyY').lower()}"
    if value[0].isalpha():
        return f'needs quotes around its text. Write {key} = "{value}"'
    return None
