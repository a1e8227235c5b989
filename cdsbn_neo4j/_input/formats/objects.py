"""Rows that are Python objects: tuples and mappings, from a caller or from JSON."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import Any

from ..._base.errors import InputError
from ..._base.events import MAX_COLUMNS
from ..._base.text import quoted
from ..._base.times import WallClock
from ..blocks import RowBlock, cell_text, from_rows, row_text
from ..names import ORDER, known_header, roles_named
from ..options import Settings

_PATIENCE = 0.25  # Seconds for which a slow iterable is given to fill a block.
_SHAPES = {"events": "(user, item[, weight[, time]])", "items": "(item, keywords[, title])"}


class Malformed(str):
    """Stands for a row that could not be parsed, and says why."""


class ObjectRows:
    """Turns the rows of one source into blocks. Mappings need not all have the same keys."""

    def __init__(self, name: str, settings: Settings, unit: str) -> None:
        self._name = name
        self._settings = settings
        self._unit = unit
        self._keys: dict[Any, None] = {}
        self._most = 4 if settings.kind == "events" else 3
        self._any_length = any(settings.given(f"{role}_column") for role in ("user", "keywords"))

    def blocks(self, rows: list[Any], numbers: Sequence[int], texts: list[str] | None) -> Iterator[RowBlock]:
        start = 0
        for kind, group in groupby(rows, type):
            run = list(group)
            if not issubclass(kind, dict) and self._has_names(run[0]):
                run, kind = list(map(_as_dict, run)), dict
            read = self._mappings if issubclass(kind, dict) else self._sequences
            block = read(run, numbers[start : start + len(run)])
            block.unit = self._unit
            if texts:
                block.written = texts[start : start + len(run)].copy
            start += len(run)
            yield block

    def _has_names(self, row: Any) -> bool:
        """Whether the row is a mapping, or a tuple whose names say more than its order does."""
        if isinstance(row, Mapping):
            return True
        names, settings = list(map(str, _field_names(row))), self._settings
        places = enumerate(roles_named([name], settings) for name in names)
        misplaced = any(roles and roles.isdisjoint(ORDER[settings.kind][at : at + 1]) for at, roles in places)
        return bool(names) and (misplaced or "Index" in names or known_header([names], settings) is not None)

    def _mappings(self, rows: list[Any], numbers: Sequence[int]) -> RowBlock:
        self._keys.update(dict.fromkeys(chain.from_iterable(rows)))
        if len(self._keys) > MAX_COLUMNS:
            raise InputError(f"{self._name} has over {MAX_COLUMNS:,} keys, which is the limit. Drop some.")
        keys = list(self._keys)
        null = "" if self._unit == "line" else None  # JSON's null is an empty cell, as in a table.

        def column(at: int) -> list[Any]:
            key = keys[at]
            return [(null if row[key] is None else row[key]) if key in row else None for row in rows]

        block = RowBlock(tuple(map(str, keys)), len(keys), column, numbers)
        block.keyed = True
        block.written = lambda: [row_text(row.values()) for row in rows]
        return block

    def _sequences(self, rows: list[Any], numbers: Sequence[int]) -> RowBlock:
        faults, cells = {}, rows
        if isinstance(rows[0], str | bytes) or not (
            isinstance(rows[0], Sequence) or getattr(rows[0], "ndim", None) == 1
        ):
            faults = {
                at: row if isinstance(row, Malformed) else self._misfit(row) for at, row in enumerate(rows)
            }
            cells = [(row,) for row in rows]
        elif not isinstance(rows[0], tuple | list):
            cells = [list(row) for row in rows]
        lengths = set(map(len, cells))
        most = MAX_COLUMNS if self._any_length else self._most
        if not faults and (min(lengths) < 2 or max(lengths) > most):
            faults = {at: self._misfit(row) for at, row in enumerate(cells) if not 2 <= len(row) <= most}
        block = from_rows(None, max(self._most, min(max(lengths), most)), cells, numbers)
        block.faults, block.standard_order = faults, True
        first = list(map(cell_text, cells[0])) if numbers[0] == 1 else []
        if first and known_header([first], self._settings) is not None:
            block.doubt = f"{self._name}: the first row looks like a header. Leave it out, or give mappings."
        return block

    def _misfit(self, row: object) -> str:
        shape = _SHAPES[self._settings.kind]
        if isinstance(row, os.PathLike):
            return f"{quoted(row)} is a path among rows. Give several files as a list of nothing but paths."
        return f"{quoted(cell_text(row))} is not a row. Give a mapping or {shape}."


def _field_names(row: Any) -> Iterable[Any]:
    """Of a database's row, a named tuple, or a row of Spark or of NumPy. Other values have none."""
    if callable(getattr(type(row), "keys", None)):
        return list(row.keys())
    in_dtype = getattr(getattr(row, "dtype", None), "names", None)
    return getattr(row, "_fields", None) or getattr(row, "__fields__", None) or in_dtype or ()


def _as_dict(row: Any) -> dict[Any, Any]:
    cells = row.values() if isinstance(row, Mapping) else row
    return dict(zip(_field_names(row), cells, strict=False))


def in_runs(rows: Iterable[Any], size: int, wall: WallClock) -> Generator[list[Any], None, None]:
    """Rows in lists of at most `size`. Those that came before an error are not lost with it."""
    run: list[Any] = []
    due = wall.monotonic() + _PATIENCE
    try:
        for row in rows:
            run.append(snapshot(row))
            if len(run) >= size or wall.monotonic() > due:
                yield run
                run, due = [], wall.monotonic() + _PATIENCE
    except Exception:
        yield from [run] if run else []
        raise
    yield from [run] if run else []


def snapshot(row: Any) -> Any:
    """A generator may fill the same dict or list again for each row."""
    return row.copy() if isinstance(row, dict | list) else row
