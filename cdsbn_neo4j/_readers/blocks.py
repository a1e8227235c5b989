"""What every format is turned into: runs of rows whose cells are not yet interpreted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._model.errors import InputError

BLOCK_ROWS = 8192
CELL_BREAK = "\x1f"
_KEY_CELL_LENGTH = 4096


class BadValue(Exception):
    """A cell cannot be used. The message completes "the value ..." and names the fix."""


class DamagedError(InputError):
    """A file is cut off or corrupt. One that is still being written looks the same."""


@dataclass(slots=True)
class Block:
    """Some rows of one source. An empty cell is "", and a cell that a row leaves out is None."""

    names: tuple[str, ...] | None
    width: int
    column: Callable[[int], list[Any]]
    numbers: Sequence[int]  # Where each row is in its source, counted in `unit`s from 1.
    unit: str = "line"
    faults: dict[int, str] = field(default_factory=dict)  # What is wrong with whole rows, by index.
    written: Callable[[], list[str]] | None = None  # Each row's text, where its cells do not tell it.
    codec: str = "utf-8"
    keyed: bool = False  # The names are the keys of mappings, not a header.
    standard_order: bool = False  # Columns without names are known to be user, item, weight, time.
    local_numbers: bool = False  # A point may separate thousands.
    unterminated: bool = False  # The only row is a last line with no line end.
    closed: bool = False  # That row's own syntax shows that it is whole.
    final: bool = False  # Nothing can be added to the source.

    def __len__(self) -> int:
        return len(self.numbers)

    def texts(self) -> list[str]:
        if self.written:
            return self.written()
        columns = (map(cell_text, self.column(index)) for index in range(self.width))
        return list(map(CELL_BREAK.join, zip(*columns, strict=True)))

    def keys(self) -> list[bytes]:
        """What each row is recognised by. A guess at the code page does not change it."""
        texts = self.texts()
        try:
            return [text.encode(self.codec, "surrogateescape") for text in texts]
        except UnicodeError:
            return [text.encode(errors="surrogatepass") for text in texts]


# None says that a growing file or a slow source has no more rows for now.
Blocks = Iterator[Block | None]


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


def row_text(cells: Iterable[object]) -> str:
    return CELL_BREAK.join(map(cell_text, cells))


def from_rows(
    names: tuple[str, ...] | None,
    width: int,
    rows: list[Any],
    numbers: Sequence[int],
    absent: str | None = None,
) -> Block:
    """A block of rows that may be shorter than `width`."""
    block = Block(names, width, lambda at: [row[at] if at < len(row) else absent for row in rows], numbers)
    block.written = lambda: list(map(row_text, rows))
    return block


def convert_each(
    values: list[Any], convert: Callable[[Any], Any], problems: dict[int, str], repeats: bool = False
) -> list[Any]:
    """Convert a column. A bad cell becomes None, and its problem is noted under its index.

    With `repeats`, each distinct value is converted once.
    """
    if repeats and set(map(type, values)) in ({str}, {int}, {float}):
        try:
            return list(map({value: convert(value) for value in set(values)}.__getitem__, values))
        except BadValue:
            pass
    converted = []
    for index, value in enumerate(values):
        try:
            converted.append(convert(value))
        except BadValue as problem:
            problems[index] = str(problem)
            converted.append(None)
    return converted
