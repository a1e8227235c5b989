"""A ring that was found, and its evidence."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np

from .._base.changes import Erasure, Likeness
from .._base.errors import TooLargeError
from .._base.query import Query
from .._communities.graph import Subgraph, adjacency, group, ints
from .._communities.kernels import Floats, Ints
from .._communities.peeling import QUERY, core_of, core_of_center, highest_core, least_score
from .activity import Activity, Timed, TraitColumn, distinct
from .chance import LEAST_BITS
from .search import Block, Search

_MOST_WEDGES = 1_000_000  # As in 100 unlike users on 100 items. The search goes through them dozens of times.


class Tightest(NamedTuple):
    """A community inside a ring, with the highest k that any has, and the highest sigma that it meets."""

    center: Any
    k: int
    sigma: int
    users: int
    items: int


def tightest_part(ring: Subgraph) -> Tightest | None:
    """None if no two of its users share two items, or if a query there would be out of reach."""
    ring = _most_active(ring)
    with suppress(TooLargeError):
        core, k = highest_core(ring, QUERY)
        while k:
            center = int(np.bincount(core.user).argmax())
            if len(part := _around(core, center, k)):
                return Tightest(
                    ring.users[center], k, least_score(part), _count(part.user), _count(part.item)
                )
            k -= 1  # The core is so long that it falls apart when cut to the radius.
            core = core_of(ring, k, 0, QUERY)
    return None


def _most_active(ring: Subgraph) -> Subgraph:
    """The edges of as many of its users as the bound on the work allows. Users with the same items count once."""
    ranks = np.argsort(np.argsort(-np.bincount(ring.user), kind="stable"))
    users = len(ranks)
    while users > 2:
        degrees = np.diff(adjacency(ring, 0)[0].item_start)
        if (excess := int(degrees @ degrees) / _MOST_WEDGES) <= 1:
            break
        users = max(int(users / max(excess**0.5, 1.05)), 2)
        ring = ring.take(ranks[ring.user] < users)
    return ring


def _around(core: Subgraph, center: int, k: int) -> Subgraph:
    """The core of the center. Most often that is all of it, since everyone shares an item with the center."""
    of_center = np.bincount(core.item, core.user == center)[core.item] > 0
    if _count(core.user[of_center]) == _count(core.user):
        return core
    return core_of_center(core, core.users[center], k, Query.r, 0, QUERY)


def _count(ends: Ints) -> int:
    return int(np.count_nonzero(np.bincount(ends)))


# A ring that was found: who is in it, on what, and the evidence.


class Trait(NamedTuple):
    """A value of a column that `users` of a ring have, and only `share_outside` of the other users."""

    column: str
    value: str
    users: int
    share_outside: float


class Burst(NamedTuple):
    """The times of the first and the last event of a burst on an item, in microseconds."""

    item: str
    start: int
    end: int


@dataclass(frozen=True)
class FoundRing:
    """Lists that go by user or by item follow the order of `graph`, which is canonical."""

    id: str
    graph: Subgraph
    bits: float
    hits: int  # Its edges or, in lockstep, its edges to bursts.
    expected: float  # As many as chance gives.
    scores: list[float]  # By user.
    top_items: list[int]  # The items by number, those that tell most first.
    traits: list[Trait]
    bursts: list[Burst]  # Empty unless in lockstep.
    first: int | None  # The time of its first event, in microseconds.
    last: int | None
    spreads: list[int | None]  # By item: how long after the first of its users the last one came.
    flood: bool = False  # Its bits are those of keeping apart from the rest of the graph.
    other_items: list[str] = field(default_factory=list)  # Not its own, but typical of its users.
    verdict: Likeness | None = None
    remark: str | None = None  # Why it is not muted, though it is like a harmless ring.
    known: dict[str, bool] = field(default_factory=dict)  # Whether each of its known users is bad.
    events: Timed | None = field(default=None, repr=False)  # Not stored.

    @cached_property
    def tightest(self) -> Tightest | None:
        return tightest_part(self.graph)

    def user_order(self) -> list[int]:
        """The users by number, the most suspect first."""
        return sorted(range(len(self.graph.users)), key=self.scores.__getitem__, reverse=True)

    def top_users(self) -> list[str]:
        return [self.graph.users[user] for user in self.user_order()]

    def top_item_ids(self) -> list[str]:
        return [self.graph.items[item] for item in self.top_items]

    def every_item(self) -> list[str]:
        return [*self.graph.items, *self.other_items]

    def without(self, erasure: Erasure) -> FoundRing | None:
        """None if no edge is left. Its id and its figures stay those of the whole ring."""
        graph = self.graph.without(erasure.users, erasure.items)
        scores, spreads = (
            dict(zip(self.graph.users, self.scores, strict=True)),
            dict(zip(self.graph.items, self.spreads, strict=True)),
        )
        place = {item: at for at, item in enumerate(graph.items)}
        others = erasure.other_items(self.other_items)
        has_lost_items = (graph.items, others) != (self.graph.items, self.other_items)
        left = replace(
            self,
            graph=graph,
            scores=[scores[user] for user in graph.users],
            top_items=[place[item] for item in self.top_item_ids() if item in place],
            bursts=[burst for burst in self.bursts if burst.item in place],
            spreads=[spreads[item] for item in graph.items],
            other_items=others,
            verdict=erasure.likeness(self.verdict),
            remark=None if has_lost_items else erasure.prose(self.remark),
            known={user: self.known[user] for user in erasure.other_users(self.known)},
            events=None,
        )
        return left if len(graph) else None

    def behaviour(self) -> dict[str, Any]:
        """What a verdict on it is made from."""
        traits = [trait._asdict() for trait in self.traits]
        users, items = list(self.graph.users), list(self.graph.items)
        return {
            "id": self.id,
            "users": users,
            "items": items,
            "other_items": self.other_items,
            "traits": traits,
        }

    def evidence(self) -> dict[str, Any]:
        """What is stored beside the id and the edges, fit for JSON."""
        names = (one.name for one in fields(self) if one.name not in ("id", "graph", "events"))
        return {name: getattr(self, name) for name in names}

    @staticmethod
    def of(id: str, graph: Subgraph, evidence: dict[str, Any]) -> FoundRing:
        records: dict[str, Any] = {
            "traits": [Trait(*trait) for trait in evidence["traits"]],
            "bursts": [Burst(*burst) for burst in evidence["bursts"]],
            "verdict": evidence.get("verdict") and Likeness(*evidence["verdict"]),
        }
        return FoundRing(id, graph, **evidence | records)


class Overview(NamedTuple):
    """What one search looked at, and how many rings it found before `top` chose among them."""

    users: int
    edges: int
    total: int
    users_in_rings: int
    why_empty: str | None
    muted: int = 0


# Gathering each ring's evidence. The graph is passed through once, however many rings there are.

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


# The values of a column that are far commoner in a ring than outside it.

_LEAST_SHARE = 0.25  # A value that fewer of its users have does not describe the ring.
_LEAST_RATIO = 2  # In a large ring even a small excess is beyond chance, but it tells nothing.
_MOST_VALUES = 3  # Of one column.


def traits_by_ring(column: TraitColumn, ring_of: Ints, sizes: list[int]) -> list[list[Trait]]:
    """`ring_of` gives each user's ring, counted from 1, or 0."""
    holders = np.bincount(column.value).tolist()
    start, order = group(ring_of[column.user], len(sizes) + 1)
    found = []
    for ring, size in enumerate(sizes, 1):
        values, counts = np.unique(column.value[order[start[ring] : start[ring + 1]]], return_counts=True)
        outsiders, ranked = len(ring_of) - size, []
        common = counts >= max(_LEAST_SHARE * size, 2)
        for value, users in zip(values[common].tolist(), counts[common].tolist(), strict=True):
            outside = holders[value] - users
            share, by_chance = users / size, (outside + 1) / (outsiders + 2)  # Laplace's rule: never 0 or 1.
            bits = size * _divergence(share, by_chance) - math.log2(len(values))
            if share >= _LEAST_RATIO * by_chance and bits >= LEAST_BITS:
                ranked.append((-bits, Trait(column.name, column.values[value], users, outside / outsiders)))
        found.append([trait for _, trait in sorted(ranked)[:_MOST_VALUES]])
    return found


def _divergence(seen: float, expected: float) -> float:
    """Kullback and Leibler's, in bits. Times the users, it bounds the chance of so high a share."""
    return sum(a * math.log2(a / b) for a, b in ((seen, expected), (1 - seen, 1 - expected)) if a)
