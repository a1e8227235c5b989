"""JSON Lines, and JSON documents, which are read a value at a time."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, takewhile
from typing import Any

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import MAX_JSON_DEPTH, MAX_LINE_LENGTH
from ..._base.text import quoted
from ..blocks import BLOCK_ROWS, Blocks, DamagedError, JsonNumber, RowBlock
from ..names import known_header, plain, roles_named
from ..options import Settings
from .objects import Malformed, ObjectRows, in_runs
from .text import Text, line_blocks, split_lines, too_long

_STARTS_LIKE_JSON = re.compile(
    r'\s*((//|#|```).*\s+(?=\[?\s*\{))?(\{\s*("|\}|$)|\[\s*([\[\]{"]|-?[0-9.]+\s*,|$))'
)
_DECODER = json.JSONDecoder(parse_int=str, parse_float=JsonNumber, strict=False)
_TOO_DEEP = f"the JSON is nested over {MAX_JSON_DEPTH} levels deep, which is the limit. Flatten it."
_SPACE = re.compile(r"\s*")

_Row = tuple[Any, int, str]  # A value, its line, and the text that it is known by.


def recognises(text: Text) -> bool:
    wanted, start = text.settings.given("input_format"), text.start
    if _STARTS_LIKE_JSON.match(start):
        return wanted in (None, "json")
    if wanted == "json" and text.settings.kind == "events" and start.strip():
        raise InputError(
            f"{text.name} starts with {quoted(start, 30)}, not with JSON. Drop {read_option.INPUT_FORMAT}."
        )
    return False


def blocks(text: Text) -> Blocks:
    objects = ObjectRows(text.name, text.settings, "line")
    start = text.start.lstrip()
    if (back_to_back := _is_back_to_back(start)) or not _is_json_lines(start, text.settings):
        return _document_blocks(text, objects, back_to_back)
    return line_blocks(text, partial(_line_blocks, objects))


def _is_back_to_back(start: str) -> bool:
    """Whether a second object follows the first on its line, as Amazon Data Firehose writes them."""
    with suppress(ValueError, RecursionError):
        return start[0] == "{" and bool(re.match(r"[ \t,]*\{", start[_DECODER.raw_decode(start)[1] :]))
    return False


def _is_json_lines(start: str, settings: Settings) -> bool:
    if start.startswith("["):
        return not re.match(r"\[\s*([\[\]{]|$)", start)
    first, *others = split_lines(start, 1)
    if others and others[0].lstrip().startswith("{") and not first.rstrip().endswith(("[", ",")):
        return True
    value = parse_line(first)
    if isinstance(value, Malformed):  # Half a first line, or the first line of a document.
        return not others and not re.match(r'\{\s*("[^"]*"\s*:\s*\[\s*(\{|$)|$)', first)
    return rows_inside(value, settings) is None


def parse_line(line: str) -> Any:
    try:
        value = _DECODER.decode(line.lstrip("\ufeff"))
    except RecursionError:
        return Malformed(_TOO_DEEP)
    except json.JSONDecodeError as error:
        return Malformed(f"the row is not JSON ({error.msg}: character {error.pos + 1}). Mend it.")
    return Malformed(_TOO_DEEP) if _is_too_deep(value, line) else value


def _is_too_deep(value: Any, text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_JSON_DEPTH:
        return False
    level = [value]
    for _ in range(MAX_JSON_DEPTH):
        inner = (v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list))
        level = list(chain.from_iterable(inner))
    return any(isinstance(v, dict | list) for v in level)


def _line_blocks(objects: ObjectRows, lines: list[str], numbers: list[int]) -> Iterator[RowBlock]:
    texts = list(map(str.strip, lines))
    for block in objects.blocks(list(map(parse_line, texts)), numbers, texts):
        block.closed, block.format = not block.faults, "JSON Lines"
        yield block


class _Scanner:
    """Walks a document while holding little more than one value."""

    def __init__(self, text: Text) -> None:
        self._name = text.name
        self._pieces = takewhile(bool, text.pieces)
        self._text = ""
        self._at = 0
        self._line = 1

    def peek(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._move(space.end() if space else self._at)
            if self._at < len(self._text) or not self._read():
                return self._text[self._at : self._at + 1]

    def take(self, character: str) -> bool:
        found = self.peek() == character
        self._at += found
        return found

    def value(self) -> _Row:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except RecursionError:
                raise InputError(f"{self._name}, line {self._line}: {_TOO_DEEP}") from None
            except json.JSONDecodeError as error:
                near_end = error.pos > len(self._text) - 12 or error.msg.startswith("Unterminated")
                if near_end and self._read():
                    continue
                self._move(min(error.pos, len(self._text)))
                raise self.broken(error.msg) from None
            text, line = self._text[self._at : end], self._line
            self._move(end)
            value = Malformed(_TOO_DEEP) if _is_too_deep(value, text) else value
            return value, line, text

    def broken(self, reason: str) -> DamagedError:
        near = quoted(self._text[self._at : self._at + 30])
        return DamagedError(
            f"{self._name}, line {self._line}: the JSON is cut off or malformed at {near} "
            f"({reason}). Mend it."
        )

    def _move(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _read(self) -> bool:
        if len(self._text) - self._at > MAX_LINE_LENGTH:
            raise too_long(self._name, self._line)
        piece = next(self._pieces, "")
        if piece:
            self._text, self._at = self._text[self._at :] + piece, 0
        return bool(piece)


def _document_rows(scanner: _Scanner, settings: Settings, back_to_back: bool) -> Iterator[_Row]:
    """Rows are known by their values, so that indenting the document again changes nothing.

    Those that stand back to back are known by their text, as the first was while it stood alone.
    """
    while scanner.peek():
        if not scanner.take("["):
            value, line, text = scanner.value()
            if (inside := rows_inside(value, settings)) is not None:
                yield from ((row, line, str(written)) for row, written in inside)
            else:
                yield value, line, text if back_to_back or isinstance(value, Malformed) else str(value)
            scanner.take(",")
            continue
        while not scanner.take("]"):
            value, line, text = scanner.value()
            yield value, line, text if isinstance(value, Malformed) else str(value)
            if not scanner.take(",") and scanner.peek() != "]":
                raise scanner.broken("Expecting ',' or ']'")


def _document_blocks(document: Text, objects: ObjectRows, back_to_back: bool) -> Blocks:
    rows = _document_rows(_Scanner(document), document.settings, back_to_back)
    for run in in_runs(rows, BLOCK_ROWS // 8, document.settings.wall):
        values, lines, texts = map(list, zip(*run, strict=True))
        for block in objects.blocks(values, lines, texts):
            block.format = "JSON"
            yield block


# The ways in which one JSON object holds a whole table.

_HEADER_KEYS = {"columns", "columnnames", "fields", "header", "headers", "meta"}


def rows_inside(value: Any, settings: Settings) -> Iterable[tuple[Any, Any]] | None:
    """Each row, beside the value that it was written as. None if the value is itself a row."""
    if not isinstance(value, dict):
        return None
    if known_header([list(value)], settings) is not None:
        return _by_column(value) if settings.kind == "events" else None
    header = next(
        filter(None, (_names(inner) for key, inner in value.items() if plain(key) in _HEADER_KEYS)), []
    )
    tables = [one for one in value.values() if _is_table(one) and not (header and _names(one) == header)]
    if len(tables) == 1:  # {"events": [...]}, or {"columns": [...], "data": [...]}
        header = header if roles_named(header, settings) else []
        return ((_named(row, header), row) for row in tables[0])
    scalars = (key for key, inner in value.items() if not isinstance(inner, list | dict))
    is_row = roles_named(value, settings) & {"keywords", "title"} or "item" in roles_named(scalars, settings)
    if settings.kind == "events" or is_row:
        return None
    rows = (
        {"item": key} | inner if isinstance(inner, dict) else [key, inner] for key, inner in value.items()
    )
    return ((row, row) for row in rows)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _names(header: Any) -> list[str]:
    """Of ["user", ...] or [{"name": "user"}, ...]."""
    cells = header if isinstance(header, list) else []
    names = [cell.get("name") if isinstance(cell, dict) else cell for cell in cells]
    return [str(name) for name in names] if all(isinstance(name, str) for name in names) else []


def _named(row: Any, header: list[str]) -> Any:
    return dict(zip(header, row, strict=False)) if header and isinstance(row, list) else row


def _by_column(value: dict[str, Any]) -> Iterable[tuple[Any, Any]] | None:
    """The rows of {"user": ["ann", ...], ...}, and of {"user": {"0": "ann", ...}, ...} as pandas writes it."""
    columns = [dict(enumerate(one)) if isinstance(one, list) else one for one in value.values()]
    if not all(isinstance(one, dict) and one.keys() == columns[0].keys() for one in columns):
        return None
    if not all(str(index).isdigit() for index in columns[0]):
        return None
    rows = ({name: one[index] for name, one in zip(value, columns, strict=True)} for index in columns[0])
    return ((row, row) for row in rows)
