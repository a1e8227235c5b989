"""Events in batches, each exactly once, from any number of sources."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import Any, cast

from ..._base.errors import CdsbnError
from ..._base.events import Checkpoint, Events
from ..._base.times import WALL_CLOCK, Span, WallClock
from ..fields.doubts import Lookalikes
from ..fields.rejects import Rejects, Tally
from ..fields.rows import TraitColumns
from ..options import ReadOptions, Settings
from ..sources import EventSource, source_for
from ..sources.files import PathList
from .events_query import EventsQuery, QueryConnector
from .follower import FileConnector
from .lanes import Connector, Covered, FeedContext, Moved, Piece, Plan, Position, Report, Signal
from .lateness import note_times
from .merge import Merge
from .offsets import KafkaConnector
from .overlaps import Outdated
from .pipes import BatchIdConnector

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


# From merged rows to batches, each with the checkpoints that it reaches.


@dataclass(slots=True)
class Batch:
    """What must be committed together."""

    events: Events
    checkpoints: list[Checkpoint]
    more_follows: bool = False
    bad_rows: int = 0  # These two count the rows that its checkpoints cover beside its events.
    left_out: int = 0
    outdated: Outdated | None = None  # With this, it has no events.


class Batcher:
    def __init__(self, context: FeedContext, rejects: Rejects) -> None:
        self._context, self._rejects = context, rejects
        self._events = Events()
        self._lookalikes = Lookalikes()
        self._bad_rows = self._left_out = 0
        self.traits = TraitColumns(context.traits, context.kept_traits)
        self.further_events = 0  # Beyond the first of each row, less the rows that were applied before.
        self._moved: dict[int, Position] = {}
        self.notes: list[Checkpoint] = []  # Those of the next batch that belong to no position.

    def include(self, position: Position) -> None:
        """Put its checkpoint in the next batch."""
        self._moved[id(position)] = position

    def add(self, piece: Piece) -> Iterator[Batch]:
        """Take the rows, and yield the batches that fill.

        The last one is held back even if it is full, so that it can say that the source ended there.
        """
        context, (rows, start, last, position) = self._context, piece
        for at, stop in rows.runs(start, last):
            while at < stop:
                if self._events and len(self._events) + rows.most_items > context.batch_size:
                    yield from self.flush(more_follows=True)
                end = min(stop, at + max((context.batch_size - len(self._events)) // rows.most_items, 1))
                kept = rows.kept(at, end)
                more = rows.events(kept)
                more.traits, events = self.traits.cells(rows, kept) if kept else {}, len(more)
                repeated = len(rows.repeated.intersection(range(at, end))) if rows.repeated else 0
                self.further_events += events - len(kept) - repeated
                self._left_out += end - at - len(kept) - repeated
                note_times(rows, kept, context, self._rejects)
                self._events.extend(more)
                self._events.sources += [rows.tag] * events
                self._events.orders += rows.orders(kept) if rows.tag else [""] * events
                if position:
                    position.advance(rows.block, at, end, events + repeated)
                    self.include(position)
                at = end
            if stop < last:
                self._rejects.handle(rows, stop)
                self._bad_rows += 1
                if position:
                    position.skip(rows.block, stop)
                    self.include(position)

    def flush(self, more_follows: bool = False) -> Iterator[Batch]:
        events, self._events = self._events, Events()
        positions, notes = list(self._moved.values()), self.notes
        self._moved, self.notes = {}, []
        self._lookalikes.note(events.users, events.items)
        bad_rows, left_out, self._bad_rows, self._left_out = self._bad_rows, self._left_out, 0, 0
        if events or positions or notes or bad_rows or left_out:
            checkpoints = notes + [one for position in positions for one in position.checkpoints()]
            yield Batch(events, checkpoints, more_follows, bad_rows, left_out)
        for position in positions:
            position.committed()


# Tried in order. The last takes any source.
CONNECTORS: list[type[Connector[Any]]] = [QueryConnector, KafkaConnector, FileConnector, BatchIdConnector]


def connect_all(given: Iterable[object], context: FeedContext) -> list[tuple[Connector[Any], object]]:
    """Each source after its connector."""
    connectors = [kind(context) for kind in CONNECTORS]
    given = (path for one in given for path in (cast(list[object], one) if PathList.accepts(one) else [one]))
    sources = [one if isinstance(one, EventsQuery) else source_for(one, context.settings) for one in given]
    return [(next(one for one in connectors if isinstance(source, one.takes)), source) for source in sources]
