"""Reading what a query needs from one committed state of a graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from .._analysis.communities import answer
from .._analysis.emptiness import of_center, unknown_keywords, why_empty
from .._analysis.in_memory import InMemory
from .._engine.kinds.communities import CommunityKind
from .._engine.watch import Finding, SavedState, WatchKind
from .._jobs import amendments
from .._model.progress import log
from .._model.query import Query, folded_keywords
from .._model.text import quoted
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._search.budget import FORCED, Budget
from .._search.pruning import ALL_RULES, QueryPlan, Rules
from .._store import fetch, state
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from .._store.planning import Candidates, candidates
from .._store.state import GraphState

_BESIDE_A_JOB = QueryPlan("edges", "a job was changing the bounds, so none was used")


def search(stored: StoredGraph, query: Query, budget: Budget, plan: str = "auto") -> Communities:
    """To say why there is no community takes the edges that pruning spared the search, so those are read too."""
    if not (outcome := pruned_search(stored, query, budget, Rules(plan=plan))):
        return _unpruned(stored, query, budget)
    listing, found, then = outcome
    unknown = _unknown(stored, query, found.known)
    if unknown and not found.known:
        return Communities(replace(listing, cause=unknown))
    if listing.chosen or (
        query.center is not None and (cause := of_center(found.graph, found.center_has_edge, query, budget))
    ):
        listing = listing if listing.chosen else replace(listing, cause=str(cause))
    elif (now := state.read(stored, folded_keywords(query))).header == then:
        listing = replace(listing, cause=why_empty(now.graph, query, budget))
    else:  # A job has written meanwhile. The answer and its cause must be of one state.
        return _unpruned(stored, query, budget, now)
    if unknown:
        log.warning("%s", unknown)
    return Communities(listing)


def pruned_search(
    stored: StoredGraph, query: Query, budget: Budget, rules: Rules = ALL_RULES
) -> tuple[Listing, Candidates, Header] | None:
    """The paper's Algorithm 4, the snapshot query, with what it fetched and the state that it saw.

    None if a job committed meanwhile, since the journal cannot mend a read of the bounds. Only for a walk of
    the synopsis that was asked for does it go on trying, in the end under the lock.
    """

    def work(run: Run, header: Header) -> tuple[Candidates, Header]:
        return candidates(run, header, query, rules), header

    if rules.plan == "synopsis":
        found, header = stored.read(work)
    elif outcome := stored.try_to_read(work) or stored.try_to_read(work):
        [(found, header)] = outcome
    else:
        return None
    origin = Origin.stored(found.catalog, header)
    return answer(found.graph, origin, query, budget, found.removed, rules, found.plan), found, header


def _unpruned(
    stored: StoredGraph, query: Query, budget: Budget, now: GraphState | None = None
) -> Communities:
    now = now or state.read(stored, folded_keywords(query))
    listing = _memory_of(stored, now).query(query, budget is FORCED)._listing
    removed = Counter(listing.removed) + Counter(keyword=now.header.edges - len(now.graph))
    return Communities(replace(listing, removed=removed, plan=_BESIDE_A_JOB))


def _memory_of(stored: StoredGraph, now: GraphState) -> InMemory:
    return InMemory(now.graph, Origin.stored(now.catalog, now.header), lambda: stored.read(fetch.vocabulary))


def in_memory(
    stored: StoredGraph, query: Query, users: Sequence[str] = (), whole: bool = False
) -> tuple[InMemory, set[str]]:
    """All the edges that a query counts, or the `whole` graph, and which of some users exist."""
    now = state.read(stored, frozenset() if whole else folded_keywords(query))
    known = set(users).intersection(now.graph.users)
    if now.words:
        known |= fetch.existing_users(stored.connection.read, now.header, set(users) - known)
    return _memory_of(stored, now), known


def warn_if_broad(stored: StoredGraph, kind: WatchKind) -> None:
    if warning := kind.misgiving(lambda: state.read(stored, folded_keywords(kind.query)).graph):
        log.warning("%s", warning)


def save(stored: StoredGraph, name: str, result: Communities, erasures: int) -> None:
    findings = [Finding(one) for one in result._listing.distinct]
    count = amendments.save(stored, SavedState(name, CommunityKind(result.query)), findings, erasures)
    log.info("Saved %d of %d communities as %s.", count, result.total, quoted(name))


def warn_of_unknown_keywords(stored: StoredGraph, query: Query) -> None:
    """It reads no edge."""
    if words := folded_keywords(query):
        known = stored.read(lambda run, header: fetch.known_keywords(run, header, words))
        if unknown := _unknown(stored, query, known):
            log.warning("%s", unknown)


def _unknown(stored: StoredGraph, query: Query, known: Collection[str]) -> str | None:
    return unknown_keywords(query.keywords, known, lambda: stored.read(fetch.vocabulary))
