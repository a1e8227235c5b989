"""The events that have yet to expire.

They are kept outside the engine, in slices that never change; the stream's counters tell which events of a
slice have expired. A slice is recalled only when it starts to expire, so memory does not follow the window's size.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right, insort
from collections import deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import chain, count, zip_longest
from math import inf
from operator import itemgetter
from statistics import median_low
from typing import NamedTuple, cast

from .._base.events import Catalog, CatalogBuilder, Description, Events
from .._base.times import Span
from .records import Event, Slice, SliceBounds, Sourced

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


# The events that a window held at some moment, picked straight from a log.


class Moment(NamedTuple):
    """Without `at`, the end of the log. Without `window`, nothing has expired."""

    window: Span | None = None
    at: int | None = None

    @property
    def needs_times(self) -> bool:
        return self.at is not None or bool(self.window and self.window.timed)

    def pick(self, chunks: Iterable[Events], lasting: Container[str] = ()) -> Iterator[Events]:
        """The events that count, and the keywords of their items. Where it `needs_times`, each event must have one.

        As in a stored graph, an item loses what events said of it with its last edge, unless it is `lasting`.
        """
        held: deque[tuple[int, Events, list[int]]] = (
            deque()
        )  # Chunks with their highest key, and each event's.
        arrived, clock, described = 0, self.at, _Described(self.window, lasting)
        for chunk in chunks:
            yield Events(catalog=chunk.catalog)
            chunk = replace(chunk, catalog={})
            if self.at is not None:
                chunk = chunk.where(time <= self.at for time in cast(list[int], chunk.times))
            if self.window is None:
                yield chunk
            elif chunk:
                numbers = range(arrived + 1, arrived + len(chunk) + 1)
                arrived += len(chunk)
                keys = cast(list[int], chunk.times) if self.window.timed else list(numbers)
                described.add(chunk, keys)
                held.append((latest := max(keys), replace(chunk, keywords=[], titles=[]), keys))
                clock = latest if clock is None else max(clock, latest)
                while held and held[0][0] <= horizon(self.window, arrived, clock):
                    held.popleft()
        expired = horizon(self.window, arrived, clock)
        yield Events(catalog=described.after(expired))
        for _, chunk, keys in held:
            yield chunk.where(key > expired for key in keys)


class _Described:
    """What events have said of each item since it last had no edge."""

    def __init__(self, window: Span | None, lasting: Container[str]) -> None:
        # An event enters a count window before the oldest leaves it.
        self._longest_gap, self._lasting = window.size - window.timed if window else 0, lasting
        self._latest: dict[str, int] = {}
        self._said: dict[str, dict[Description, int]] = {}  # Each with the place of its latest event.
        self._places, self._now = count(), -inf

    def add(self, events: Events, keys: list[int]) -> None:
        latest, said, gap = self._latest, self._said, self._longest_gap
        if not (said or events.keywords or events.titles):
            return
        for item, key, description in zip_longest(events.items, keys, events.descriptions()):
            now = self._now = key if key > self._now else self._now
            if item not in said or (now - latest[item] > gap and item not in self._lasting):
                said[item], latest[item] = {}, key
            elif key > latest[item]:
                latest[item] = key
            if description and now - key <= gap:
                said[item][description] = next(self._places)

    def after(self, horizon: int) -> Catalog:
        catalog = CatalogBuilder()
        for item, said in self._said.items():
            if self._latest[item] > horizon or item in self._lasting:
                titled = [one for one in said if one[2]]
                title = max(titled, key=said.__getitem__)[2] if titled else None
                if (words := [word for one in said for word in one[1] or ()]) or title:
                    catalog.add(item, words, title)
        return catalog.build(from_events=True)


def until_full(chunks: Iterable[Events], window: Span | None) -> Iterator[Events]:
    """The first chunks of a log: enough to fill the window once."""
    arrived, start = 0, None
    for chunk in chunks:
        yield chunk
        if window and chunk:
            arrived += len(chunk)
            if start is None:  # The median, since a few rows may be dated far back.
                start = median_low(cast(list[int], chunk.times)) if window.timed else 1
            if start <= horizon(window, arrived, chunk.times[-1]):
                return
