"""Reading what a query needs from one committed state of a graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from .._analysis.communities import answer
from .._analysis.emptiness import unknown_keywords, why_empty
from .._analysis.in_memory import InMemory
from .._engine.watch import WatchKind
from .._model.progress import log
from .._model.query import Query, folded_keywords
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._search.budget import Budget
from .._search.pruning import ALL_RULES, Rules
from .._store import fetch
from .._store.connection import Run
from .._store.header import Header, StoredGraph


def snapshot(stored: StoredGraph, query: Query, budget: Budget) -> Communities:
    """To say why there is no community takes the edges that pruning spared the search, so those are read too."""
    listing, known, then = pruned_search(stored, query, budget)
    unknown = _unknown(stored, query, known)
    if unknown and not known:
        return Communities(replace(listing, cause=unknown))
    if unknown:
        log.warning("%s", unknown)
    if listing.chosen:
        return Communities(listing)
    words = folded_keywords(query)
    (graph, catalog), now = stored.read(lambda run, header: (fetch.keyword_edges(run, header, words), header))
    if now != then:  # A job has written meanwhile. The answer and its cause must be of one state.
        listing = answer(
            graph, Origin(catalog, stored.name), query, budget, Counter(keyword=now.edges - len(graph))
        )
    return Communities(listing if listing.chosen else replace(listing, cause=why_empty(graph, query, budget)))


def pruned_search(
    stored: StoredGraph, query: Query, budget: Budget, rules: Rules = ALL_RULES
) -> tuple[Listing, list[str], Header]:
    """The paper's Algorithm 4, the snapshot query. It also gives the keywords that exist, and the state that it saw."""
    found, header = stored.read(lambda run, header: (fetch.candidates(run, header, query, rules), header))
    listing = answer(found.graph, Origin(found.catalog, stored.name), query, budget, found.removed, rules)
    return listing, found.known, header


def in_memory(
    stored: StoredGraph, query: Query, users: Sequence[str] = (), whole: bool = False
) -> tuple[InMemory, set[str]]:
    """All the edges that a query counts, or the `whole` graph, and which of some users exist.

    Only the items that the query counts have their titles and keywords. It warns of unknown keywords.
    """
    wanted = folded_keywords(query)

    def read(run: Run, header: Header) -> tuple[fetch.Fetched, set[str]]:
        fetched = (fetch.every_edge_describing if whole else fetch.keyword_edges)(run, header, wanted)
        known = set(users).intersection(fetched.graph.users)
        return fetched, known if whole else known | fetch.existing_users(run, header, set(users) - known)

    (graph, catalog), known = stored.read(read)
    memory = InMemory(graph, Origin(catalog, stored.name), lambda: stored.read(fetch.vocabulary))
    if unknown := memory.unknown_keywords(query.keywords):
        log.warning("%s", unknown)
    return memory, known


def warn_if_broad(stored: StoredGraph, kind: WatchKind) -> None:
    words = folded_keywords(kind.query)
    if warning := kind.misgiving(
        lambda: stored.read(lambda run, now: fetch.keyword_edges(run, now, words)).graph
    ):
        log.warning("%s", warning)


def warn_of_unknown_keywords(stored: StoredGraph, query: Query) -> None:
    """It reads no edge."""
    if words := folded_keywords(query):
        known = stored.read(lambda run, header: fetch.known_keywords(run, header, words))
        if unknown := _unknown(stored, query, known):
            log.warning("%s", unknown)


def _unknown(stored: StoredGraph, query: Query, known: Collection[str]) -> str | None:
    return unknown_keywords(query.keywords, known, lambda: stored.read(fetch.vocabulary))
