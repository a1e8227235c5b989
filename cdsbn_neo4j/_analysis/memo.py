"""A graph in memory that keeps what is worked out about it, for many threads at once."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from cachetools import LRUCache, TTLCache, cachedmethod

from .._model.errors import CdsbnError
from .._model.wall_clock import WallClock
from .._results.origin import Origin
from .._search.subgraph import Subgraph
from .in_memory import InMemory, T

MOST_KEPT = 32
_IN_USE = 300.0  # Seconds since it was last asked for.


class Memoized(InMemory):
    """What was asked for longest ago goes first. Threads that ask for the same thing wait for one of them."""

    def __init__(self, graph: Subgraph, origin: Origin, wall: WallClock) -> None:
        super().__init__(graph, origin)
        self._cache = LRUCache[Any, Any](MOST_KEPT)
        self._in_use = TTLCache[Any, None, float](MOST_KEPT, _IN_USE, wall.monotonic)
        self._lock = threading.Condition()

    @cachedmethod(lambda self: self._cache, condition=lambda self: self._lock)
    def _worked_out(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return work(self, *arguments)

    def kept(self, work: Callable[..., T], *arguments: Any) -> T:
        with self._lock:
            self._in_use[work, *arguments] = None
        return cast(T, self._worked_out(work, *arguments))

    def warm_like(self, earlier: Memoized) -> None:
        """Work out what is in use there, so that nobody has to wait for it here."""
        with earlier._lock:
            in_use = list(earlier._in_use)
        for key in in_use:
            with suppress(CdsbnError):
                self._worked_out(*key)
        self._in_use, self._lock = earlier._in_use, earlier._lock
