"""How a source of events is read."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from .tabular import Record, Table


@dataclass
class Inspection(Record):
    """How a source of events would be read, as `inspect` finds it.

    Attributes
    ----------
    source : str
        What messages call it.
    formats : list of str
        Its format, with the encoding and the packing. A folder may have several.
    columns : list of dict
        For each ``role`` that an event has, the ``column`` that plays it or None, ``why``, and the
        ``flag`` that changes it. For a folder, these are of its first file.
    unused : list of str
        The other columns.
    first_events : list of dict
        Up to five, each with its ``user``, ``item``, ``weight``, ``time`` and ``keywords``.
    rows : int
        How many rows it has. Each is an event, is bad or is left out.
    events, users, items : int
        How many events it has, and how many different users and items.
    bad_rows : int
        How many rows are bad.
    left_out : dict of str to int
        By reason, how many entries of a server's log are no events.
    first_time, last_time : datetime or None
        The earliest and the latest time of an event.
    flags : dict of str to str
        Further flags that would change a guess about this source, each with what it does.
    warnings : list of str
        What reading it would warn of.
    error : str or None
        What would stop the reading. The counts go on past a bad row, but not past other errors.
    """

    source: str
    formats: list[str] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    first_events: list[dict[str, Any]] = field(default_factory=list)
    rows: int = 0
    events: int = 0
    users: int = 0
    items: int = 0
    bad_rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    first_time: datetime | None = None
    last_time: datetime | None = None
    flags: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None

    def _table(self) -> Table:
        counts = f"{self.source} has {self.events:,} events of {self.users:,} users and {self.items:,} items."
        caption = " ".join(filter(None, [counts, *self.warnings, self.error]))
        return Table.of(self.columns, ["role", "column", "why"], caption)
