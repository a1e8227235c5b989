"""Small files beside the events: queries, ids, and users who are known."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, TypeAlias, cast

from .._base import read_option
from .._base.errors import InputError
from .._base.text import composed, quoted
from .blocks import RowBlock, cell_text
from .fields.cells import BadValue, as_text, id_text, is_unicode, to_keywords
from .fields.roles import column_at, find_column, listed
from .formats import unpack
from .formats.delimited import SPACES, split_line
from .formats.packing import Content
from .formats.text import LineBuffer, Text, split_lines
from .options import Settings
from .sources import EventSource, source_for
from .sources.files import ByteSource, FileSource
from .sources.source import FrameSource

IdSource: TypeAlias = str | os.PathLike[str] | Iterable[Hashable]

_QUOTED = re.compile(r'"(?:[^"]|"")*"')


def read_queries(path: str | os.PathLike[str]) -> list[list[str]]:
    """Read a file of queries, one a line.

    Keywords are separated by ``|``, ``;`` or ``,`` if the line has one, and otherwise by spaces. Blank
    lines and comments are passed over. A first line ``n m`` is a header if n queries of m keywords
    follow, as in the files of the paper's authors.

    Parameters
    ----------
    path : str or path-like
        A text file, which may be compressed, or ``"-"`` for standard input.
    """
    settings = Settings({}, "items")
    name = ByteSource(path, settings).name
    queries = []
    for number, line in enumerate(_lines(path, "one query a line"), 1):
        if line.strip() and not re.match(r"\s*(%|#(\s|$))", line):
            try:
                words = line if re.search(r"[|;,]|^\s*\[", line) else split_line(line, SPACES)
                queries.append((words, list(to_keywords(words, phrases=False))))
            except BadValue as problem:
                raise InputError(f"{name}, line {number}: the query {problem}") from None
    if queries and re.fullmatch("[0-9]{1,9} [0-9]{1,9}", " ".join(queries[0][0])):
        count, size = map(int, queries[0][0])
        sized = all(len(words) == size for words, _ in queries[1:])
        if sized and (count == len(queries) - 1 or (size != 2 and len(queries) > 1)):
            del queries[0]
            settings.tell(f"{name}: the first line is read as the header `n m`, not as a query.")
            if count != len(queries):
                settings.warn(f"{name} announces {count} queries and has {len(queries)}. All are run.")
    if not any(keywords for _, keywords in queries):
        raise InputError(f"{name} has no queries. Write one a line, with spaces or commas between keywords.")
    return [keywords for _, keywords in queries if keywords]


def read_ids(source: IdSource | None) -> list[str]:
    """The entries of a file, or of an iterable, without repeats. An id may start with `#`, so no line is a comment."""
    if isinstance(source, str | os.PathLike):
        entries = [
            composed(entry) for line in _lines(source, "one id or pattern a line") if (entry := _entry(line))
        ]
    else:
        given = (
            one_column(source) if isinstance(source, Iterable) or FrameSource.accepts(source) else [source]
        )
        entries = [] if source is None else list(map(id_text, given))
    return list(dict.fromkeys(entries))


def one_column(ids: Any) -> Iterable[Any]:
    """Some ids. To iterate over a frame would give the names of its columns."""
    if not FrameSource.accepts(ids):
        return cast(Iterable[Any], ids)
    if len(ids.columns) != 1:
        raise InputError(
            f"A frame of ids must have one column, not {len(ids.columns)}. Give that column alone."
        )
    blocks = FrameSource(ids, Settings({}, "items")).blocks()
    return [cell for block in filter(None, blocks) for cell in block.column(block.width - 1)]


def _entry(line: str) -> str:
    """A spreadsheet quotes a cell that holds a comma or a quote."""
    line = line.strip()
    return next(csv.reader([line]))[0].strip() if _QUOTED.fullmatch(line) else line


def read_text(path: str | os.PathLike[str], content: str) -> str:
    """JSON that the product printed is one line, however long."""
    with _text_of(path, content) as text:
        return "".join(text.pieces)


@contextmanager
def _text_of(path: str | os.PathLike[str], wanted: str) -> Iterator[Text]:
    """However the file is packed."""
    source = (FileSource if FileSource.accepts(path) else ByteSource)(path, Settings({}, "items"))
    with closing(source.chunks()) as chunks, Content(source.name, chunks, source.settings) as content:
        if unpack(content):
            raise InputError(f"{source.name} is not text. Give a text file with {wanted}.")
        yield Text(content)


def _lines(path: str | os.PathLike[str], wanted: str) -> list[str]:
    with _text_of(path, wanted) as text:
        buffer, lines = LineBuffer(text), []
        while not buffer.ended:
            buffer.read()
            lines += split_lines(buffer.whole)
            buffer.keep()
    lines.append(buffer.rest)
    if number := next((number for number, line in enumerate(lines, 1) if not is_unicode(line)), 0):
        raise InputError(
            f"{text.name}, line {number}: this is not UTF-8 text. Save the file as UTF-8, "
            f"since {read_option.ENCODING} is only for events and items."
        )
    return lines


# Users who are known to be bad or good.

LabelSource: TypeAlias = EventSource | Mapping[Any, Any]

_MEANS_BAD = dict.fromkeys(("1", "1.0", "true", "yes", "bad"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "good"), False
)


def read_labels(given: LabelSource | None) -> dict[str, bool]:
    """Whether each user is bad. A user whose cell is empty is not known."""
    if given is None or (isinstance(given, tuple) and not given):
        return {}
    rows = list(given.items()) if isinstance(given, Mapping) else given
    source = source_for(rows, Settings({"user_column": "user", "item_column": "bad"}, "events"))
    name, labels = source.name.replace("<events ", "<known "), dict[str, bool]()
    with closing(source.blocks()) as blocks:
        for block in filter(None, blocks):
            for place, user, bad in _labels_in(block, name):
                if labels.setdefault(user, bad) != bad:
                    raise InputError(f"{place}: the user {quoted(user)} is both bad and good. Keep one row.")
    return labels


def _labels_in(block: RowBlock, source: str) -> Iterator[tuple[str, str, bool]]:
    if block.names is None and block.width > 1:
        columns = [column_at(block, 0), column_at(block, 1)]
    elif (
        len(columns := list(filter(None, (find_column(source, block, name) for name in ("user", "bad"))))) < 2
    ):
        has = f"It has {listed(block)}. " if block.names else ""
        raise InputError(
            f"{source} must have the columns user and bad. {has}Write 1 for a bad user, and 0 for a good one."
        )
    for at, (user, cell) in enumerate(zip(*(column.cells(block) for column in columns), strict=True)):
        place = block.place(source, at)
        try:
            if at in block.faults:
                raise InputError(block.faults[at])
            if word := _word(cell):
                yield place, id_text(user), _MEANS_BAD[word]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        except (BadValue, KeyError):
            raise InputError(f"{place}: bad must be 1 or 0, not {quoted(cell_text(cell))}.") from None


def _word(cell: object) -> str:
    return (str(cell) if type(cell).__name__ in ("bool", "bool_") else as_text(cell)).lower()
