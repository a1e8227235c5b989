"""What the commands that change or inspect a graph report."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime

from .tabular import Record, Table
from .text import counted, quoted


@dataclass(frozen=True)
class Stats(Record):
    """A graph's size and its commonest keywords, from `Graph.stats`.

    Attributes
    ----------
    graph : str
        The graph's name.
    users : int
        How many users have an edge.
    items : int
        How many items have an edge.
    edges : int
        How many edges there are.
    total_weight : int
        The sum of their weights.
    hubs : int
        How many items stay out of the stored bounds for having had more users than ``hub_limit``.
    pairs : int
        For how many pairs of users a bound is stored.
    keywords : int
        How many different keywords the items have.
    top_keywords : dict of str to int
        The 20 commonest, each with its number of items.
    window : str or None
        The window, such as ``"500"`` or ``"5m"``.
    events : int
        How many events have been applied since the graph was created, not counting its base.
    clock : datetime or None
        The latest time of such an event, or the time that the clock was moved on to.
    watches : int
        How many watches it has.
    """

    graph: str
    users: int
    items: int
    edges: int
    total_weight: int
    hubs: int
    pairs: int
    keywords: int
    top_keywords: dict[str, int]
    window: str | None
    events: int
    clock: datetime | None
    watches: int


@dataclass(frozen=True)
class IngestSummary(Record):
    """What one run of `Graph.ingest` or `replay` did. Printing it gives one line.

    Attributes
    ----------
    applied : int
        How many events were added to the graph.
    skipped : int
        How many had been applied before.
    late : int
        How many were dropped as already past the window.
    expired : int
        How many left the window, from this run or an earlier one.
    bad_rows : int
        How many rows were passed over under ``on_error="skip"``, for a stray time, or as broken lines of a log.
    waiting : int
        How many files have a last line that is not yet whole.
    changes : dict of str to int
        How many changes each watch logged.
    seconds : float
        How long it took.
    taken : int
        How many rows the sources gave. It equals ``applied + skipped + late + bad_rows + left_out``, so a row
        that gives several items counts once for each.
    left_out : int
        How many sound rows gave no event, such as a log's requests for images.
    """

    applied: int
    skipped: int
    late: int
    expired: int
    bad_rows: int
    waiting: int
    changes: dict[str, int]
    seconds: float
    taken: int = 0
    left_out: int = 0

    def __str__(self) -> str:
        parts = [
            f"{counted(self.applied, 'event')} applied" if self.applied else "Nothing new: 0 events applied",
            f"{self.skipped:,} skipped as applied before",
            f"{self.late:,} late",
            f"{self.expired:,} expired",
            *([counted(self.bad_rows, "bad row")] if self.bad_rows else []),
            *([f"{self.left_out:,} left out"] if self.left_out else []),
            *([f"{counted(self.waiting, 'file')} waiting"] if self.waiting else []),
        ]
        changes = ", ".join(f"{quoted(name)} {count:,}" for name, count in self.changes.items())
        return f"{', '.join(parts)}{f'; changes: {changes}' if changes else ''} ({self.seconds:.1f} s)"


@dataclass(frozen=True)
class Verification(Record):
    """What `Graph.verify` found. It is true if the graph is sound now.

    Attributes
    ----------
    count : int
        How many faults were found. Each is a wrong value or a lost index.
    faults : list of str
        The first hundred of them, in words.
    repaired : bool
        Whether a repair ran and left none.
    warnings : list of str
        What is no fault, but needs your attention, such as plain labels that other data has too.
    """

    count: int
    faults: list[str]
    repaired: bool
    warnings: list[str] = field(default_factory=list, repr=False)

    @property
    def ok(self) -> bool:
        """Whether the graph is sound now."""
        return not self.count or self.repaired

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> Table:
        return Table(["fault"], [[fault] for fault in self.faults], f"{counted(self.count, 'fault')}.")
