"""The paper's bounds and its synopsis as they are first built, and the rules that prune by them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._base.events import CAP
from .graph import Adjacency, Subgraph, adjacency, group, ints
from .kernels import Flags, Ints, inner, kernel
from .peeling import supports


@dataclass(frozen=True)
class Entries:
    """The synopsis entries of some users, or of the nodes of one level above them."""

    bv: list[list[int]]
    ub_sup: Ints
    ub_score: Ints


@dataclass(frozen=True)
class Aggregates:
    counted: Ints  # By edge: its capped weight, or 0 on an item that does not count.
    ub_sup: Ints  # By edge.
    pairs: Ints  # Rows of two users, X and Y, for the pairs that share two or more counted items.
    users: Entries


class _Pairs(NamedTuple):
    first: Ints
    second: Ints
    x: Ints
    y: Ints


class _Sums(NamedTuple):
    """Scratch space: a list of one user's partners and, by partner, the items shared, X and Y."""

    partners: Ints
    shared: Ints
    x: Ints
    y: Ints


def aggregates(graph: Subgraph, item_bits: Sequence[list[int]], hubs: Flags) -> Aggregates:
    """Count the items that have a keyword and are no hub."""
    counts = (~hubs & (ints(map(len, item_bits)) > 0))[graph.item]
    part = graph.take(counts)
    ub_sup = np.zeros(len(graph), np.int64)
    ub_sup[counts] = supports(part)
    lists, _ = adjacency(part, CAP, fold_twins=False)
    sums = _Sums(*np.zeros((4, len(graph.users)), np.int64))
    count = _list_pairs(lists, sums, _Pairs(*np.empty((4, 0), np.int64)))
    columns = np.empty((4, count), np.int64)
    pairs = _Pairs(*columns)
    _list_pairs(lists, sums, pairs)
    x = np.minimum(pairs.x, 3_000_000_000)
    score = np.where(x > 2 * CAP, CAP, np.minimum((x * x - pairs.y) // 2, CAP))
    users = Entries(
        unions(part.user, part.item, item_bits, len(graph.users)),
        largest(graph.user, ub_sup, len(graph.users)),
        largest(np.append(pairs.first, pairs.second), np.tile(score, 2), len(graph.users)),
    )
    return Aggregates(np.minimum(graph.weight, CAP) * counts, ub_sup, columns.T, users)


def largest(owner: Ints, values: Ints, owners: int) -> Ints:
    most = np.zeros(owners, np.int64)
    np.maximum.at(most, owner, values)
    return most


def unions(owner: Ints, member: Ints, bits: Sequence[list[int]], owners: int) -> list[list[int]]:
    """For each owner, the union of its members' bit vectors."""
    start, order = group(owner, owners)
    bit_start = np.cumsum(ints(chain([0], map(len, bits))))
    flat = ints(chain.from_iterable(bits))
    ends, found = _unions(start, member[order], bit_start, flat, int(flat.max(initial=0)) + 1)
    listed = found.tolist()
    return [listed[first:last] for first, last in pairwise(ends.tolist())]


@kernel
def _unions(start: Ints, member: Ints, bit_start: Ints, bits: Ints, width: int) -> tuple[Ints, Ints]:
    room = 0
    for owner in range(len(start) - 1):
        total = 0
        for m in member[start[owner] : start[owner + 1]]:
            total += bit_start[m + 1] - bit_start[m]
        room += min(total, width)
    found, ends, seen = np.zeros(room, np.int64), np.zeros(len(start), np.int64), np.zeros(width, np.int64)
    count = 0
    for owner in range(len(start) - 1):
        for m in member[start[owner] : start[owner + 1]]:
            for bit in bits[bit_start[m] : bit_start[m + 1]]:
                if seen[bit] != owner + 1:
                    seen[bit], found[count] = owner + 1, bit
                    count += 1
        ends[owner + 1] = count
    return ends, found[:count]


@inner
def _list_pairs(graph: Adjacency, sums: _Sums, pairs: _Pairs) -> int:
    """Count the pairs, and list as many as there is room for."""
    partners, shared, x, y = sums
    total = 0
    for u in range(len(graph.twins)):
        count = 0
        for e in range(graph.start[u], graph.start[u + 1]):
            for f in graph.by_item[graph.item_start[graph.item[e]] : graph.item_start[graph.item[e] + 1]]:
                p, m = graph.user[f], min(graph.weight[e], graph.weight[f])
                if p >= u:
                    break
                if not shared[p]:
                    partners[count], x[p], y[p] = p, 0, 0
                    count += 1
                shared[p] += 1
                x[p] += m
                y[p] += m * m
        for p in partners[:count]:
            if shared[p] > 1:
                if total < len(pairs.first):
                    pairs.first[total], pairs.second[total] = p, u
                    pairs.x[total], pairs.y[total] = x[p], y[p]
                total += 1
            shared[p] = 0
    return total


# The tree of bounds over the users, as it is first built.
#
# In the paper, a user's entry covers everything within 2r hops. Ours covers the user's own edges and pairs, which is
# tighter, keeps an update local, and puts no ceiling on r.


def build_levels(users: Entries, fanout: int) -> Iterator[tuple[list[Ints], Entries]]:
    """From the leaves up to the root, each node's children in the level below, and the nodes' entries."""
    below = users
    order = np.lexsort((-users.ub_sup, -users.ub_score))
    while True:
        nodes = max(-(-len(order) // fanout), 1)
        parent = np.arange(len(order)) // fanout
        below = Entries(
            unions(parent, order, below.bv, nodes),
            largest(parent, below.ub_sup[order], nodes),
            largest(parent, below.ub_score[order], nodes),
        )
        yield [order[node * fanout : (node + 1) * fanout] for node in range(nodes)], below
        if nodes == 1:
            return
        order = np.arange(nodes)


# The rules that narrow a search without changing its answers.

# What each rule's count is a count of, in the order in which the rules act.
_EDGES, _ENTRIES = ("edge", "edges"), ("entry", "entries")
_EDGES_OF_CENTERS = ("edge, over all centers", "edges, over all centers")
UNITS = {
    "keyword": _EDGES,
    "synopsis keyword": _ENTRIES,
    "synopsis support": _ENTRIES,
    "synopsis score": _ENTRIES,
    "synopsis": _EDGES,
    "support": _EDGES,
    "score": _EDGES,
    "peeling": _EDGES,
    "layer size": _EDGES,
    "radius": _EDGES_OF_CENTERS,
    "weak pairs": _EDGES_OF_CENTERS,
    "contained": ("answer", "answers"),
}


_PAPERS_RULES = ("keyword", "support", "score", "synopsis", "layer size", "radius")


class QueryPlan(NamedTuple):
    name: str
    why: str  # It goes on from "because".

    def figures(self, removed: Mapping[str, int]) -> dict[str, Any]:
        """`removed` has a rule's edges under its name, and its users and nodes under keys such as "score users"."""
        by_rule = {
            rule: {
                "nodes": removed.get(f"{rule} nodes", 0),
                "users": removed.get(f"{rule} users", 0),
                "edges": removed.get(rule, 0),
            }
            for rule in _PAPERS_RULES
        }
        return self._asdict() | {"visited": removed.get("visited", 0), "removed": by_rule}


IN_MEMORY = QueryPlan("memory", "the whole graph was at hand")


@dataclass(frozen=True)
class Rules:
    """Switches for tests and benchmarks. Users always get every rule, and choose only the plan."""

    keyword_bits: bool = True
    support: bool = True
    score: bool = True
    layer_size: bool = True
    radius: bool = True
    plan: str = "auto"  # Or "synopsis", or "edges".


ALL_RULES = Rules()
