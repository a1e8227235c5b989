"""Files of queries."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack, closing
from itertools import takewhile
from pathlib import Path

from .._model.errors import InputError
from .archives import unpack
from .blocks import BadValue
from .decoding import Lines, Text, split_lines
from .dialect import SPACES, split_line
from .files import OpenFile, pipe_chunks, stdin_chunks
from .keywords import to_keywords
from .settings import Settings
from .sources import source_name, stored_path


def read_queries(path: str | os.PathLike[str]) -> list[list[str]]:
    """The keywords of each query, one query a line.

    Keywords are separated by `|`, `;` or `,` if the line has one, else by spaces. A first line
    `n m` is a header if n queries of m keywords follow, as in the files of the paper's authors.
    """
    settings = Settings({}, "items")
    name = source_name(path, settings)
    queries = []
    for number, line in enumerate(_lines(path, name, settings), 1):
        if line.strip() and not re.match(r"\s*(%|#(\s|$))", line):
            try:
                words = line if re.search(r"[|;,]|^\s*\[", line) else split_line(line, SPACES)
                queries.append((words, to_keywords(words, phrases=False)))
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


def _lines(source: str | os.PathLike[str], name: str, settings: Settings) -> list[str]:
    with ExitStack() as stack:
        if path := stored_path(source):
            chunks = takewhile(bool, stack.enter_context(closing(OpenFile(path))).chunks())
            content = unpack(name, chunks, None, stack)
        else:
            content = unpack(
                name, stdin_chunks() if source == "-" else pipe_chunks(Path(source)), None, stack
            )
        if content.kind != "text":
            raise InputError(f"{name} is not text. Write one query a line in a text file.")
        lines, found = Lines(name, Text(name, content.chunks, settings).pieces), []
        while not lines.ended:
            lines.read()
            found += split_lines(lines.whole)
            lines.keep()
        return [*found, lines.rest]
