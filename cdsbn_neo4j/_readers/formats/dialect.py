"""How delimited text is laid out, judged from its first lines."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

from ..._model.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from ..blocks import Header
from ..names import HEADER_SEARCH_ROWS, header_names, known_header, other_header
from ..settings import Settings
from .text import LineBuffer, split_lines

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
