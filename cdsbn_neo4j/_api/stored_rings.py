"""The rings of a stored graph: finding them, saving them, and reading them back."""

from __future__ import annotations

import json

from .._analysis.in_memory import InMemory
from .._analysis.rings import rings_in
from .._engine.records import Event, Finding
from .._engine.ring_watcher import finding_of
from .._jobs import amendments
from .._jobs.kept import kept_rings
from .._model.errors import InputError
from .._model.progress import log
from .._model.query import Query
from .._model.ring_query import RingQuery
from .._model.text import quoted
from .._readers import id_text
from .._results.origin import Origin
from .._results.ring_report import RingContext
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._rings.case import Overview
from .._store import fetch, past
from .._store.connection import Run
from .._store.findings import MOST_LINKED
from .._store.header import Header, StoredGraph
from .._store.watches import SavedState


def find(stored: StoredGraph, query: RingQuery) -> Rings:
    def read(run: Run, header: Header) -> tuple[fetch.Fetched, list[Event]]:
        events = past.timed_events(run, header)
        if query.within and header.edges and not events:
            raise InputError(
                f"within needs times, and graph {quoted(header.name)} holds none: only the events in a window "
                "such as 5m keep theirs. Give the file of events itself, or ingest it into such a window."
            )
        return fetch.every_edge(run, header), events

    (graph, catalog), events = stored.read(read)
    recorder = Recorder.of_window(graph, events)
    return rings_in(InMemory(graph, Origin(catalog, stored.name)), recorder, query, stored.name, id_text)


def save(stored: StoredGraph, name: str, rings: Rings) -> None:
    findings = [finding_of(ring._case, rank, ring.reason) for rank, ring in enumerate(rings[:MOST_LINKED], 1)]
    about = json.dumps({"query": rings.query.to_dict(), "overview": rings._context.overview._asdict()})
    count = amendments.save(stored, SavedState(name, Query(rings.query.keywords), about), findings)
    log.info("Saved %d of %d rings as %s.", count, rings.total, quoted(name))


def saved(state: SavedState, findings: list[Finding], origin: Origin) -> Rings:
    about = json.loads(str(state.rings))
    query, overview = RingQuery.from_dict(about["query"]), Overview(**about["overview"])
    return kept_rings(findings, RingContext(query, overview, origin, state.name))
