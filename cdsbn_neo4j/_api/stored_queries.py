"""Reading what a query needs from one committed state of a graph."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from .._analysis.communities import answer
from .._analysis.emptiness import unknown_keywords, why_empty
from .._analysis.in_memory import InMemory
from .._model.errors import CdsbnError
from .._model.progress import log
from .._model.query import Query, folded_keywords
from .._results.communities import Communities
from .._results.origin import Origin
from .._search.budget import Budget
from .._search.pruning import ALL_RULES, Rules
from .._store import fetch
from .._store.connection import Run
from .._store.header import Header, StoredGraph


def snapshot(stored: StoredGraph, query: Query, budget: Budget, rules: Rules = ALL_RULES) -> Communities:
    found = stored.read(lambda run, header: fetch.candidates(run, header, query, rules))
    unknown = _unknown(stored, query, found.known)
    if unknown and found.known:
        log.warning("%s", unknown)

    def cause() -> str:
        return unknown if unknown and not found.known else diagnose(stored, query, budget)

    return answer(found.graph, Origin(found.catalog, stored.name), query, budget, found.removed, cause, rules)


def diagnose(stored: StoredGraph, query: Query, budget: Budget) -> str:
    """This needs the edges that pruning spared the query, so it is done only on demand."""
    with suppress(CdsbnError):
        graph, _ = stored.read(lambda run, header: fetch.keyword_edges(run, header, folded_keywords(query)))
        return why_empty(graph, query, budget)
    return f"k = {query.k} and sigma = {query.sigma} leave nothing. Lower either; `cdsbn tune` shows what remains."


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


def warn_of_unknown_keywords(stored: StoredGraph, query: Query) -> None:
    """It reads no edge."""
    if words := folded_keywords(query):
        known = stored.read(lambda run, header: fetch.known_keywords(run, header, words))
        if unknown := _unknown(stored, query, known):
            log.warning("%s", unknown)


def _unknown(stored: StoredGraph, query: Query, known: Collection[str]) -> str | None:
    return unknown_keywords(query.keywords, known, lambda: stored.read(fetch.vocabulary))
