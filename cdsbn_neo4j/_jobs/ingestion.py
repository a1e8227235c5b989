"""One run of ingestion: sources, through the engine, into the store."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from .._model import option
from .._model.errors import InputError
from .._model.progress import Advance, task
from .._model.summaries import IngestSummary
from .._model.wall_clock import WallClock
from .._readers import EventSource, ReadOptions
from .._store import own_queries, watches
from .._store.connection import Row
from .._store.header import StoredGraph
from .._store.lease import lease
from .._stream import EventsQuery, Plan
from .._stream.instants import TimeLike
from .amendments import with_remembered
from .backlog import Backlog
from .feeding import Feeding
from .health import RunRecord
from .job import Job

_TIDY_SECONDS, _TIDY_EVENTS = 600, 20_000
_STARTS_OVER = "Run this again to feed the new graph, which takes whatever its own checkpoints do not cover."


def events_query(stored: StoredGraph, text: str, overlap: str | timedelta, plan: Plan) -> EventsQuery:
    connection, length = stored.connection, option.OVERLAP.checked(overlap).size

    def ask(since: datetime, take: Callable[[Iterable[Row]], None]) -> None:
        connection.retried_patiently(
            lambda: take(own_queries.rows(connection, text, {"since": since})), plan.follow, plan.stop
        )

    with RunRecord(stored).failures(lambda: None):
        connection.retried(lambda: own_queries.check_events_query(connection, text))
    return EventsQuery(text, length, ask, own_queries.RIGHT_EVENTS_QUERY)


def ingest(
    stored: StoredGraph,
    sources: Sequence[EventSource | EventsQuery],
    given: ReadOptions,
    plan: Plan,
    advance_to: TimeLike | None,
    wait: float,
) -> IngestSummary:
    if not sources and advance_to is None:
        raise InputError(
            f"Give something to ingest: a file, a folder, a kafka:// address, '-' or {option.EVENTS_QUERY}. "
            f"To only move the clock, use {option.ADVANCE_TO}."
        )
    header, record, wall = stored.header(), RunRecord(stored), stored.connection.wall
    options = with_remembered(header, given)
    with record.failures(lambda: None):
        feeding = Feeding(
            sources, options, header.window, replace(plan, kept_traits=header.traits), advance_to, wall
        )
    with (
        lease(stored.connection, stored.name, wait),
        task("Ingesting") as advance,
        record.failures(feeding.unread),
        stored.unless_gone(header, _STARTS_OVER),
    ):
        record.begin(plan.follow)
        job = Job(stored, header.key, plan.follow, plan.stop)
        job.resume(options)
        tidy = partial(job.tidy, options)
        backlog = Backlog(
            lambda rows, since: record.goes_on(rows + feeding.waiting, since), wall, plan.follow
        )
        feeding.run(job, _now_and_then(advance, tidy, wall), backlog, record.stalls)
        job.finish()
        if not plan.stop.is_set():  # Every file that is still given has been met.
            tidy()
        record.went_well(None if plan.stop.is_set() and not plan.follow else feeding.waiting)
    if not job.counts.changes:  # No batch was played.
        job.counts.changes.update({watch.name: 0 for watch in stored.read(watches.states)})
    return feeding.summary()


def _now_and_then(advance: Advance, tidy: Callable[[bool], None], wall: WallClock) -> Advance:
    """Also tidy after a batch every few minutes, and the pages more often if events come fast."""
    due, untidy = wall.monotonic() + _TIDY_SECONDS, 0

    def after_batch(events: int) -> None:
        nonlocal due, untidy
        advance(events)
        untidy, is_early = untidy + events, wall.monotonic() <= due
        if untidy >= _TIDY_EVENTS or not is_early:
            due, untidy = due if is_early else wall.monotonic() + _TIDY_SECONDS, 0
            tidy(is_early)

    return after_batch
