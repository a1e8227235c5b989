"""A whole graph in memory, and what a query sees of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._model.progress import log
from .._model.query import Query
from .._model.text import fold
from .._results.communities import Communities
from .._results.origin import Origin
from .._search.budget import budget_for
from .._search.subgraph import Subgraph
from .communities import answer
from .emptiness import unknown_keywords, why_empty


class InMemory(NamedTuple):
    graph: Subgraph
    origin: Origin
    vocabulary: Callable[[], Collection[str]] | None = None  # If it is part of a graph with more keywords.

    def matching(self, items: Sequence[str], keywords: Sequence[str]) -> list[bool]:
        """Whether each item has one of the keywords. With no keywords, every item counts."""
        if not keywords:
            return [True] * len(items)
        wanted = set(map(fold, keywords))
        spellings = {word for word in self._spellings() if fold(word) in wanted}
        counted = {
            item for item, info in self.origin.catalog.items() if not spellings.isdisjoint(info.keywords)
        }
        return [item in counted for item in items]

    def _spellings(self) -> set[str]:
        return {word for info in self.origin.catalog.values() for word in info.keywords}

    def keyword_edges(self, query: Query) -> Subgraph:
        return self.graph.on_items(self.matching(self.graph.items, query.keywords))

    def unknown_keywords(self, keywords: Sequence[str]) -> str | None:
        words = set(map(fold, self._spellings()))
        return unknown_keywords(keywords, words, self.vocabulary or (lambda: sorted(words)))

    def query(self, query: Query, force: bool) -> Communities:
        graph, budget = self.keyword_edges(query), budget_for(force)
        unknown = self.unknown_keywords(query.keywords)
        if unknown and len(graph):
            log.warning("%s", unknown)
        listing = answer(graph, self.origin, query, budget, Counter(keyword=len(self.graph) - len(graph)))
        if not listing.chosen:
            listing = replace(
                listing, cause=unknown if unknown and not len(graph) else why_empty(graph, query, budget)
            )
        return Communities(listing)
