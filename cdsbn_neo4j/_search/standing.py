"""The continuous query: answers that are kept up to date while their keyword edges change."""

from __future__ import annotations

from collections import Counter
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from .._model.query import Query
from .adjacency import adjacency, components, group
from .answers import Packed
from .budget import Budget
from .core import in_core
from .find import search, search_core
from .jit import Ints
from .live_edges import LiveEdges
from .subgraph import Subgraph, ints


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
        return run(part, self._query, self._budget, Counter()).choose(
            self._query.max_overlap, self._query.top
        )

    def _drop(self, number: int) -> None:
        self._mark(self._parts.pop(number).edges, 0)

    def _mark(self, edges: Ints, number: int) -> None:
        chains = self._edges.chains
        chains.part[edges] = chains.user_part[chains.user[edges]] = chains.item_part[chains.item[edges]] = (
            number
        )
