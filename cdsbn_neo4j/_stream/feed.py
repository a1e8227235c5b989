"""Events in batches, each exactly once, from any number of sources."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress

from .._model.errors import CdsbnError
from .._model.events import Checkpoint, Events
from .._model.span import Span
from .._model.wall_clock import WALL_CLOCK, WallClock
from .._readers.fields.rejects import Rejects
from .._readers.fields.tally import Tally
from .._readers.options import ReadOptions
from .._readers.settings import Settings
from .._readers.sources import EventSource
from .batches import Batch, Batcher
from .connectors import connect_all
from .connectors.query import EventsQuery
from .context import FeedContext, Plan
from .lanes import Covered, Moved, Piece, Report, Signal
from .merge import Merge
from .overlaps import Outdated

_REPORT_SECONDS = 60.0
_ENOUGH_TO_JUDGE = 20  # Rows.


class Feed:
    """The events of the sources that no stored checkpoint covers, merged by their times.

    The consumer commits each batch, events and checkpoints together, before it asks for the next.
    `lookup` gives the stored checkpoints that have one of some heads, and `clock` the graph's clock.
    While it follows, it calls `rest` whenever all that it has taken is committed, and `window_now` before it
    checks new rows.
    """

    def __init__(
        self,
        sources: Sequence[EventSource | EventsQuery],
        options: ReadOptions,
        plan: Plan,
        lookup: Callable[[list[str]], list[Checkpoint]],
        window: Span | None = None,
        clock: Callable[[], int | None] = lambda: None,
        wall: WallClock = WALL_CLOCK,
        rest: Callable[[], None] = lambda: None,
        window_now: Callable[[], Span | None] | None = None,
    ) -> None:
        settings = Settings(options, "events", timed=True, wall=wall)
        settings.windowed = window is not None
        self._context = context = FeedContext(
            **vars(plan),
            settings=settings,
            lookup=self._look_up,
            window=window,
            window_now=window_now or (lambda: window),
        )
        self._stored, self._clock, self._rest = lookup, clock, rest
        self._rejects, self._tally = Rejects(settings, plan.keep_late), Tally(settings)
        self._batcher = Batcher(context, self._rejects)
        self._sources = connect_all(sources, context)
        self._connectors = list(dict.fromkeys(connector for connector, _ in self._sources))
        self._merge = Merge(context, [one for one in self._connectors if one.finds_more])
        self._new_rows = 0
        self.already_applied = 0  # Events passed over because a checkpoint covers them.

    @property
    def taken(self) -> int:
        """Rows that the sources gave, whatever became of them. One with several items counts once for each."""
        return self._new_rows + self._batcher.further_events + self.already_applied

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
        return sum(connector.waiting for connector in self._connectors)

    @property
    def stalled(self) -> str | None:
        """Why a source is not being read, while the job follows the others."""
        return next(map(str, self._context.stalled.values()), None)

    def resize(self, batch_size: int) -> None:
        """Call it between two batches."""
        self._context.batch_size = batch_size

    def adapt(self, window: Span | None, traits: Sequence[str]) -> None:
        """To the graph's settings, which others may change while a job runs. Call it between two batches."""
        self._context.window = window
        self._batcher.traits.wanted = list(dict.fromkeys([*self._context.traits, *traits]))

    def backlog(self) -> int:
        """A quick estimate of the rows that have yet to be taken."""
        return sum(connector.backlog() for connector in self._connectors)

    def unread(self) -> int | None:
        """The rows that the sources hold beyond the stored checkpoints. None if none of them can tell."""
        counts = [connector.unread(source) for connector, source in self._sources]
        return sum(filter(None, counts)) if counts.count(None) < len(counts) else None

    def __iter__(self) -> Generator[Batch, None, None]:
        self._context.clock = self._clock()
        with closing(self._rejects), ExitStack() as afterwards:
            afterwards.callback(self._close)
            try:
                for connector, source in self._sources:
                    if connector.known_by and self._context.batch_id is not None:
                        self._context.settings.warn(
                            f"{connector.known_by}, so the batch id does not apply to them."
                        )
                    yield from self._batches(self._merge.admit(connector.open(source)))
                yield from self._batches(self._merge)
            except Exception:
                self._context.failed = True
                with suppress(CdsbnError):  # What other sources have given must not be lost with this one.
                    yield from self._batches(self._merge)
                yield from self._batcher.flush()
                raise
            yield from self._batcher.flush()
            self._batcher.traits.check()
            for doubt in self._context.stalled.values():
                raise doubt

    def _batches(self, steps: Iterable[Piece | Signal | Report]) -> Iterator[Batch]:
        wall, next_report, reported = self._context.wall, -math.inf, 0
        for step in steps:
            match step:
                case Piece(rows, start, stop):
                    yield from self._batcher.add(step)
                    self._tally.note(rows, start, stop)
                    self._new_rows += stop - start
                case Covered(events):
                    self.already_applied += events
                case Moved(position):
                    self._batcher.include(position)
                case Outdated():
                    yield Batch(Events(), [], outdated=step)
                case Checkpoint():
                    self._batcher.notes.append(step)
                case Signal.COMMIT:
                    yield from self._batcher.flush()
                    if self._context.follow and not self._context.ending():
                        self._rest()
                    enough = self._new_rows - reported >= _ENOUGH_TO_JUDGE
                    if self._context.follow and enough and wall.monotonic() > next_report:
                        next_report, reported = wall.monotonic() + _REPORT_SECONDS, self._new_rows
                        self._tally.report()

    def _look_up(self, heads: list[str]) -> list[Checkpoint]:
        """As they will stand once the notes that wait for the next batch are stored."""
        waiting = [note for note in self._batcher.notes if note.head in heads]
        return list({(one.head, one.branch): one for one in self._stored(heads) + waiting}.values())

    def _close(self) -> None:
        self._context.failed = True  # Ends any thread that still reads.
        self._merge.close()
        for connector in self._connectors:
            connector.close()
        self._tally.report()
