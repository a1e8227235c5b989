"""The roles while they are being given out, and those that the user has given out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...._model import read_option
from ...._model.errors import InputError
from ...._model.text import quoted
from ...blocks import Column, RowBlock
from ...names import NEEDED, ORDER, is_position, parts_of
from ...settings import Settings
from ..cells import NULLS, emptied
from ..ids import joined_id
from .lookup import find_column, listed


class Choice(NamedTuple):
    """What plays a role. `join` makes one cell of those of several columns.

    If a row has several items, `each` holds the choice of each, and a cell is the tuple of theirs.
    """

    columns: tuple[Column, ...]
    why: str
    join: Callable[..., Any] | None = None
    each: tuple[Choice, ...] = ()

    @property
    def name(self) -> str:
        return ", ".join(one.name for one in self.each) or " + ".join(column.name for column in self.columns)

    def cells(self, block: RowBlock, empty: frozenset[str] = NULLS) -> list[Any]:
        if self.each:
            return list(zip(*(one.cells(block, empty) for one in self.each), strict=True))
        parts = [
            emptied(column.cells(block), empty) if empty else column.cells(block) for column in self.columns
        ]
        return list(map(self.join, *parts)) if self.join else parts[0]


Roles = dict[str, Choice]


def is_tuples(block: RowBlock) -> bool:
    """A caller's tuples have a fixed meaning, whatever files the graph has read before."""
    return block.standard_order and block.unit == "row"


@dataclass
class Casting:
    source: str
    block: RowBlock
    settings: Settings
    roles: Roles
    ignored: set[str] = field(default_factory=set)

    @property
    def of_events(self) -> bool:
        return self.settings.kind == "events"

    @property
    def needed(self) -> tuple[str, ...]:
        return NEEDED[self.settings.kind]

    def open_roles(self) -> list[str]:
        return [role for role in ORDER[self.settings.kind] if role not in self.roles.keys() | self.ignored]

    def is_given(self, role: str) -> bool:
        return self.settings.given(f"{role}_column") is not None

    def is_free(self, column: Column) -> bool:
        return all(column not in choice.columns for choice in self.roles.values())

    def find(self, wanted: str | int, positions: bool = False) -> Column | None:
        return find_column(self.source, self.block, wanted, positions)

    def guess(self, role: str, column: Column, why: str) -> None:
        self.roles[role] = Choice((column,), why)

    def follow_options(self, remembered_positions: bool) -> None:
        for role in self.open_roles():
            wanted = self.settings.get(f"{role}_column")
            if wanted is not None and (self.is_given(role) or not is_tuples(self.block)):
                follow = self._follow_each if isinstance(wanted, dict) else self._follow
                follow(role, wanted, self.is_given(role) or remembered_positions)

    def require_needed(self, or_else: str = "") -> None:
        for role in self.open_roles():
            if role in self.needed:
                raise InputError(
                    f"{self.source} has no {role} column among {listed(self.block)}. "
                    f"Name it with {read_option.column(role)}{or_else}."
                )

    def _follow_each(self, role: str, wanted: dict[str, list[Any]], positions: bool) -> None:
        """A mapping may lack a key in its first rows, but a header must have every column."""
        each = []
        for one in wanted["each"] if self.of_events else ():
            if not self.block.keyed or all(self.find(part) for part in parts_of(one)):
                self._follow(role, one, positions)
            if role in self.roles:
                each.append(self.roles.pop(role))
        if each:
            columns = tuple(column for one in each for column in one.columns)
            self.roles[role] = Choice(columns, each[0].why, each=tuple(each))
            self.ignored |= {"keywords", "title"}

    def _follow(self, role: str, wanted: Any, positions: bool) -> None:
        # The same options go to the events and the items, so each takes only those that can be its own.
        borrowed = role in (("keywords", "title") if self.of_events else ("item",))
        is_id, positions = role in ("user", "item"), positions and not borrowed
        whole = None if isinstance(wanted, list) else self.find(wanted, positions)
        parts = parts_of(wanted) if is_id and not whole else [wanted]
        found = [whole] if whole else [self.find(part, positions) for part in parts]
        if None not in found:
            why = "as chosen" if self.is_given(role) else "as the graph remembers"
            self._take(role, Choice(tuple(filter(None, found)), why, joined_id if len(found) > 1 else None))
        elif str(wanted).lower() == "none" and not is_id:
            if self.of_events or self.is_given(role):
                self.ignored.add(role)
        elif borrowed:
            if self.of_events:
                self.ignored.add(role)
        elif self.is_given(role):
            missing = next(part for part, column in zip(parts, found, strict=True) if not column)
            self._refuse(role, missing if any(found) or isinstance(wanted, list) else wanted)

    def _refuse(self, role: str, wanted: str | int) -> None:
        """Some input has no room for a column at all, and does without."""
        source, block, change = self.source, self.block, f"Change {read_option.column(role)}."
        if is_position(wanted):
            if role in self.needed or block.width > 2:
                raise InputError(
                    f"{source} has no column {wanted}: it has {block.width}, counted from 1. {change}"
                )
        elif block.names is not None:
            raise InputError(f"{source} has no column {quoted(wanted)}, only {listed(block)}. {change}")
        elif not block.standard_order:
            raise InputError(
                f"{source} has no header with a column {quoted(wanted)}. "
                f"Give {read_option.column(role)} a position, counted from 1."
            )

    def _take(self, role: str, choice: Choice) -> None:
        """What is given now comes before what the graph remembers."""
        for other in [other for other, taken in self.roles.items() if taken.columns == choice.columns]:
            if self.is_given(role) == self.is_given(other):
                raise InputError(
                    f"{self.source}: column {choice.name} cannot be both the {other} and the {role}. "
                    f"Change {read_option.column(other)} or {read_option.column(role)}."
                )
            if self.is_given(other):
                return
            del self.roles[other]
        self.roles[role] = choice
