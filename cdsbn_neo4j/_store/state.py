"""A graph's edges in one committed state, read however long that takes, and without its lock.

Neo4j has no snapshots, and a busy job commits many times during a long read. So the read takes what it
meets, and then redoes those commits from the journal. That also brings an earlier state up to date.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat

import numpy as np

from .._base.changes import Verdict
from .._base.events import Catalog, ItemInfo, TraitSummary
from .._base.summaries import Stats
from .._base.text import fold
from .._base.times import to_datetime
from .._communities.bounds import aggregates
from .._communities.graph import Subgraph
from .._engine.records import Event, Slice
from .._engine.window import horizon
from . import fetch, past, update, watches
from .connection import Row, Run
from .failures import InterruptedWorkError
from .header import HALF_A_COMMIT, Header, StoredGraph
from .update import Commit

_TRIES = 3


@dataclass(frozen=True, eq=False)
class GraphState:
    """With `words`, it has only the items that have one of those folded keywords, and their edges.

    The fields from `slices` on are filled only if it was read `in_full`.
    """

    header: Header
    words: frozenset[str]
    in_full: bool
    graph: Subgraph
    catalog: Catalog
    hubs: frozenset[str] = frozenset()
    degrees: dict[str, int] = field(default_factory=dict)  # With `words`, those that the items must have.
    slices: Sequence[Slice] = ()  # Of a window that is a duration.
    traits: TraitSummary = field(default_factory=dict)
    verdicts: Sequence[Verdict] = ()
    watches: int = 0

    @property
    def horizon(self) -> int:
        return horizon(self.header.window, self.header.events, self.header.clock)

    def timed_events(self) -> list[Event]:
        return list(past.in_window(self.header, self.slices))

    def matches(self, info: ItemInfo) -> bool:
        return not self.words or not self.words.isdisjoint(map(fold, info.keywords))


def read(stored: StoredGraph, words: frozenset[str] = frozenset(), in_full: bool = False) -> GraphState:
    """If that fails, as it does beside a run of changes that are no job's, it takes the lock."""
    for _ in range(_TRIES):
        header = stored.header()
        try:
            if state := caught_up(stored, _as_met(stored.connection.read, header, words, in_full)):
                return state
        except InterruptedWorkError:
            raise
        except HALF_A_COMMIT:
            if stored.header() == header:
                raise
    return stored.read(lambda run, header: _as_met(run, header, words, in_full))


def refreshed(stored: StoredGraph, state: GraphState) -> GraphState:
    """The same object, after one round trip, if nothing has changed."""
    return caught_up(stored, state) or read(stored, state.words, state.in_full)


def _as_met(run: Run, header: Header, words: frozenset[str], in_full: bool) -> GraphState:
    if words:
        rows = fetch.keyword_rows(run, header, words)
        return GraphState(
            header, words, False, *fetch.parse_items(rows), degrees={row[0]: row[5] for row in rows}
        )
    hubs: set[str] = set()
    graph, catalog = fetch.every_edge(run, header, described="all", hubs=hubs)
    state = GraphState(header, words, in_full, graph, catalog, frozenset(hubs))
    if not in_full:
        return state
    return replace(
        state,
        slices=list(past.every_slice(run, header)) if header.window and header.window.timed else [],
        traits=past.read_traits(run, header, graph.users),
        verdicts=watches.read_verdicts(run, header.key),
        watches=len(watches.states(run, header)),
    )


def caught_up(stored: StoredGraph, state: GraphState) -> GraphState | None:
    """None if the journal does not reach back, or if the result fails a count."""
    run, now = stored.connection.read, stored.header()
    if (now.key, now.version) == (state.header.key, state.header.version):
        return state
    if (commits := update.commits_between(run, state.header, now)) is None:
        return None
    state = _redone(replace(state, header=now), commits)
    if state.in_full and now.window and now.window.timed:
        numbers = [number for commit in commits for number in commit.slices]
        if len(new := list(past.slices(run, now, numbers))) < len(numbers):
            return None  # A later commit has deleted one.
        by_number = {one.number: one for one in chain(state.slices, new) if one.number <= now.events}
        state = replace(state, slices=[one for one in by_number.values() if one.keys[-1] > state.horizon])
    return state if _adds_up(state) else None


def _redone(state: GraphState, commits: Iterable[Commit]) -> GraphState:
    catalog, degrees, hubs, of_users = (
        dict(state.catalog),
        dict(state.degrees),
        set(state.hubs),
        dict(state.traits),
    )
    weights: dict[tuple[str, str], int] = {}
    for commit in commits:
        catalog |= {item: ItemInfo(*info) for item, info in commit.catalog.items()}
        of_users |= commit.traits if state.in_full else {}
        for item, degree, is_hub, users, new in commit.items:
            weights.update(zip(zip(users, repeat(item)), new, strict=True))
            (hubs.add if is_hub else hubs.discard)(item)
            degrees[item] = degree
            if catalog.setdefault(item, ItemInfo()) == ItemInfo() and not degree:
                del catalog[item]
    graph = state.graph.with_weights(weights)
    if state.words:
        catalog = {item: info for item, info in catalog.items() if state.matches(info)}
        graph = graph.on_items(item in catalog for item in graph.items)
    graph = graph.compact()
    return replace(
        state,
        graph=graph,
        catalog=catalog,
        hubs=frozenset(hubs),
        degrees={item: degrees[item] for item in catalog} if state.words else {},
        traits={user: of_users[user] for user in graph.users if user in of_users} if of_users else {},
    )


def _adds_up(state: GraphState) -> bool:
    """While a commit rearranges a node's relationships, a read can miss some that it does not change."""
    graph = state.graph
    if not state.words:
        return len(graph) == state.header.edges and None not in graph.items
    found = dict(zip(graph.items, np.bincount(graph.item).tolist(), strict=True))
    return found == {item: degree for item, degree in state.degrees.items() if degree}


# A graph's size.

_TOP = 20


def read_stats(run: Run, header: Header) -> Stats:
    row = run("graph/stats", g=header.key, keywords=_TOP)
    row["top_keywords"] = dict(row["top_keywords"])
    return _stats(header, row, len(watches.states(run, header)))


def stats_of(state: GraphState) -> Stats:
    graph = state.graph
    uses = Counter(word for info in state.catalog.values() for word in set(map(fold, info.keywords)))
    hubs = np.array([item in state.hubs for item in graph.items], np.bool_)
    counts = [[0] if state.catalog.get(item, ItemInfo()).keywords else [] for item in graph.items]
    row = {
        "users": len(graph.users),
        "items": len(graph.items),
        "edges": len(graph),
        "total_weight": sum(graph.weight.tolist()),
        "hubs": int(hubs.sum()),
        "pairs": len(aggregates(graph, counts, hubs).pairs),
        "keywords": len(uses),
        "top_keywords": dict(sorted(uses.items(), key=lambda pair: (-pair[1], pair[0]))[:_TOP]),
    }
    return _stats(state.header, row, state.watches)


def _stats(header: Header, row: Row, watched: int) -> Stats:
    return Stats(
        graph=header.name,
        **row,
        window=str(header.window) if header.window else None,
        events=header.events,
        clock=to_datetime(header.clock),
        watches=watched,
    )
