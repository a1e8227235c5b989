"""Reading from a source that may block, without blocking on it."""

from __future__ import annotations

import contextvars
import math
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from .._model.wall_clock import WallClock

T = TypeVar("T")

_TICK = 0.1


@dataclass
class _End:
    error: BaseException | None


@dataclass
class Prefetcher(Generic[T]):
    """Reads a source in a thread until `ending` says so. All that it has read by then is handed on.

    A read that is under way then has `grace` seconds to finish, and `lost` is given one that took longer.
    """

    source: Iterable[T]
    most: int
    wall: WallClock
    ending: Callable[[], bool] = bool
    grace: float = 0.0
    lost: Callable[[T], object] = id

    def runs(self, news: threading.Event | None = None) -> Generator[list[T], None, None]:
        """What has arrived, up to `most` at a time, which may be nothing.

        It waits a moment for that, unless the caller does so on `news`.
        """
        self._arrived: queue.Queue[T | _End] = queue.Queue(self.most)
        self._abandoned = False
        threading.Thread(target=contextvars.copy_context().run, args=[self._fill, news], daemon=True).start()
        deadline = math.inf
        try:
            while True:
                if deadline == math.inf and self.ending():
                    deadline = self.wall.monotonic() + self.grace
                run, end = self._take(wait=news is None or deadline < math.inf)
                if not run and not end and self.wall.monotonic() > deadline:
                    return
                yield run
                if end and end.error:
                    raise end.error
                if end:
                    return
        finally:
            self._abandoned = True
            self._take(wait=False)  # Makes room for the last value, so that the thread ends.

    def _take(self, wait: bool) -> tuple[list[T], _End | None]:
        run: list[T] = []
        while len(run) < self.most:
            try:
                value = self._arrived.get(block=wait and not run, timeout=_TICK)
            except queue.Empty:
                break
            if isinstance(value, _End):
                return run, value
            run.append(value)
        return run, None

    def _fill(self, news: threading.Event | None) -> None:
        def hand_over(value: T | _End) -> None:
            self._arrived.put(value)
            if news and not news.is_set():
                news.set()

        try:
            for value in self.source:
                if self._abandoned:
                    self.lost(value)
                    return
                hand_over(value)
                if self._abandoned:
                    return
                if self.ending():
                    break
            hand_over(_End(None))
        except BaseException as error:
            hand_over(_End(error))
