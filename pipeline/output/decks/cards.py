"""The cards that CalculiX and Abaqus share, as text. Numbers start from 0 here and 1 in the text.

CalculiX reads 20 characters of a number and 16 entries of a line, and drops the rest in silence.
"""

import textwrap
from collections.abc import Callable, Iterator

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.decks.constraints import Equations

NUMBER = "%.13g"
"""At most 20 characters, with both signs and an exponent of three digits."""
_ENTRIES = 12
_MOST_ENTRIES = 16
_CHUNK = 20_000

Naming = Callable[[Ints], tuple[Ints, Ints]]
"""Takes numbers of degrees of freedom, and gives their nodes and their directions."""


def rows(line: str, *columns: Floats | Ints) -> Iterator[str]:
    """Fill in `line` for every row of the columns, many rows in each call of the formatter."""
    for start in range(0, len(columns[0]), _CHUNK):
        table = np.column_stack([column[start : start + _CHUNK] for column in columns])
        yield (line + "\n") * len(table) % tuple(table.ravel().tolist())


def comment(text: str) -> Iterator[str]:
    """Write short ASCII comment lines. No character of `text` can end one or start a card."""
    plain = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in " ".join(text.split()))
    yield from (f"** {line}\n" for line in textwrap.wrap(plain, 77, break_on_hyphens=False))


def nodes(numbers: Ints, points: Floats) -> Iterator[str]:
    """Write a ``*NODE`` card for `numbers`, shape (n,), at `points`, shape (n, 3)."""
    yield "*NODE\n"
    yield from rows(f"%d, {NUMBER}, {NUMBER}, {NUMBER}", numbers + 1, points)


def elements(kind: str, name: str, numbers: Ints, connectivity: Ints) -> Iterator[str]:
    """Write an ``*ELEMENT`` card of type `kind`, whose elements form the set `name`."""
    yield f"*ELEMENT, TYPE={kind}, ELSET={name}\n"
    entries = ["%d"] * (1 + connectivity.shape[1])
    lines = (
        ", ".join(entries[i : i + _MOST_ENTRIES]) for i in range(0, len(entries), _MOST_ENTRIES)
    )
    yield from rows(",\n".join(lines), numbers + 1, connectivity + 1)


def node_set(name: str, members: Ints) -> Iterator[str]:
    """Write an ``*NSET`` card, which names a set of nodes."""
    yield f"*NSET, NSET={name}\n"
    full, rest = np.split(members + 1, [len(members) // _ENTRIES * _ENTRIES])
    yield from rows(", ".join(["%d"] * _ENTRIES), full.reshape(-1, _ENTRIES))
    if len(rest):
        yield ", ".join(map(str, rest)) + "\n"


def surface(name: str, faces: Ints) -> Iterator[str]:
    """Write a ``*SURFACE`` card. `faces` has rows of (element, face number from 1)."""
    yield f"*SURFACE, NAME={name}, TYPE=ELEMENT\n"
    yield from rows("%d, S%d", faces[:, 0] + 1, faces[:, 1])


def _by_node(unknowns: Ints) -> tuple[Ints, Ints]:
    return unknowns // 3, unknowns % 3


def constraints(equations: Equations, naming: Naming = _by_node) -> Iterator[str]:
    """Write each equation as an ``*EQUATION`` card, without its zero terms.

    One that only sets its dependent degree of freedom to zero becomes a ``*BOUNDARY`` card.

    Args:
        equations: The linear constraints.
        naming: Gives the node and the direction of each degree of freedom, as the solver counts.
    """
    unknowns = np.column_stack([equations.dependent, equations.unknowns])
    weights = np.column_stack([np.ones(len(unknowns)), -equations.weights])
    node, direction = naming(unknowns)
    terms, counts = np.stack([node + 1, direction + 1, weights], axis=2), (weights != 0).sum(axis=1)
    for count in np.unique(counts):
        table = terms[(counts == count)[:, None] & (weights != 0)].reshape(-1, 3 * count)
        if count == 1:
            yield "*BOUNDARY\n"
            yield from rows("%d, %d, %d", table[:, [0, 1, 1]])
        else:
            yield "*EQUATION\n"
            yield from rows(str(count) + f"\n%d, %d, {NUMBER}" * count, table)
