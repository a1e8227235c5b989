"""What a watch did while a log was replayed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

from .._base.changes import Change
from .._base.errors import InputError
from .._base.summaries import IngestSummary
from .._base.tabular import Table, Tabular
from .._base.text import counted
from .communities import Communities
from .group import FixedList, Target
from .rings import Rings


class Replay(Tabular, FixedList[Change]):
    """What a watch reported while `replay` played a log: a sequence of `Change`, oldest first.

    Attributes
    ----------
    summary : IngestSummary
        How many events were applied, were late and expired.
    """

    def __init__(self, changes: list[Change], held: Communities | Rings, summary: IngestSummary) -> None:
        self._members = changes
        self._held = held
        self.summary: IngestSummary = summary

    @property
    def communities(self) -> Communities:
        """What a watch of communities held at the end."""
        if isinstance(self._held, Rings):
            raise InputError("This replay watched rings, not communities. Get them from `rings`.")
        return self._held

    @property
    def rings(self) -> Rings:
        """What a watch of rings held at the end."""
        if isinstance(self._held, Communities):
            raise InputError(
                "This replay watched communities. Get them from `communities`, or pass rings=True."
            )
        return self._held

    def _table(self) -> Table:
        return table_of_changes(self, str(self.summary))

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints."""
        return {"changes": [change.to_dict() for change in self]}

    def write_html(self, path: Target) -> None:
        """Write one page that works offline, with what it held last and a timeline of the latest 2,000 changes."""
        self._held.write_html(path)

    def __repr__(self) -> str:
        return f"<Replay of {counted(self.summary.applied, 'event')}: {counted(len(self), 'change')}>"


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
