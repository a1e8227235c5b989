"""What the commands that change or inspect a graph report."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from . import option
from .declaring import checked_text
from .errors import InputError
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


# The health of graphs, their watches and their destinations.


@dataclass(frozen=True)
class Status(Record):
    """What `Database.status` found. It is true if there is no problem.

    Attributes
    ----------
    graphs : list of dict
        One for each graph, with these keys. Times are ISO 8601 text, and what is not known is None.

        - ``graph``, ``window``, ``clock``, and in ``lag_seconds`` how far the clock is behind the present.
        - ``last_good_run``, ``last_error`` and ``last_error_time``. ``failing`` says whether the last
          job failed.
        - ``writer``: the ``pid`` and the ``host`` of the job that is writing now.
        - The totals over all jobs: ``applied``, ``late``, ``bad_rows``, ``left_out``, and in
          ``without_keyword`` the applied events whose item had no keyword.
        - ``unread``: the rows that the last job's sources still held when it ended or, while a job runs,
          its estimate of them. ``behind_seconds`` is how long the oldest has waited for a job that follows.
        - ``watches``, each with its ``name``, ``state``, ``holds``, ``last_seq`` and ``destinations``.
          ``muted`` counts its rings that are muted now, and ``muted_total`` those that were as they
          appeared. Each destination has its ``id``, ``kind``, ``kinds``, ``seq``, ``backlog``,
          ``last_sent`` and ``error``.
    problems : list of str
        Each job that failed, is silent or is behind, watch that is overloaded,
        destination that fails, and clock that lags too far.
    warnings : list of str
        What does no harm to the product, but needs your attention: plain labels that other data has too.
    """

    graphs: list[dict[str, Any]]
    problems: list[str]
    warnings: list[str] = field(default_factory=list, repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is no problem."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> Table:
        columns = [name for name in self.graphs[0] if name != "watches"] if self.graphs else []
        return Table.of(self.graphs, columns, " ".join(self.problems) or "No problem.")


# What a correction of a stored graph has done.


@dataclass(frozen=True)
class Correction(Record):
    """What `Graph.erase`, `Graph.retract` or `Graph.set_window` did. Printing it gives its `message`.

    Attributes
    ----------
    graph : str
        The graph's name.
    message : str
        All this in words.
    events : int
        How many events were taken out of the window, or taken back.
    users, items, edges : int
        How many of each `erase` removed from the graph.
    groups, changes, verdicts : int
        How many stored communities or rings, changes and verdicts `erase` took an id out of.
    complete_from : str, int or None
        For a window that was made longer, the clock or the number of events at which it is full.
    """

    graph: str
    message: str
    events: int = 0
    users: int = field(default=0, repr=False)
    items: int = field(default=0, repr=False)
    edges: int = field(default=0, repr=False)
    groups: int = field(default=0, repr=False)
    changes: int = field(default=0, repr=False)
    verdicts: int = field(default=0, repr=False)
    complete_from: str | int | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.message


# What a notifier has done.


@dataclass(frozen=True)
class Delivery(Record):
    """What one run of `Watch.notify` did. Printing it gives one line.

    Attributes
    ----------
    destination : str
        Its kind and its id, as `Database.status` shows them. The id is a hash of its address.
    sent : int
        How many messages it took.
    seq : int or None
        Its position: the last change that it needs no more. A sample has none.
    """

    destination: str
    sent: int
    seq: int | None

    def __str__(self) -> str:
        if self.seq is None:
            return f"Sent a sample to {self.destination}."
        return (
            f"Sent {counted(self.sent, 'message')} to {self.destination}, which is now at change {self.seq}."
        )


# How a source of events is read.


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


# Where answers are written in the user's own graph, and what came of it.

_LONGEST_NAME = 16_383  # Neo4j's limit.


class Target(NamedTuple):
    label: str
    key: str
    property: str


def targets(write_to: str, write_property: str) -> list[Target]:
    """The ways to read LABEL.KEY, the longest label first. There are several only if a name holds a dot."""
    checked_text("label and key", write_to, _LONGEST_NAME)
    checked_text("property's name", write_property, _LONGEST_NAME)
    dots = [at for at in range(len(write_to) - 2, 0, -1) if write_to[at] == "."]
    if not dots:
        raise InputError(
            f"{option.WRITE_TO} takes a label and a key, such as Customer.id, not {quoted(write_to)}."
        )
    found = [Target(write_to[:at], write_to[at + 1 :], write_property) for at in dots]
    if any(target.key == write_property for target in found):
        raise InputError(
            f"{quoted(write_property)} is the key that identifies your nodes, so it is not written. "
            f"Name another property with {option.WRITE_PROPERTY}."
        )
    return found


@dataclass(frozen=True)
class Written:
    """What `Database.write_back` did.

    Attributes
    ----------
    nodes : int
        How many nodes have the property now.
    removed : int
        How many other nodes had it, and have lost it.
    missing : list of str
        The members for whom there is no node, sorted.
    """

    nodes: int
    removed: int
    missing: list[str]

    def __str__(self) -> str:
        example = f", such as {quoted(self.missing[0])}" if self.missing else ""
        return (
            f"Set the property on {counted(self.nodes, 'node')}, and removed it from {self.removed:,}. "
            f"{counted(len(self.missing), 'id')} had no node{example}."
        )
