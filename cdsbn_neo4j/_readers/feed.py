"""Events in batches, each exactly once, from any number of sources."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress

from .._model.errors import CdsbnError
from .._model.events import Checkpoint
from .._model.span import Span
from .batches import Batch, Batcher
from .fields.rejects import Rejects
from .fields.tally import Tally
from .lateness import Lateness
from .merge import Merge
from .options import ReadOptions
from .settings import Settings
from .sources import EventSource, source_for
from .sources.context import FeedContext, Plan
from .sources.lanes import Piece
from .sources.query import EventsQuery

_REPORT_SECONDS = 60.0
_ENOUGH_TO_JUDGE = 20  # Rows.


class Feed:
    """The events of the sources that no stored checkpoint covers, merged by their times.

    The consumer commits each batch, events and checkpoints together, before it asks for the next.
    `lookup` gives the stored checkpoints that have one of some heads, and `clock` the graph's clock.
    """

    def __init__(
        self,
        sources: Sequence[EventSource | EventsQuery],
        options: ReadOptions,
        plan: Plan,
        lookup: Callable[[list[str]], list[Checkpoint]],
        window: Span | None = None,
        clock: Callable[[], int | None] = lambda: None,
    ) -> None:
        settings = Settings(options, "events", windowed=window is not None)
        self._context = FeedContext(**vars(plan), settings=settings, lookup=lookup, window=window)
        self._clock, self._rejects = clock, Rejects(settings, plan.keep_late)
        self._sources = [source_for(source, settings) for source in sources]
        self._tally = Tally(settings)
        self._new_rows = 0

    @property
    def taken(self) -> int:
        """Rows that the sources gave, whatever became of them."""
        return self._new_rows + self.already_applied

    @property
    def already_applied(self) -> int:
        """Events passed over because a checkpoint covers them."""
        return self._context.already_applied

    @property
    def bad_rows(self) -> int:
        """Rows skipped under on_error="skip", for a stray time, or as broken lines of a log."""
        return self._rejects.count

    @property
    def left_out(self) -> int:
        """Entries of a log that are no events."""
        return self._tally.left_out.total()

    @property
    def waiting(self) -> int:
        """Files whose half-written end waits."""
        return sum(follower.waiting for follower in self._context.followers.values())

    def resize(self, batch_size: int) -> None:
        """Call it between two batches."""
        self._context.batch_size = batch_size

    def unread(self) -> int | None:
        """The rows that the sources hold beyond the stored checkpoints. None if none of them can tell."""
        counts = [source.unread(self._context.lookup) for source in self._sources]
        return sum(filter(None, counts)) if counts.count(None) < len(counts) else None

    def __iter__(self) -> Generator[Batch, None, None]:
        context, rejects = self._context, self._rejects
        context.clock = self._clock()
        lateness, merge = Lateness(context, rejects if rejects.keeping_late else None), Merge(context)
        batcher = Batcher(context, rejects, lateness)

        def batches() -> Iterator[Batch]:
            next_report, reported = 0.0, 0
            for step in merge:
                if isinstance(step, Piece):
                    yield from batcher.add(step)
                    self._tally.note(step.rows, step.start, step.stop)
                    self._new_rows += step.stop - step.start
                else:
                    yield from batcher.flush()
                    enough = self._new_rows - reported >= _ENOUGH_TO_JUDGE
                    if context.follow and enough and time.monotonic() > next_report:
                        next_report, reported = time.monotonic() + _REPORT_SECONDS, self._new_rows
                        lateness.report()
                        self._tally.report()

        with closing(rejects), ExitStack() as afterwards:
            afterwards.callback(self._close, merge, lateness)
            try:
                for source in self._sources:
                    for lane in source.lanes(context):
                        merge.add(lane)
                yield from batches()
            except Exception:
                context.failed = True
                with suppress(CdsbnError):  # What other sources have given must not be lost with this one.
                    yield from batches()
                yield from batcher.flush()
                raise
            yield from batcher.flush()
            if not context.already_applied:  # A few new rows may well be of one user.
                self._tally.warn_of_guesses()

    def _close(self, merge: Merge, lateness: Lateness) -> None:
        self._context.failed = True  # Ends any thread that still reads.
        merge.close()
        for follower in self._context.followers.values():
            follower.close()
        lateness.report()
        self._tally.report()
