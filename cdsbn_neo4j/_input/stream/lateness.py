"""Rows that come after their time has left the window: stopping where they are many, and keeping them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ..._base import option, read_option
from ..._base.errors import DoubtError, InputError
from ..._base.text import quoted
from ..._base.times import SECOND, WITNESSES, is_leap, is_stray, iso, latest_time, roughly, to_datetime
from ..blocks import BlockStream, RowBlock
from ..fields.cells import not_text
from ..fields.parser import RowParser, check_times, mark_stray
from ..fields.rejects import Rejects, Tally, Unreadable, is_much, stop_at
from ..fields.rows import Rows, picked
from ..sources.open_file import RewrittenError
from .lanes import FeedContext, Pending, Piece, Position, Signal, Step
from .receipts import NO_TIME, Entries, Flags, entries_in, joined
from .sorting import Times, lags, needs_sorting, sorted_rows, strays_among

_HOUR = 3600 * SECOND


def late_among(
    rows: Rows, kept: Sequence[int], clock: int | None, duration: int | None
) -> tuple[dict[int, int], int | None]:
    """By index, how far behind the clock each late row is. Then the clock after all the rows."""
    times, late = picked(rows.columns["time"], kept) if "time" in rows.columns else [], {}
    for at, moment in zip(kept, times, strict=False):
        if moment is not None and (clock is None or moment > clock):
            clock = moment
        elif duration and clock is not None and moment <= clock - duration:
            late[at] = clock - moment
    return late, clock


def note_times(rows: Rows, kept: Sequence[int], context: FeedContext, rejects: Rejects) -> None:
    """Move the context's clock on. The engine drops and counts the same rows that are found late here."""
    late, context.clock = late_among(rows, kept, context.clock, context.duration)
    for at, lag in late.items() if context.keep_late else ():
        behind = _behind(rows.columns["time"][at], lag)
        rejects.keep(
            rows, at, f"{rows.place(at)} is {behind}, so it is late for a window of {context.window}."
        )


def doubt_late(
    context: FeedContext, source: str, late: int, rows: int, moment: int, lag: int, own: int
) -> None:
    """For many late rows, of which one has that time and that lag. The source had reached its `own` time."""
    if not context.keep_late:
        context.settings.doubt(
            f"{late:,} of {rows:,} rows of {source} are late for the window of {context.window}, and would not count. "
            f"One is {_behind(moment, lag)}. {_cause(lag, unsorted=moment + lag <= own)} "
            f"To keep late rows in the rejects file and go on, pass {option.KEEP_LATE}."
        )


def _behind(moment: int, lag: int) -> str:
    return f"{roughly(lag)} behind the clock, {iso(to_datetime(moment + lag))}"


def _cause(lag: int, unsorted: bool) -> str:
    if unsorted:
        return "Its rows are not in the order of their times: sort them, or give them in a file."
    hours = round(lag / _HOUR)
    is_local = 1 <= hours <= 14 and abs(lag - hours * _HOUR) < _HOUR // 12
    return (
        f"If it is an export that repeats old rows, pass {read_option.SUPERSEDE}. "
        + f"If its times are local ones, pass {read_option.TIMEZONE}. " * is_local
        + "Otherwise the graph has moved on without it: load the graph anew, and give all sources to one job, "
        "so that they are merged by time."
    )


# Reading a source's new rows once before any is applied, so that a job can stop while nothing has changed.


@dataclass
class Survey:
    source: str
    tally: Tally
    entries: Entries = field(default_factory=lambda: joined([]))
    row_of: Times = field(default_factory=lambda: np.zeros(0, np.int64))  # Of each entry, counted from 0.
    rows: int = 0
    cut: bool = False  # The last row has no line end.
    has_keywords: bool = False
    error: InputError | None = None  # What will stop the reading proper.

    @staticmethod
    def of(
        blocks: BlockStream, parser: RowParser, context: FeedContext, start: int = 0, new: int = 0
    ) -> Survey:
        """Of the rows from `start` on. Those from `new` on have yet to be taken."""
        settings = context.settings
        survey, unreadable = Survey(parser.source, Tally(settings)), Unreadable(settings)
        entries, row_of = [survey.entries], [survey.row_of]
        try:
            with closing(blocks):
                for block in filter(None, blocks):
                    done, survey.rows, survey.cut = survey.rows, survey.rows + len(block), block.unterminated
                    if context.ending():
                        break
                    if done and survey.rows <= start:  # The first rows show what the others mean.
                        continue
                    first, first_new = (min(max(row - done, 0), len(block)) for row in (start, new))
                    rows = parser.parse(block, first, doubting=first_new < len(block))
                    check_times(
                        rows,
                        bool(context.duration),
                        latest_time(context.window, context.clock, context.wall.now()),
                    )
                    entries.append(entries_in(rows, kept := rows.kept(first)))
                    row_of.append(done + np.array(rows.spread(kept), np.int64))
                    if block.final or not block.unterminated:
                        survey._note_faults(rows, first_new, context)
                        unreadable.note(rows, first_new, len(block))
                    survey.has_keywords |= "keywords" in rows.roles or rows.has_several_items
                    survey.tally.note(rows, first_new, len(block))
        except (DoubtError, RewrittenError):
            raise
        except InputError as error:
            survey.error = survey.error or error
        unreadable.check(parser.source)
        survey.entries, survey.row_of = joined(entries), np.concatenate(row_of)
        return survey

    def _note_faults(self, rows: Rows, start: int, context: FeedContext) -> None:
        if context.settings.given("on_error") == "skip":
            return
        for at in sorted(rows.faults.keys() - rows.harmless):
            if at >= start and rows.faults[at].endswith(not_text()):  # The rows before it may be garbled too.
                raise DoubtError(rows.faults[at])
            if at >= start and not self.error:
                self.error = stop_at(rows, at)

    def check_keywords(self, context: FeedContext) -> None:
        """Elsewhere, this option may be meant for an items file."""
        wanted = context.settings.given("keywords_column")
        if len(self.entries) and not self.has_keywords and str(wanted).lower() != "none":
            context.settings.doubt(
                f"{self.source} has no column {quoted(wanted)}. Check {read_option.KEYWORDS_COLUMN}."
            )

    def is_unsorted(self, context: FeedContext, fresh: Flags, as_they_came: bool = False) -> bool:
        return needs_sorting(self.entries["time"][fresh], context.window, as_they_came)

    def check_lateness(
        self, context: FeedContext, fresh: Flags, sorting: bool, least: int, new: bool = False
    ) -> None:
        """Stop if much of it is late. A quarter is much from the `least` number of rows on, and so is most of a
        `new` file.
        """
        times = self.entries["time"][fresh]
        if not (duration := context.duration) or not len(times):
            return
        times = np.sort(times) if sorting else times
        lag = lags(times, strays_among(times, duration, context.clock), context.clock)
        late = lag >= duration
        if (
            is_much(late.sum(), len(times))
            or late.sum() >= max(least, len(times) / 4)
            or (new and late.mean() > 0.5)
        ):
            first = int(late.argmax())
            example = map(int, (times[first], lag[first], times[: first + 1].max()))
            doubt_late(context, self.source, int(late.sum()), len(times), *example)

    def pass_over(self, repeated: Flags, rows: Rows, first_row: int) -> None:
        """Mark the `repeated` events in a block that starts at some row."""
        start, stop = np.searchsorted(self.row_of, [first_row, first_row + len(rows.block)])
        indexes, flags = self.row_of[start:stop] - first_row, repeated[start:stop]
        if not rows.has_several_items:
            rows.repeated.update(indexes[flags].tolist())
        for at in set(indexes[flags].tolist()) if rows.has_several_items else ():
            rows.pass_over(at, flags[slice(*np.searchsorted(indexes, [at, at + 1]))].tolist())


# Checking the rows of one lane before they are handed on.
#
# A leap in time is held back until later rows show whether it is true, and rows that are far out of order until
# they can be sorted. If many are late or cannot be read, the lane stops.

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
