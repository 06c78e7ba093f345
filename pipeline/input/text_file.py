"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from scaleplate.geometry.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WINDOWS_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 932, 936, 949, 950)]
_GUESS_FROM_BYTES = 20_000


def read_bytes(path: Path, max_megabytes: int) -> bytes:
    """A file's content. One that is missing, unreadable or too large raises `InputError`."""
    limit = max_megabytes * 10**6
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {max_megabytes} MB.")
    return data


def decode(data: bytes, name: str) -> tuple[str, str | None]:
    """Text with ``\\n`` line ends, and the code page if the bytes were not sound Unicode.

    A guess can change accented letters only: digits and keys are ASCII in every code page tried.
    """
    guessed = None
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        guessed = _code_page(data)
        text = data.decode(guessed, errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it as UTF-8 text.")
    return re.sub(r"\r+\n|\r", "\n", text), guessed


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 that is mostly ASCII has a zero in every other byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Windows-1252, unless whole words lie outside ASCII: a few accents cannot tell pages apart."""
    as_utf8 = data.decode("utf-8", errors="replace")
    stray = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8)) > 2 * stray:
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    best = from_bytes(sample[:_GUESS_FROM_BYTES], cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"
