"""How a delimited text file is laid out, judged from its first lines."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from .._model.limits import MAX_COLUMNS
from .names import header_names, known_header, other_header
from .settings import Settings

SPACES = " "
_DELIMITERS = {None: "\t;,|", "csv": ";,|", "tsv": "\t", "spaces": ""}
_COMMENT = re.compile(r"[%#]([%#\s]|[^,;\t]*$)")
_KONECT = re.compile(r"%\s*(bip|sym|asym)\b")
_LABEL_LIST = re.compile(r"[0-9]+( +[0-9]+(,[0-9]+)*,?)?")


@dataclass
class Dialect:
    delimiter: str
    start: int  # How many lines come before the first row of data.
    names: tuple[str, ...] | None
    width: int
    comments: tuple[str, ...] = ()  # What a comment among the rows starts with.
    konect: bool = False
    titles: int = 0  # Lines above the header that are neither empty nor comments.
    certain: bool = True  # More lines would not change the verdict.


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, leniently."""
    if '"' in line:
        try:
            line = line.strip() if delimiter == SPACES else line
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(None if delimiter == SPACES else delimiter, MAX_COLUMNS)


def sniff(lines: list[tuple[int, str]], settings: Settings) -> Dialect | None:
    """The dialect, from the first lines that are not blank, each with its index. None if none has data."""
    delimiters = _DELIMITERS.get(settings.given("input_format"), "")
    if lines and (declared := re.fullmatch(r'"?sep=([^"\w])"?[,;\t ]*', lines[0][1], re.IGNORECASE)):
        delimiters, lines = declared[1], lines[1:]
    data = [(at, line) for at, line in lines if not _COMMENT.match(line)]
    marks = {line[0] for at, line in lines if not data or at < data[0][0]}
    konect = any(_KONECT.match(line) for _, line in lines[:3])

    for delimiter in "" if konect else delimiters + SPACES:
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
    if not konect and (header := other_header(rows, settings)) is not None:
        dialect = _with_header(delimiter, data[header][0], rows[header], data, marks)
        dialect.certain = False
        return dialect
    width = next((width for row in rows if (width := len(header_names(row))) > 1), 1)
    comments = (*marks, "% ") if delimiter == SPACES else ()
    return Dialect(delimiter, data[0][0], None, width, comments, konect, certain=width > 1)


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
