"""CSV, TSV and space-separated text."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from itertools import chain, islice, repeat

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import MAX_COLUMNS, MAX_LINE_LENGTH
from ..._base.text import counted
from ..blocks import Blocks, Header, RowBlock, from_rows
from ..names import HEADER_SEARCH_ROWS, header_names, known_header, other_header, roles_named
from ..options import Settings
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


# How delimited text is laid out, judged from its first lines.

SPACES = " "
_DELIMITERS = {None: "\t;,|", "csv": ";,|", "tsv": "\t", "spaces": ""}
_COMMENT = re.compile(r"[%#]([%#\s]|[^,;\t]*$)")
_KONECT = re.compile(r"%\s*(bip|sym|asym)\b")
_LABEL_LIST = re.compile(r"[0-9]+( +[0-9]+(,[0-9]+)*,?)?")
_MOVIELENS = re.compile(r"\w+::\w+(::|\s*$)|[0-9]+::.+ \([0-9]{4}\)::")  # Not an IPv6 address.
_MOST_PREAMBLE = 1000


@dataclass
class Dialect:
    """How a file is laid out, judged from its first lines."""

    delimiter: str
    start: int  # How many lines come before the first row of data.
    names: tuple[str, ...] | None
    width: int
    comments: tuple[str, ...] = ()  # What a comment among the rows starts with.
    standard: str = ""  # The name of a format whose columns are user, item, weight and time.
    titles: int = 0  # Lines above the header that are neither empty nor comments.
    inherits: bool = False  # The names come from the file that had this one's place.
    ragged: bool = False
    certain: bool = True  # More lines would not change the verdict.

    @property
    def name(self) -> str:
        usual = {",": "CSV", "\t": "TSV", SPACES: "text separated by spaces"}
        return self.standard or usual.get(self.delimiter, f"text separated by {self.delimiter!r}")


def find_dialect(lines: LineBuffer, settings: Settings, inherited: Header | None) -> Dialect | None:
    """Read a piece, and give the dialect once the lines so far settle it."""
    lines.read()
    while True:
        blank = lines.whole[: len(lines.whole) - len(lines.whole.lstrip())]
        lines.keep(lines.whole[max(blank.rfind("\n"), blank.rfind("\r")) + 1 :])
        head = split_lines(lines.whole, _MOST_PREAMBLE)[:_MOST_PREAMBLE]
        sample = [(at, line) for at, line in enumerate(head) if line.strip()]
        sample = sample[: HEADER_SEARCH_ROWS + sum(line[0] in "#%" for _, line in sample)]
        dialect = _sniff(sample, settings, inherited)
        full = len(head) == _MOST_PREAMBLE or len(lines.whole) > MAX_LINE_LENGTH
        if dialect or not full:
            break
        lines.keep("".join(islice(io.StringIO(lines.whole, newline=""), len(head), None)))
    if lines.idle and lines.rest.strip() and not (dialect and dialect.certain):
        dialect = _sniff([*sample, (len(head), lines.rest)], settings, inherited)
    enough = lines.idle or full or len(sample) >= HEADER_SEARCH_ROWS
    return dialect if dialect and (dialect.certain or enough) else None


def _sniff(lines: list[tuple[int, str]], settings: Settings, inherited: Header | None) -> Dialect | None:
    """The dialect, from the first lines that are not blank, each with its index. None if none has data."""
    delimiters = list(_DELIMITERS.get(settings.given("input_format"), ""))
    if lines and (declared := re.fullmatch(r'"?sep=([^"\w])"?[,;\t ]*', lines[0][1], re.IGNORECASE)):
        delimiters, lines = [declared[1]], lines[1:]
    data = [(at, line) for at, line in lines if not _COMMENT.match(line)]
    marks = {line[0] for at, line in lines if not data or at < data[0][0]}
    konect = any(_KONECT.match(line) for _, line in lines[:3])

    if lines and lines[0][1].lower().startswith("%%matrixmarket"):
        # The first line of data holds the sizes, and a mere pattern has no weights.
        width = 2 if "pattern" in lines[0][1].lower() else 3
        return Dialect(SPACES, data[0][0] + 1, None, width, ("%",), "Matrix Market") if data else None
    if data and 2 * sum(bool(_MOVIELENS.match(line)) for _, line in data) > len(data):
        delimiters.insert(0, "::")
        if settings.kind == "items" and data[0][1].count("::") == 2 and data[0][1][0].isdigit():
            return Dialect("::", data[0][0], ("item", "title", "genres"), 3)

    for delimiter in [] if konect else [*delimiters, SPACES]:
        # A header may be commented out, as in "# user item", but a sentence is no header.
        rows = [split_line(line.lstrip("#% "), delimiter) for _, line in lines]
        for index, (_, line) in enumerate(lines):
            below = next((row for row in rows[index + 1 :] if row), rows[index])
            in_doubt = delimiter == SPACES or _COMMENT.match(line)
            if in_doubt and len(below) != len(rows[index]):
                rows[index] = []
        if (header := known_header(rows, settings)) is not None:
            return _with_header(delimiter, lines[header][0], rows[header], data, marks)
    if not data:
        return None

    texts = [line for _, line in data]
    if settings.kind == "items" and _is_label_list(texts):
        counted = len(texts[0].split()) == 1
        return Dialect(SPACES, data[0][0] + counted, None, 2, ("%",))
    delimiter = next((d for d in delimiters if 2 * sum(d in text for text in texts) > len(texts)), "")
    delimiter = delimiter or next((d for d in delimiters if d in texts[0]), SPACES)
    delimiter = SPACES if konect else delimiter
    rows = [split_line(text, delimiter) for text in texts]
    if inherited and not konect and _continues(rows, inherited, settings):
        return Dialect(delimiter, data[0][0], inherited, len(inherited), inherits=True)
    if not konect and (header := other_header(rows, settings)) is not None:
        dialect = _with_header(delimiter, data[header][0], rows[header], data, marks)
        dialect.certain = False
        return dialect
    width = next((width for row in rows if (width := len(header_names(row))) > 1), 1)
    comments = (*marks, "% ") if delimiter == SPACES else ()
    widths = [len(header_names(row)) for row in rows]
    ragged = (
        not konect
        and max(widths) > 4
        and len(set(widths)) > 2
        and 2 * max(map(widths.count, widths)) <= len(rows)
    )
    return Dialect(
        delimiter, data[0][0], None, width, comments, "KONECT" * konect, certain=width > 1, ragged=ragged
    )


def _continues(rows: list[list[str]], header: Header, settings: Settings) -> bool:
    """Whether the rows are data that fit the header of an earlier file."""
    fitting = sum(len(row) == len(header) for row in rows)
    has_own = not set(header).isdisjoint(filter(None, header_names(rows[0])))
    return 2 * fitting >= len(rows) and not has_own and settings.given("header") is not False


def _with_header(
    delimiter: str, at: int, header: list[str], data: list[tuple[int, str]], marks: set[str]
) -> Dialect:
    names = header_names(header)
    comments = tuple(mark + " " for mark in marks if mark in "#%")
    titles = sum(index < at and bool(line.strip(delimiter + ' "')) for index, line in data)
    return Dialect(delimiter, at + 1, names, len(names), comments, titles=titles)


def _is_label_list(lines: list[str]) -> bool:
    """The keyword file of the paper's authors: the size of the domain, then `item k1,k2`."""
    if lines[0].strip().isdigit() and all(re.match(r"[^\s,;]+(\s|$)", line.strip()) for line in lines):
        return True
    return all(_LABEL_LIST.fullmatch(line.strip()) for line in lines)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, leniently."""
    if '"' in line and len(delimiter) == 1:
        try:
            line = line.strip() if delimiter == SPACES else line
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(None if delimiter == SPACES else delimiter, MAX_COLUMNS)
