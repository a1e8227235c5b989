"""Trying a watch on a log, with no database."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from itertools import chain, pairwise
from typing import Unpack

from .._base import option
from .._base.changes import Change, top_items_in
from .._base.errors import InputError
from .._base.events import Catalog, CatalogBuilder, Events, add_to_catalog
from .._base.progress import Advance, log, task
from .._base.query import Keywords, Query, RingQuery
from .._base.summaries import IngestSummary
from .._base.times import WALL_CLOCK, Span, SpanLike, about_window, latest_time, parse_span
from .._communities.answers import reweighted
from .._communities.graph import Subgraph, sum_events
from .._communities.peeling import budget_for
from .._engine.engine import Engine, Ledger
from .._engine.records import Arrival, Counts, Finding, SavedState, Start, WatchState, holds_rings
from .._engine.ring_watcher import found_rings_of
from .._engine.window import Moment, until_full
from .._input.fields.doubts import Lookalikes
from .._input.options import ReadOptions, Settings, check_options
from .._input.sources import EventSource, ItemSource
from .._input.stream.at_once import Reading, goal_of
from .._input.stream.sorting import HeldEvents
from .._insight.in_memory import InMemory, why_empty
from .._insight.tune import warn_if_broad
from .._results import report
from .._results.communities import Communities
from .._results.history import Replay
from .._results.origin import Listing, Origin, recipe
from .._results.report import RingContext, Watched
from .._results.report_data import WatchData
from .._results.rings import Rings
from .arguments import WatchOptions, parted, read_whole, watch_state
from .functions import title_of
from .verdicts import VerdictSource, given_verdicts

_EVERY_CHANGE = 2**31 - 1


class _ReplayOptions(WatchOptions, ReadOptions, total=False):
    pass


def replay(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    window: SpanLike | None,
    base: EventSource | None = None,
    items: ItemSource | None = None,
    advance_to: datetime | str | float | None = None,
    batch_size: int | None = None,
    verdicts: VerdictSource | None = None,
    **options: Unpack[_ReplayOptions],
) -> Replay:
    """Play a log through a window, and return what a watch would have reported, with no database.

    Use it to try a watch's options before you add it with `Graph.watch`. Ids come back as text.

    Parameters
    ----------
    events : path, file, frame or iterable
        The log. A file or a frame is played in the order of its times, and an iterable in the order in which
        its events arrived.
    window : int, str, timedelta or None
        A number of events, a duration such as ``"5m"``, or None for no expiry.
    base : path, file, frame or iterable, optional
        Events that are there from the start, and never expire.
    keywords, items
        As in `find_communities`.
    advance_to : datetime, str or float, optional
        As in `Graph.ingest`.
    batch_size : int, optional
        Also look after every batch of this many events, as a stored watch does under `Graph.ingest`.
    verdicts : path or list of Verdict, optional
        As in `find_rings`.
    **options
        Those of `Graph.watch`, and the `ReadOptions`. The watch also looks at the start and at the end of the
        log, and keeps every change unless `keep` is given.

    Returns
    -------
    Replay
        The changes, oldest first. A search that is out of reach is a change of the kind "overloaded".

    Raises
    ------
    InputError
        If an argument, a file or a row is bad.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> for change in cdsbn.replay([*events, ("dan", "z")], window=9):
    ...     print(change.event, change.kind, change.community.users)
    9 appeared ['ann', 'bob', 'cy']
    10 vanished ['ann', 'bob', 'cy']
    """
    of_watch, read = parted(options, WatchOptions)
    span, read = None if window is None else parse_span("window", window), check_options(read)
    if of_watch.get("keep") is None:
        of_watch["keep"] = _EVERY_CHANGE
    watch = watch_state(title_of(events, "Replay"), span, keywords, **of_watch)
    query, rings = watch.query, holds_rings(watch)
    if verdicts is not None and not rings:
        raise InputError(
            f"{option.VERDICTS.noun} applies only to a watch of rings. Add {option.RINGS}, or drop it."
        )
    goal, size = (
        goal_of(advance_to, read, span),
        option.BATCH_SIZE.checked(option.BATCH_SIZE.default if batch_size is None else batch_size),
    )
    settings, started = Settings(read, "events", timed=True, weighed=not rings), WALL_CLOCK.monotonic()
    settings.windowed = span is not None
    latest = latest_time(span, None, WALL_CLOCK.now())
    reading = Reading(
        events,
        settings,
        (isinstance(query, RingQuery) and query.traits) or None,
        None,
        Moment(span).needs_times,
        latest,
        size=size,
    )
    graph, catalog, *_ = read_whole(base, items, read)
    with closing(HeldEvents()) as log_of_events, task("Replaying") as advance:
        log_of_events.extend(reading)
        log_of_events.sort(span, reading.is_in_order_of_arrival)

        if isinstance(query, Query):
            whole, more = sum_events(Moment(span).pick(until_full(log_of_events, span)), base=graph)
            add_to_catalog(more, catalog)
            warn_if_broad(InMemory(whole, Origin(more)).keyword_edges(query), query)
        ledger = Ledger(graph, catalog, given_verdicts(verdicts))
        replayer = Replayer(ledger, span, watch, batches_are_steps=batch_size is not None)
        replayer.play(log_of_events, goal, advance)
    described = replayer.ever_described()
    if unknown := InMemory(graph, Origin(described)).unknown_keywords(query.keywords):
        log.warning("%s", unknown)
    counts, bad, left_out = (
        replayer.counts,
        reading.rejects.count + log_of_events.strays,
        reading.tally.left_out.total(),
    )
    summary = IngestSummary(
        counts.applied,
        reading.repeated,
        counts.late,
        counts.expired,
        bad,
        0,
        dict(counts.changes),
        round(WALL_CLOCK.monotonic() - started, 3),
        reading.tally.events + reading.rejects.count + left_out,
        left_out,
    )
    pace = {"window": span, "step": of_watch.get("step"), "batch_size": batch_size, "advance_to": advance_to}
    played = recipe({"events": events, "items": items, "base": base}, {**read, **pace})
    state, now, changes = replayer.state, replayer.latest, list(replayer.changes)
    timeline = report.timeline(state.name, state.overloaded, now.events, now.clock, changes)
    origin = Origin(described | ledger.catalog, recipe=played)
    if not changes and span:
        log.info("%s", about_window(span))
    held = held_by(state, replayer.findings, origin, ledger.start_of(state).graph, timeline)
    return Replay(changes, held, summary, origin.titles(top_items_in(changes)))


# Playing a log through a window and one watch: a source and the engine, with no store.


class Replayer:
    """Unless `batches_are_steps`, the watch does not look at the end of each."""

    def __init__(
        self, ledger: Ledger, window: Span | None, watch: WatchState, batches_are_steps: bool
    ) -> None:
        self._ledger, self.state, self._batches_are_steps = ledger, watch, batches_are_steps
        self._engine = Engine(Start(window, 0, None, [], [ledger.start_of(watch)]), distrust=True)
        self.findings: list[Finding] = []
        self.changes: list[Change] = []
        self.counts, self._described, self._listed = Counts(), CatalogBuilder(), dict(ledger.catalog)
        self._play(Arrival(Events()), closing_step=True)

    def play(self, batches: Iterable[Events], advance_to: int | None, advance: Advance) -> None:
        """The watch also looks at the end, as a stored one does when a job ends."""
        lookalikes = Lookalikes()
        for batch, following in pairwise(chain(batches, [None])):
            assert batch is not None
            lookalikes.note(batch.users, batch.items)
            self._described.add_events(batch)
            self._play(Arrival(batch, more_follows=bool(following)), self._batches_are_steps)
            advance(len(batch))
        if advance_to is not None:
            self._play(Arrival(Events(), advance_to), self._batches_are_steps)
        self._play(Arrival(Events()), closing_step=True)

    def _play(self, arrival: Arrival, closing_step: bool) -> None:
        recalled = self._ledger.recall(self._engine.needs(arrival))
        self.latest = outcome = self._engine.play(arrival, recalled, closing_step)
        self._ledger.apply(outcome)
        self.counts.add(outcome.counts)
        for watch in outcome.watches:
            self.state, self.findings = watch.state, watch.after
            self.changes += watch.changes
            first = self.state.first_of(self.changes)
            del self.changes[: bisect_left(self.changes, first, key=lambda one: one.seq)]

    def ever_described(self) -> Catalog:
        """With the items that have gone, since the changes name them."""
        catalog = dict(self._listed)
        add_to_catalog(catalog, self._described.build(from_events=True))
        return catalog


# What a watch or a saved query holds, as a result.


def held_by(
    state: WatchState | SavedState,
    findings: list[Finding],
    origin: Origin,
    edges: Subgraph,
    timeline: WatchData | None,
) -> Communities | Rings:
    """A watch of communities stores no weights. It needs the `edges` of their items or, with none, all edges."""
    query, latest = state.query, state.memory.latest
    tracks = {one.packed.id: one.track for one in findings}
    if isinstance(query, RingQuery):
        tracks = {latest.found_ring.id: latest.track, **tracks} if latest else tracks
        watched = timeline and Watched(tracks, latest.found_ring if latest else None, timeline)
        return Rings(
            found_rings_of(findings), RingContext(query, state.memory.overview, origin, state.name, watched)
        )
    chosen = [one.packed for one in findings]
    if isinstance(state, SavedState):
        return Communities(Listing(chosen, query, origin))
    listing = Listing(reweighted(chosen, edges), query, origin, tracks=tracks, timeline=timeline)
    return Communities(
        listing if chosen else replace(listing, cause=why_empty(edges, query, budget_for(state.force)))
    )
