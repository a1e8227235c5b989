"""What goes into the engine, and what comes out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from .._model.events import Catalog, Events
from .._model.span import Span
from .._model.traits import TraitSummary
from .watch import Event, WatchOutcome, WatchStart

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
