"""One committed state of a graph, in memory."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from .._analysis.in_memory import InMemory
from .._analysis.memo import Memoized
from .._model.query import Keywords, Query
from .._model.ring_query import RingQuery
from .._model.summaries import Stats
from .._model.verdict import Verdict
from .._readers import IdSource, LabelSource
from .._results.communities import Communities
from .._results.origin import Origin
from .._results.rings import Rings
from .._store import state, stats
from .._store.header import StoredGraph
from .._store.state import GraphState
from . import stored_rings
from .analyses import Analyses
from .arguments import ring_query, stored_query
from .verdicts import VerdictSource, given_verdicts


@dataclass(frozen=True, eq=False)
class _Held(Memoized):
    state: GraphState = field(kw_only=True)

    def rings(self, query: RingQuery) -> Rings:
        return stored_rings.in_state(self.state, query)

    def stats(self) -> Stats:
        return stats.of_state(self.state)


class Snapshot(Analyses):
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
        self._held = self._hold(state.read(self._stored, in_full=True))

    def __repr__(self) -> str:
        return f"<Snapshot of {self.name!r}, {self.age:.0f} s old>"

    def _hold(self, now: GraphState) -> _Held:
        return _Held(now.graph, Origin.stored(now.catalog, now.header), wall=self._wall, state=now)

    def _in_memory(self, query: Query, users: Sequence[str], whole: bool) -> tuple[InMemory, set[str]]:
        held = self._held
        return held, set(filter(held.has_user, users))

    @property
    def age(self) -> float:
        """The seconds since it was last known to be the graph's latest state."""
        return self._wall.monotonic() - self._confirmed

    def refresh(self) -> bool:
        """Bring it up to date. Until that is done, or if it fails, other threads get the state before.

        It costs one round trip if nothing has changed, and fetches only the changes of a job's last 100
        commits. It also works out again what was asked for in the last five minutes.

        Returns
        -------
        bool
            Whether the graph had changed.

        Raises
        ------
        ServerError
            If Neo4j is away. The snapshot goes on serving.
        NotFoundError
            If the graph has been dropped.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example")
        ...     live, _ = graph.snapshot(), graph.ingest([("ann", "a")])
        ...     live.stats().edges, live.refresh(), live.stats().edges, live.refresh()
        (0, True, 1, False)
        """
        with self._refreshing:
            started, old = self._wall.monotonic(), self._held
            if (now := state.refreshed(self._stored, old.state)) is not old.state:
                new = self._hold(now)
                new.warm_like(old)
                self._held = new
            self._confirmed = started
            return now is not old.state

    def query(
        self,
        keywords: Keywords | None = None,
        *,
        k: int = Query.k,
        r: int = Query.r,
        sigma: int = Query.sigma,
        center: Hashable | None = None,
        top: int | None = None,
        max_overlap: float | None = None,
        force: bool = False,
    ) -> Communities:
        """Find the communities.

        Parameters
        ----------
        keywords, k, r, sigma, center, top, max_overlap, force
            As in `Graph.query`.

        Returns
        -------
        Communities

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", events).snapshot().query()
        <1 community for every item>
        """
        return self._held.kept(InMemory.query, stored_query(locals()), bool(force))

    def rings(
        self,
        keywords: Keywords | None = None,
        *,
        within: str | timedelta | None = None,
        min_users: int = RingQuery.min_users,
        ignore_users: IdSource | None = None,
        ignore_items: IdSource | None = None,
        traits: str | Iterable[str] = (),
        known: LabelSource | None = None,
        verdicts: VerdictSource | None = None,
        top: int | None = None,
    ) -> Rings:
        """Find the rings.

        Parameters
        ----------
        keywords, within, min_users, ignore_users, ignore_items, traits, known, verdicts, top
            As in `Graph.rings`. A result with more `verdicts` than the graph's is not kept.

        Returns
        -------
        Rings

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", events + others).snapshot().rings().of("bob")[0].users
        ['ann', 'bob', 'cy']
        """
        query, held = ring_query(locals()), self._held
        if more := given_verdicts(verdicts):
            return stored_rings.in_state(held.state, query, more)
        return held.kept(_Held.rings, query)

    def verdicts(self) -> list[Verdict]:
        """List the graph's verdicts.

        Returns
        -------
        list of Verdict

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example").snapshot().verdicts()
        []
        """
        return list(self._held.state.verdicts)

    def stats(self) -> Stats:
        """Measure the graph's size, and tell its clock.

        Returns
        -------
        Stats

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", [("ann", "a")]).snapshot().stats().users
        1
        """
        return self._held.kept(_Held.stats)
