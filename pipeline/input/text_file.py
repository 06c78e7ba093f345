"""The one place where a user's file becomes text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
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
_RARER_PAGES = [f"cp{page}" for page in (1255, 1256, 1257, 1258, 874, 850, 852, 866)]
# In these a character's second byte can be a backslash. Everyday characters start in this range.
_FIRST_BYTES = {"cp932": range(0x81, 0x99), "cp950": range(0xA1, 0xC7), "cp936": range(0xA1, 0xD8)}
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


def decode(data: bytes, name: str, expected: Iterable[str] = ()) -> tuple[str, str | None]:
    """Text with ``\\n`` line ends, and the code page if the bytes were not sound Unicode.

    A code page that spells any of the `expected` words is preferred. A wrong guess cannot change
    a number: digits are ASCII in every code page tried.

    >>> decode("Siła".encode("cp1250"), "rig.csv", ["siła"])
    ('Siła', 'cp1250')
    """
    guessed = None
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        guessed = _code_page(data, expected)
        text = data.decode(guessed, errors="replace")
    text = _tidy(text)
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it as UTF-8 text.")
    return text, guessed


def backslash_readings(data: bytes) -> dict[str, str]:
    """The text in each code page that reads a backslash as half of a character, likeliest first.

    >>> backslash_readings("構造".encode("cp932"))["cp932"]
    '構造'
    """
    readings = {}
    for page in _FIRST_BYTES if re.search(rb"[\x81-\xfe]\\", data) else ():
        text = data.decode(page, errors="replace")
        if "\ufffd" not in text and text.count("\\") < data.count(b"\\"):
            readings[page] = _tidy(text)
    return dict(sorted(readings.items(), key=lambda entry: -_everyday_share(*entry)))


def _everyday_share(page: str, text: str) -> float:
    codes = [letter.encode(page, "replace") for letter in set(text) if not letter.isascii()]
    return sum(len(code) == 2 and code[0] in _FIRST_BYTES[page] for code in codes) / len(codes)


def _tidy(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text.rstrip("\0\x1a").replace("\ufeff", ""))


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


def _code_page(data: bytes, expected: Iterable[str]) -> str:
    """Windows-1252, unless there is evidence for another: a few accents cannot tell pages apart."""
    as_utf8 = data.decode("utf-8", errors="replace")
    stray = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8)) > 2 * stray:
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    sample = sample[:_GUESS_FROM_BYTES]
    if page := _page_that_spells(sample, expected):
        return page
    for page, text in backslash_readings(sample).items():
        if _everyday_share(page, text) == 1 and re.search(r"[^\0-\x7f]{2}", text):
            return page
    if not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"


def _page_that_spells(sample: bytes, expected: Iterable[str]) -> str | None:
    def letters(text: str) -> str:
        return re.sub(r"[ _-]", "", unicodedata.normalize("NFKC", text).casefold())

    words = {letters(word) for word in expected if not word.isascii()}
    scores = {}
    for page in (*_WINDOWS_PAGES, *_RARER_PAGES) if words else ():
        text = letters(sample.decode(page, errors="replace"))
        scores[page] = sum(len(word) for word in words if word in text)
    return max(scores, key=scores.__getitem__) if any(scores.values()) else None
