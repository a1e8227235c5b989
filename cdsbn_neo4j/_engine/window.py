"""The events that have yet to expire.

They are kept outside the engine, in slices that never change; the stream's counters tell which events of a
slice have expired. A slice is recalled only when it starts to expire, so memory does not follow the window's size.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter

from .._model.span import Span
from .records import Slice, SliceBounds, Sourced
from .watch import Event

_SLICE = 1000
_CACHED = 100_000  # Events of our own slices that need not be recalled.
_NEVER = -(2**63)


def horizon(window: Span | None, events: int, clock: int | None) -> int:
    """The highest key that has expired."""
    now = clock if window and window.timed else events
    return _NEVER if window is None or now is None else now - window.size


def live_events(slices: Iterable[Slice], horizon: int) -> Iterator[Event]:
    return (event for one in slices for event in one.events() if event[0] > horizon)


class Window:
    def __init__(self, slices: Iterable[SliceBounds]) -> None:
        self._unopened = sorted((one.low, one.number) for one in slices)
        self._unspent = sorted((one.high, one.number) for one in slices)
        self._cache: dict[int, Slice] = {}
        self._cached = 0
        self.expiring: list[Event] = []  # A heap.

    def missing(self, horizon: int) -> list[int]:
        """The slices to recall before the horizon can move that far."""
        return [number for number in _up_to(self._unopened, horizon) if number not in self._cache]

    def at_hand(self, horizon: int) -> Iterator[Event]:
        """With the slices that are `missing`, these include all that expire until then."""
        cached = [self._cache[number] for number in _up_to(self._unopened, horizon) if number in self._cache]
        return chain(self.expiring, *map(Slice.events, cached))

    def open(self, recalled: Iterable[Slice], before: int, after: int) -> None:
        """Put in `expiring` every kept event that expires as the horizon moves from `before` to `after`."""
        due = _up_to(self._unopened, after)
        del self._unopened[: len(due)]
        cached = [self._cache.pop(number) for number in due if number in self._cache]
        self._cached -= sum(len(one.keys) for one in cached)
        for event in live_events(chain(cached, recalled), before):
            heapq.heappush(self.expiring, event)

    def keep(self, outliving: list[Sourced], first_number: int) -> list[Slice]:
        """Slices for events that outlive their batch. They are numbered from the batch's first event."""
        outliving.sort()
        slices = [
            Slice.of(first_number + start, outliving[start : start + _SLICE])
            for start in range(0, len(outliving), _SLICE)
        ]
        for one in slices:
            insort(self._unopened, (one.keys[0], one.number))
            insort(self._unspent, (one.keys[-1], one.number))
            if self._cached < _CACHED:
                self._cache[one.number] = one
                self._cached += len(one.keys)
        return slices

    def spent(self, horizon: int) -> list[int]:
        """The slices whose events have now all expired."""
        numbers = _up_to(self._unspent, horizon)
        del self._unspent[: len(numbers)]
        return numbers


def _up_to(keys_and_numbers: list[tuple[int, int]], horizon: int) -> list[int]:
    end = bisect_right(keys_and_numbers, horizon, key=itemgetter(0))
    return [number for _, number in keys_and_numbers[:end]]
