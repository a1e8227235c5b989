"""One run of ingestion: sources, through the engine, into the store."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Protocol, cast

from .._base import option
from .._base.declaring import Growing
from .._base.errors import InputError
from .._base.events import Checkpoint, Events
from .._base.progress import Advance, task
from .._base.summaries import IngestSummary
from .._base.times import SECOND, WALL_CLOCK, Span, WallClock
from .._engine.records import Counts
from .._input.options import ReadOptions
from .._input.sources import EventSource
from .._input.stream.at_once import TimeLike, goal_of, instant
from .._input.stream.events_query import EventsQuery
from .._input.stream.feed import Batch, Feed
from .._input.stream.lanes import Plan
from .._store import watches
from .._store.connection import RIGHT_EVENTS_QUERY, Row, check_events_query, own_rows
from .._store.header import StoredGraph
from .._store.ownership import lease
from .amend import with_remembered
from .health import RunRecord
from .job import BACKLOG, Job

_TIDY_SECONDS, _TIDY_EVENTS = 600, 20_000
_STARTS_OVER = "Run this again to feed the new graph, which takes whatever its own checkpoints do not cover."


def events_query(stored: StoredGraph, text: str, overlap: str | timedelta, plan: Plan) -> EventsQuery:
    connection, length = stored.connection, option.OVERLAP.checked(overlap).size

    def ask(since: datetime, take: Callable[[Iterable[Row]], None]) -> None:
        connection.retried_patiently(
            lambda: take(own_rows(connection, text, {"since": since})), plan.follow, plan.stop
        )

    with RunRecord(stored).failures(lambda: None):
        connection.retried(lambda: check_events_query(connection, text))
    return EventsQuery(text, length, ask, RIGHT_EVENTS_QUERY)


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


# Feeding sources of events to a job, batch by batch.


class Consumer(Protocol):
    """What takes the batches: a job on a stored graph."""

    counts: Counts
    next_size: int  # The batch size that would suit it now, if more events are waiting.

    def clock(self) -> int | None: ...

    def settings(self) -> tuple[Span | None, Sequence[str]]:
        """The window, and the traits that are kept, as they were at the last batch."""

    def window_now(self) -> Span | None: ...

    def checkpoints(self, heads: list[str]) -> list[Checkpoint]: ...

    def apply(self, batch: Batch, advance_to: int | None = None) -> None: ...

    def rest(self) -> None:
        """While it follows, all that has been taken is applied."""


class Feeding:
    """Making one checks its sources and its plan, so that a mistake in them waits for no lease."""

    _consumer: Consumer

    def __init__(
        self,
        sources: Sequence[EventSource | EventsQuery],
        options: ReadOptions,
        window: Span | None,
        plan: Plan,
        advance_to: TimeLike | None,
        wall: WallClock = WALL_CLOCK,
    ) -> None:
        self._options, self._plan, self._wall, self._started = options, plan, wall, wall.monotonic()
        self._advance_to = advance_to
        goal_of(advance_to, options, window, wall)
        self._feed = Feed(
            sources,
            options,
            plan,
            lambda heads: self._consumer.checkpoints(heads),
            window,
            lambda: self._consumer.clock(),
            wall,
            self._rest,
            lambda: self._consumer.window_now(),
        )

    def run(
        self,
        consumer: Consumer,
        advance: Advance,
        backlog: Backlog,
        tell_stalled: Callable[[str | None], None],
    ) -> None:
        self._consumer, self._backlog, plan = consumer, backlog, self._plan
        self._tell_stalled, self._stalled = tell_stalled, cast(str | None, None)
        self._feed.adapt(*consumer.settings())
        self._left_over = consumer.counts.applied + consumer.counts.late + consumer.counts.blocked
        full_batches = 0
        with closing(iter(self._feed)) as batches:
            for batch in batches:
                self._note_backlog(len(batch.events))
                consumer.apply(batch)
                self._feed.adapt(*consumer.settings())
                advance(len(batch.events))
                full_batches += batch.more_follows
                if batch.more_follows and full_batches >= BACKLOG and isinstance(plan.batch_size, Growing):
                    self._feed.resize(consumer.next_size)
        if self._advance_to is not None and not plan.stop.is_set():
            consumer.apply(Batch(Events(), []), instant(self._advance_to, self._options, self._wall))

    def _rest(self) -> None:
        self._consumer.rest()
        self._note_backlog(0)

    def _note_backlog(self, in_hand: int) -> None:
        feed = self._feed
        self._backlog.note(feed.taken - in_hand, lambda: feed.backlog() + in_hand, at_rest=not in_hand)
        if feed.stalled != self._stalled:
            self._stalled = feed.stalled
            self._tell_stalled(self._stalled)

    @property
    def waiting(self) -> int:
        return self._feed.waiting

    def unread(self) -> int | None:
        return self._feed.unread() if hasattr(self, "_consumer") else None

    def summary(self) -> IngestSummary:
        counts, feed = self._consumer.counts, self._feed
        # The rest of a batch that an earlier job had to split was applied now, though a checkpoint covers it.
        counted_twice = min(self._left_over, feed.already_applied)
        return IngestSummary(
            counts.applied,
            feed.already_applied - counted_twice,
            counts.late,
            counts.expired,
            feed.bad_rows,
            feed.waiting,
            dict(counts.changes),
            round(self._wall.monotonic() - self._started, 3),
            feed.taken + self._left_over - counted_twice,
            feed.left_out + counts.blocked,
        )


# How far a job is behind its sources, reported as it goes.

_SOONEST, _LATEST = 2 * SECOND, 10 * SECOND  # Between two reports.
_FEW = 100  # So many rows may be held back on purpose, such as those whose time is in doubt.


class Backlog:
    """`report` is given the rows that wait, and since when the oldest of them has."""

    def __init__(self, report: Callable[[int, int | None], None], wall: WallClock, at_once: bool) -> None:
        self._report, self._wall = report, wall
        self._marks: deque[tuple[int, int]] = deque()  # A time, and the rows that had come by then.
        self._reported, self._last = wall.now() - at_once * _LATEST, 0

    def note(self, done: int, waiting: Callable[[], int], at_rest: bool) -> None:
        """`done` counts the rows so far."""
        now, marks = self._wall.now(), self._marks
        if now - self._reported < _SOONEST:
            return
        rows = waiting()
        while marks and marks[0][1] <= done:
            marks.popleft()
        if at_rest and rows < _FEW:
            marks.clear()
        else:
            marks.append((now, done + rows))
        if rows or self._last or now - self._reported >= _LATEST:
            self._report(rows, marks[0][0] if marks else None)
            self._reported, self._last = now, rows
