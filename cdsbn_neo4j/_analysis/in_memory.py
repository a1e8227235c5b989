"""A whole graph in memory, and what a query sees of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from .._model.progress import log
from .._model.query import HasKeywords, Query
from .._model.text import fold
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._search.answers import Answers
from .._search.budget import Budget
from .._search.find import search
from .._search.pruning import IN_MEMORY
from .._search.subgraph import Subgraph
from .emptiness import unknown_keywords, why_empty

T = TypeVar("T")


class InMemory:
    """If it is part of a stored graph, `vocabulary` gives that one's keywords, and `existing` picks its users."""

    def __init__(
        self,
        graph: Subgraph,
        origin: Origin,
        vocabulary: Callable[[], Collection[str]] | None = None,
        existing: Callable[[set[str]], set[str]] = lambda users: set(),
    ) -> None:
        self.graph, self.origin, self.vocabulary, self._existing = graph, origin, vocabulary, existing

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

    def kept(self, work: Callable[..., T], *arguments: Any) -> T:
        """What `work(self, *arguments)` gives. A snapshot works each out once, so nobody may change it."""
        return work(self, *arguments)

    def keyword_edges(self, query: HasKeywords) -> Subgraph:
        return self.kept(_keyword_edges, query.keywords)

    def known_among(self, users: Collection[str]) -> set[str]:
        here = self.kept(_users)
        return {user for user in users if user in here} | self._existing(
            {one for one in users if one not in here}
        )

    def answers(self, query: Query, budget: Budget) -> Answers:
        """All of them, before `top` and `max_overlap` choose."""
        return self.kept(_answers, replace(query, top=None, max_overlap=None), budget)

    def unknown_keywords(self, keywords: Sequence[str]) -> str | None:
        words = self.kept(_words)
        return unknown_keywords(keywords, words, self.vocabulary or (lambda: sorted(words)))

    def query(self, query: Query, budget: Budget) -> Communities:
        graph = self.keyword_edges(query)
        unknown = self.unknown_keywords(query.keywords)
        if unknown and len(graph):
            log.warning("%s", unknown)
        removed = Counter({"keyword": len(self.graph) - len(graph)})
        removed["keyword users"] = self.graph.count_users() - graph.count_users()
        listing = Listing.of(search(graph, query, budget, removed), query, self.origin, removed, IN_MEMORY)
        if not listing.chosen:
            listing = replace(
                listing, cause=unknown if unknown and not len(graph) else why_empty(graph, query, budget)
            )
        return Communities(listing)


def _keyword_edges(memory: InMemory, keywords: Sequence[str]) -> Subgraph:
    return memory.graph.on_items(memory.matching(memory.graph.items, keywords))


def _users(memory: InMemory) -> frozenset[str]:
    return frozenset(memory.graph.users)


def _words(memory: InMemory) -> frozenset[str]:
    return frozenset(map(fold, memory._spellings()))


def _answers(memory: InMemory, query: Query, budget: Budget) -> Answers:
    return search(memory.keyword_edges(query), query, budget, Counter())
