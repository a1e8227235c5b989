"""A watch as data: its query, its state, and what it holds."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._model.change import Change, Members
from .._model.query import Query
from .._model.ring_query import RingQuery
from .._model.span import Span
from .._model.traits import TraitSummary
from .._model.verdict import Likeness
from .._rings.triage import NONE, Experience
from .._search.answers import Packed
from .._search.subgraph import Subgraph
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
    keep: int = 0  # How many changes.
    force: bool = False
    seq: int = 0  # Of the latest change.
    first: int = 1  # Of the oldest change that is kept.
    tracks: int = 0  # How many have begun.
    overloaded: str | None = None
    lists: Mapping[str, str] = field(default_factory=dict)  # By option, the file that it was read from.

    def trimmed(self, needed: int | None = None) -> WatchState:
        """With no more changes than it may keep, and within a bound those from one that is still `needed`."""
        first = self.seq - self.keep + 1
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
