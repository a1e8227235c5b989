"""What goes into the engine, and what comes out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._model import option
from .._model.change import Change
from .._model.errors import InputError
from .._model.events import Catalog, Events
from .._model.query import Query
from .._model.ring_query import RingQuery
from .._model.span import Span, SpanLike, parse_span
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from .ring_tracks import RingMemory

# Key, user, item and weight. The key is the event's number in a count window, and its time in a duration.
Event = tuple[int, str, str, int]


class Slice(NamedTuple):
    """Some of a window's events as columns, sorted by key."""

    number: int
    keys: list[int]
    users: list[str]
    items: list[str]
    weights: list[int]

    def events(self) -> Iterator[Event]:
        return zip(self.keys, self.users, self.items, self.weights, strict=True)


class SliceBounds(NamedTuple):
    """A slice's lowest and highest key."""

    number: int
    low: int
    high: int


@dataclass(frozen=True)
class WatchState:
    """A watch's settings and counters."""

    name: str
    query: Query
    step: Span | None = None
    keep: int = 0  # How many changes.
    force: bool = False
    seq: int = 0  # Of the latest change.
    first: int = 1  # Of the oldest change that is kept.
    tracks: int = 0  # How many have begun.
    overloaded: str | None = None
    rings: RingQuery | None = None  # If it watches rings. Of `query`, only the keywords then count.
    memory: RingMemory = field(default_factory=RingMemory)

    @staticmethod
    def new(
        name: str,
        query: Query | RingQuery,
        window: Span | None,
        step: SpanLike | None,
        keep: int,
        force: bool,
    ) -> WatchState:
        """From unchecked arguments. The step is a tenth of the window unless given."""
        span = (window and window.tenth()) if step is None else parse_span("step", step)
        keep = option.KEEP.checked(keep)
        if isinstance(query, Query):
            return WatchState(name, query, span, keep, force)
        if query.within and not (window and window.timed):
            raise InputError(
                "within needs times, and only a window that is a duration, such as 5m, keeps them."
            )
        return WatchState(name, Query(query.keywords), span, keep, rings=query)

    def trimmed(self) -> WatchState:
        """With no more changes than it may keep."""
        return replace(self, first=max(self.first, self.seq - self.keep + 1))


class RingNotes(NamedTuple):
    """What is kept of a ring beside its edges. `evidence` is JSON."""

    rank: int
    bits: float
    reason: str
    evidence: str


class Finding(NamedTuple):
    """A community or a ring in a watch or a saved query."""

    packed: Packed
    track: str | None = None
    ring: RingNotes | None = None


class Track(NamedTuple):
    """When a track appeared and vanished, as ISO 8601 text and in events. What is not known is None."""

    track: str
    appeared: str | None = None
    appeared_event: int | None = None
    vanished: str | None = None
    vanished_event: int | None = None


class WatchStart(NamedTuple):
    """`items` are those that have one of the watch's keywords, and `graph` holds their edges.

    A ring watch gets every edge, and in `timed` the events of a window that is a duration.
    """

    state: WatchState
    graph: Subgraph
    items: Collection[str]
    findings: list[Finding]
    timed: Sequence[Event] = ()


class Start(NamedTuple):
    """Where a stream stands: `events` counts those that have arrived."""

    window: Span | None
    events: int
    clock: int | None
    slices: Sequence[SliceBounds]
    watches: Sequence[WatchStart]


class Arrival(NamedTuple):
    """A batch of events, and a time to move the clock on to after them.

    The keywords in `events.catalog` add to those that their items have, or else replace them.
    """

    events: Events
    advance_to: int | None = None
    replaces_keywords: bool = False
    more_follows: bool = False  # The next batch is already there.


class Needs(NamedTuple):
    """What an arrival cannot be played without: slices by number, items' keywords, and items' edges."""

    slices: list[int]
    keywords_of: Collection[str]
    edges_of: Collection[str]


class Recalled(NamedTuple):
    """The answer to `Needs`."""

    slices: list[Slice]
    catalog: Catalog
    edges: Subgraph


@dataclass
class Counts:
    """Of events, and of changes by watch."""

    applied: int = 0
    late: int = 0
    expired: int = 0
    changes: Counter[str] = field(default_factory=Counter)

    def add(self, other: Counts) -> None:
        self.applied += other.applied
        self.late += other.late
        self.expired += other.expired
        self.changes.update(other.changes)


class WatchOutcome(NamedTuple):
    """What a watch held before an arrival and holds after it, strongest first, and the changes that it keeps."""

    state: WatchState
    before: list[Finding]
    after: list[Finding]
    changes: list[Change]
    tracks: list[Track]  # Those that appeared or vanished, even if the changes that say so are not kept.


@dataclass
class Outcome:
    """All that an arrival changes. `events` and `clock` tell where the stream stands after it."""

    events: int
    clock: int | None
    deltas: dict[tuple[str, str], int] = field(default_factory=dict)  # By user and item.
    hits: Counter[str] = field(default_factory=Counter)  # The events that were applied, by item.
    items: Catalog = field(default_factory=dict)  # The new keywords and titles of those that change.
    slices: list[Slice] = field(default_factory=list)
    expired_slices: list[int] = field(default_factory=list)
    watches: list[WatchOutcome] = field(default_factory=list)
    counts: Counts = field(default_factory=Counts)
