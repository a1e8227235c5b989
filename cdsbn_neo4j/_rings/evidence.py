"""Gathering each ring's evidence. The graph is passed through once, however many rings there are."""

from __future__ import annotations

import json
from collections.abc import Iterator
from hashlib import blake2b

import numpy as np

from .._search.adjacency import group
from .._search.jit import Floats, Ints
from .._search.subgraph import Subgraph, ints
from .activity import Activity, Timed, distinct
from .found_ring import Burst, FoundRing
from .search import Block, Search
from .traits import traits_by_ring

_OTHER_ITEMS = 50
_LATEST, _EARLIEST = np.iinfo(np.int64).max, np.iinfo(np.int64).min


def make_found_rings(
    activity: Activity, search: Search, rings: list[Block], lockstep: bool
) -> Iterator[FoundRing]:
    graph, timed, space = activity.graph, activity.timed, search.space
    ring_of = np.zeros(len(graph.users), np.int64)
    for number, ring in enumerate(rings, 1):
        ring_of[ring.users] = number
    width = len(space.item_of)
    cells = np.concatenate([ints(()), *(n * width + ring.columns for n, ring in enumerate(rings, 1))])

    def by_ring(user: Ints, column: Ints) -> list[Ints]:
        """The positions of the edges or events that lie inside each ring."""
        own = np.flatnonzero(ring_of[user])
        cell = ring_of[user[own]] * width + column[own]
        own = own[cells.take(np.searchsorted(cells, cell), mode="clip") == cell]
        start, order = group(ring_of[user[own]], len(rings) + 1)
        return np.split(own[order], start[1:-1])[1:]

    traits = [traits_by_ring(one, ring_of, [len(ring.users) for ring in rings]) for one in activity.traits]
    hits, events = by_ring(space.user, space.column), by_ring(timed.user, space.column_of_event)
    theirs = _typical_items(graph, ring_of, len(rings))
    keys = graph.user * len(graph.items) + graph.item
    extents = _extents(space.column_of_event, timed.time, width) if lockstep else None
    for at, ring in enumerate(rings):
        hit_user, hit_item = space.user[hits[at]], space.item_of[space.column[hits[at]]]
        items = distinct(hit_item)
        edges = np.searchsorted(keys, distinct(hit_user * len(graph.items) + hit_item))
        own = _renumbered(graph, edges, ring.users, items)
        surprise = np.bincount(np.searchsorted(items, hit_item), search.surprise[hits[at]])
        user, item, time = (column[events[at]] for column in timed)
        own_events = Timed(np.searchsorted(ring.users, user), np.searchsorted(items, item), time)
        bursts = ring.columns.tolist() if extents else []
        yield FoundRing(
            id=ring_id(own),
            graph=own,
            bits=round(ring.bits, 3),
            hits=len(hits[at]),
            expected=space.chance.expected_edges(ring.users, ring.columns),
            scores=rounded(search.scores[ring.users]),
            top_items=np.argsort(-surprise, kind="stable").tolist(),
            traits=[trait for column in traits for trait in column[at]],
            bursts=[
                Burst(graph.items[space.item_of[b]], int(extents[0][b]), int(extents[1][b]))
                for b in bursts
                if extents
            ],
            first=int(time.min()) if len(time) else None,
            last=int(time.max()) if len(time) else None,
            spreads=_spreads(
                own_events, np.searchsorted(ring.columns, space.column_of_event[events[at]]), len(items)
            ),
            flood=ring.flood,
            other_items=[
                graph.items[item] for item in theirs[at][~np.isin(theirs[at], items)][:_OTHER_ITEMS]
            ],
            events=own_events if len(time) else None,
        )


def _typical_items(graph: Subgraph, ring_of: Ints, rings: int) -> list[Ints]:
    """By ring, the items that half of its users have, or of whose users it has half. The most used come first."""
    inside = np.flatnonzero(ring_of[graph.user])
    cells, users = np.unique(ring_of[graph.user[inside]] << 32 | graph.item[inside], return_counts=True)
    ring, item = cells >> 32, cells & 0xFFFFFFFF
    fewer = np.minimum(np.bincount(graph.item)[item], np.bincount(ring_of)[ring])
    kept = np.flatnonzero((users > 1) & (2 * users >= fewer))
    kept = kept[np.lexsort((-users[kept], ring[kept]))]
    return np.split(item[kept], np.searchsorted(ring[kept], np.arange(2, rings + 1)))


def ring_id(ring: Subgraph) -> str:
    """A name for its users and items that depends on nothing else. Users store these: it must never change."""
    return blake2b(json.dumps([ring.users, ring.items]).encode(), digest_size=6, person=b"ring").hexdigest()


def rounded(scores: Floats) -> list[float]:
    """To six significant digits, so that the weakest links still rank their users."""
    scale = 10.0 ** (5 - np.floor(np.log10(scores)))
    return list((np.round(scores * scale) / scale).tolist())


def _renumbered(graph: Subgraph, edges: Ints, users: Ints, items: Ints) -> Subgraph:
    return Subgraph(
        [graph.users[user] for user in users.tolist()],
        [graph.items[item] for item in items.tolist()],
        np.searchsorted(users, graph.user[edges]),
        np.searchsorted(items, graph.item[edges]),
        graph.weight[edges],
    )


def _extents(kind: Ints, time: Ints, kinds: int) -> tuple[Ints, Ints]:
    """The first and the last time of each kind."""
    first, last = np.full(kinds, _LATEST), np.full(kinds, _EARLIEST)
    np.minimum.at(first, kind, time)
    np.maximum.at(last, kind, time)
    return first, last


def _spreads(events: Timed, column: Ints, items: int) -> list[int | None]:
    """By item, the time between the first user's arrival and the last one's; of its bursts, the longest."""
    spreads = np.full(items, -1)
    if len(column):
        oldest_first = np.argsort(events.time, kind="stable")
        _, first = np.unique((column << 32 | events.user)[oldest_first], return_index=True)
        arrivals = oldest_first[first]
        began, ended = _extents(column[arrivals], events.time[arrivals], int(column.max()) + 1)
        together = arrivals[np.bincount(column[arrivals])[column[arrivals]] > 1]
        np.maximum.at(spreads, events.item[together], ended[column[together]] - began[column[together]])
    return [None if spread < 0 else spread for spread in spreads.tolist()]
