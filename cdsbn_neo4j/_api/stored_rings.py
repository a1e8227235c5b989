"""The rings of a stored graph: finding them, and saving them."""

from __future__ import annotations

from .._analysis.in_memory import InMemory
from .._analysis.rings import rings_in
from .._engine.kinds.ring_tracks import RingMemory
from .._engine.kinds.ring_watcher import finding_of
from .._engine.kinds.rings import RingKind
from .._engine.watch import Event, SavedState
from .._jobs import amendments
from .._model.errors import InputError
from .._model.progress import log
from .._model.ring_query import RingQuery
from .._model.text import quoted
from .._results.origin import Origin
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._store import fetch, past
from .._store.connection import Run
from .._store.findings import MOST_LINKED
from .._store.header import Header, StoredGraph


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
    return rings_in(InMemory(graph, Origin(catalog, stored.name)), recorder, query, stored.name)


def save(stored: StoredGraph, name: str, rings: Rings) -> None:
    findings = [
        finding_of(ring._found_ring, rank, ring.reason) for rank, ring in enumerate(rings[:MOST_LINKED], 1)
    ]
    state = SavedState(name, RingKind.of(rings.query), RingMemory(overview=rings._context.overview))
    count = amendments.save(stored, state, findings)
    log.info("Saved %d of %d rings as %s.", count, rings.total, quoted(name))
