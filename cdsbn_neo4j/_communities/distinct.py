"""Communities that share no user, found one after the other.

The next center is the user of the core who lies in the most butterflies. When a community's users go, the supports
are lowered in place. Counts only fall, so one is brought up to date when it reaches the top of the heap.
"""

from __future__ import annotations

import heapq

import numpy as np

from .._base.progress import task
from .._base.query import Query
from .answers import Answers
from .centers import EdgeList, Solved, solve
from .graph import NO_CAP, Adjacency, Components, Subgraph, adjacency
from .kernels import Flags, Ints, inner, kernel
from .peeling import Budget, Partners, clear, meet_partners, new_partners, refuse

_SLICE = 30_000_000  # Wedges between two chances for Ctrl-C.


def distinct_answers(core: Subgraph, query: Query, budget: Budget) -> Answers:
    """In the order in which they are found, and no more than `top`."""
    core = core.canonical()
    lists, folded = adjacency(core, query.sigma)
    left, row_of = _Left(lists, query, budget), np.zeros(len(core.users), np.int64)
    row_of[core.user] = lists.user[folded]
    counts = (np.diff(np.append(0, left.support.cumsum())[lists.start]) // 2)[row_of].tolist()
    heap = [(-counts[user], user) for user, name in enumerate(core.users) if query.center in (None, name)]
    heapq.heapify(heap)
    found: list[EdgeList] = []
    figures = []
    with task("Searching", query.top) as advance:
        while heap:
            tier, center = heapq.heappop(heap)
            if (now := left.butterflies(row := int(row_of[center]))) != -tier:
                if now:
                    heapq.heappush(heap, (-now, center))
            elif (solved := left.community_of(row)).size[0]:
                found.append(solved.edges)
                figures.append((center, solved.size[0], solved.butterflies[0], tier))
                advance(1)
                if len(found) == query.top:
                    break
                left.remove(np.unique(lists.user[solved.edges]))
    center_of, size, butterflies, tiers = np.array(figures, np.int64).reshape(-1, 4).T
    start, edges = np.cumsum([0, *map(len, found)]), np.concatenate([np.zeros(0, np.int32), *found])
    return Answers(
        core, lists, folded, edges, start, center_of, size, butterflies, np.arange(len(found)), tiers
    )


class _Left:
    """The core of the users who are in no community yet."""

    def __init__(self, lists: Adjacency, query: Query, budget: Budget) -> None:
        self._lists, self._query, self._budget, self._words = lists, query, budget, 0
        self._alive, self._partners = np.ones(len(lists.user), np.bool_), new_partners(len(lists.twins))
        self.support, row = (
            np.zeros(len(lists.user), np.int64),
            0,
        )  # With partners who score sigma. 0 once gone.
        while row < len(lists.twins):
            row = _count(lists, self._alive, self.support, query.sigma, self._partners, row)

    def butterflies(self, row: int) -> int:
        return int(self.support[self._lists.start[row] : self._lists.start[row + 1]].sum()) // 2

    def remove(self, rows: Ints) -> None:
        _remove(
            self._lists, self._alive, self.support, self._query.k, self._query.sigma, self._partners, rows
        )

    def community_of(self, center: int) -> Solved:
        """Only the center's partners who score sigma, and theirs, can be in it. So only they are searched."""
        lists, query = self._lists, self._query
        rows = np.sort(_strong_reach(lists, self._alive, center, query.r, query.sigma, self._partners))
        degree = lists.start[rows + 1] - lists.start[rows]
        user = np.repeat(np.arange(len(rows)), degree)
        edges = np.repeat(lists.start[rows] - np.cumsum(degree) + degree, degree) + np.arange(len(user))
        user, edges = user[self._alive[edges]], edges[self._alive[edges]]
        items, item = np.unique(lists.item[edges], return_inverse=True)
        self._words += len(edges) * (len(rows) // 64 + 1)
        matrix_bytes = len(rows) * (2 * len(rows) + 6 * len(items)) / 8
        if self._words > self._budget.words or matrix_bytes > self._budget.memory:
            raise refuse(f"{int(lists.twins[rows].sum()):,} users lie close to one center")
        unnamed = Subgraph([""] * len(rows), [""] * len(items), user, item, lists.weight[edges])
        part = adjacency(unnamed, fold_twins=False)[0]._replace(twins=lists.twins[rows])
        unpeeled = Components(np.zeros(len(rows), np.int64), *np.full((3, 1), NO_CAP))
        solved = solve(part, unpeeled, np.searchsorted(rows, [center]), query.k, query.r, query.sigma)
        return solved._replace(edges=np.sort(edges[solved.edges]).astype(np.int32))


@inner
def _add_support(
    graph: Adjacency, alive: Flags, support: Ints, sigma: int, partners: Partners, u: int, sign: np.int64
) -> int:
    """Add what row u gives to the supports of other rows, `sign` times, and count its own. Return the wedges."""
    count, wedges = meet_partners(graph, alive, u, sigma, partners)
    for p in partners.listed[:count]:
        partners.x[p] = partners.shared[p] - 1 if partners.score[p] >= sigma else 0
    for e in range(graph.start[u], graph.start[u + 1]):
        own, v = 0, graph.item[e]
        for i in range(graph.item_start[v], graph.item_start[v + 1] if alive[e] else 0):
            f = graph.by_item[i]
            if alive[f]:
                p = graph.user[f]
                own += partners.x[p] * (graph.twins[p] - (f == e))
                if sign:
                    support[f] += sign * partners.x[p] * graph.twins[u]
        support[e] = own
    clear(partners, count)
    return wedges


@inner
def _count(graph: Adjacency, alive: Flags, support: Ints, sigma: int, partners: Partners, u: int) -> int:
    """Count the supports of one slice of rows, from row u. Return where to go on."""
    work = sign = np.int64(0)
    while u < len(graph.twins) and work < _SLICE:
        work += _add_support(graph, alive, support, sigma, partners, u, sign)
        u += 1
    return u


@kernel
def _remove(
    graph: Adjacency, alive: Flags, support: Ints, k: int, sigma: int, partners: Partners, rows: Ints
) -> None:
    """Take some rows away, and then each edge that is left with too little support."""
    due, one = (
        np.zeros(len(graph.twins), np.int64),
        np.int64(1),
    )  # By row: the support that an edge needs, or 0.
    for u in rows:
        due[u] = NO_CAP
    more = True
    while more:
        for u in range(len(due)):
            if due[u]:
                _add_support(graph, alive, support, sigma, partners, u, -one)
                for e in range(graph.start[u], graph.start[u + 1]):
                    alive[e] = support[e] >= due[u]
                _add_support(graph, alive, support, sigma, partners, u, one)
                due[u] = 0
        more = False
        for e in range(len(alive)):
            if alive[e] and support[e] < k:
                due[graph.user[e]], more = k, True


@kernel
def _strong_reach(
    graph: Adjacency, alive: Flags, center: int, r: int, sigma: int, partners: Partners
) -> Ints:
    """The rows within r steps of the center, where a step joins two who share an item and score sigma."""
    steps, found = np.zeros(len(graph.twins), np.int64), [center]
    steps[center], done = 1, 0
    while done < len(found) and steps[found[done]] <= r:
        u = found[done]
        done += 1
        count, _ = meet_partners(graph, alive, u, sigma, partners)
        for p in partners.listed[:count]:
            if not steps[p] and partners.score[p] >= sigma:
                steps[p] = steps[u] + 1
                found.append(p)
        clear(partners, count)
    return np.array(found)
