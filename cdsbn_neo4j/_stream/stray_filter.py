"""Checking the rows of one lane, and holding back a leap in time until later rows show whether it is true."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from .._model.event_time import WITNESSES, is_leap, is_stray, latest_time
from .._readers.blocks import RowBlock
from .._readers.fields.parser import RowParser, check_times, mark_stray
from .._readers.fields.rows import Rows
from .context import FeedContext
from .lanes import Pending, Piece, Position, Signal, Step

# For how long a lane that has gone quiet holds anything back: other lanes, or a leap of its own.
HOLD_SECONDS = 3.0


class StrayFilter:
    def __init__(self, context: FeedContext, parser: RowParser, position: Position | None) -> None:
        self._context, self._parser, self._position = context, parser, position
        self._wall = context.wall
        self.afterwards: Sequence[int] = ()  # The times that follow the lane's last row, where known.
        self._held: deque[Piece] = deque()
        self._heard = 0.0
        self._latest: int | None = None

    @property
    def holding(self) -> bool:
        return bool(self._held)

    def check(self, block: RowBlock, start: int = 0) -> Rows:
        """The rows before `start` were taken earlier."""
        rows, context = self._parser.parse(block, start), self._context
        check_times(
            rows, bool(context.duration), latest_time(context.window, context.clock, self._wall.now())
        )
        return rows

    def add(self, rows: Rows, start: int = 0) -> Iterator[Step]:
        self._held.append(Piece(rows, start, len(rows.block), self._position))
        self._heard = self._wall.monotonic()
        return self.release(final=rows.block.unterminated)

    def take(self, block: RowBlock, start: int = 0) -> Iterator[Step]:
        return self.add(self.check(block, start), start)

    def pause(self) -> Iterator[Step]:
        """The lane has no more for now. A leap to the present is no surprise, so it does not wait."""
        if self._held and (duration := self._context.duration):
            _, leap = next(self._held[0].timed())
            yield from self.release(
                self._wall.monotonic() - self._heard > HOLD_SECONDS or leap > self._wall.now() - duration
            )
        if self._held:
            yield Pending(next(self._held[0].timed())[1])

    def finish(self) -> Iterator[Step]:
        yield from self.release()
        yield Signal.COMMIT

    def report_altered(self, block: RowBlock, at: int) -> None:
        self._context.settings.warn(
            f"{block.place(self._parser.source, at)} was applied when it had no line end, and has grown since. "
            "The graph keeps the shorter form, and the row is not applied again."
        )

    def release(self, final: bool = True) -> Iterator[Step]:
        """Hand on the held rows. Unless that is `final`, stop at a leap that is still in doubt."""
        while self._held:
            piece = self._held.popleft()
            stop = self._judge(piece, final)
            if stop < piece.stop:
                self._held.appendleft(piece._replace(start=stop))
            if stop > piece.start:
                yield piece._replace(stop=stop)
            if stop < piece.stop:
                return

    def _judge(self, piece: Piece, final: bool) -> int:
        """Mark the stray times, up to the first leap that is in doubt. Gives the index of that, or the end."""
        if not (duration := self._context.duration):
            return piece.stop
        latest = max((one for one in (self._latest, self._context.clock) if one is not None), default=None)
        timed, stop = list(piece.timed()), piece.stop
        for number, (at, moment) in enumerate(timed, 1):
            if latest is not None and moment <= latest:
                continue
            if is_leap(moment, latest, duration):
                later = chain(timed[number : number + WITNESSES], *map(Piece.timed, self._held))
                # A file that starts before this one's previous row did not take its place, whatever its name.
                succeeds = final and latest is not None and min(self.afterwards, default=latest) >= latest
                times = chain((one for _, one in later), self.afterwards if succeeds else ())
                following = list(islice(times, WITNESSES))
                confirmed = 2 * sum(one > moment - duration for one in following) >= WITNESSES - 1
                if not (final or confirmed or len(following) == WITNESSES):
                    stop = at
                    break
                if is_stray(moment, following, latest, duration):
                    mark_stray(piece.rows, at)
                    continue
            latest = moment
        self._latest = latest
        return stop
