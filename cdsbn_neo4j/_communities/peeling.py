"""Peeling: the core, bitruss numbers, and how much work either may take."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import option
from .._base.errors import TooLargeError
from .._base.events import MAX_SIGMA
from .._base.progress import task
from .._base.query import QUERY_OPTIONS
from .graph import NO_CAP, Adjacency, Subgraph, adjacency, within
from .kernels import Flags, Floats, Ints, inner, kernel

# The core: the largest set of edges that each lie in k butterflies whose user pair scores sigma.
#
# Removing an edge never raises a score or a support, so peeling in any order ends at the same set.

_BISECTIONS = 20  # About how often the search for the highest k goes through the wedges.
_SLICE = 30_000_000  # Wedges between two chances for Ctrl-C.


class Partners(NamedTuple):
    """The users who share an item with one user, and so form a wedge with it. X and score stop at sigma."""

    listed: Ints
    shared: Ints  # By partner, as are the two below.
    x: Ints
    score: Ints


@kernel
def new_partners(users: int) -> Partners:
    return Partners(
        listed=np.zeros(users, np.int64),
        shared=np.zeros(users, np.int64),
        x=np.zeros(users, np.int64),
        score=np.zeros(users, np.int64),
    )


@inner
def add_wedge(partners: Partners, count: int, p: int, weight: int, sigma: int) -> int:
    """Count one item shared with p, whose smaller weight is given; return the number of partners."""
    if not partners.shared[p]:
        partners.listed[count] = p
        partners.x[p] = partners.score[p] = 0
        count += 1
    partners.shared[p] += 1
    partners.score[p] = min(partners.score[p] + weight * partners.x[p], sigma)
    partners.x[p] = min(partners.x[p] + weight, sigma)
    return count


@inner
def clear(partners: Partners, count: int) -> None:
    for i in range(count):
        partners.shared[partners.listed[i]] = 0


@inner
def meet_partners(graph: Adjacency, alive: Flags, u: int, sigma: int, partners: Partners) -> tuple[int, int]:
    count = wedges = 0
    for e in range(graph.start[u], graph.start[u + 1]):
        if alive[e]:
            v = graph.item[e]
            wedges += graph.item_start[v + 1] - graph.item_start[v]
            for i in range(graph.item_start[v], graph.item_start[v + 1]):
                f = graph.by_item[i]
                if alive[f]:
                    least = min(graph.weight[e], graph.weight[f])
                    count = add_wedge(partners, count, graph.user[f], least, sigma)
    return count, wedges


@inner
def _support(graph: Adjacency, alive: Flags, e: int, sigma: int, partners: Partners, enough: int) -> int:
    total = 0
    for i in range(graph.item_start[graph.item[e]], graph.item_start[graph.item[e] + 1]):
        f = graph.by_item[i]
        p = graph.user[f]
        if alive[f] and partners.score[p] >= sigma:
            total += (partners.shared[p] - 1) * (graph.twins[p] - (f == e))
            if total >= enough:
                break
    return total


@kernel
def _supports(graph: Adjacency, alive: Flags, sigma: int) -> Ints:
    support = np.zeros(len(graph.user), np.int64)
    partners = new_partners(len(graph.twins))
    for u in range(len(graph.twins)):
        count, _ = meet_partners(graph, alive, u, sigma, partners)
        for e in range(graph.start[u], graph.start[u + 1]):
            support[e] = _support(graph, alive, e, sigma, partners, NO_CAP) if alive[e] else 0
        clear(partners, count)
    return support


def supports(graph: Subgraph, sigma: int = 0) -> Ints:
    """For each edge, the butterflies through it whose user pair scores at least sigma."""
    lists, folded = adjacency(graph, sigma)
    return _supports(lists, np.ones(len(lists.user), np.bool_), sigma)[folded]


@kernel
def _least_score(graph: Adjacency, alive: Flags, cap: int) -> int:
    least, partners = cap, new_partners(len(graph.twins))
    for u in range(len(graph.twins)):
        count, _ = meet_partners(graph, alive, u, cap, partners)
        for p in partners.listed[:count]:
            if p != u or graph.twins[u] > 1:
                least = min(least, partners.score[p])
        clear(partners, count)
    return least


def least_score(graph: Subgraph) -> int:
    """The highest sigma at which no two users who share an item are a weak pair."""
    lists, _ = adjacency(graph, MAX_SIGMA)
    return _least_score(lists, np.ones(len(lists.user), np.bool_), MAX_SIGMA)


@inner
def _peel(
    graph: Adjacency, k: int, sigma: int, alive: Flags, due: Flags, partners: Partners, u: int
) -> tuple[int, int]:
    """Go round the rows that are due, from row u. Return where to go on (-1 at the end) and the work done."""
    work = idle = 0
    while idle < len(due):
        idle += 1
        if due[u]:
            if work > _SLICE:
                return u, work
            due[u], idle = False, 0
            count, wedges = meet_partners(graph, alive, u, sigma, partners)
            work += wedges
            for e in range(graph.start[u], graph.start[u + 1]):
                if alive[e] and _support(graph, alive, e, sigma, partners, k) < k:
                    alive[e] = False
                    for i in range(graph.item_start[graph.item[e]], graph.item_start[graph.item[e] + 1]):
                        f = graph.by_item[i]
                        p = graph.user[f]
                        if alive[f] and partners.shared[p] > 1 and partners.score[p] >= sigma:
                            due[p] = due[u] = True
                    due[u] |= graph.twins[u] > 1
            clear(partners, count)
        u = u + 1 if u + 1 < len(due) else 0
    return -1, work


def _best_scores(graph: Subgraph, kept: Flags, sigma: int) -> Floats:
    """By user, no less than their score with anyone: that with a twin, and a little more for the rounding."""
    weight = np.minimum(graph.weight, max(sigma, 1)) * kept.astype(np.float64)
    x, y = np.bincount(graph.user, weight), np.bincount(graph.user, weight * weight)
    return np.asarray((x * x - y) / 2 + 1e-9 * y)


def in_core(graph: Subgraph, k: int, sigma: int, budget: Budget) -> Flags:
    """For each edge, whether it is in the core."""
    kept = np.bincount(graph.item)[graph.item] > 1  # An item of one user would only keep twins apart.
    kept &= _best_scores(graph, kept, sigma)[graph.user] >= max(sigma, 1)
    lists, folded = adjacency(graph.take(kept), sigma)
    degrees = np.diff(lists.item_start)
    alive = np.ones(len(lists.user), np.bool_)
    due = np.ones(len(lists.twins), np.bool_)
    partners = new_partners(len(due))
    row, work, two_rounds = 0, 0, 2 * int(degrees @ degrees)
    with task("Peeling to the core"):
        while row >= 0:
            if max(work, two_rounds) > budget.wedges:
                raise refuse(f"up to {degrees.max():,} unlike users share each of its items")
            row, done = _peel(lists, k, sigma, alive, due, partners, row)
            work += done
    kept[kept] = alive[folded]
    return kept


@kernel
def _highest_core(graph: Adjacency, alive: Flags) -> tuple[Flags, int]:
    low, high, partners = 0, NO_CAP, new_partners(len(graph.twins))
    k, trial = 0, alive
    while True:
        least, most, support = NO_CAP, -1, _supports(graph, trial, 0)
        for e in range(len(trial)):
            if trial[e]:
                least, most = min(least, support[e]), max(most, support[e])
        if most < 0:
            high = k - 1
        else:  # A core's k is at least its least support, and no part of it beats its highest.
            alive, low, high = trial, least, min(high, most)
        if low >= high:
            return alive, low
        k, trial = (low + high + 1) // 2, alive.copy()
        row, due = 0, np.ones(len(graph.twins), np.bool_)
        while row >= 0:
            row, _ = _peel(graph, k, 0, trial, due, partners, row)


def highest_core(graph: Subgraph, budget: Budget) -> tuple[Subgraph, int]:
    """The highest k that leaves a core at sigma = 0, found by bisection, and that core. With no butterfly, k is 0."""
    lists, folded = adjacency(graph, 0)
    degrees = np.diff(lists.item_start)
    if _BISECTIONS * int(degrees @ degrees) > budget.wedges:
        raise refuse(f"up to {degrees.max():,} unlike users share each of its items")
    alive, k = _highest_core(lists, np.ones(len(lists.user), np.bool_))
    return graph.take(alive[folded]), k


def core_of(graph: Subgraph, k: int, sigma: int, budget: Budget) -> Subgraph:
    return graph.take(in_core(graph, k, sigma, budget))


def near(graph: Subgraph, center: str, r: int) -> Subgraph:
    """The edges of the users within 2r hops of the center; none if the center has no edge."""
    user = graph.find_user(center)
    return graph.take(np.zeros(0, np.int64)) if user is None else within(graph, user, r)


def core_of_center(graph: Subgraph, center: str, k: int, r: int, sigma: int, budget: Budget) -> Subgraph:
    """The largest part of the core that also keeps every user within 2r hops of the center."""
    while True:
        smaller = core_of(near(graph, center, r), k, sigma, budget)
        if len(smaller) == len(graph):
            return smaller
        graph = smaller


# Bitruss numbers: for each edge, the largest k whose k-bitruss holds it.

_STEPS = 50_000_000  # Steps between two chances for Ctrl-C.


class _Buckets(NamedTuple):
    """The edges in the order of their supports, with a bucket for each support."""

    support: Ints  # By edge.
    order: Ints
    position: Ints  # By edge: where it stands in `order`.
    front: Ints  # By support: where its bucket begins in `order`.


def bitruss_numbers(graph: Subgraph, budget: Budget) -> Ints:
    """Remove the edge of least support again and again, keeping the edges sorted in buckets."""
    lists, folded = adjacency(graph, fold_twins=False)
    if _steps(lists) > 20 * budget.wedges:
        raise refuse(f"its {len(graph):,} edges hold too many butterflies")
    support = np.empty(len(graph), np.int64)
    support[folded] = supports(graph)
    order = np.argsort(support, kind="stable")
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    front = np.searchsorted(support[order], np.arange(support.max(initial=0) + 1))
    buckets = _Buckets(support, order, position, front)
    edge_to = np.zeros(max(len(graph.users), len(graph.items)), np.int64)
    done = 0
    with task("Decomposing", len(graph)) as advance:
        while done < len(graph):
            reached = _remove_least(lists, buckets, edge_to, done)
            advance(reached - done)
            done = reached
    return support[folded]


def _steps(lists: Adjacency) -> int:
    """At most how many steps the edges that lie in a butterfly take."""
    degree = np.diff(lists.start)
    through_users = np.bincount(lists.item, degree[lists.user])[lists.item]
    return int(through_users[degree[lists.user] > 1].sum())


@inner
def _lower(buckets: _Buckets, e: int, floor: int) -> None:
    """Move an edge to the bucket below, unless its support is down to the floor."""
    support, order, position, front = buckets
    if support[e] > floor:
        place = front[support[e]]
        other = order[place]
        order[place], order[position[e]] = e, other
        position[other], position[e] = position[e], place
        front[support[e]] += 1
        support[e] -= 1


@inner
def _remove_least(graph: Adjacency, buckets: _Buckets, edge_to: Ints, done: int) -> int:
    """Remove edges for one slice; return how many are gone. `edge_to` is scratch space: by item, an edge + 1."""
    support, order, position, _ = buckets
    steps = 0
    while done < len(order) and steps < _STEPS:
        e = order[done]
        u, v, floor = graph.user[e], graph.item[e], support[e]
        if floor:
            for own in range(graph.start[u], graph.start[u + 1]):
                edge_to[graph.item[own]] = own + 1 if position[own] > done else 0
            for f in graph.by_item[graph.item_start[v] : graph.item_start[v + 1]]:
                p = graph.user[f]
                steps += graph.start[p + 1] - graph.start[p]
                for far in range(graph.start[p], graph.start[p + 1] if position[f] > done else 0):
                    if edge_to[graph.item[far]] and position[far] > done:
                        _lower(buckets, f, floor)
                        _lower(buckets, far, floor)
                        _lower(buckets, edge_to[graph.item[far]] - 1, floor)
            for own in range(graph.start[u], graph.start[u + 1]):
                edge_to[graph.item[own]] = 0
        done += 1
    return done


# How much work a search may take before it is refused. Work is counted, so the machine does not matter.


@dataclass(frozen=True)
class Budget:
    wedges: float  # Visited while peeling to the core.
    words: float  # Over all centers: the edges in reach, times the words in a bitset of their users.
    memory: float  # Bytes, for the bitsets and the answers.


QUERY = Budget(wedges=1.5e9, words=1e10, memory=1.2e9)
WATCH = Budget(wedges=3e8, words=5e8, memory=4e8)  # A watch searches again and again, inside a job.
FORCED = Budget(math.inf, math.inf, math.inf)


def budget_for(force: bool) -> Budget:
    return FORCED if force else QUERY


def refuse(cause: str, of_all_centers: bool = False) -> TooLargeError:
    """A search for distinct communities peels as much as any, but starts from far fewer centers."""
    start = f"Try {QUERY_OPTIONS['choose']('distinct')}. Or raise" if of_all_centers else "Raise"
    return TooLargeError(
        f"This query is out of reach: {cause}. "
        f"{start} k or sigma, narrow it to a few rare keywords, or give a center; {option.FORCE} runs it anyway."
    )
