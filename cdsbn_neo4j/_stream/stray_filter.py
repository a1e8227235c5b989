"""Checking the rows of one lane before they are handed on.

A leap in time is held back until later rows show whether it is true, and rows that are far out of order until
they can be sorted. If many are late or cannot be read, the lane stops.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from .._model.event_time import WITNESSES, is_leap, is_stray, latest_time
from .._readers.blocks import RowBlock
from .._readers.fields.parser import RowParser, check_times, mark_stray
from .._readers.fields.rejects import Unreadable, is_much
from .._readers.fields.rows import Rows, picked
from .context import FeedContext
from .lanes import Pending, Piece, Position, Signal, Step
from .lateness import doubt_late, late_among
from .receipts import NO_TIME
from .sorting import sorted_rows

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
        self._reached = NO_TIME  # By its own rows.
        self.sorting = False  # Until the lane's present end.
        self.surveyed = False  # What the lane would lose has been judged beforehand.
        self._unreadable, self._rows, self._late = Unreadable(context.settings), 0.0, 0.0

    @property
    def holding(self) -> bool:
        return bool(self._held)

    def check(self, block: RowBlock, start: int = 0) -> Rows:
        """The rows before `start` were taken earlier."""
        rows, context = self._parser.parse(block, start), self._context
        if context.follow:
            context.window = context.window_now()
        check_times(
            rows, bool(context.duration), latest_time(context.window, context.clock, self._wall.now())
        )
        return rows

    def add(self, rows: Rows, start: int = 0) -> Iterator[Step]:
        self._held.append(Piece(rows, start, len(rows.block), self._position))
        self._heard = self._wall.monotonic()
        return iter(()) if self.sorting else self.release(final=rows.block.unterminated)

    def take(self, block: RowBlock, start: int = 0) -> Iterator[Step]:
        return self.add(self.check(block, start), start)

    def pause(self) -> Iterator[Step]:
        """The lane has no more for now. A leap to the present is no surprise, so it does not wait."""
        if self.sorting:
            yield from self.release()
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

    def release(self, final: bool = True) -> Iterator[Step]:
        """Hand on the held rows. Unless that is `final`, stop at a leap that is still in doubt."""
        if self.sorting:
            yield from self._in_order()
        while self._held:
            piece = self._held.popleft()
            stop = self._judge(piece, final)
            if stop < piece.stop:
                self._held.appendleft(piece._replace(start=stop))
            if stop > piece.start:
                self._guard(piece._replace(stop=stop))
                yield piece._replace(stop=stop)
            if stop < piece.stop:
                return

    def _in_order(self) -> Iterator[Step]:
        """The events by their times. Then the rows as they came, which give no more, and move the position."""
        pieces, self._held, self.sorting = self._held, deque(), False
        for rows in sorted_rows([(piece.rows, piece.start) for piece in pieces]):
            yield Piece(rows, 0, len(rows.block), None)
        for piece in pieces:
            piece.rows.repeated.update(piece.rows.kept(piece.start))
            yield piece

    def _guard(self, piece: Piece) -> None:
        if self.surveyed:
            return
        (rows, start, stop, _), context = piece, self._context
        late, _ = late_among(rows, kept := rows.kept(start, stop), context.clock, context.duration)
        memory = 0.999 ** len(kept)  # So only about the last thousand rows count.
        self._rows, self._late = self._rows * memory + len(kept), self._late * memory + len(late)
        held, self._held = self._held, deque()  # They are dropped if the lane stops here.
        self._unreadable.note(rows, start, stop)
        self._unreadable.check(rows.source, ended=False)
        times = picked(rows.columns["time"], kept) if context.duration and kept else []
        self._reached = max([self._reached, *times])
        if late and is_much(round(self._late), self._rows):
            at, lag = next(iter(late.items()))
            example = rows.columns["time"][at], lag, self._reached
            doubt_late(context, rows.source, round(self._late), round(self._rows), *example)
        self._held = held

    def _judge(self, piece: Piece, final: bool) -> int:
        """Mark the stray times, up to the first leap that is in doubt. Gives the index of that, or the end."""
        if not (duration := self._context.duration):
            return piece.stop
        latest = max((one for one in (self._latest, self._context.clock) if one is not None), default=None)
        timed, stop = [pair for pair in piece.timed() if pair[0] not in piece.rows.repeated], piece.stop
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
