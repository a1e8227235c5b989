"""Changes to a live graph other than events: keywords, watches and saved queries.

Each takes the graph's lock, so it falls between two batches of a running job, which then catches up.
Each is harmless to repeat.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, islice
from typing import Any, TypeVar

from .._base import option
from .._base.changes import Verdict, to_undo, verdict_on, with_later
from .._base.declaring import WAIT_SECONDS
from .._base.errors import InputError, name_taken
from .._base.events import Catalog, Events, keywords_in, live_traits
from .._base.progress import log
from .._base.query import Query, RingQuery
from .._base.summaries import Verification
from .._base.text import quoted
from .._base.times import Span
from .._communities.peeling import FORCED
from .._communities.snapshot_query import search
from .._engine.engine import Engine
from .._engine.records import Arrival, Finding, Outcome, SavedState, WatchState, holds_rings
from .._engine.ring_watcher import found_rings_of
from .._engine.window import horizon
from .._input.options import ReadOptions, check_options
from .._insight.in_memory import InMemory, finder_for
from .._results.origin import Origin
from .._rings.activity import Recorder
from .._rings.evidence import FoundRing
from .._store import fetch, load, ownership, paging, past, schema, update, watches
from .._store.connection import Run
from .._store.failures import RefusedStatementError
from .._store.header import Header, StoredGraph
from .._store.ownership import lease
from .._store.verify import BY_HAND, Stored, faults, read
from .._store.watches import MOST_LINKED
from .checkpoints import CorrectionNotes

MOST_SAVED_EDGES = 1_000_000

T = TypeVar("T")


def with_remembered(header: Header, given: ReadOptions) -> ReadOptions:
    return check_options(header.read_options | dict(given))


def _play(run: Run, header: Header, engine: Engine, arrival: Arrival) -> Outcome:
    outcome = engine.play(arrival, past.recall(run, header, engine.needs(arrival)))
    update.apply(run, header, outcome, header.last_batch)
    return outcome


def set_keywords(stored: StoredGraph, catalog: Catalog) -> int:
    """Return how many items changed. They change together unless the server has too little memory or time."""

    changed: list[int] = []

    def change(some: Catalog, run: Run, header: Header) -> int:
        arrival = Arrival(Events(catalog=CorrectionNotes.read(run, header).admitted_items(some)))
        return len(_play(run, header, Engine(past.start(run, header)), arrival).items)

    def commit(items: Sequence[str]) -> None:
        some = {item: catalog[item] for item in items}
        changed.append(stored.amend(partial(change, some), splittable=len(items) > 1))

    paging.in_chunks(list(catalog), commit, most=len(catalog))
    return sum(changed)


def refresh(run: Run, header: Header, names: Collection[str] | None = None) -> None:
    """Make some watches, or all, look again."""
    _play(run, header, Engine(past.start(run, header, names), distrust=True), Arrival(Events()))


def refresh_watches(stored: StoredGraph) -> None:
    stored.amend(refresh)


def add_watch(stored: StoredGraph, watch: WatchState) -> None:
    """Adding the same watch again changes nothing, but for how many changes it keeps and whether it is forced."""

    def change(run: Run, header: Header) -> None:
        old = next((one.state for one in watches.listed(run, header, watch.name)), watch)
        if isinstance(old, SavedState) or (old.query, old.step) != (watch.query, watch.step):
            raise name_taken(old.name, isinstance(old, SavedState))
        _set_up(run, header, old, watch)

    stored.amend(change)


def edit_watch(
    stored: StoredGraph, name: str, edited: Callable[[WatchState, Span | None], WatchState]
) -> WatchState:
    def change(run: Run, header: Header) -> WatchState:
        old = watches.get(run, header, name, WatchState).state
        _set_up(run, header, old, new := edited(old, header.window))
        return new

    return stored.amend(change)


def _set_up(run: Run, header: Header, old: WatchState, new: WatchState) -> None:
    """With the settings of the new, and all that the old remembers."""
    state = replace(old, query=new.query, step=new.step, keep=new.keep, force=new.force, lists=new.lists)
    watches.put(run, header, watches.trimmed(run, header, state))
    columns = new.query.traits if isinstance(new.query, RingQuery) else ()
    refresh(run, replace(header, traits=past.keep_trait_columns(run, header, columns)), [new.name])


class _ErasedMeanwhile(Exception):
    pass


def until_saved(stored: StoredGraph, find: Callable[[], T], keep: Callable[[T, int], None]) -> T:
    """`keep` hands its number to `save`. A search is repeated if someone was erased while it ran."""
    while True:
        erasures = stored.read(CorrectionNotes.read).erasures
        with suppress(_ErasedMeanwhile):
            keep(result := find(), erasures)
            return result


def save(stored: StoredGraph, saved: SavedState, findings: Sequence[Finding], erasures: int) -> int:
    """Store the first findings, within bounds; return how many. This replaces an earlier save."""
    findings = findings[:MOST_LINKED]
    totals = accumulate(one.packed.size for one in findings)
    fitting = [one for one, total in zip(findings, totals, strict=True) if total <= MOST_SAVED_EDGES]

    def change(run: Run, header: Header) -> None:
        if CorrectionNotes.read(run, header).erasures != erasures:
            raise _ErasedMeanwhile
        for old in watches.listed(run, header, saved.name):
            if isinstance(old.state, WatchState):
                raise name_taken(saved.name, saved=False)
            watches.delete(run, header, old.state)
        watches.create(run, header, watches.Contents(saved, fitting, [], [], []))

    stored.amend(change)
    return len(fitting)


def remove(stored: StoredGraph, name: str, kind: type[watches.S]) -> None:
    stored.read(lambda run, header: watches.get(run, header, name, kind))

    def change(run: Run, header: Header) -> None:
        for one in watches.listed(run, header, name):
            watches.delete(run, header, one.state)

    stored.amend(change)


# Keeping a person's verdicts in a graph. Its ring watches follow in the same transaction.


def verdict_on_stored_ring(
    run: Run, header: Header, id: str, watch: str | None, **about: Any
) -> Verdict | None:
    """A verdict on a track, or on a ring that a watch has reported or that was saved. None if there is none."""
    named = watches.listed(run, header) if watch is None else [watches.get(run, header, watch)]
    states = [one.state for one in named if holds_rings(one.state)]
    if watch is not None and not states:
        raise InputError(f"{quoted(watch)} holds communities, and only rings take a verdict.")
    found = [one for state in states for one in _on_ring_of(run, header, state, id, about)]
    if len(holders := [one.watch for one in found if one.watch]) > 1:
        raise InputError(
            f"The watches {' and '.join(map(quoted, holders))} each have a track {quoted(id)}. "
            f"Choose one with {option.WATCH}."
        )
    return next(iter(found), None)


def _on_ring_of(
    run: Run, header: Header, state: watches.State, id: str, about: dict[str, Any]
) -> Iterator[Verdict]:
    """A track is taken as it is now or, if it is gone, at its strongest. Its users are all that it has had."""
    held = [one for one in watches.read_findings(run, header, state.name) if id in (one.track, one.packed.id)]
    log = (
        watches.read_changes(run, header, state.name, state.first - 1, state.seq, id)
        if isinstance(state, WatchState)
        else ()
    )
    reported = sorted((one.community for one in log if one.community), key=lambda one: -(one.bits or 0))
    forms = [*map(FoundRing.behaviour, found_rings_of(held)), *(one.to_dict() for one in reported)]
    if forms:
        ring = forms[0] | {"users": sorted({user for form in forms for user in form["users"]})}
        catalog = fetch.items(run, header, [*ring["items"], *ring.get("other_items", ())]).catalog
        for track in watches.read_tracks(run, header, state.name):
            if track.track == id:
                about = about | {"watch": state.name, "appeared_event": track.appeared_event}
        yield verdict_on(ring, keywords_in(catalog), on=id, **about)


def keep_verdicts(stored: StoredGraph, new: Sequence[Verdict]) -> None:
    stored.amend(
        lambda run, header: _replace(run, header, with_later(watches.read_verdicts(run, header.key), new))
    )


def undo_verdicts(stored: StoredGraph, ids: Sequence[str], watch: str | None) -> list[Verdict]:
    before = stored.read(lambda run, header: watches.read_verdicts(run, header.key))
    undone = [to_undo(before, id, watch) for id in ids]

    def change(run: Run, header: Header) -> None:
        _replace(run, header, [one for one in watches.read_verdicts(run, header.key) if one not in undone])

    stored.amend(change)
    return undone


def _replace(run: Run, header: Header, given: Sequence[Verdict]) -> None:
    watches.write_verdicts(run, header.key, given)
    follow_verdicts(run, header)


def follow_verdicts(run: Run, header: Header) -> None:
    """Make the watches look again. A track that they no longer hold shows a verdict only while that stands."""
    given = watches.read_verdicts(run, header.key)
    standing = {(one.kind, one.on, one.note) for one in given}
    names = [state.name for state in watches.states(run, header) if holds_rings(state)]
    if names:
        refresh(run, header, names)
    for name in names:
        own = {(one.on, one.appeared_event): one._like(1.0) for one in given if one.watch == name}
        held, changed = {one.track for one in watches.read_findings(run, header, name)}, []
        for track in watches.read_tracks(run, header, name):
            old = track.verdict
            inherited = old if old and (old.kind, old.on, old.note) in standing else None
            if (
                new := own.get((track.track, track.appeared_event), inherited)
            ) != old and track.track not in held:
                changed.append(track._replace(verdict=new))
        watches.put_tracks(run, header, name, changed, judging=True)


# Checking a graph, and repairing it.


def verify(stored: StoredGraph, repair: bool, wait: float = WAIT_SECONDS) -> Verification:
    with lease(stored.connection, stored.name, wait) if repair else nullcontext():
        lost = _index_faults(stored)
        if lost and repair:
            schema.restore_indexes(stored.connection)
        stored.header()  # A change by hand leaves the version as it is, so the last one read will not do.
        state = stored.read(read)
        warnings = ownership.label_warnings([state.whole.header])
        faults = chain(lost, _faults(state))
        first = list(islice(faults, 100))
        count = len(first) + sum(1 for _ in faults)
        if count == len(lost) or not repair:
            return Verification(count, first, repair and bool(lost), warnings)
        whole = state.whole
        whole.graph = whole.graph.take(whole.graph.weight > 0)
        load.build(
            stored.connection, whole.header, lambda draft: load.write_dump(draft, whole), whole.header.version
        )
        refresh_watches(stored)
        return Verification(count, first, not any(_faults(stored.read(read))), warnings)


def _index_faults(stored: StoredGraph) -> list[str]:
    try:
        lost = schema.lost_indexes(stored.connection)
    except RefusedStatementError as error:
        log.warning("The indexes were not checked. %s", error)
        return []
    return [f"{index.kind} {index.name}: is missing; `cdsbn migrate` creates it again" for index in lost]


def _faults(state: Stored) -> Iterator[str]:
    return chain(faults(state), _window_faults(state.whole), _watch_faults(state.whole))


def _window_faults(whole: load.Dump) -> Iterator[str]:
    """The weights include the window's events, so none may be lower than those add up to."""
    owed = Counter[tuple[str, str]]()
    for _, user, item, weight in past.in_window(whole.header, whole.slices):
        owed[user, item] += weight
    owed.subtract({(user, item): weight for user, item, weight in whole.graph.named_edges()} if owed else {})
    for user, item in +owed:
        yield f"edge {quoted(user)} to {quoted(item)}: weighs less than its events in the window{BY_HAND}"


def _watch_faults(whole: load.Dump) -> Iterator[str]:
    graph = InMemory(whole.graph.take(whole.graph.weight > 0), Origin(whole.catalog))
    for state, findings, *_ in whole.named:
        if not isinstance(state, WatchState) or state.overloaded:
            continue
        if isinstance(query := state.query, Query):
            answers = search(graph.keyword_edges(query), query, FORCED, Counter()).chosen_by(query)
            due = [(one.id, one.center) for one in answers]
        elif state.memory.looked == (whole.header.events, whole.header.clock):
            due = [(ring.id, ring.top_users()[0]) for ring in _rings_of(whole, graph, query)]
        else:
            continue
        if due != [(one.packed.id, one.packed.center) for one in findings]:
            yield f"watch {quoted(state.name)}: does not hold what its query returns"


def _rings_of(whole: load.Dump, graph: InMemory, query: RingQuery) -> list[FoundRing]:
    header = whole.header
    events = past.in_window(header, whole.slices) if header.window and header.window.timed else ()
    edges = {edge[:2] for edge in graph.graph.named_edges()}  # A damaged graph may lack some.
    traits = live_traits(whole.traits, horizon(header.window, header.events, header.clock), query.traits)
    recorder = Recorder.of_window(graph.graph, [event for event in events if event[1:3] in edges], traits)
    return finder_for(graph, recorder, query, whole.verdicts, quiet=True).found_rings(query.top)
