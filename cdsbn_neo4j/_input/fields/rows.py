"""Rows whose cells have been checked and converted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import not_
from typing import Any, cast

from ..._base.errors import InputError
from ..._base.events import Description, Events
from ..._base.text import quoted
from ..blocks import RowBlock
from ..names import ORDER_IDS, plain
from .cells import NULLS, emptied, loose_text
from .roles import Roles, find_column, listed


@dataclass(slots=True)
class Rows:
    """The columns of a block, by role. Only a row that has no fault and is not left out is an event."""

    source: str
    block: RowBlock
    faults: dict[int, str]
    roles: Roles = field(default_factory=dict)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    cells: dict[str, list[Any]] = field(default_factory=dict)  # The columns before they were converted.
    blamed: dict[int, str] = field(default_factory=dict)  # For a fault that lies in one cell, its role.
    harmless: set[int] = field(default_factory=set)  # The faults that never stop a job.
    left_out: dict[int, str] = field(default_factory=dict)
    repeated: set[int] = field(default_factory=set)  # The rows whose events have all been applied already.
    tag: int = 0  # Of the source, if a receipt is kept for it.
    _orders: list[str] | None = None

    def runs(self, start: int = 0, end: int | None = None) -> Iterator[tuple[int, int]]:
        """Each run of good rows as (start, stop). Unless `stop` is the end, the row there is bad."""
        end = len(self.block) if end is None else end
        for bad in [at for at in range(start, end) if at in self.faults] if self.faults else ():
            yield start, bad
            start = bad + 1
        yield start, end

    def timed(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """The index and the time of each good row that has one."""
        times = self.columns.get("time", [])
        for first, end in self.runs(start, stop) if times else ():
            yield from (pair for pair in enumerate(times[first:end], first) if pair[1] is not None)

    def kept(self, start: int = 0, stop: int | None = None) -> Sequence[int]:
        """The indexes of the rows that give events."""
        indexes = range(start, len(self.block) if stop is None else stop)
        if not (self.faults or self.left_out or self.repeated):
            return indexes
        return [at for at in indexes if not (at in self.left_out or at in self.faults or at in self.repeated)]

    def pass_over(self, at: int, applied: Sequence[bool]) -> None:
        """Leave out those of a row's events that have been applied already."""
        if all(applied):
            self.repeated.add(at)
        elif self.has_several_items:
            self.columns["item"][at] = tuple(compress(self.columns["item"][at], map(not_, applied)))

    def orders(self, kept: Sequence[int]) -> list[str]:
        """The id that its row gives each event, or ""."""
        if self._orders is None:
            taken = {column.at for choice in self.roles.values() for column in choice.columns}
            free = {plain(name): at for at, name in enumerate(self.block.names or ()) if at not in taken}
            at = (
                None
                if self.block.of_server
                else next((free[name] for name in ORDER_IDS if name in free), None)
            )
            cells = [] if at is None else emptied(self.block.column(at), NULLS)
            self._orders = list(map(loose_text, cells)) or [""] * len(self.block)
        return picked(self._orders, self.spread(kept))

    @property
    def most_items(self) -> int:
        return len(self.roles["item"].each) if self.has_several_items else 1

    @property
    def has_several_items(self) -> bool:
        """If so, a cell of the items holds pairs of an item and its keyword."""
        return "item" in self.roles and bool(self.roles["item"].each)

    def spread(self, kept: Sequence[int]) -> Sequence[int]:
        """The row of each event."""
        return [at for at in kept for _ in self.columns["item"][at]] if self.has_several_items else kept

    def ids(self, role: str, kept: Sequence[int]) -> list[str]:
        """The user or the item of each event."""
        if role == "item" and self.has_several_items:
            return [item for at in kept for item, _ in self.columns["item"][at]]
        return picked(self.columns[role], self.spread(kept))

    def place(self, at: int) -> str:
        return self.block.place(self.source, at)

    def events(self, kept: Sequence[int]) -> Events:
        if not kept:
            return Events()
        rows = self.spread(kept)

        def column(role: str) -> list[Any]:
            return picked(self.columns[role], rows) if role in self.columns else []

        events = Events(
            column("user"),
            self.ids("item", kept),
            column("weight") or [1] * len(rows),
            column("time") or [None] * len(rows),
        )
        if self.has_several_items:
            events.keywords = [(keyword,) for at in kept for _, keyword in self.columns["item"][at]]
        else:
            events.keywords, events.titles = column("keywords"), column("title")
        return events

    def descriptions(self) -> Iterator[Description]:
        """Of the rows of an items file."""
        kept, roles = self.kept(), ("item", "keywords", "title")
        columns = (
            picked(self.columns[role], kept) if role in self.columns else [None] * len(kept) for role in roles
        )
        return cast(Iterator[Description], zip(*columns, strict=True))

    def own_ids(self, role: str, kept: Sequence[int]) -> Iterator[tuple[str, Any]]:
        """The ids that were not given as text, each after its text."""
        pairs = zip(picked(self.columns[role], kept), picked(self.cells[role], kept), strict=True)
        return (pair for pair in pairs if not isinstance(pair[1], str) and isinstance(pair[0], str))


def picked(column: list[Any], kept: Sequence[int]) -> list[Any]:
    return column[kept.start : kept.stop] if isinstance(kept, range) else list(map(column.__getitem__, kept))


# Columns that describe users, such as a user agent or a country.

_OF_LOGS = ("agent", "status")


class TraitColumns:
    """Finds the columns in each block. A key of JSON or of a mapping may first appear in any row.

    With no columns named, a log gives its usual ones.
    """

    def __init__(self, names: Sequence[str], optional: Sequence[str] = ()) -> None:
        self._names = names
        self.wanted = list(dict.fromkeys([*names, *optional]))
        self._found: set[str] = set()
        self._last: Rows | None = None

    def cells(self, rows: Rows, kept: Sequence[int]) -> dict[str, list[str]]:
        """By column, the text of each event. A missing value is empty."""
        self._last, block, cells = rows, rows.block, {}
        for name in self.wanted or _usual(rows):
            if column := find_column(rows.source, block, name):
                self._found.add(name)
                cells[name] = list(
                    map(loose_text, picked(emptied(column.cells(block), NULLS), rows.spread(kept)))
                )
        if not block.keyed:
            self.check()
        return cells

    def check(self) -> None:
        """Refuse a column that no row so far has had."""
        for name in self._names:
            if self._last and name not in self._found:
                source, block = self._last.source, self._last.block
                if block.names is None:
                    fix = f"It has no header, so give a position from 1 to {block.width}."
                else:
                    fix = f"Choose among {listed(block)}."
                raise InputError(f"{source} has no column {quoted(name)} to take a trait from. {fix}")


def _usual(rows: Rows) -> list[str]:
    return [name for name in _OF_LOGS if name in rows.block.meanings]
