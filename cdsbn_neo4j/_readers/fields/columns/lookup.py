"""Finding the column that a name or a position stands for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

from ...._model.errors import InputError
from ...._model.text import printable, quoted
from ...blocks import Column, RowBlock
from ...names import is_position, plain
from ..change_events import later_changes

_LISTED = 30


def column_at(block: RowBlock, at: int) -> Column:
    name = printable(block.names[at][:80]) if block.names and block.names[at] else str(at + 1)
    return _as_meant(block, Column(name, at))


def _as_meant(block: RowBlock, column: Column) -> Column:
    return next((one for one in block.meanings.values() if one == column), column)


def in_folders(block: RowBlock, name: str) -> Column | None:
    key = next((key for key in block.folder_columns if plain(key) == plain(name)), None)
    return None if key is None else Column(printable(key), None, (key,))


def find_column(source: str, block: RowBlock, wanted: str | int, positions: bool = True) -> Column | None:
    """A name may be spelled loosely, be what a log's field means, or lead into nested cells, as `a.b` does."""
    if isinstance(wanted, str):
        if (at := index_of(source, block, wanted)) is not None:
            return column_at(block, at)
        if plain(wanted) in block.meanings:
            return block.meanings[plain(wanted)]
        if column := _nested(source, block, wanted, positions) or in_folders(block, wanted):
            return column
    in_range = positions and is_position(wanted) and 0 < int(wanted) <= block.width
    return column_at(block, int(wanted) - 1) if in_range else None


def index_of(source: str, block: RowBlock, name: str, loosely: bool = False) -> int | None:
    names = list(block.names or ())
    if loosely or name not in names:
        name, names = plain(name), list(map(plain, names))
    if names.count(name) > 1:
        raise InputError(f"{source} has two columns named {quoted(name)}. Rename one, or choose by position.")
    return names.index(name) if name in names else None


def _nested(source: str, block: RowBlock, path: str, positions: bool) -> Column | None:
    outer, *keys = path.split(".")
    found = find_column(source, block, outer, positions) if keys else None
    if not found or found.at is None:
        return None
    column = Column(printable(path[:80]), found.at, (*found.keys, *keys))
    exists = (
        any(cell is not None for cell in column.cells(block)) or len(later_changes(block)) == len(block) > 0
    )
    return _as_meant(block, column) if exists else None


def listed(block: RowBlock) -> str:
    """The names that can be chosen, for a message."""
    paths = (
        path
        for at, name in enumerate(block.names or ())
        for path in _paths(name, next(iter(column_at(block, at).sample(block)), None))
    )
    names = [*islice(paths, _LISTED + 1), *block.folder_columns]
    return ", ".join(quoted(name, 30) for name in names[:_LISTED]) + ", …" * (len(names) > _LISTED)


def _paths(name: str, cell: object, depth: int = 3) -> Iterator[str]:
    if isinstance(cell, Mapping) and cell and depth:
        for key, inner in cell.items():
            yield from _paths(f"{name}.{key}", inner, depth - 1)
    else:
        yield name
