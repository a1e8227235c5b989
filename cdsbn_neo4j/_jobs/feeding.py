"""Feeding sources of events to a job, batch by batch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Protocol, cast

from .._engine.records import Counts
from .._model.defaults import Growing
from .._model.events import Checkpoint, Events
from .._model.progress import Advance
from .._model.span import Span
from .._model.summaries import IngestSummary
from .._model.wall_clock import WALL_CLOCK, WallClock
from .._readers import EventSource, ReadOptions
from .._stream import Batch, EventsQuery, Feed, Plan
from .._stream.instants import TimeLike, goal_of, instant
from .backlog import Backlog
from .pace import BACKLOG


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
