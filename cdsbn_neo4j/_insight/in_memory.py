"""A whole graph in memory, and what a query sees of it."""

from __future__ import annotations

import difflib
import re
import threading
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache, TTLCache, cachedmethod

from .._base import option
from .._base.changes import Verdict
from .._base.errors import CdsbnError, TooLargeError
from .._base.events import keywords_in
from .._base.progress import log
from .._base.query import HasKeywords, Query, RingQuery
from .._base.text import counted, fold, quoted
from .._base.times import WallClock
from .._communities.answers import Answers
from .._communities.bounds import IN_MEMORY
from .._communities.graph import Subgraph
from .._communities.peeling import Budget, core_of
from .._communities.snapshot_query import search
from .._results.communities import Communities
from .._results.origin import Listing, Origin
from .._results.report import RingContext
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._rings.finder import RingFinder
from .._rings.triage import Experience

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
        """All of them, before `top`, `max_overlap` or a cover chooses."""
        choose = "all" if query.choose == "cover" else query.choose
        return self.kept(_answers, replace(query, top=None, max_overlap=None, choose=choose), budget)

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


# A graph in memory that keeps what is worked out about it, for many threads at once.

MOST_KEPT = 32
_IN_USE = 300.0  # Seconds since it was last asked for.


class Memoized(InMemory):
    """What was asked for longest ago goes first. Threads that ask for the same thing wait for one of them."""

    def __init__(self, graph: Subgraph, origin: Origin, wall: WallClock) -> None:
        super().__init__(graph, origin)
        self._cache = LRUCache[Any, Any](MOST_KEPT)
        self._in_use = TTLCache[Any, None, float](MOST_KEPT, _IN_USE, wall.monotonic)
        self._lock = threading.Condition()

    @cachedmethod(lambda self: self._cache, condition=lambda self: self._lock)
    def _worked_out(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return work(self, *arguments)

    def kept(self, work: Callable[..., T], *arguments: Any) -> T:
        with self._lock:
            self._in_use[work, *arguments] = None
        return cast(T, self._worked_out(work, *arguments))

    def warm_like(self, earlier: Memoized) -> None:
        """Work out what is in use there, so that nobody has to wait for it here."""
        with earlier._lock:
            in_use = list(earlier._in_use)
        for key in in_use:
            with suppress(CdsbnError):
                self._worked_out(*key)
        self._in_use, self._lock = earlier._in_use, earlier._lock


# The rings of a graph in memory.


def finder_for(
    memory: InMemory, recorder: Recorder, query: RingQuery, verdicts: Sequence[Verdict], quiet: bool = False
) -> RingFinder:
    """`recorder` holds the times and traits of the graph's events."""
    activity = recorder.activity(memory.graph)
    matching = np.array(memory.matching(activity.graph.items, query.keywords), np.bool_)
    experience = Experience(verdicts, keywords_in(memory.origin.catalog) if verdicts else {})
    return RingFinder(activity, query, matching, quiet=quiet, experience=experience)


def rings_in(
    memory: InMemory, recorder: Recorder, query: RingQuery, title: str, verdicts: Sequence[Verdict]
) -> Rings:
    finder = finder_for(memory, recorder, query, verdicts)
    overview = finder.overview()
    if unknown := memory.unknown_keywords(query.keywords):
        if len(memory.keyword_edges(query)):
            log.warning("%s", unknown)
        else:
            overview = overview._replace(why_empty=unknown)
    context = RingContext(query, overview, memory.origin, title, verdicts=len(verdicts))
    return Rings(finder.found_rings(query.top), context, finder)


# Why a query finds nothing.


def is_of_unknown_keywords(why_empty: str | None) -> bool:
    return (why_empty or "").startswith(("No item has the keyword ", "No item has any keyword."))


def unknown_keywords(
    keywords: Sequence[str], known: Collection[str], vocabulary: Callable[[], Collection[str]]
) -> str | None:
    """A sentence on the keywords that no item has, with close matches."""
    unknown = [word for word in keywords if fold(word) not in known]
    if not unknown:
        return None
    words = vocabulary()
    if not words:
        return (
            f"No item has any keyword. Give the items' keywords with {option.ITEMS} or `cdsbn items`, "
            "or name no keyword to count every item."
        )
    close = dict.fromkeys(match for word in unknown[:5] for match in _like(fold(word), words))
    hint = f" Did you mean {' or '.join(map(quoted, list(close)[:5]))}?" if close else ""
    return f"No item has the keyword {' or '.join(map(quoted, unknown[:10]))}.{hint}"


def _like(word: str, words: Collection[str]) -> list[str]:
    """Those that hold it as a word come first, then those that hold it at all, then those that are spelled alike."""
    whole = re.compile(rf"\b{re.escape(word)}\b")
    holding = [one for one in words if word in one and (len(word) > 2 or whole.search(one))]
    holding.sort(key=lambda one: (not whole.search(one), len(one), one))
    return holding + difflib.get_close_matches(word, words)


def why_empty(graph: Subgraph, query: Query, budget: Budget) -> str:
    """Which condition leaves nothing of the edges that a query counts."""
    try:
        return _cause(graph, query, budget)
    except TooLargeError:
        return f"k = {query.k} and sigma = {query.sigma} leave nothing. Lower either; `cdsbn tune` shows what remains."


def of_center(graph: Subgraph, has_edge: bool, query: Query, budget: Budget) -> str | None:
    """The cause, if it lies with the query's center. For that, `graph` need only have some edges of the core."""
    if len(graph) and not has_edge:
        return f"User {quoted(query.center)} has no edge{' to an item with these keywords' * bool(query.keywords)}."
    with suppress(TooLargeError):
        if len(core_of(graph, query.k, query.sigma, budget)):
            return f"The search found no community around user {quoted(query.center)}. `cdsbn explain` tells why."
    return None


def _cause(graph: Subgraph, query: Query, budget: Budget) -> str:
    k, sigma = query.k, query.sigma
    matching = " to an item with these keywords" if query.keywords else ""
    if not len(graph):
        return f"No user has an edge{matching}." if query.keywords else "The graph has no edges."
    if query.center is not None and (
        cause := of_center(graph, graph.find_user(query.center) is not None, query, budget)
    ):
        return cause
    if len(core_of(graph, k, sigma, budget)):
        return f"Some edges pass k = {k} and sigma = {sigma}, but the search found no community there. Lower either."
    edges = counted(len(graph), "keyword edge" if query.keywords else "edge")
    if not len(core_of(graph, 1, 0, budget)):
        advice = " Add keywords." if query.keywords else ""
        return f"Among {edges}, no two users share two items, so no k or sigma helps.{advice}"
    by_k, by_sigma = not len(core_of(graph, k, 0, budget)), not len(core_of(graph, 1, sigma, budget))
    if by_k and by_sigma:
        cause = f"k = {k} and sigma = {sigma} each leave nothing of {edges}. Lower both"
    elif by_k:
        cause = f"k = {k} leaves nothing of {edges}. Lower k"
    elif by_sigma:
        cause = f"sigma = {sigma} leaves nothing of {edges}: no two users score that much. Lower sigma"
    else:
        cause = f"k = {k} and sigma = {sigma} together leave nothing of {edges}. Lower either"
    return f"{cause}; `cdsbn tune` shows what remains."
