"""Taking rows from many lanes in the order of their times."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from ..._base.errors import DoubtError
from .lanes import Connector, Due, FeedContext, Lane, Pending, Piece, Report, Signal, Steps
from .lateness import HOLD_SECONDS

_POLL_SECONDS = 0.2
_TICK = 0.1  # When nothing arrives for this long, a part-filled batch is stored.
_LONGEST_WAIT = 0.4  # And at the latest after this long, if its rows trickle in.


class _Turn(NamedTuple):
    """Rows go in this order: by time, and then by lane."""

    time: float
    rank: float


class _Hold(NamedTuple):
    """No row after `turn` goes until the lane has more, or has been quiet `until` then."""

    turn: _Turn
    until: float


_ANY = _Turn(math.inf, math.inf)


@dataclass(order=True)
class _Cursor:
    turn: _Turn
    lane: Lane = field(compare=False)
    steps: Steps
    heard: float
    piece: Piece | None = None  # What is left of the lane's latest piece.
    due: list[float] = field(default_factory=list)  # For each row of the piece's block.
    reached: float = -math.inf
    pending: int | None = None
    started: bool = False


class Merge:
    """It holds one piece of each lane that is being read. If a lane has no times, lanes go one by one."""

    def __init__(self, context: FeedContext, polled: Sequence[Connector[Any]]) -> None:
        self._context, self._wall, self._polled = context, context.wall, polled
        self._queue: list[_Cursor] = []  # A heap.
        self._paused: list[_Cursor] = []
        self._holds: dict[Hashable, _Hold] = {}
        self._ranks = count()
        self._by_time = True
        self._winding_up = False
        self._next_poll = 0.0
        self._commit_by = math.inf

    def admit(self, found: Iterable[Lane | Report]) -> Iterator[Report]:
        """Take in the lanes, and pass on the rest."""
        for one in found:
            if isinstance(one, Lane):
                self._add(one)
            else:
                yield one

    def _add(self, lane: Lane) -> None:
        if lane.first_time is None:
            self._give_up_times()
        first = -math.inf if lane.first_time is None else lane.first_time
        self._holds.pop(lane.name, None)
        self._push(
            _Cursor(_Turn(first, next(self._ranks)), lane, lane.steps(), self._wall.monotonic()), first
        )

    def close(self) -> None:
        for cursor in self._queue + self._paused:
            cursor.steps.close()

    def __iter__(self) -> Iterator[Piece | Signal | Report]:
        """Gives pieces, and COMMIT where a batch should end. After an error it can be iterated again."""
        context = self._context
        while True:
            if context.ending() and not self._winding_up:
                self._wind_up()
            following = context.follow and not self._winding_up
            if not (self._queue or self._paused or (following and self._polled)):
                return
            if self._queue and self._queue[0].turn <= self._limit():
                yield from self._serve(heapq.heappop(self._queue))
                if following and self._wall.monotonic() > self._next_poll:
                    yield from self._look_around()
            else:
                if not self._wall.wait(_TICK, context.news):
                    yield self._commit()
                yield from self._look_around()
            if self._wall.monotonic() > self._commit_by:
                yield self._commit()

    def _commit(self) -> Signal:
        self._commit_by = math.inf
        return Signal.COMMIT

    def _limit(self) -> _Turn:
        return min((hold.turn for hold in self._holds.values()), default=_ANY)

    def _push(self, cursor: _Cursor, due: float) -> None:
        cursor.turn = _Turn(due if self._by_time else -math.inf, cursor.turn.rank)
        heapq.heappush(self._queue, cursor)

    def _serve(self, cursor: _Cursor) -> Iterator[Piece | Signal | Report]:
        """Give the lane's rows up to the next turn of another, or else ask it for more."""
        piece = cursor.piece
        if piece is None:
            yield from self._ask(cursor)
            return
        stop = min(piece.stop, piece.start + self._context.batch_size)  # So that a job can end soon.
        if self._by_time:
            other = min(self._queue[0].turn, self._limit()) if self._queue else self._limit()
            find = bisect_right if cursor.turn.rank <= other.rank else bisect_left
            stop = find(cursor.due, other.time, piece.start, stop)
            cursor.reached = cursor.due[stop - 1]
        cursor.piece = piece._replace(start=stop) if stop < piece.stop else None
        if cursor.lane.live and self._context.follow and not cursor.piece:  # Endless lanes take turns.
            cursor.turn = cursor.turn._replace(rank=next(self._ranks))
        if cursor.lane.live:
            self._commit_by = min(self._commit_by, self._wall.monotonic() + _LONGEST_WAIT)
        yield piece._replace(stop=stop)
        self._push(cursor, cursor.due[stop] if cursor.piece else -math.inf)

    def _ask(self, cursor: _Cursor) -> Iterator[Signal | Report]:
        lane, cursor.started = cursor.lane, True
        self._holds.pop(lane.name or lane, None)
        try:
            while isinstance(step := next(cursor.steps, None), Report):
                yield step
        except DoubtError as doubt:
            if not (self._context.follow and (self._queue or self._paused or self._polled)):
                raise
            self._context.stall(lane, doubt)
            yield self._commit()
            return
        if isinstance(step, Piece):
            cursor.piece, cursor.heard = step, self._wall.monotonic()
            if step.rows.columns and not any(step.timed()) and len(step.rows.faults) < len(step.rows.block):
                self._give_up_times()
            cursor.due = _due_times(step, cursor.reached)
            self._push(cursor, cursor.due[step.start])
        elif isinstance(step, Due):
            self._push(cursor, step.time)
        elif isinstance(step, Pending):
            cursor.pending = step.time
            self._push(cursor, -math.inf)
        elif step is None:
            if self._context.follow and lane.quiet_for() is not None:
                self._hold(cursor)
        elif step is Signal.PAUSE:
            self._paused.append(cursor)
            self._hold(cursor)
        else:
            self._push(cursor, -math.inf)
            if isinstance(step, Lane):
                self._add(step)
            else:
                yield self._commit()

    def _hold(self, cursor: _Cursor) -> None:
        """A job that will end waits for each lane. One that follows waits only for those that grew lately."""
        lane, reached = cursor.lane, cursor.reached if self._by_time else -math.inf
        pending, cursor.pending = cursor.pending, None
        if not self._context.follow:
            self._holds[lane.name or lane] = _Hold(_Turn(reached, cursor.turn.rank), math.inf)
        elif not self._winding_up:
            now, quiet = self._wall.monotonic(), lane.quiet_for()
            heard = cursor.heard if quiet is None else now - quiet
            if now < heard + HOLD_SECONDS:
                self._holds[lane.name or lane] = _Hold(_Turn(reached, math.inf), heard + HOLD_SECONDS)
            elif pending is not None:
                self._holds[lane.name or lane] = _Hold(_Turn(pending, math.inf), now + HOLD_SECONDS)

    def _look_around(self) -> Iterator[Report]:
        """Ask the paused lanes that are due, and see whether there are new ones. Only then may a hold run out."""
        context, started = self._context, self._wall.monotonic()
        if not self._queue:
            self._await_others()
        elif not (self._paused or self._polled):  # There are no others.
            self._holds.pop(self, None)
        context.news.clear()
        paused, self._paused = self._paused, []
        for cursor in paused:
            if cursor.lane.next_awake() <= started:
                self._push(cursor, -math.inf)
            else:
                self._paused.append(cursor)
        if context.follow and not self._winding_up and started > self._next_poll:
            for connector in self._polled:
                yield from self.admit(connector.poll())
            self._holds = {name: hold for name, hold in self._holds.items() if hold.until > started}
            # A large folder takes long to list, and that must leave time for reading.
            self._next_poll = self._wall.monotonic() + max(
                _POLL_SECONDS, 5 * (self._wall.monotonic() - started)
            )

    def _await_others(self) -> None:
        """After a lull, one source may deliver first. Its rows wait if they could make the others' late."""
        context = self._context
        several = self._polled or len(self._paused) > 1
        if context.follow and context.duration and several and not self._winding_up:
            safe = -math.inf if context.clock is None else context.clock + context.duration // 2
            self._holds[self] = _Hold(_Turn(safe, math.inf), self._wall.monotonic() + HOLD_SECONDS)

    def _give_up_times(self) -> None:
        if self._by_time and not self._context.duration:  # In a duration, a row with no time is a bad row.
            self._by_time, waiting, self._queue = False, self._queue, []
            for cursor in waiting:
                self._push(cursor, -math.inf)

    def _wind_up(self) -> None:
        """Keep only the lanes whose rows would be lost."""
        cursors, self._queue, self._paused = self._queue + self._paused, [], []
        self._winding_up, self._holds = True, {}
        for cursor in cursors:
            if cursor.lane.one_shot and cursor.started:
                self._push(cursor, cursor.due[cursor.piece.start] if cursor.piece else -math.inf)
            else:
                cursor.steps.close()


def _due_times(piece: Piece, reached: float) -> list[float]:
    """When each row is due. That never goes back, and one row that is far ahead does not hold up its lane."""
    column: list[Any] = piece.rows.columns.get("time", [None])
    all_good = not piece.rows.faults and None not in column
    if all_good and reached <= column[piece.start] and column == sorted(column):
        return column
    due = [reached] * piece.stop
    times = dict(piece.timed())
    for at in range(piece.start, piece.stop):
        if (moment := times.get(at, reached)) > reached:
            reached = max(reached, min(moment, times.get(at + 1, moment)))
        due[at] = reached
    return due
