"""The answers in one core. They overlap heavily, so they are held as arrays and unfolded on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from .._base.query import COVER_OVERLAP, Query
from .centers import EdgeList
from .graph import Adjacency, Subgraph, group, ints
from .kernels import Flags, Ints, kernel
from .peeling import supports


@dataclass(frozen=True, eq=False)
class Packed:
    """One community: some edges of a canonical subgraph, and a center. Its edges and id are worked out on demand."""

    source: Subgraph
    center: str
    butterflies: int
    size: int  # In edges.
    find_edges: Callable[[], Ints]
    find_id: Callable[[], str]
    tier: int = 0  # In a cover, 1 if it only adds users. Of a distinct one, minus its center's butterflies at its turn.

    @staticmethod
    def whole(graph: Subgraph, id: str, center: str, butterflies: int) -> Packed:
        """A community of all the edges of a canonical subgraph."""
        return Packed(
            graph, center, butterflies, len(graph), partial(np.arange, len(graph)), partial(str, id)
        )

    @cached_property
    def id(self) -> str:
        return self.find_id()

    @cached_property
    def edges(self) -> Ints:
        """Its edges of `source`, in the order of user and item."""
        return self.find_edges()

    @cached_property
    def graph(self) -> Subgraph:
        return self.source.take(self.edges).compact()

    def users(self) -> list[str]:
        """Unlike `graph`, it keeps no list of the edges."""
        numbers = np.flatnonzero(np.bincount(self.source.user[self.find_edges()]))
        return list(map(self.source.users.__getitem__, numbers.tolist()))

    def supports(self) -> Ints:
        return supports(self.graph)

    def rank(self) -> tuple[int, int, int, str]:
        """Sorts the strongest first. Weights play no part, so one that moves above sigma reorders nothing."""
        return (
            (self.tier, 0, 0, self.center)
            if self.tier < 0
            else (self.tier, -self.butterflies, -self.size, self.center)
        )


@dataclass(frozen=True, eq=False)
class Answers:
    """Answer a is that of the user center[a], and has the folded edges edges[start[a]:start[a + 1]]."""

    core: Subgraph  # Canonical.
    lists: Adjacency
    folded: Ints  # By edge of the core: its folded edge.
    edges: EdgeList
    start: Ints
    center: Ints
    size: Ints  # In edges of the core.
    butterflies: Ints
    ranked: Ints  # The answers that lie inside no other, strongest first.
    tier: Ints | None = None  # If they are distinct.

    def all(self) -> list[Packed]:
        tiers = [0] * len(self.ranked) if self.tier is None else self.tier.tolist()
        return list(map(self._packed, self.ranked.tolist(), tiers))

    def cover(self) -> list[Packed]:
        """The strongest that overlap little, and then each further one that adds a user."""
        kept = self._overlapping_at_most(COVER_OVERLAP)
        adding = _adding(self.lists, self.edges, self.start, self.ranked, kept)
        tiers = enumerate(self.ranked[chosen].tolist() for chosen in (kept, adding))
        return [self._packed(answer, tier) for tier, answers in tiers for answer in answers]

    def chosen_by(self, query: Query) -> list[Packed]:
        if query.choose == "cover":
            return self.cover()[: query.top]
        if query.choose == "distinct":
            return self.all()[: query.top]
        kept = self._overlapping_at_most(1 if query.max_overlap is None else query.max_overlap)
        return list(map(self._packed, self.ranked[kept][: query.top].tolist()))

    def _overlapping_at_most(self, overlap: float) -> Flags:
        if overlap >= 1 or len(self.ranked) < 2:
            return np.ones(len(self.ranked), np.bool_)
        return _apart(self.lists, self.edges, self.start, self.ranked, overlap)

    def _packed(self, answer: int, tier: int = 0) -> Packed:
        folded, size = self.edges[self.start[answer] : self.start[answer + 1]], int(self.size[answer])
        center, butterflies = self.core.users[self.center[answer]], int(self.butterflies[answer])
        return Packed(
            self.core,
            center,
            butterflies,
            size,
            partial(self._unfold, folded, size),
            partial(self._id, folded),
            tier,
        )

    def _unfold(self, folded: EdgeList, size: int) -> Ints:
        start, order = self._unfolding
        if len(folded) == size:
            return np.sort(order[start[folded]])
        first, counts = start[folded], start[folded + 1] - start[folded]
        return np.sort(order[np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(size)])

    def _id(self, folded: EdgeList) -> str:
        """A name for some edges that depends on nothing else. Users store these: it must never change."""
        return f"{int(self._edge_hashes[folded].sum()) >> 16:012x}"

    @cached_property
    def _unfolding(self) -> tuple[Ints, Ints]:
        return group(self.folded, len(self.lists.user))

    @cached_property
    def _edge_hashes(self) -> NDArray[np.uint64]:
        """By folded edge, the sum of its edges' hashes: the SplitMix64 finaliser of their names' digests."""
        mixed = _digests(self.core.users, b"user")[self.core.user]
        mixed += _digests(self.core.items, b"item")[self.core.item]
        mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        sums = np.zeros(len(self.lists.user), np.uint64)
        np.add.at(sums, self.folded, mixed ^ mixed >> np.uint64(31))
        return sums


def _digests(names: Sequence[str], side: bytes) -> NDArray[np.uint64]:
    joined = b"".join(blake2b(name.encode(), digest_size=8, person=side).digest() for name in names)
    return np.frombuffer(joined, "<u8")


def reweighted(communities: Sequence[Packed], graph: Subgraph) -> list[Packed]:
    """With the weights that their edges have in a graph. An edge that is not in it weighs 0."""
    weights = {(user, item): weight for user, item, weight in graph.named_edges()} if communities else {}

    def now(edges: Subgraph) -> Subgraph:
        return replace(edges, weight=ints(weights.get(edge[:2], 0) for edge in edges.named_edges()))

    return [Packed.whole(now(one.graph), one.id, one.center, one.butterflies) for one in communities]


def union(answers: list[Packed]) -> Subgraph:
    """The edges of some answers of one search."""
    inside = np.zeros(len(answers[0].source), np.bool_)
    for one in answers:
        inside[one.edges] = True
    return answers[0].source.take(inside).compact()


# Choosing among the centers' answers: those inside no other, and those that overlap little.


@kernel
def maximal(graph: Adjacency, edges: EdgeList, start: Ints, centers: Ints, order: Ints) -> Flags:
    """For each answer, whether no other holds it. Of equal ones the first in `order` stays.

    Answer a has edges[start[a]:start[a + 1]]. `order` puts each answer before those inside it.
    One that holds another holds its center, so only the answers of its own users are compared.
    """
    pending = np.zeros(len(graph.twins), np.int64)  # By row: its answer + 1, until that is settled.
    for a in order:
        pending[centers[a]] = a + 1
    holder = np.zeros(len(graph.user), np.int64)
    witness = start.copy()  # The edge that last set an answer apart often does so again.
    kept = np.zeros(len(centers), np.bool_)
    for a in order:
        if not pending[centers[a]]:
            continue
        pending[centers[a]], kept[a] = 0, True
        for i in range(start[a], start[a + 1]):
            holder[edges[i]] = a + 1
        row = -1
        for i in range(start[a], start[a + 1]):
            if graph.user[edges[i]] == row:
                continue
            row = graph.user[edges[i]]
            b = pending[row] - 1
            if b >= 0 and holder[edges[witness[b]]] == a + 1:
                j = start[b]
                while j < start[b + 1] and holder[edges[j]] == a + 1:
                    j += 1
                if j == start[b + 1]:
                    pending[row] = 0
                else:
                    witness[b] = j
    return kept


@kernel
def _apart(graph: Adjacency, edges: EdgeList, start: Ints, order: Ints, max_overlap: float) -> Flags:
    """For each answer in `order`, whether its users' Jaccard index with each one kept before is low enough."""
    kept = np.zeros(len(order), np.bool_)
    size = np.zeros(len(order), np.int64)
    shared = np.zeros(len(order), np.int64)
    met = np.zeros(len(order), np.int64)
    rows = np.zeros(len(graph.twins), np.int64)
    last = np.zeros(len(graph.twins), np.int64)  # By row, a chain of the kept answers that hold it.
    answer, previous = [0], [0]
    for a in range(len(order)):
        count = others = 0
        for i in range(start[order[a]], start[order[a] + 1]):
            row = graph.user[edges[i]]
            if count and rows[count - 1] == row:
                continue
            rows[count] = row
            count += 1
            size[a] += graph.twins[row]
            link = last[row]
            while link:
                if not shared[answer[link]]:
                    met[others] = answer[link]
                    others += 1
                shared[answer[link]] += graph.twins[row]
                link = previous[link]
        kept[a] = True
        for b in met[:others]:
            kept[a] &= shared[b] / (size[a] + size[b] - shared[b]) <= max_overlap
            shared[b] = 0
        for row in rows[: count if kept[a] else 0]:
            answer.append(a)
            previous.append(last[row])
            last[row] = len(answer) - 1
    return kept


@kernel
def _adding(graph: Adjacency, edges: EdgeList, start: Ints, order: Ints, kept: Flags) -> Flags:
    """For each answer in `order`, whether it has a user who is in none that is kept, and in no earlier one."""
    covered, adds = np.zeros(len(graph.twins), np.bool_), np.zeros(len(order), np.bool_)
    for turn in range(2):
        for a in range(len(order)):
            for i in range(start[order[a]], start[order[a] + 1] if kept[a] == (turn == 0) else 0):
                adds[a] |= turn > 0 and not covered[graph.user[edges[i]]]
                covered[graph.user[edges[i]]] = True
    return adds
