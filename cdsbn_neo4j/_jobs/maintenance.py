"""Checking a graph, and repairing it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain, islice

from .._analysis.in_memory import InMemory
from .._analysis.rings import finder_for
from .._engine.watch import WatchState
from .._engine.window import horizon
from .._model.defaults import WAIT_SECONDS
from .._model.progress import log
from .._model.query import Query
from .._model.ring_query import RingQuery
from .._model.summaries import Verification
from .._model.text import quoted
from .._model.traits import live_traits
from .._results.origin import Origin
from .._rings.activity import Recorder
from .._rings.found_ring import FoundRing
from .._search.budget import FORCED
from .._store import dump, labels, load, past, schema
from .._store import verify as checks
from .._store.failures import RefusedStatementError
from .._store.header import StoredGraph
from .._store.lease import lease
from . import amendments


def verify(stored: StoredGraph, repair: bool, wait: float = WAIT_SECONDS) -> Verification:
    with lease(stored.connection, stored.name, wait) if repair else nullcontext():
        lost = _index_faults(stored)
        if lost and repair:
            schema.restore_indexes(stored.connection)
        stored.header()  # A change by hand leaves the version as it is, so the last one read will not do.
        state = stored.read(checks.read)
        warnings = labels.warnings([state.whole.header])
        faults = chain(lost, _faults(state))
        first = list(islice(faults, 100))
        count = len(first) + sum(1 for _ in faults)
        if count == len(lost) or not repair:
            return Verification(count, first, repair and bool(lost), warnings)
        whole = state.whole
        whole.graph = whole.graph.take(whole.graph.weight > 0)
        load.build(
            stored.connection, whole.header, lambda draft: dump.write(draft, whole), whole.header.version
        )
        amendments.refresh_watches(stored)
        return Verification(count, first, not any(_faults(stored.read(checks.read))), warnings)


def _index_faults(stored: StoredGraph) -> list[str]:
    try:
        lost = schema.lost_indexes(stored.connection)
    except RefusedStatementError as error:
        log.warning("The indexes were not checked. %s", error)
        return []
    return [f"{index.kind} {index.name}: is missing; `cdsbn migrate` creates it again" for index in lost]


def _faults(state: checks.Stored) -> Iterator[str]:
    return chain(checks.faults(state), _window_faults(state.whole), _watch_faults(state.whole))


def _window_faults(whole: dump.Dump) -> Iterator[str]:
    """The weights include the window's events, so none may be lower than those add up to."""
    owed = Counter[tuple[str, str]]()
    for _, user, item, weight in past.in_window(whole.header, whole.slices):
        owed[user, item] += weight
    owed.subtract({(user, item): weight for user, item, weight in whole.graph.named_edges()} if owed else {})
    for user, item in +owed:
        yield f"edge {quoted(user)} to {quoted(item)}: weighs less than its events in the window{checks.BY_HAND}"


def _watch_faults(whole: dump.Dump) -> Iterator[str]:
    graph = InMemory(whole.graph.take(whole.graph.weight > 0), Origin(whole.catalog))
    for state, findings, *_ in whole.named:
        if not isinstance(state, WatchState) or state.overloaded:
            continue
        if isinstance(query := state.query, Query):
            answers = graph.answers(query, FORCED).choose(query.max_overlap, query.top)
            due = [(one.id, one.center) for one in answers]
        elif state.memory.looked == (whole.header.events, whole.header.clock):
            due = [(ring.id, ring.top_users()[0]) for ring in _rings_of(whole, graph, query)]
        else:
            continue
        if due != [(one.packed.id, one.packed.center) for one in findings]:
            yield f"watch {quoted(state.name)}: does not hold what its query returns"


def _rings_of(whole: dump.Dump, graph: InMemory, query: RingQuery) -> list[FoundRing]:
    header = whole.header
    events = past.in_window(header, whole.slices) if header.window and header.window.timed else ()
    edges = {edge[:2] for edge in graph.graph.named_edges()}  # A damaged graph may lack some.
    traits = live_traits(whole.traits, horizon(header.window, header.events, header.clock), query.traits)
    recorder = Recorder.of_window(graph.graph, [event for event in events if event[1:3] in edges], traits)
    return finder_for(graph, recorder, query, whole.verdicts, quiet=True).found_rings(query.top)
