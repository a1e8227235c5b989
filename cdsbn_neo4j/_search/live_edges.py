"""Keyword edges that change one at a time."""

from __future__ import annotations

import itertools

import numpy as np

from .core import new_partners
from .jit import Ints, inner
from .joining import Chains, explore
from .subgraph import Subgraph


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
