"""What formats give and fields take: runs of rows whose cells are not yet interpreted."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from .._base.errors import InputError
from .._base.text import first_address

BLOCK_ROWS = 8192
_SAMPLE_ROWS = 1000
CELL_BREAK = "\x1f"
_KEY_CELL_LENGTH = 4096

Header = tuple[str, ...]


class JsonNumber(str):
    """A JSON number with a fraction or an exponent, as it was typed."""


class DamagedError(InputError):
    """A file is cut off or corrupt. One that is still being written looks the same."""


@dataclass(frozen=True)
class Column:
    name: str  # As messages show it.
    at: int | None  # Its index. With None, the file's folders hold it.
    keys: tuple[str, ...] = ()  # The way to it, inside nested cells or among the folders' columns.
    # Stands in for its cells.
    derive: Callable[[RowBlock], list[Any]] | None = field(default=None, compare=False)

    def cells(self, block: RowBlock) -> list[Any]:
        if self.derive:
            return self.derive(block)
        if self.at is None:
            return [block.folder_columns[self.keys[0]]] * len(block)
        cells = block.column(self.at)
        for key in self.keys:
            cells = [inner(cell, key) for cell in cells]
        return list(map(untyped, cells)) if block.keyed and dict in set(map(type, cells)) else cells

    def sample(self, block: RowBlock) -> list[Any]:
        """Some of its first cells that are filled in."""
        filled = (cell for cell in self.cells(block) if cell is not None and (type(cell) is not str or cell))
        return list(islice(filled, _SAMPLE_ROWS))


@dataclass
class RowBlock:
    """Some rows of one source. An empty cell is "", and a cell that a row leaves out is None."""

    names: tuple[str, ...] | None
    width: int
    column: Callable[[int], list[Any]]
    numbers: Sequence[int]  # Where each row is in its source, counted in `unit`s from 1.
    unit: str = "line"
    faults: dict[int, str] = field(default_factory=dict)  # What is wrong with whole rows, by index.
    written: Callable[[], list[str]] | None = None  # Each row's text, where its cells do not tell it.
    doubt: str | None = None  # Why its rows may not be what was meant. It matters only if some are new.
    codec: str = "utf-8"
    format: str = ""  # What a person calls it.
    heading: Header | None = None  # What stands above the rows, and what a rotated log may lack.
    # In a log of requests, the columns of the `ip`, `path`, `timestamp` and so on, whatever it calls them.
    meanings: dict[str, Column] = field(default_factory=dict)
    of_server: bool = False  # A server laid it out, so names such as `uid` do not have their usual sense.
    forgiving: bool = False  # Strangers wrote part of each row, so a broken one stops nothing.
    mixed: bool = False  # Its lines stand inside another log, among lines that are no rows.
    folder_columns: dict[str, str] = field(default_factory=dict)  # Each has one value for the whole file.
    keyed: bool = False  # The names are the keys of mappings, not a header.
    standard_order: bool = False  # Columns without names are known to be user, item, weight, time.
    ragged: bool = False  # It has no header, and its first lines show no width.
    local_numbers: bool = False  # A point may separate thousands.
    unterminated: bool = False  # The only row is a last line with no line end.
    closed: bool = False  # A row's own syntax shows that it is whole, even with no line end.
    final: bool = False  # Nothing can be added to the source.
    record_times: Sequence[int | None] | None = None  # Each stands in if its row's cells hold no time.

    def __len__(self) -> int:
        return len(self.numbers)

    def place(self, source: str, at: int) -> str:
        return f"{source}, {self.unit} {self.numbers[at]}"

    @cached_property
    def texts(self) -> list[str]:
        if self.written:
            return self.written()
        columns = (_cell_texts(self.column(index)) for index in range(self.width))
        return list(map(CELL_BREAK.join, zip(*columns, strict=True)))

    @cached_property
    def keys(self) -> list[bytes]:
        """What each row is recognised by. The code page that it is read in does not change it."""
        try:
            return [text.encode(self.codec, "surrogateescape") for text in self.texts]
        except UnicodeError:
            return [text.encode(errors="surrogatepass") for text in self.texts]


# None says that a growing file or a slow source has no more rows for now.
Blocks = Iterator[RowBlock | None]
BlockStream = Generator[RowBlock | None, None, None]


def cell_text(cell: object) -> str:
    """A cell as text that is the same in every process, however it was padded."""
    if isinstance(cell, str):
        return cell.strip()[:_KEY_CELL_LENGTH]
    if isinstance(cell, set | frozenset):
        return str(sorted(map(str, cell)))
    try:
        return str(cell)[:_KEY_CELL_LENGTH]
    except (ValueError, RecursionError):
        return "a value too large to show"


def _cell_texts(cells: list[Any]) -> Iterable[str]:
    short_text = set(map(type, cells)) == {str} and max(map(len, cells)) <= _KEY_CELL_LENGTH
    return map(str.strip if short_text else cell_text, cells)


def row_text(cells: Iterable[object]) -> str:
    return CELL_BREAK.join(map(cell_text, cells))


def from_rows(
    names: tuple[str, ...] | None,
    width: int,
    rows: list[Any],
    numbers: Sequence[int],
    absent: str | None = None,
) -> RowBlock:
    """A block of rows that may be shorter than `width`."""
    block = RowBlock(names, width, lambda at: [row[at] if at < len(row) else absent for row in rows], numbers)
    block.written = lambda: list(map(row_text, rows))
    return block


# Values that lie inside a cell.

ADDRESS = "address"  # The key of the first address in a text.
PLAIN = "plain"  # The key of an id without the `.0` or the apostrophe that an export gave it.
_DRESSED = re.compile(r"^'(?=[=+@-])|(?<=[0-9])[.,]0+$")
# MongoDB's extended JSON wraps a value in the name of its type. Some types have an inner key too.
_TYPED = {
    f"${name}": None
    for name in ("oid", "uuid", "date", "numberInt", "numberLong", "numberDouble", "numberDecimal")
}
_TYPED_INSIDE = _TYPED | {"$binary": "base64", "$timestamp": "t"}


def inner(cell: Any, key: str) -> Any:
    """None if it has no such part."""
    if isinstance(cell, Mapping) and key in cell:
        return "" if cell[key] is None else cell[key]
    if isinstance(cell, str) and key == ADDRESS:
        return first_address(cell) or None
    if isinstance(cell, str | int | float) and key == PLAIN:
        return _DRESSED.sub("", cell.strip()) if isinstance(cell, str) else cell
    is_index = isinstance(cell, list) and re.fullmatch("[0-9]{1,9}", key)
    return cell[int(key)] if is_index and int(key) < len(cell) else None


def untyped(cell: Any) -> Any:
    """
    >>> untyped({"$date": {"$numberLong": "1773522000000"}})
    '1773522000000'
    """
    while type(cell) is dict and len(cell) == 1 and (kind := next(iter(cell))) in _TYPED_INSIDE:
        cell = inner(cell[kind], key) if (key := _TYPED_INSIDE[kind]) else cell[kind]
    return cell
