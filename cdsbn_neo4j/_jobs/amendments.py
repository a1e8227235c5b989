"""Changes to a live graph other than events: keywords, watches and saved queries.

Each takes the graph's lock, so it falls between two batches of a running job, which then catches up.
Each is harmless to repeat.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import TypeVar

from .._engine.engine import Engine
from .._engine.records import Arrival, Outcome
from .._engine.watch import Finding, SavedState, WatchState
from .._model.errors import name_taken
from .._model.events import Catalog, Events
from .._model.ring_query import RingQuery
from .._model.span import Span
from .._readers import ReadOptions, check_options
from .._store import paging, past, traits, update, watches
from .._store.connection import Run
from .._store.findings import MOST_LINKED
from .._store.header import Header, StoredGraph
from .correction_notes import CorrectionNotes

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
    refresh(run, replace(header, traits=traits.keep_columns(run, header, columns)), [new.name])


class _ErasedMeanwhile(Exception):
    pass


def until_saved(stored: StoredGraph, search: Callable[[], T], keep: Callable[[T, int], None]) -> T:
    """`keep` hands its number to `save`. A search is repeated if someone was erased while it ran."""
    while True:
        erasures = stored.read(CorrectionNotes.read).erasures
        with suppress(_ErasedMeanwhile):
            keep(result := search(), erasures)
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
