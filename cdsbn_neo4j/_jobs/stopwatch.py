"""The time that a job's watches take: rationing their looks, and naming one that slows the job."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from .._engine.engine import Pacer
from .._engine.watcher import Watcher
from .._model.progress import log
from .._model.text import quoted
from .._model.wall_clock import WallClock

_REST = 5  # Times as long as the last search took. With storing its result, looks then take under a fifth.
_PERIOD = 20.0  # Seconds over which a watch's share of the time is judged.


class Stopwatch(Pacer):
    """It does either only if it `is_thrifty`, as in a job that follows its sources."""

    def __init__(self, wall: WallClock, is_thrifty: bool) -> None:
        self._wall, self.is_thrifty = wall, is_thrifty
        self._rested: dict[str, float] = {}  # By costly watch, from when it may look again.
        self._since, self._spent, self._named = wall.monotonic(), defaultdict[str, float](float), set[str]()

    def allows(self, watcher: Watcher) -> bool:
        return not self.is_thrifty or self._wall.monotonic() >= self._rested.get(
            watcher.state.name, -math.inf
        )

    @contextmanager
    def timing(self, watcher: Watcher) -> Iterator[None]:
        name, started = watcher.state.name, self._wall.monotonic()
        yield
        now = self._wall.monotonic()
        self._spent[name] += now - started
        if watcher.is_costly:
            self._rested[name] = now + _REST * len({*self._rested, name}) * (now - started)
        if self.is_thrifty and now - self._since >= _PERIOD:
            self._name_the_slowest(now - self._since)
            self._since = now
            self._spent.clear()

    def _name_the_slowest(self, period: float) -> None:
        spent, name = max((seconds, name) for name, seconds in self._spent.items())
        if sum(self._spent.values()) > period / 2 and name not in self._named:
            self._named.add(name)
            log.warning(
                "Watch %s took %.0f%% of the last %.0f s, so the job may not keep up with its events. "
                "Give the watch a longer step, or narrow it (`cdsbn watch edit`).",
                *(quoted(name), 100 * spent / period, period),
            )
