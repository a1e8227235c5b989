"""What goes into the engine and what comes out: watches as data, slices, arrivals and outcomes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import NamedTuple

import numpy as np

from .._base.changes import Change, Likeness, Members
from .._base.events import Catalog, Events, TraitSummary
from .._base.option import KEEP
from .._base.query import Query, RingQuery
from .._base.times import Span
from .._communities.answers import Packed
from .._communities.graph import Subgraph
from .._rings.triage import NONE, Experience
from .ring_tracks import RingMemory

# Key, user, item and weight. The key is the event's number in a count window, and its time in a duration.
Event = tuple[int, str, str, int]

TOP_ITEMS = 5
_NO_RINGS = RingMemory()
MOST_UNSENT = 100_000  # Changes that wait for a destination, beyond those that the watch keeps.


@dataclass(frozen=True)
class WatchState:
    """A watch's settings and counters."""

    name: str
    query: Query | RingQuery
    memory: RingMemory = (
        _NO_RINGS  # What a watch of rings needs from one job to the next, beside its findings.
    )
    step: Span | None = None
    keep: Span = KEEP.default  # How many changes, or those of how long.
    force: bool = False
    seq: int = 0  # Of the latest change.
    first: int = 1  # Of the oldest change that is kept.
    tracks: int = 0  # How many have begun.
    overloaded: str | None = None
    lists: Mapping[str, str] = field(default_factory=dict)  # By option, the file that it was read from.

    def oldest_time(self, clock: datetime | None) -> datetime | None:
        """If it keeps by time, the changes that are later than this stay."""
        if not (self.keep.timed and clock):
            return None
        return clock - min(timedelta(microseconds=self.keep.size), clock - datetime.min.replace(tzinfo=UTC))

    def first_of(self, log: Sequence[Change]) -> int:
        """Of the oldest of its latest changes that it is to keep. With no clock, a duration keeps the usual number."""
        if log and (oldest := self.oldest_time(log[-1].time)):
            return next(one.seq for one in log if one.time and one.time > oldest)
        return self.seq + 1 - int((KEEP.default if self.keep.timed else self.keep).size)

    def trimmed(self, first: int, needed: int | None = None) -> WatchState:
        """With the changes from `first`, and within a bound those from one that is still `needed`."""
        if needed is not None:
            first = max(min(first, needed), first - MOST_UNSENT)
        return replace(self, first=max(self.first, first))


class SavedState(NamedTuple):
    """A saved query is like a watch that never looks again."""

    name: str
    query: Query | RingQuery
    memory: RingMemory = _NO_RINGS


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
    verdict: Likeness | None = None


class WatchStart(NamedTuple):
    """`items` are those that have one of the watch's keywords, and `graph` holds their edges.

    A watch of rings gets every edge, in `timed` the events of a window that is a duration, and the
    users' `traits` and the graph's `experience`.
    """

    state: WatchState
    graph: Subgraph
    items: Collection[str]
    findings: list[Finding]
    timed: Sequence[Event] = ()
    traits: TraitSummary | None = None
    experience: Experience = NONE


class WatchOutcome(NamedTuple):
    """What a watch held before an arrival and holds after it, strongest first, and the changes that it keeps."""

    state: WatchState
    before: list[Finding]
    after: list[Finding]
    changes: list[Change]
    tracks: list[Track]  # Those that appeared or vanished, even if the changes that say so are not kept.


def holds_rings(state: WatchState | SavedState) -> bool:
    """A watch of rings follows every edge, whatever its keywords, since chance is that of the whole graph."""
    return isinstance(state.query, RingQuery)


def open_tracks(state: WatchState, findings: Sequence[Finding]) -> dict[str | None, Members]:
    """Each with its members. Of one that has split, those of its strongest part."""
    if holds_rings(state):
        return {track.name: track.last for track in state.memory.tracks}
    return {one.track: members_of(one.packed) for one in reversed(findings)}


def members_of(packed: Packed) -> Members:
    graph = packed.graph
    top = np.argsort(-np.bincount(graph.item), kind="stable")[:TOP_ITEMS].tolist()
    return Members(
        packed.id, packed.center, list(graph.users), list(graph.items), [graph.items[at] for at in top]
    )


# What goes into the engine, and what comes out.

Sourced = tuple[int, str, str, int, int]  # An `Event`, and the tag of its file.
UNTAGGED = -1


class Slice(NamedTuple):
    """Some of a window's events as columns, sorted by key.

    `sources` has the tag of each one's file, or a single tag for all. Format 1 kept none.
    """

    number: int
    keys: list[int]
    users: list[str]
    items: list[str]
    weights: list[int]
    sources: Sequence[int] = ()

    @staticmethod
    def of(number: int, events: Sequence[Sourced]) -> Slice:
        keys, users, items, weights, sources = map(list, zip(*events, strict=True))
        return Slice(number, keys, users, items, weights, sources if len(set(sources)) > 1 else sources[:1])

    def sourced(self) -> Iterator[Sourced]:
        sources = self.sources if len(self.sources) > 1 else [*self.sources, UNTAGGED][:1] * len(self.keys)
        return zip(self.keys, self.users, self.items, self.weights, sources, strict=True)

    def events(self) -> Iterator[Event]:
        return zip(self.keys, self.users, self.items, self.weights, strict=True)


class SliceBounds(NamedTuple):
    """A slice's lowest and highest key."""

    number: int
    low: int
    high: int


class Start(NamedTuple):
    """Where a stream stands: `events` counts those that have arrived."""

    window: Span | None
    events: int
    clock: int | None
    slices: Sequence[SliceBounds]
    watches: Sequence[WatchStart]
    events_describe: bool = False  # Whether some item may have its keywords or title only from events.


class Arrival(NamedTuple):
    """A batch of events, and a time to move the clock on to after them.

    The events' own keywords add to those that their items have, and those in `events.catalog` replace them.
    """

    events: Events
    advance_to: int | None = None
    more_follows: bool = False  # The next batch is already there.


class Needs(NamedTuple):
    """What an arrival cannot be played without: slices by number, items' keywords and edges, and users' traits.

    Where items can go with their last edge, `expiring` has the events that the engine itself knows to expire.
    """

    slices: list[int]
    keywords_of: Collection[str]
    edges_of: Collection[str]
    traits_of: Collection[str]
    horizon: int
    expiring: Iterable[Event] | None

    def losses(self, slices: Iterable[Slice]) -> dict[str, int]:
        """The items to recall, each with the most edges that it can lose. With no more than that, they are needed."""
        losses = dict.fromkeys(self.keywords_of, 0)
        if self.expiring is not None:
            events = chain(self.expiring, *map(Slice.events, slices))
            losses |= Counter(item for key, _, item, _ in events if key <= self.horizon)
        return losses


class Recalled(NamedTuple):
    """The answer to `Needs`. `edges` go by item, then by user."""

    slices: list[Slice]
    catalog: Catalog
    edges: dict[str, dict[str, int]]
    traits: TraitSummary


@dataclass
class Counts:
    """Of events, and of changes by watch."""

    applied: int = 0
    late: int = 0
    expired: int = 0
    blocked: int = 0  # A job leaves these out before the engine sees them.
    changes: Counter[str] = field(default_factory=Counter)

    def add(self, other: Counts) -> None:
        self.applied += other.applied
        self.late += other.late
        self.expired += other.expired
        self.changes.update(other.changes)


@dataclass
class Outcome:
    """All that an arrival changes. `events` and `clock` tell where the stream stands after it."""

    events: int
    clock: int | None
    deltas: dict[tuple[str, str], int] = field(default_factory=dict)  # By user and item.
    hits: Counter[str] = field(
        default_factory=Counter
    )  # By item, the applied events that may lack a keyword.
    items: Catalog = field(default_factory=dict)  # The new keywords and titles of those that change.
    slices: list[Slice] = field(default_factory=list)
    expired_slices: list[int] = field(default_factory=list)
    watches: list[WatchOutcome] = field(default_factory=list)
    counts: Counts = field(default_factory=Counts)
    traits: TraitSummary = field(default_factory=dict)  # In full, of the users whose events had any.
