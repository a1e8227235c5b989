"""Searching one committed state of a stored graph, and saving or marking what is found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from .._base import option
from .._base.changes import OPEN, Verdict, with_later
from .._base.errors import InputError, NotFoundError
from .._base.events import live_traits
from .._base.progress import log
from .._base.query import Query, RingQuery, folded_keywords
from .._base.text import quoted
from .._communities.bounds import QueryPlan, Rules
from .._communities.peeling import Budget
from .._communities.snapshot_query import snapshot_query
from .._engine.records import Finding, SavedState
from .._engine.ring_tracks import RingMemory
from .._engine.ring_watcher import finding_of
from .._insight.in_memory import InMemory, of_center, rings_in, unknown_keywords, why_empty
from .._insight.tune import warn_if_broad
from .._jobs import amend
from .._results.communities import Communities
from .._results.origin import Listing, Origin
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._store import fetch
from .._store.header import OneState, OvertakenError, StoredGraph
from .._store.pruning import StoredIndex
from .._store.state import GraphState, read
from .._store.watches import MOST_LINKED
from .verdicts import ResultSource, checked_word, on_rings_of

_BESIDE_A_JOB = QueryPlan("edges", "a job was changing the bounds, so none was used")


def find_communities(stored: StoredGraph, query: Query, budget: Budget, plan: str = "auto") -> Communities:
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
    elif (now := read(stored, folded_keywords(query))).header == index.header:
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
    now = now or read(stored, folded_keywords(query))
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
    return _memory_of(stored, read(stored, frozenset() if whole else folded_keywords(query)))


def warn_of_watch(stored: StoredGraph, query: Query | RingQuery) -> None:
    if isinstance(query, Query):
        warn_if_broad(read(stored, folded_keywords(query)).graph, query)


def save_communities(stored: StoredGraph, name: str, result: Communities, erasures: int) -> None:
    findings = [Finding(one) for one in result._listing.shown]
    count = amend.save(stored, SavedState(name, result.query), findings, erasures)
    log.info("Saved %d of %d communities as %s.", count, result.total, quoted(name))


def warn_of_unknown_keywords(stored: StoredGraph, query: Query | RingQuery) -> None:
    """It reads no edge."""
    if words := folded_keywords(query):
        known = stored.read(lambda run, header: fetch.known_keywords(run, header, words))
        if unknown := _unknown(stored, query, known):
            log.warning("%s", unknown)


def _unknown(stored: StoredGraph, query: Query | RingQuery, known: Collection[str]) -> str | None:
    return unknown_keywords(query.keywords, known, lambda: stored.read(fetch.vocabulary))


# The rings of a stored graph: finding, saving and marking them.


def find_rings(stored: StoredGraph, query: RingQuery, more: Sequence[Verdict] = ()) -> Rings:
    return rings_in_state(read(stored, in_full=True), query, more)


def rings_in_state(now: GraphState, query: RingQuery, more: Sequence[Verdict] = ()) -> Rings:
    """`more` verdicts count beside the graph's."""
    header, events = now.header, now.timed_events()
    if query.within and header.edges and not events:
        raise InputError(
            f"within needs times, and graph {quoted(header.name)} holds none: only the events in a window "
            "such as 5m keep theirs. Give the file of events itself, or ingest it into such a window."
        )
    for column in set(query.traits).difference(header.traits):
        raise InputError(
            f"Graph {quoted(header.name)} keeps no trait {quoted(column)}. "
            f"Give {option.TRAITS} when you load or ingest its events."
        )
    recorder = Recorder.of_window(now.graph, events, live_traits(now.traits, now.horizon, query.traits))
    memory = InMemory(now.graph, Origin.stored(now.catalog, header))
    return rings_in(memory, recorder, query, header.name, with_later(now.verdicts, more))


def mark(
    stored: StoredGraph,
    kind: str,
    ids: Sequence[str],
    watch: str | None,
    result: ResultSource | None,
    note: str | None,
    alike: bool,
) -> list[Verdict]:
    """An id that nothing stored knows may be one that `rings` has just shown."""
    about = checked_word(kind, ids, note, alike, stored.connection.wall)
    if kind == OPEN:
        return amend.undo_verdicts(stored, ids, watch)
    found = {
        id: verdict
        for id in (ids if result is None else ())
        if (verdict := stored.read(partial(amend.verdict_on_stored_ring, id=id, watch=watch, **about)))
    }
    if rest := [id for id in ids if id not in found]:
        if result is None:
            result = find_rings(stored, RingQuery(()))
            for id in set(rest).difference(ring.id for ring in result):
                raise NotFoundError(
                    f"Graph {quoted(stored.name)} has no track or ring {quoted(id)}. See `cdsbn watch changes` or "
                    f"`cdsbn rings`. For a search with options, or an earlier one, give its JSON with {option.RESULT}."
                )
        found |= zip(rest, on_rings_of(result, rest, about), strict=True)
    amend.keep_verdicts(stored, list(found.values()))
    return list(found.values())


def save_rings(stored: StoredGraph, name: str, rings: Rings, erasures: int) -> None:
    findings = [
        finding_of(ring._found_ring, rank, ring.reason) for rank, ring in enumerate(rings[:MOST_LINKED], 1)
    ]
    saved = SavedState(name, rings.query, RingMemory(overview=rings._context.overview))
    count = amend.save(stored, saved, findings, erasures)
    log.info("Saved %d of %d rings as %s.", count, rings.total, quoted(name))
