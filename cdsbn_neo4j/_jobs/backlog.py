"""How far a job is behind its sources, reported as it goes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from .._model.span import SECOND
from .._model.wall_clock import WallClock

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
