"""Results that are a plain list or dict, and a table too."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from .._model.change import Change
from .._model.tabular import Table, Tabular

Id = TypeVar("Id")


def table_of_changes(changes: Iterable[Change], caption: str) -> Table:
    rows = []
    for one in changes:
        members = (one.community.users, one.community.items) if one.community else ([], [])
        rows.append((one.seq, one.time, one.event, one.kind, one.track, *members))
    return Table(("seq", "time", "event", "kind", "track", "users", "items"), rows, caption)


class Changes(Tabular, list[Change]):
    def _table(self) -> Table:
        return table_of_changes(self, "" if self else "No changes.")


class BitrussNumbers(Tabular, dict[tuple[Id, Id], int]):
    def _table(self) -> Table:
        rows = [(*edge, number) for edge, number in self.items()]
        return Table(("user", "item", "bitruss_number"), rows, "" if self else "No edges.")
