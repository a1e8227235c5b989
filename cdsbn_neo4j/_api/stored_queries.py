"""Reading what a query needs from one committed state of a graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from .._analysis.breadth import warn_if_broad
from .._analysis.emptiness import of_center, unknown_keywords, why_empty
from .._analysis.in_memory import InMemory
from .._engine.watch import Finding, SavedState
from .._jobs import amendments
from .._model.progress import log
from .._model.query import Query, folded_keywords
from .._model.ring_query import RingQuery
from .._model.text import quoted
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._search.budget import Budget
from .._search.find import snapshot_query
from .._search.pruning import QueryPlan, Rules
from .._store import fetch, state
from .._store.header import OneState, OvertakenError, StoredGraph
from .._store.planning import StoredIndex
from .._store.state import GraphState

_BESIDE_A_JOB = QueryPlan("edges", "a job was changing the bounds, so none was used")


def search(stored: StoredGraph, query: Query, budget: Budget, plan: str = "auto") -> Communities:
    """To say why there is no community takes the edges that pruning spared the search, so those are read too."""
    if not (outcome := pruned_search(stored, query, budget, Rules(plan=plan))):
        return _unpruned(stored, query, budget)
    listing, index = outcome
    unknown = _unknown(stored, query, index.known)
    if unknown and not index.known:
        return Communities(replace(listing, cause=unknown))
    if listing.chosen or (
        query.center is not None and (cause := of_center(index.graph, index.center_has_edge, query, budget))
    ):
        listing = listing if listing.chosen else replace(listing, cause=str(cause))
    elif (now := state.read(stored, folded_keywords(query))).header == index.header:
        listing = replace(listing, cause=why_empty(now.graph, query, budget))
    else:  # A job has written meanwhile. The answer and its cause must be of one state.
        return _unpruned(stored, query, budget, now)
    if unknown:
        log.warning("%s", unknown)
    return Communities(listing)


def pruned_search(
    stored: StoredGraph, query: Query, budget: Budget, rules: Rules
) -> tuple[Listing, StoredIndex] | None:
    """None if a job committed meanwhile, since the journal cannot mend a read of the bounds.

    Only for a walk of the synopsis that was asked for does it go on trying, in the end under the lock.
    """

    def attempt(state: OneState) -> tuple[Listing, StoredIndex]:
        answers = snapshot_query(index := StoredIndex(state, query, rules), query, budget, rules)
        return Listing.of(
            answers, query, Origin.stored(index.catalog, index.header), index.removed, index.plan
        ), index

    for _ in range(2):
        with suppress(OvertakenError):
            return stored.insist(attempt) if rules.plan == "synopsis" else stored.try_once(attempt)
    return None


def _unpruned(
    stored: StoredGraph, query: Query, budget: Budget, now: GraphState | None = None
) -> Communities:
    now = now or state.read(stored, folded_keywords(query))
    listing = _memory_of(stored, now).query(query, budget)._listing
    removed = Counter(listing.removed) + Counter(keyword=now.header.edges - len(now.graph))
    return Communities(replace(listing, removed=removed, plan=_BESIDE_A_JOB))


def _memory_of(stored: StoredGraph, now: GraphState) -> InMemory:
    def existing(users: set[str]) -> set[str]:
        return fetch.existing_users(stored.connection.read, now.header, users) if now.words else set()

    origin = Origin.stored(now.catalog, now.header)
    return InMemory(now.graph, origin, lambda: stored.read(fetch.vocabulary), existing)


def in_memory(stored: StoredGraph, query: Query, whole: bool) -> InMemory:
    """All the edges that a query counts, or the `whole` graph."""
    return _memory_of(stored, state.read(stored, frozenset() if whole else folded_keywords(query)))


def warn_of_watch(stored: StoredGraph, query: Query | RingQuery) -> None:
    if isinstance(query, Query):
        warn_if_broad(state.read(stored, folded_keywords(query)).graph, query)


def save(stored: StoredGraph, name: str, result: Communities, erasures: int) -> None:
    findings = [Finding(one) for one in result._listing.distinct]
    count = amendments.save(stored, SavedState(name, result.query), findings, erasures)
    log.info("Saved %d of %d communities as %s.", count, result.total, quoted(name))


def warn_of_unknown_keywords(stored: StoredGraph, query: Query | RingQuery) -> None:
    """It reads no edge."""
    if words := folded_keywords(query):
        known = stored.read(lambda run, header: fetch.known_keywords(run, header, words))
        if unknown := _unknown(stored, query, known):
            log.warning("%s", unknown)


def _unknown(stored: StoredGraph, query: Query | RingQuery, known: Collection[str]) -> str | None:
    return unknown_keywords(query.keywords, known, lambda: stored.read(fetch.vocabulary))
