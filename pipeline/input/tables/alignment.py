"""Shares a line of headings among the columns of a blank-separated table.

A heading may hold blanks itself, so the line cannot be split as the numbers are.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from scaleplate.input.tables.rows import PHRASE, WORD, Row
from scaleplate.input.tables.units import split_heading
from scaleplate.input.tables.wanted import Wanted

_WORD_AND_UNIT = re.compile(
    r'(?:"[^"]*"|[^\s(\[]+|(?=[(\[]))(?:\s*[(\[][^()\[\]]*[)\]]\S*| / \S+)?'
)
_MAX_LINE = 5000


def over_columns(row: Row, data: Row, wanted: Wanted) -> Row:
    """Split a line of headings into one cell for each cell of the row `data`, if there is a way.

    Several ways are tried. Of those that give the right number of cells, the one that shows most
    of the wanted headings is kept. A comment mark at the start of the line is dropped.

    >>> from scaleplate.input.tables.wanted import wanted_columns
    >>> row, data = Row(1, 1, [], "Cross bend (deg) Load (N)"), Row(2, 2, ["0", "0"], "0 0")
    >>> over_columns(row, data, wanted_columns([])).cells
    ['Cross bend (deg)', 'Load (N)']
    """
    if len(row.text) > _MAX_LINE:
        return row
    text = re.sub(r"^\s*(#+|%+|//|!|\*\*)", lambda mark: " " * len(mark[0]), row.text)
    phrases, words = PHRASE.findall(text), WORD.findall(text)
    pieces = [piece for piece in _WORD_AND_UNIT.findall(text) if piece]
    known = [*wanted.headings.values(), *(s for each in wanted.synonyms.values() for s in each)]
    splits = [
        phrases,
        _by_position(text, data.text),
        pieces,
        words,
        _up_to_each_unit(pieces),
        _by_known_headings(text, known),
    ]
    fitting = [cells for cells in splits if len(cells) == len(data.cells)] or [phrases, words]
    best = max(fitting, key=lambda cells: len(wanted.match(cells)[0]))
    return replace(row, cells=[cell.strip('" ') for cell in best])


def _by_position(text: str, data: str) -> list[str]:
    """Each phrase over the nearest column, where the line is padded to stand over the numbers."""
    columns = [cell.span() for cell in WORD.finditer(data)]
    phrases = list(PHRASE.finditer(text))
    if (
        not phrases
        or "  " not in data
        or (len(phrases) == 1 and phrases[0].start() < columns[0][1])
    ):
        return []
    cells = [""] * len(columns)
    for phrase in phrases:
        overlaps = [min(end, phrase.end()) - max(start, phrase.start()) for start, end in columns]
        nearest = overlaps.index(max(overlaps))
        if cells[nearest] or sum(overlap > 0 for overlap in overlaps) > 1:
            return []
        cells[nearest] = phrase[0]
    return cells


def _up_to_each_unit(words: list[str]) -> list[str]:
    """The words joined into headings, each of which ends with its unit."""
    ends = [i for i, word in enumerate(words, 1) if split_heading(word)[1] or word[-1] in ")]"]
    return [" ".join(words[a:b]) for a, b in pairwise([0, *sorted({*ends, len(words)})])]


def _by_known_headings(text: str, known: Iterable[str]) -> list[str]:
    """The line split at blanks, except within the `known` headings, such as ``Axial Force``."""
    several = sorted((heading for heading in known if " " in heading), key=len, reverse=True)
    heading = "|".join([*(rf"{re.escape(each)}(?!\w)" for each in several), r"\S+"])
    return re.findall(rf"(?:{heading})(?: ?[(\[][^()\[\]]*[)\]])?", text, re.I)
