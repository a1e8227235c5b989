"""The events that a window held at some moment, picked straight from a log."""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import count, zip_longest
from math import inf
from statistics import median_low
from typing import NamedTuple, cast

from .._model.events import Catalog, CatalogBuilder, Description, Events
from .._model.span import Span
from .window import horizon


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
