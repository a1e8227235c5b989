"""A graph in memory that keeps what is worked out about it, for many threads at once."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

from .._model.errors import CdsbnError
from .._model.wall_clock import WALL_CLOCK, WallClock
from .in_memory import InMemory, T

MOST_KEPT = 32
_IN_USE = 300.0  # Seconds since it was last asked for.


@dataclass
class _Kept:
    asked: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: tuple[Any] | None = None


@dataclass(frozen=True, eq=False)
class Memoized(InMemory):
    """What was asked for longest ago goes first. Threads that ask for the same thing wait for one of them."""

    wall: WallClock = WALL_CLOCK
    _kept: OrderedDict[tuple[Any, ...], _Kept] = field(default_factory=OrderedDict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def kept(self, work: Callable[..., T], *arguments: Any) -> T:
        key = work, *arguments
        with self._lock:
            entry = self._kept[key] = self._kept.pop(key, _Kept())
            entry.asked = self.wall.monotonic()
            if len(self._kept) > MOST_KEPT:
                self._kept.popitem(last=False)
        with entry.lock:
            entry.value = entry.value or (work(self, *arguments),)
        return cast(T, entry.value[0])

    def warm_like(self, earlier: Memoized) -> None:
        """Work out what is in use there, so that nobody has to wait for it here."""
        with earlier._lock:
            since = self.wall.monotonic() - _IN_USE
            in_use = {key: one.asked for key, one in earlier._kept.items() if one.value and one.asked > since}
        for key in in_use:
            with suppress(CdsbnError):
                self.kept(*key)
        for key, entry in self._kept.items():
            entry.asked = in_use.get(key, since)
