"""The quantities to read from a table, and the headings that each one answers to."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import native, shown, suggestion
from scaleplate.input.tables.cells import Cell
from scaleplate.input.tables.units import is_familiar, measures, split_heading

# A heading with one of these words holds a setting or a result, not a channel.
_NOT_A_CHANNEL = re.compile(
    r"at|bei|(max|min)(imum)?|peak|break|yield|rate|speed|limit|command|cmd|error|set(point)?"
    r"|target|offset|pre|case|step|time|stress|strain"
)
_DIMENSION = re.compile(r"width|thick|length|span|height|diameter|radius|gauge", re.I)
_BY_WORD, _BY_UNIT = 1000, 10_000


@dataclass(frozen=True)
class Wanted:
    """What to look for in a table. A name is one of our quantities, such as ``force``.

    Attributes:
        headings: The heading to look for, by name.
        numbers: The column, counted from 0, of each name that the user placed by number.
        required: Groups of names. One name of each group must be found.
        given: The names that the user placed, by heading or by number.
        text: The names whose columns hold text.
        synonyms: Other headings for a name, the best first.
        kinds: The kind of quantity, such as ``"length"``, of each name that its unit can identify.
        one_curve: Whether the rows of a run trace one curve, and are not separate states.
        unnamed: Whether units alone may make a row a header. That is the last resort.
    """

    headings: Mapping[str, str]
    numbers: Mapping[str, int]
    required: Sequence[Sequence[str]]
    given: set[str]
    text: Sequence[str]
    synonyms: Mapping[str, Sequence[str]]
    kinds: Mapping[str, str]
    one_curve: bool = False
    unnamed: bool = False

    @property
    def by_number(self) -> bool:
        """Whether the table can be read without a header."""
        return all(self.numbers.keys() & set(group) for group in self.required)

    def match(self, cells: Sequence[Cell]) -> tuple[dict[str, list[int]], int]:
        """Match a row of headings to the wanted names.

        Returns:
            For each name that was found, the columns that fit it best, counted from 0. Then a
            rank for the whole row, which is 0 for exact headings and grows as the fit gets worse.
        """
        found, total = {}, 0
        # A digitiser heads its columns X and Y. Beside any other heading, X may well be time.
        digitised = self.synonyms and {*map(plain, cells)} - {""} == {"x", "y"}
        axes = dict(zip(self.synonyms, "xy", strict=False)) if digitised else self.synonyms
        for name, heading in self.headings.items():
            others = () if name in self.given else tuple(axes.get(name, ()))
            hint = re.compile("|".join(map(plain, (heading, *others))))  # Quicker than `_rank`.
            ranks = {
                column: rank
                for column, cell in enumerate(cells)
                if hint.search(plain(cell))
                and (rank := _rank(cell, heading, name in self.given, others)) is not None
                and (name in self.given or column not in self.numbers.values())
            }
            if ranks:
                best = min(ranks.values())
                found[name] = [column for column, rank in ranks.items() if rank == best]
                total += best
        known = self.by_unit(cells, found) if self.unnamed else {}
        return found | known, total + _BY_UNIT * len(known)

    def by_unit(self, cells: Sequence[Cell], found: dict[str, list[int]]) -> dict[str, list[int]]:
        """The free columns in a unit that suits each name which has no column, or a wrong one.

        A column is wrong if it states a unit of another kind, as an extension in % does.
        """
        taken, known = {i for each in found.values() for i in each}, {}
        for name in self.kinds.keys() - self.given:
            units = [split_heading(str(cells[i]))[1] for i in found.get(name, ())]
            if all(is_familiar(unit) and not measures(unit, self.kinds[name]) for unit in units):
                free = sorted({*range(len(cells))} - taken - {*self.numbers.values()})
                known[name] = [i for i in free if _has_unit_of(cells[i], self.kinds[name])]
        return {name: columns for name, columns in known.items() if columns}

    def is_met_by(self, found: Mapping[str, object]) -> bool:
        """Whether every required quantity is among those `found` or has a number."""
        return all((found.keys() | self.numbers.keys()) & set(group) for group in self.required)


def wanted_columns(
    required: Sequence[str | tuple[str, ...]],
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    columns: Mapping[str, str | int] | None = None,
) -> Wanted:
    """Combine the quantities that a command needs with the columns that the user has chosen.

    A name that the user places displaces its alternatives, and any name whose heading it took.
    Where the required and some optional numbers are placed by number, no other numbers are read.

    Args:
        required: Two numeric columns. A row that lacks either is left out. Of a tuple, one is read.
        optional: Numeric columns that may be absent, or have no value in some rows.
        text: Optional columns that are kept as text. The first names each row's source.
        columns: The file's heading, or the column's number from 1, for any of these names.
    """
    groups: list[Sequence[str]] = [(each,) if isinstance(each, str) else each for each in required]
    names = [*(name for group in groups for name in group), *optional, *text]
    given = _checked_map({} if columns is None else columns, names)
    numbers = {name: int(place[:9]) - 1 for name, place in given.items() if place.isdecimal()}
    if -1 in numbers.values():
        raise InputError("Columns are counted from 1, so there is no column 0.")
    groups = [[name for name in group if name in given] or group for group in groups]
    needed = {name for group in groups for name in group}
    taken = {plain(heading) for heading in given.values()}
    if needed <= numbers.keys() == given.keys() and numbers.keys() & set(optional):
        taken |= set(map(plain, optional))
    own = {
        name: name
        for name in names
        if name in needed or (name in (*optional, *text) and plain(name) not in taken)
    }
    headings = {name: heading for name, heading in own.items() if name not in numbers}
    if numbers.keys() != given.keys():  # Among headings, a number may be a heading too.
        headings = own | given
    return Wanted(headings, numbers, groups, {*given}, text, {}, {})


@lru_cache(maxsize=4096)
def plain(heading: Cell) -> str:
    """A heading's letters and digits in lower case: ``Psi bar`` and ``psi_bar`` are the same."""
    text = f"{heading:g}" if isinstance(heading, float) else heading
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def _rank(cell: Cell, heading: str, given: bool, synonyms: tuple[str, ...]) -> int | None:
    """How well a cell names a quantity: the lower the better, and None for not at all.

    Best is the `heading` as the user typed it, if it was `given`. Next is the heading or one of
    the `synonyms` in any spelling, and last a longer heading that has one of them as a word.
    """
    if given and str(cell).casefold() == heading.casefold():
        return 0
    name, unit = split_heading(str(cell))
    spellings = {plain(cell), plain(name)} - {""}
    for rank, known in enumerate((heading, *synonyms)):
        if plain(known) in spellings:  # The end of force_m may be no unit, so force wins over it.
            usual = plain(cell) == plain(name + unit) and is_familiar(unit)
            exact = plain(known) == plain(cell) or (usual and str(cell)[-1] in ")]")
            return 2 * (rank + given) + (not exact)
    words = re.findall(r"[^\W_]+", name.casefold()) if synonyms and len(name) < 60 else []
    if any(map(_NOT_A_CHANNEL.fullmatch, words)):
        return None
    ranks = (rank for rank, known in enumerate((heading, *synonyms)) if known in words)
    return next((_BY_WORD + rank for rank in ranks), None)


@lru_cache(maxsize=4096)
def _has_unit_of(cell: Cell, kind: str) -> bool:
    """Whether a heading has a unit of this kind, and names no result or size of the specimen."""
    name, unit = split_heading(str(cell))
    other = _DIMENSION.search(name) or any(map(_NOT_A_CHANNEL.fullmatch, name.casefold().split()))
    return bool(name) and not other and measures(unit, kind)


def _checked_map(columns: Mapping[str, str | int], names: Sequence[str]) -> dict[str, str]:
    """The user's choice of columns under our own names, with each heading or number as text."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must map names to headings, not {shown(columns)}.")
    known = {plain(name): name for name in names}
    given = {}
    for key, heading in columns.items():
        if plain(str(key)) not in known:
            swapped = plain(str(heading)) in known
            fix = f"Write {heading}={key}." if swapped else suggestion(str(key), names)
            raise InputError(f"{shown(key)} is not a quantity that a column can hold. {fix}")
        given[known[plain(str(key))]] = str(native(heading)).strip()
    return given
