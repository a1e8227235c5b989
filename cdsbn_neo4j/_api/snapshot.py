"""One committed state of a graph, in memory."""

from __future__ import annotations

import threading
from typing import Unpack

from .._base.changes import Verdict
from .._base.query import Keywords, Query, RingQuery
from .._base.summaries import Stats
from .._base.times import WallClock
from .._insight.in_memory import InMemory, Memoized
from .._results.origin import Origin
from .._results.rings import Rings
from .._store import state
from .._store.header import StoredGraph
from .._store.state import GraphState
from . import searches
from .arguments import RingOptions, ring_query
from .questions import Questions
from .verdicts import VerdictSource, given_verdicts


class _Held(Memoized):
    def __init__(self, now: GraphState, wall: WallClock) -> None:
        super().__init__(now.graph, Origin.stored(now.catalog, now.header), wall)
        self.state = now

    def rings(self, query: RingQuery) -> Rings:
        return searches.rings_in_state(self.state, query)

    def stats(self) -> Stats:
        return state.stats_of(self.state)


class Snapshot(Questions):
    """One committed state of a graph, in memory, with the methods of `Graph` that analyse it.

    Get one from `Graph.snapshot`. It gives the answers that the graph gave in that state, and needs no
    server to do so. Many threads may use it at once. It keeps the last 32 things that it worked out, and
    gives them to every caller, so change no result.

    Attributes
    ----------
    name : str
        The graph's.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> with cdsbn.connect() as db:
    ...     live = db.create_graph("example", [*events, ("dan", "a")]).snapshot()
    >>> [one.item for one in live.recommend("dan", relax=True)]
    ['b', 'c']
    """

    def __init__(self, stored: StoredGraph) -> None:
        self.name: str = stored.name
        self._stored, self._wall = StoredGraph(stored.connection, stored.name), stored.connection.wall
        self._refreshing, self._confirmed = threading.Lock(), self._wall.monotonic()
        self._held = _Held(state.read(self._stored, in_full=True), self._wall)

    def __repr__(self) -> str:
        return f"<Snapshot of {self.name!r}, {self.age:.0f} s old>"

    def _in_memory(self, query: Query, whole: bool) -> InMemory:
        return self._held

    @property
    def age(self) -> float:
        """The seconds since it was last known to be the graph's latest state."""
        return self._wall.monotonic() - self._confirmed

    def refresh(self) -> bool:
        """Bring it up to date. Until that is done, or if it fails, other threads get the state before.

        It costs one round trip if nothing has changed, and fetches only the changes of a job's last 100
        commits. It also works out again what was asked for in the last five minutes.
        """
        with self._refreshing:
            started, old = self._wall.monotonic(), self._held
            if (now := state.refreshed(self._stored, old.state)) is not old.state:
                new = _Held(now, self._wall)
                new.warm_like(old)
                self._held = new
            self._confirmed = started
            return now is not old.state

    def rings(
        self,
        keywords: Keywords | None = None,
        *,
        verdicts: VerdictSource | None = None,
        **options: Unpack[RingOptions],
    ) -> Rings:
        """Find the rings, as `Graph.rings` does. A result with more `verdicts` than the graph's is not kept."""
        query, held = ring_query(keywords, **options), self._held
        if more := given_verdicts(verdicts):
            return searches.rings_in_state(held.state, query, more)
        return held.kept(_Held.rings, query)

    def verdicts(self) -> list[Verdict]:
        """List the graph's verdicts."""
        return list(self._held.state.verdicts)

    def stats(self) -> Stats:
        """Measure the graph's size, and tell its clock."""
        return self._held.kept(_Held.stats)
