"""CSV, TSV and space-separated text."""

from __future__ import annotations

import csv
import io
import re
from itertools import chain, islice, repeat

from ..._model import read_option
from ..._model.errors import InputError
from ..._model.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from ..._model.text import counted
from ..blocks import Blocks, RowBlock, from_rows
from ..names import roles_named
from .dialect import SPACES, Dialect, find_dialect, split_line
from .text import LineBuffer, Text, split_lines

_QUOTE_FAULT = "has a quote that is not closed where its cell ends. Close it, and double any quote inside."


def recognises(text: Text) -> bool:
    return True


def blocks(text: Text) -> Blocks:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_LENGTH))
    lines, settings = LineBuffer(text), text.settings
    while (dialect := find_dialect(lines, settings, text.inherited)) is None:
        if lines.ended:
            return
        if lines.idle:
            yield None
    if dialect.width > MAX_COLUMNS:
        raise InputError(f"{text.name} has over {MAX_COLUMNS:,} columns, which is the limit. Drop some.")
    if dialect.titles:
        settings.tell(f"{text.name}: passed over {counted(dialect.titles, 'line')} above the header.")
    if dialect.inherits:
        settings.tell(f"{text.name} has no header, so it keeps the columns of the file that had its place.")
    splitter = _Splitter(dialect, text)
    yield splitter.block([], [], {})
    above = list(islice(io.StringIO(lines.whole, newline=""), dialect.start))
    lines.keep(lines.whole[sum(map(len, above)) :])
    if len(above) < dialect.start:  # The header has no line end, so it may not be whole.
        return
    while True:
        final = (lines.ended and not lines.rest) or len(lines.whole) > MAX_LINE_LENGTH
        block, unused = splitter.parse(
            lines.whole, lines.number, final or (lines.idle and splitter.strays(lines.whole))
        )
        lines.keep(unused)
        if block:
            yield block
        if lines.idle and (last := lines.whole + lines.rest).strip():
            block, _ = splitter.parse(last + "\n", lines.number, final=True)
            if not lines.ended and len(block) > 1:  # All that follows an open quote may be one cell.
                block = splitter.block([[last]], [lines.number], {0: f"the row {_QUOTE_FAULT}"})
            block.unterminated = len(block) == 1
            yield block
        if lines.ended:
            return
        if lines.idle:
            yield None
        lines.read()


class _Splitter:
    """Splits lines into rows of cells."""

    def __init__(self, dialect: Dialect, text: Text) -> None:
        self._dialect, self._text, settings = dialect, text, text.settings
        quotes = settings.get("quotes") if dialect.delimiter == "\t" else settings.given("quotes")
        self._quoting = dialect.delimiter != "::" and quotes is not False
        self._trusts_quotes = bool(quotes)
        self._names = list(dialect.names or ())
        # In `item,keywords`, all that follows the item is keywords, quoted or not.
        self._open_ended = (
            settings.kind == "items"
            and dialect.width == 2
            and (not self._names or "keywords" in roles_named(self._names[1:], settings))
        )
        self._padding = re.compile(rf'(?<=")[ \xa0]+(?={re.escape(dialect.delimiter)}|\r?$)')

    def parse(self, text: str, number: int, final: bool) -> tuple[RowBlock, str]:
        """The rows in whole lines of text, and the end of it that lies inside an open quote."""
        if text.isspace() or not text:
            return self.block([], [], {}), ""
        if '"' in text and self._quoting:
            return self._quoted(text, number, final)
        lines = split_lines(text)
        numbers = range(number, number + len(lines))
        if block := self._regular(lines, numbers):
            return block, ""
        delimiter = None if self._dialect.delimiter == SPACES else self._dialect.delimiter
        rows = [line.split(delimiter, MAX_COLUMNS) for line in lines]
        return self._tidied(rows, list(numbers), {}), ""

    def strays(self, text: str) -> bool:
        """Whether the quote that opens in the first line is a slip, as a whole row follows it."""
        following = split_lines(text, 2)[1:2]
        return any(
            len(split_line(line, self._dialect.delimiter)) == self._dialect.width for line in following
        )

    def block(self, rows: list[list[str]], numbers: list[int], faults: dict[int, str]) -> RowBlock:
        block = from_rows(self._dialect.names, self._dialect.width, rows, numbers)
        block.faults = faults
        return self._described(block)

    def _described(self, block: RowBlock) -> RowBlock:
        block.format, block.standard_order = self._dialect.name, bool(self._dialect.standard)
        block.heading = None if self._dialect.inherits else self._dialect.names
        block.ragged = self._dialect.ragged
        block.local_numbers = self._dialect.delimiter not in (",", SPACES, "::")
        return block

    def _regular(self, lines: list[str], numbers: range) -> RowBlock | None:
        """The common case, without a list for each row: all lines are rows of the right width."""
        delimiter, width = self._dialect.delimiter, self._dialect.width
        if delimiter == SPACES:
            # Each line is followed by a marker cell, and all markers must land in one column.
            cells = " \0 ".join([*lines, ""]).split()
            step = width + 1
            if len(cells) != step * len(lines) or cells[width::step].count("\0") != len(lines):
                return None
        else:
            if set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
                return None
            cells, step = delimiter.join(lines).split(delimiter), width
        return self._from_cells(cells, step, numbers)

    def _regular_quoted(self, lines: list[str], numbers: range) -> RowBlock | None:
        """The same with quotes."""
        delimiter, width = self._dialect.delimiter, self._dialect.width
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return None
        if delimiter == SPACES or len(rows) != len(lines) or set(map(len, rows)) != {width}:
            return None
        return self._from_cells(list(chain.from_iterable(rows)), width, numbers)

    def _from_cells(self, cells: list[str], step: int, numbers: range) -> RowBlock | None:
        """A block whose rows start every `step` cells, unless one may be empty, a header or a comment."""
        width = self._dialect.width
        firsts = set(map(str.strip, cells[::step]))
        marks = "".join(self._dialect.comments) + "\ufeff"
        if "" in firsts or firsts.intersection(self._names[:1]):
            return None
        if any(mark in "".join(firsts) for mark in set(marks) - {" "}):
            return None
        return self._described(RowBlock(self._dialect.names, width, lambda at: cells[at::step], numbers))

    def _quoted(self, text: str, number: int, final: bool) -> tuple[RowBlock, str]:
        delimiter = self._dialect.delimiter
        lines = list(io.StringIO(text, newline=""))
        if block := self._regular_quoted(lines, range(number, number + len(lines))):
            return block, ""
        tidy = [self._padding.sub("", line) if '" ' in line else line for line in lines]
        rows: list[list[str]] = []
        numbers: list[int] = []
        broken: dict[int, str] = {}
        at, doubt = 0, None
        spoiled = 0  # Lines before this one were inside a malformed record, and are tried only alone.
        while at < len(lines):
            if '"' not in lines[at] or lines[at].startswith(self._dialect.comments):
                row, used = split_line(lines[at].rstrip("\r\n"), delimiter), 1
            else:
                end = at + 1 if at < spoiled else len(lines)
                row, used = self._record(lines, at, end)
                if not row and at + used <= end:
                    row, used = self._record(tidy, at, end)
                if not row:
                    if at >= spoiled and at + used > end and not final:
                        break
                    spoiled = max(spoiled, at + used - 1)
                    row, used = lines[at].rstrip("\r\n").split(delimiter), 1
                    if delimiter != "\t":  # Between tabs, quotes are often just text.
                        broken[len(rows)] = f"the row {_QUOTE_FAULT}"
            if used > 1:
                doubt = doubt or self._swallowed(lines[at : at + used], number + at)
            rows.append(row)
            numbers.append(number + at)
            at += used
        block = self._tidied(rows, numbers, broken)
        block.doubt = doubt
        return block, "".join(lines[at:])

    def _swallowed(self, lines: list[str], number: int) -> str | None:
        """The lines are one valid record. If each is also a whole row, its quotes may be mere text."""
        spare = [line.count(self._dialect.delimiter) - self._dialect.width + 1 for line in lines]
        if self._trusts_quotes or min(spare) < 0 or 2 * spare.count(0) < len(spare):
            return None
        return (
            f"{self._text.name}, line {number}: a quote opens here and closes in line {number + len(lines) - 1}, "
            f"so {len(lines):,} lines that look like rows would be read as one. "
            f"If quotes are only text, pass {read_option.QUOTES(False)}."
        )

    def _record(self, lines: list[str], at: int, end: int) -> tuple[list[str], int]:
        """The record that starts at a line, and its number of lines.

        A malformed one has no cells, and one that runs past `end` has a line too many.
        """
        source = (lines[index] if index < end else "" for index in range(at, end + 1))
        reader = csv.reader(source, delimiter=self._dialect.delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            return [], reader.line_num

    def _tidied(self, rows: list[list[str]], numbers: list[int], broken: dict[int, str]) -> RowBlock:
        """Drop empty rows, comments and repeated headers, and note the rows of the wrong width."""
        delimiter, width, comments = self._dialect.delimiter, self._dialect.width, self._dialect.comments
        kept: list[list[str]] = []
        kept_numbers, faults = [], {}
        for index, row in enumerate(rows):
            if not "".join(row).strip() or (comments and delimiter.join(row[:2]).startswith(comments)):
                continue
            if self._open_ended and row == ["```"]:  # Pasted from Markdown, it would pass for an item.
                continue
            row[0] = row[0].lstrip("\ufeff")
            while len(row) > width and not row[-1].strip():
                row.pop()
            if self._names and row[0].strip() == self._names[0] and list(map(str.strip, row)) == self._names:
                continue
            if index in broken:
                faults[len(kept)] = broken[index]
            elif len(row) != width and self._open_ended:
                row = [row[0], delimiter.replace("\t", "|").join(row[1:])]
            elif len(row) != width:
                fix = "Complete it." if len(row) < width else f"Quote any cell that holds {delimiter!r}."
                faults[len(kept)] = f"the row has {counted(len(row), 'cell')}, not {width}. {fix}"
            kept.append(row)
            kept_numbers.append(numbers[index])
        return self.block(kept, kept_numbers, faults)
