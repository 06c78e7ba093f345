"""Splits a file's rows into blocks: a header, and the rows of numbers under it."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice

from scaleplate.input.tables.cells import is_no_value, is_number, is_text
from scaleplate.input.tables.header import (
    Header,
    holds_units,
    is_comment,
    is_like_a_number,
    read_header,
)
from scaleplate.input.tables.rows import Row
from scaleplate.input.tables.units import bare
from scaleplate.input.tables.wanted import Wanted

_MAX_HEADER_ROWS, _LAST_ROWS = 12, 3
_WORD = re.compile(r"(?!inf)[^\W\d]", re.I)
_SUMMARY = re.compile(
    r"(min(imum)?|max(imum)?|totals?|sum|mean|average|median|st(an)?d(ard)?\.? ?(dev(iation)?)?"
    r"|mittelwert|at( \w+)?|int pt)\b[ :=.]*",
    re.I,
)
RESULTS = re.compile(r"result|summary|statisti|ergebnis", re.I)
"""What the title or sheet of a table of results says."""

_RULE = re.compile(r"[-=_*+: ]*")


@dataclass
class Block:
    """Rows of data with no header or title among them. `title` is the line of text above."""

    header: Header
    title: str
    rows: list[Row] = field(default_factory=list)


@dataclass
class Contents:
    """A file's blocks, the lines left out for each reason, and the headings of other tables."""

    blocks: list[Block] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    other_headings: list[Row] = field(default_factory=list)


def find_blocks(rows: Iterable[Row], wanted: Wanted, *, hash_labels: bool = False) -> Contents:
    """Group a file's rows into the blocks that have the wanted columns.

    With `hash_labels`, a row that starts like ``#1`` is labelled data, and not a comment.
    """
    scan = _Scan(wanted, hash_labels)
    for row in rows:
        scan.take(row)
    scan.settle(scan.gap, between_data=False)
    for block in scan.contents.blocks:
        _drop_labelled_rows(block, scan.contents)
    return scan.contents


def looks_like_data(row: Row) -> bool:
    """Whether a row holds at least two numbers."""
    return sum(map(is_number, row.cells)) >= 2


class _Scan:
    """Sorts a file's rows into blocks, in one pass.

    A row without numbers may be a title, a header, a note or a row of data with a slip. It waits
    in `gap` until the next row of numbers shows which. The last waiting rows that could belong to
    a header are also kept in `words` and `comments`. `block` is the block that is being filled.
    """

    def __init__(self, wanted: Wanted, hash_labels: bool) -> None:
        self.wanted, self.hash_labels = wanted, hash_labels
        self.contents = Contents()
        self.block: Block | None = None
        self.gap: list[Row] = []
        self.words: deque[Row] = deque(maxlen=_MAX_HEADER_ROWS)
        self.comments: deque[Row] = deque(maxlen=_MAX_HEADER_ROWS)
        self.header: Header | None = None
        self.header_key: tuple[int, int] | None = None

    def take(self, row: Row) -> None:
        """Add the file's next row to the open block, or let it wait."""
        kind = self._kind(row)
        if kind is None and self._is_data(row):
            assert self.block
            self.block.rows.append(row)
            self.gap, self.header_key = [], None
            self.words.clear()
            self.comments.clear()
            return
        before = self.gap[-1] if self.gap else None
        self.gap.append(row)
        if kind == "a comment":
            self.comments.append(row)
        elif kind is None and _may_be_a_heading(row, before):
            self.words.append(row)

    def _is_data(self, row: Row) -> bool:
        """Whether the row joins the open block or starts another. If so, the gap is settled."""
        if (self.block is None or self.words or self.comments) and looks_like_data(row):
            header = self._header_over(row)
            if header and header.is_filled_by(row) and self._starts_a_block(header):
                self._open(header)
                return True
            self._close_at_other_table(row)
        if self.block is None or not self.block.header.is_filled_by(row):
            return False
        if title := self.settle(self.gap, between_data=True):
            self.block = Block(self.block.header, title)
            self.contents.blocks.append(self.block)
        return True

    def _header_over(self, row: Row) -> Header | None:
        """The header that the waiting rows make for a row of numbers, if they make one."""
        above = sorted([*self.words, *self.comments], key=lambda each: each.line)
        key = (above[-1].line if above else 0, len(row.cells))
        if key != self.header_key:
            self.header, self.header_key = read_header(above, row, self.wanted), key
        return self.header

    def _starts_a_block(self, header: Header) -> bool:
        """Whether a header is a real one. With columns by number, any row of text could pass."""
        if self.block is None or not self.wanted.by_number:
            return True
        same = header.layout == self.block.header.layout or not self.block.header.lines
        return bool(header.lines) and (same or not self._in_line(header.row))

    def _in_line(self, row: Row) -> bool:
        """Whether a row stands right under the open block's last row, and is as long."""
        last = self.block.rows[-1] if self.block and self.block.rows else None
        return bool(last and row.line == last.last_line + 1 and len(row.cells) == len(last.cells))

    def _open(self, header: Header) -> None:
        """Start a new block under this header, and sort out the rows that were waiting."""
        if self.block and header.row.cells == self.block.header.row.cells and not any(header.units):
            header = replace(header, units=self.block.header.units)
        rest = [row for row in self.gap if row.line not in header.lines]
        before = [row for row in rest if row.line < header.row.line]
        self.settle(before, between_data=False, quiet=True)
        titles = [title for row in before[-_MAX_HEADER_ROWS:] if (title := _title(row))]
        self.block = Block(header, titles[-1] if titles else "")
        self.contents.blocks.append(self.block)
        # A row of dashes under the headings says that there are no units.
        under = [row for row in rest[len(before) :] if any(bare(str(cell)) for cell in row.cells)]
        self.settle(under, between_data=True)

    def _close_at_other_table(self, data: Row) -> None:
        """End the open block if `data` stands under the headings of a table that is not wanted."""
        for row in self.words if self.block else ():
            fits = len(row.cells) == len(data.cells) or bool(row.text and len(row.cells) > 1)
            wordy = sum(map(is_text, row.cells)) > 1 and not any(map(is_number, row.cells))
            if fits and wordy and not self._in_line(row) and not holds_units(row):
                before = [each for each in self.gap if each.line < row.line]
                self.settle(before, between_data=False, quiet=True)
                self.gap, self.block = self.gap[len(before) :], None
                self.contents.other_headings.append(row)
                return

    def settle(self, rows: list[Row], between_data: bool, quiet: bool = False) -> str:
        """Add waiting rows to the open block if they are faulty data, or else leave them out.

        Args:
            rows: The waiting rows.
            between_data: Whether more data of the same table follow them.
            quiet: Whether they stand above a header, where text is expected and needs no warning.

        Returns:
            The last title among them, a blank if they hold only other text, or else nothing.
        """
        title = ""
        for row in rows:
            kind = self._kind(row)
            if kind is None and self._belongs(row, between_data, quiet):
                assert self.block
                self.block.rows.append(row)
            elif self.block is None or (quiet and kind is None):
                if looks_like_data(row) and kind is None:
                    where = "outside" if self.contents.blocks else "above"
                    self.contents.left_out[f"{where} the table"].append(row.line)
            else:
                self.contents.left_out[f"as {kind or 'a note'}"].append(row.line)
                title = title if kind else _title(row) or " "
        return title

    def _belongs(self, row: Row, between_data: bool, above_header: bool) -> bool:
        """Whether a row that lacks a required number is still a row of the open block."""
        if self.block is None:
            return False
        columns = [column for side in self.block.header.needed for column in side]
        numeric = any(is_like_a_number(row, column) for column in columns)
        if not is_text(row.cells[0]) and not any(map(is_text, row.cells)):
            return not above_header or self._in_line(row)
        if self._in_line(row):
            empty = all(is_no_value(row.at(column)) for column in columns)
            if empty:
                return row.width > 1
            return (numeric and not (above_header and is_text(row.cells[0]))) or between_data
        last = self.block.rows[-1] if self.block.rows else None
        new_word = last and is_text(row.cells[0]) and not is_text(last.cells[0])
        return numeric and not above_header and (not new_word or is_like_a_number(row, 0))

    def _kind(self, row: Row) -> str | None:
        """What a row is, if it is plainly not data."""
        first = next((cell for cell in row.cells if cell != ""), "")
        if not isinstance(first, str) or (first[-1:].isdigit() and first[0] not in "#%/!*"):
            return None
        if is_comment(row):
            label = self.hash_labels and re.match(r"[#%!]\w", first) and looks_like_data(row)
            return None if label else "a comment"
        if _SUMMARY.fullmatch(first) and not holds_units(row):
            return "a summary of other rows"
        marks = row.width > 1 and len(first) < 4 and is_no_value(first)
        if _RULE.fullmatch("".join(map(str, row.cells))) and not marks:
            return "a ruled line"
        return None


def _may_be_a_heading(row: Row, before: Row | None) -> bool:
    """Whether a row may hold headings. Any numbers in it must not line up with the row before."""
    texts = sum(map(is_text, row.cells))
    if not looks_like_data(row):
        return texts > 0
    alike = before and [*map(is_number, before.cells)] == [*map(is_number, row.cells)]
    return texts > 1 and not alike


def _title(row: Row) -> str:
    """A row's text, if it is one phrase with no data."""
    cells = [str(cell) for cell in row.cells if cell != ""]
    text = row.text.strip() or (cells[0] if len(cells) == 1 else "")
    return text.lstrip("#%! ") if len(text) < 80 and not looks_like_data(row) else ""


def _drop_labelled_rows(block: Block, contents: Contents) -> None:
    """Leave out each row that has a word, such as ``Peak``, where most rows have a number.

    The word must start the row, unless the row is among the last. Elsewhere it is a remark in a
    column that is not read.
    """
    used = {column for side in block.header.sides for column in side.values()}
    rows, block.rows = block.rows, []
    numeric = cache(lambda column: 2 * sum(is_number(row.at(column)) for row in rows) >= len(rows))
    for to_go, row in zip(range(len(rows), 0, -1), rows, strict=True):
        filled = (i for i, cell in enumerate(row.cells) if cell != "")
        columns = {*islice(filled, 1 if to_go > _LAST_ROWS else None)} - used
        if any(_WORD.match(str(row.at(i))) and is_text(row.at(i)) and numeric(i) for i in columns):
            contents.left_out["as a summary of other rows"].append(row.line)
        else:
            block.rows.append(row)
