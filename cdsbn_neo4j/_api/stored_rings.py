"""The rings of a stored graph: finding, saving and marking them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from .._analysis.in_memory import InMemory
from .._analysis.rings import rings_in
from .._engine.ring_tracks import RingMemory
from .._engine.ring_watcher import finding_of
from .._engine.watch import SavedState
from .._jobs import amendments, marking
from .._model import option
from .._model.errors import InputError, NotFoundError
from .._model.progress import log
from .._model.ring_query import RingQuery
from .._model.text import quoted
from .._model.traits import live_traits
from .._model.verdict import OPEN, Verdict, with_later
from .._results.origin import Origin
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._store import state
from .._store.findings import MOST_LINKED
from .._store.header import StoredGraph
from .._store.state import GraphState
from .verdicts import ResultSource, checked_word, on_rings_of


def find(stored: StoredGraph, query: RingQuery, more: Sequence[Verdict] = ()) -> Rings:
    return in_state(state.read(stored, in_full=True), query, more)


def in_state(now: GraphState, query: RingQuery, more: Sequence[Verdict] = ()) -> Rings:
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
        return marking.undo(stored, ids, watch)
    found = {
        id: verdict
        for id in (ids if result is None else ())
        if (verdict := stored.read(partial(marking.on_stored_ring, id=id, watch=watch, **about)))
    }
    if rest := [id for id in ids if id not in found]:
        if result is None:
            result = find(stored, RingQuery(()))
            for id in set(rest).difference(ring.id for ring in result):
                raise NotFoundError(
                    f"Graph {quoted(stored.name)} has no track or ring {quoted(id)}. See `cdsbn watch changes` or "
                    f"`cdsbn rings`. For a search with options, or an earlier one, give its JSON with {option.RESULT}."
                )
        found |= zip(rest, on_rings_of(result, rest, about), strict=True)
    marking.keep(stored, list(found.values()))
    return list(found.values())


def save(stored: StoredGraph, name: str, rings: Rings, erasures: int) -> None:
    findings = [
        finding_of(ring._found_ring, rank, ring.reason) for rank, ring in enumerate(rings[:MOST_LINKED], 1)
    ]
    saved = SavedState(name, rings.query, RingMemory(overview=rings._context.overview))
    count = amendments.save(stored, saved, findings, erasures)
    log.info("Saved %d of %d rings as %s.", count, rings.total, quoted(name))
