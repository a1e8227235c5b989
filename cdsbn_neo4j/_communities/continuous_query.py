"""The continuous query: answers that are kept up to date while their keyword edges change."""

from __future__ import annotations

import itertools
from collections import Counter
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from .._base.query import Query
from .answers import Packed
from .graph import Subgraph, adjacency, components, group, ints
from .kernels import Ints, inner
from .peeling import Budget, Partners, add_wedge, clear, in_core, new_partners
from .snapshot_query import search, search_core


class _Part(NamedTuple):
    """A connected component of the core. No answer crosses two, so each is searched by itself."""

    edges: Ints
    chosen: list[Packed]


class ContinuousQuery:
    """The answers' edges, order and centers are current; their weights are those of their last search."""

    def __init__(self, graph: Subgraph, query: Query, budget: Budget) -> None:
        self._query, self._budget, self._cap = query, budget, max(query.sigma, 1)
        self._start(graph)

    def _start(self, graph: Subgraph) -> None:
        self._edges = LiveEdges(graph)
        self._parts: dict[int, _Part] = {}
        self._numbers = count(1)
        self._moved: dict[int, int] = {}  # By edge: its capped weight at the last update.
        self._searched = False

    def __len__(self) -> int:
        return self._edges.live

    def add(self, user: str, item: str, delta: int) -> bool:
        """Change a keyword edge's weight; return whether that might change an answer."""
        edge, before = self._edges.add(user, item, delta)
        if before >= self._cap and before + delta >= self._cap:
            return False
        if edge not in self._moved:
            self._moved[edge] = min(before, self._cap)
        return delta > 0 or not self._searched or self._edges.cells.part[edge] > 0

    def answers(self) -> list[Packed]:
        found = [answer for part in self._parts.values() for answer in part.chosen]
        return sorted(found, key=Packed.rank)[: self._query.top]

    def update(self) -> bool:
        """The paper's Algorithm 5, for all changes since the last call. True if any answer may have changed.

        The paper refines the communities near a changed edge. Here the parts of the core that the edge lies in, or
        can join, are searched again, so that the answers are exactly those of a snapshot query.
        """
        if self._edges.slots > 2 * self._edges.live + 4096:
            self._start(self._edges.subgraph(self._edges.all()))
        edges, moved, is_current = self._edges, self._moved, self._searched
        part_of, self._moved, self._searched = (
            edges.chains.part,
            {},
            False,
        )  # Until no search has been refused.

        # Expiry. An edge whose weight has moved puts the answers of its own part in doubt.
        raised, in_doubt = [], set[int]() if is_current else set(self._parts)
        for edge, before in moved.items():
            now = min(edges.cells.weight[edge], self._cap)
            if now > before:
                raised.append(edge)
            if now != before and edges.cells.part[edge]:
                in_doubt.add(edges.cells.part[edge])

        # Insertion. An edge whose weight has risen may bring others into the core, and so join parts.
        if not is_current:
            joining = edges.all()
        else:
            joining = edges.could_join(ints(raised), self._query.k, self._query.sigma) if raised else ints(())

        # Refinement. Peel all of that, and search again each part that has changed.
        is_changed = not is_current
        if in_doubt or len(joining):
            nearby = (
                self._parts[number].edges for number in (in_doubt | self._met(joining) if is_current else ())
            )
            core = self._peel(np.concatenate([joining, *nearby]))
            in_doubt |= self._met(joined := core[part_of[core] == 0])
            if in_doubt or len(joined):
                again, is_changed = core[np.isin(part_of[core], [0, *in_doubt])], True
                for number in in_doubt:
                    self._drop(number)
                self._add_parts(again)
        self._searched = True
        return is_changed

    def _met(self, edges: Ints) -> set[int]:
        """The parts that share a user or an item with some edges."""
        chains = self._edges.chains
        return {
            *chains.user_part[chains.user[edges]].tolist(),
            *chains.item_part[chains.item[edges]].tolist(),
        } - {0}

    def _peel(self, edges: Ints) -> Ints:
        edges = edges[self._edges.chains.weight[edges] > 0]
        return edges[in_core(self._edges.subgraph(edges), self._query.k, self._query.sigma, self._budget)]

    def _add_parts(self, core: Ints) -> None:
        graph = self._edges.subgraph(core)
        found = components(adjacency(graph, fold_twins=False)[0])
        start, order = group(found.of_row[graph.user], len(found.edges))
        for first, end in pairwise(start.tolist()):
            number, members = next(self._numbers), order[first:end]
            self._parts[number] = _Part(core[members], self._search(graph.take(members)))
            self._mark(core[members], number)

    def _search(self, part: Subgraph) -> list[Packed]:
        run = search_core if self._query.center is None else search
        return run(part, self._query, self._budget, Counter()).chosen_by(self._query)

    def _drop(self, number: int) -> None:
        self._mark(self._parts.pop(number).edges, 0)

    def _mark(self, edges: Ints, number: int) -> None:
        chains = self._edges.chains
        chains.part[edges] = chains.user_part[chains.user[edges]] = chains.item_part[chains.item[edges]] = (
            number
        )


# Which edges can join the core when some weights are raised, found without peeling the whole graph.
#
# An edge outside the core is hopeful until it is ruled out, for lacking k butterflies of strong pairs among
# the edges that are not. Edges that join hold each other up through strong pairs, and some lean on a raised
# edge, or the core would have had them before. So a walk from the raised edges meets them all, if it goes on
# from each hopeful edge to the strong partners on its item.
#
# Most hopeful edges lean on others that soon fail. The walk therefore starts again after each step outward,
# without the edges that this step has ruled out, and seldom gets far.


class Chains(NamedTuple):
    """Each user's and each item's edges as a linked list. Edge 0 ends a list; one at weight 0 is gone.

    All arrays are equally long: there are never more users or items than edges.
    """

    user: Ints
    item: Ints
    weight: Ints
    next_of_user: Ints
    next_of_item: Ints
    user_head: Ints
    item_head: Ints
    part: Ints  # By edge: the component of the core that holds it, or 0.
    user_part: Ints
    item_part: Ints
    raised_in: Ints  # By edge: the number of the last walk that started from it ...
    ruled_out_in: Ints  # ... and of the last that ruled it out.
    seen: Ints  # Scratch, by user.
    queue: Ints
    found: Ints


class _Walk(NamedTuple):
    number: int
    k: int
    sigma: int


@inner
def _counts(chains: Chains, walk: _Walk, e: int) -> bool:
    return bool(chains.weight[e] and chains.ruled_out_in[e] != walk.number)


@inner
def _hopeful_from(chains: Chains, walk: _Walk, e: int) -> int:
    """The first hopeful edge in a user's list, from e on, or 0."""
    while e and (chains.part[e] or not _counts(chains, walk, e)):
        e = chains.next_of_user[e]
    return e


@inner
def _leading_from(chains: Chains, walk: _Walk, e: int) -> int:
    """The same for the edges that the walk goes on from: also those of the core that were raised."""
    while e and ((chains.part[e] and chains.raised_in[e] != walk.number) or not _counts(chains, walk, e)):
        e = chains.next_of_user[e]
    return e


@inner
def _degree(chains: Chains, walk: _Walk, u: int) -> int:
    degree, e = 0, chains.user_head[u]
    while e:
        degree += _counts(chains, walk, e)
        e = chains.next_of_user[e]
    return degree


@inner
def _meet_partners(chains: Chains, walk: _Walk, partners: Partners, u: int) -> tuple[int, int]:
    """A single edge makes no butterfly, so its item's users, who may be many, are not read."""
    count = wedges = 0
    e = chains.user_head[u] if _degree(chains, walk, u) > 1 else 0
    while e:
        f = chains.item_head[chains.item[e]] if _counts(chains, walk, e) else 0
        while f:
            wedges += 1
            if f != e and _counts(chains, walk, f):
                least = min(chains.weight[e], chains.weight[f], walk.sigma)
                count = add_wedge(partners, count, chains.user[f], least, walk.sigma)
            f = chains.next_of_item[f]
        e = chains.next_of_user[e]
    return count, wedges


@inner
def _butterflies(chains: Chains, walk: _Walk, partners: Partners, f: int) -> int:
    """Those that a partner's edge makes with the user's edge on the same item. A weak pair makes none."""
    p = chains.user[f]
    if partners.shared[p] > 1 and partners.score[p] >= walk.sigma and _counts(chains, walk, f):
        return int(partners.shared[p] - 1)
    return 0


@inner
def _rule_out(chains: Chains, walk: _Walk, partners: Partners, u: int) -> int:
    """Rule out a user's edges until all the hopeful ones have support; return the wedges that were read."""
    work, again = 0, True
    while again:
        e = _hopeful_from(chains, walk, chains.user_head[u])
        count, wedges = _meet_partners(chains, walk, partners, u) if e else (0, 0)
        work, again = work + wedges, False
        while e:
            support, f = 0, chains.item_head[chains.item[e]]
            while count and f and support < walk.k:
                support += _butterflies(chains, walk, partners, f)
                f = chains.next_of_item[f]
            if support < walk.k:
                chains.ruled_out_in[e], again = walk.number, True
            e = _hopeful_from(chains, walk, chains.next_of_user[e])
        clear(partners, count)
    return work


@inner
def _enqueue(chains: Chains, u: int, queued: int) -> int:
    if chains.seen[u]:
        return queued
    chains.queue[queued], chains.seen[u] = u, 1
    return queued + 1


@inner
def _step_from(chains: Chains, walk: _Walk, partners: Partners, u: int, queued: int) -> tuple[int, int]:
    """Queue the partners that a user leads to; return the queue's length, and the wedges that were read."""
    e = _leading_from(chains, walk, chains.user_head[u])
    count, wedges = _meet_partners(chains, walk, partners, u) if e else (0, 0)
    while e:
        f = chains.item_head[chains.item[e]]
        while count and f:
            if _butterflies(chains, walk, partners, f):
                queued = _enqueue(chains, chains.user[f], queued)
            f = chains.next_of_item[f]
        e = _leading_from(chains, walk, chains.next_of_user[e])
    clear(partners, count)
    return queued, wedges


@inner
def explore(
    chains: Chains, partners: Partners, raised: Ints, number: int, k: int, sigma: int, limit: int
) -> int:
    """List the hopeful edges in `found` and count them, or return -1 after `limit` wedges.

    Each walk on the same chains needs a new `number`.
    """
    walk, steps, work, queued, done = _Walk(number, k, sigma), 0, 0, 0, -1
    while done < queued and work <= limit:
        done = queued = 0
        for e in raised:
            chains.raised_in[e] = number
            if _counts(chains, walk, e):
                queued = _enqueue(chains, chains.user[e], queued)
        for _ in range(steps):
            first, done = done, queued
            for u in chains.queue[first:done]:
                if work <= limit:
                    queued, wedges = _step_from(chains, walk, partners, u, queued)
                    work += wedges
        for at in range(queued - 1, -1, -1):  # The farthest first, since the nearer ones lean on them.
            chains.seen[chains.queue[at]] = 0
            work += _rule_out(chains, walk, partners, chains.queue[at]) if work <= limit else 0
        steps += 1
    found = 0
    for u in chains.queue[:queued]:
        e = _hopeful_from(chains, walk, chains.user_head[u])
        while e:
            chains.found[found], e = e, _hopeful_from(chains, walk, chains.next_of_user[e])
            found += 1
    return found if work <= limit else -1


# Keyword edges that change one at a time.


class LiveEdges:
    def __init__(self, graph: Subgraph) -> None:
        graph = graph.compact()
        size = len(graph) + 1
        self.users, self.items = list(graph.users), list(graph.items)
        self._user_number = {name: number for number, name in enumerate(self.users)}
        self._item_number = {name: number for number, name in enumerate(self.items)}
        self._edge_number = dict(zip((graph.user << 32 | graph.item).tolist(), range(1, size), strict=True))
        self._use(Chains(*np.zeros((len(Chains._fields), size + size // 2 + 64), np.int64)))
        self.chains.user[1:size], self.chains.item[1:size] = graph.user, graph.item
        self.chains.weight[1:size] = graph.weight
        self.slots, self.live, self._walks = size, len(graph), itertools.count(1)
        _link(self.chains, 1, size)

    def _use(self, chains: Chains) -> None:
        self.chains, self._partners = chains, new_partners(len(chains.user))
        self.cells = Chains._make(array.data for array in chains)  # Faster for Python, cell by cell.

    def add(self, user: str, item: str, delta: int) -> tuple[int, int]:
        """Change an edge's weight; return the edge and its weight before."""
        u = self._user_number.get(user) or _number(user, self._user_number, self.users)
        v = self._item_number.get(item) or _number(item, self._item_number, self.items)
        edge = self._edge_number.get(u << 32 | v) or self._new_edge(u, v)
        before = self.cells.weight[edge]
        self.cells.weight[edge] = before + delta
        self.live += (not before) - (not before + delta)
        return edge, before

    def _new_edge(self, u: int, v: int) -> int:
        edge = self._edge_number[u << 32 | v] = self.slots
        if edge == len(self.chains.user):
            self._use(Chains(*(np.concatenate((old, np.zeros_like(old))) for old in self.chains)))
        cells = self.cells
        cells.user[edge], cells.item[edge] = u, v
        cells.next_of_user[edge], cells.user_head[u] = cells.user_head[u], edge
        cells.next_of_item[edge], cells.item_head[v] = cells.item_head[v], edge
        self.slots += 1
        return edge

    def all(self) -> Ints:
        return np.flatnonzero(self.chains.weight[: self.slots])

    def subgraph(self, edges: Ints) -> Subgraph:
        chains = self.chains
        return Subgraph(
            self.users, self.items, chains.user[edges], chains.item[edges], chains.weight[edges]
        ).compact()

    def could_join(self, raised: Ints, k: int, sigma: int) -> Ints:
        """Edges outside the core, among them all that the raised edges can bring into it."""
        count = explore(self.chains, self._partners, raised, next(self._walks), k, sigma, 200 * self.slots)
        if count >= 0:
            return self.chains.found[:count].copy()
        edges = self.all()  # Twins make exploring quadratic; peeling everything folds them.
        return edges.compress(self.chains.part[edges] == 0)


def _number(name: str, numbers: dict[str, int], names: list[str]) -> int:
    number = numbers.setdefault(name, len(names))
    if number == len(names):
        names.append(name)
    return number


@inner
def _link(chains: Chains, first: int, end: int) -> None:
    for e in range(first, end):
        u, v = chains.user[e], chains.item[e]
        chains.next_of_user[e], chains.user_head[u] = chains.user_head[u], e
        chains.next_of_item[e], chains.item_head[v] = chains.item_head[v], e
