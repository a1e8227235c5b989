"""A watch as data: its kind, its state, and what it holds."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from .._analysis.in_memory import InMemory
from .._model import option
from .._model.change import Change, Members
from .._model.erasure import ERASED, Erasure
from .._model.query import Query
from .._model.span import Span, SpanLike, parse_span
from .._model.traits import TraitSummary
from .._model.verdict import Likeness, Verdict
from .._report import data
from .._results.communities import Communities
from .._results.origin import Origin
from .._results.rings import Rings
from .._rings.triage import NONE, Experience
from .._search.answers import Packed
from .._search.subgraph import Subgraph

# Key, user, item and weight. The key is the event's number in a count window, and its time in a duration.
Event = tuple[int, str, str, int]

TOP_ITEMS = 5
MOST_UNSENT = 100_000  # Changes that wait for a destination, beyond those that the watch keeps.


@dataclass(frozen=True)
class WatchKind(ABC):
    """What a watch looks for, and all that follows from that. A kind is a subclass, named in `kinds.KINDS`.

    Its **memory** is whatever its watcher needs from one job to the next, beside the findings.
    """

    query: Query  # Its keywords say which items count.

    holds: ClassVar[Literal["communities", "rings"]] = "communities"  # The form of its result.
    # Also those whose items lack its keywords, with the events' times and traits, and the verdicts.
    needs_every_edge: ClassVar[bool] = False
    stores_weights: ClassVar[bool] = False  # If not, a watch's result takes them from the graph.

    @classmethod
    @abstractmethod
    def of_arguments(cls, arguments: Mapping[str, Any], window: Span | None) -> Self | None:
        """From the unchecked arguments of `Graph.watch` or `replay`. None if they ask for another kind."""

    @abstractmethod
    def watcher(self, start: WatchStart, window: Span | None) -> Any:
        """The `Watcher` that follows it while events play."""

    @abstractmethod
    def result(self, state: WatchState | SavedState, held: Held) -> Communities | Rings: ...

    def pack(self, memory: Any) -> dict[str, str]:
        """The properties of its node, beside its query."""
        return {"kind": type(self).__name__, "memory": json.dumps(memory)}

    @classmethod
    def unpack(cls, query: Query, node: Mapping[str, Any]) -> tuple[Self, Any] | None:
        """The kind and its memory. None if the node is of another kind."""
        return (cls(query), json.loads(node["memory"])) if node.get("kind") == cls.__name__ else None

    def arguments(self) -> dict[str, Any]:
        """Those from which `of_arguments` makes it."""
        return vars(self.query) | {"keywords": self.query.keywords or None, "rings": False}

    def without(self, erasure: Erasure, memory: Any) -> tuple[Self, Any]:
        """It and its memory, with none of those ids."""
        center = ERASED if self.query.center in erasure.users else self.query.center
        return replace(self, query=replace(self.query, center=center)), memory

    def finding_without(self, erasure: Erasure, finding: Finding) -> Finding | None:
        """The same object if it has none of those ids, and None if nothing is left of it."""
        old = finding.packed
        graph = old.graph.without(erasure.users, erasure.items)
        if len(graph) in (0, old.size):
            return finding if len(graph) else None
        center = old.center if old.center in graph.users else graph.users[0]
        return finding._replace(packed=Packed.whole(graph, old.id, center, old.butterflies))

    def misgiving(self, edges: Callable[[], Subgraph]) -> str | None:
        """A warning to give beforehand, from the edges that it would count."""
        return None

    def status(self, state: WatchState | SavedState) -> dict[str, Any]:
        """What `status` tells beside the query."""
        return {}

    @property
    def traits(self) -> Sequence[str]:
        """The columns that the graph must keep for it."""
        return ()

    def muted(self, memory: Any) -> tuple[int, int]:
        """How many of its groups are muted now, and how many were as they appeared."""
        return 0, 0

    def items_shown(self, memory: Any, findings: list[Finding]) -> set[str]:
        """Those whose titles and keywords its result needs."""
        return {item for one in findings for item in one.packed.source.items}

    def members(self, memory: Any, findings: list[Finding]) -> Iterable[tuple[str | None, Members]]:
        """Of each open track, with its strongest part last."""
        return [(one.track, members_of(one.packed)) for one in reversed(findings)]

    def remembered_tracks(self, memory: Any) -> Iterable[str]:
        """Those that are open, even if they have no finding."""
        return ()

    def due(self, state: WatchState, now: WholeGraph) -> list[tuple[str, str]] | None:
        """The ids and centers that it should hold, for `verify`. None if that cannot be told."""
        return None


@dataclass(frozen=True)
class WatchState:
    """A watch's settings and counters."""

    name: str
    kind: WatchKind
    memory: Any = None
    step: Span | None = None
    keep: int = 0  # How many changes.
    force: bool = False
    seq: int = 0  # Of the latest change.
    first: int = 1  # Of the oldest change that is kept.
    tracks: int = 0  # How many have begun.
    overloaded: str | None = None
    lists: Mapping[str, str] = field(default_factory=dict)  # By option, the file that it was read from.

    @staticmethod
    def new(
        name: str,
        kind: WatchKind,
        window: Span | None,
        step: SpanLike | None,
        keep: int,
        force: bool,
        lists: Mapping[str, str] | None = None,
    ) -> WatchState:
        """From unchecked arguments. The step is a tenth of the window unless given."""
        span = (window and window.tenth()) if step is None else parse_span("step", step)
        return WatchState(name, kind, None, span, option.KEEP.checked(keep), force, lists=lists or {})

    def trimmed(self, needed: int | None = None) -> WatchState:
        """With no more changes than it may keep, and within a bound those from one that is still `needed`."""
        first = self.seq - self.keep + 1
        if needed is not None:
            first = max(min(first, needed), first - MOST_UNSENT)
        return replace(self, first=max(self.first, first))


class SavedState(NamedTuple):
    """A saved query is like a watch that never looks again."""

    name: str
    kind: WatchKind
    memory: Any = None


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

    One that needs every edge gets those, in `timed` the events of a window that is a duration, and the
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


class Held(NamedTuple):
    """What a result is made from.

    Unless its kind stores weights, `edges` has those of its findings' items or, if it has no
    finding, all that it counts. A saved query has no `timeline`.
    """

    findings: list[Finding]
    origin: Origin
    edges: Subgraph
    timeline: data.WatchData | None


class WholeGraph(NamedTuple):
    """`timed` are the events of a window that is a duration."""

    graph: InMemory
    events: int
    clock: int | None
    timed: Sequence[Event]
    horizon: int
    traits: TraitSummary
    verdicts: Sequence[Verdict]


def members_of(packed: Packed) -> Members:
    graph = packed.graph
    top = np.argsort(-np.bincount(graph.item), kind="stable")[:TOP_ITEMS].tolist()
    return Members(
        packed.id, packed.center, list(graph.users), list(graph.items), [graph.items[at] for at in top]
    )
