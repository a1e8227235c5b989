"""The events that a window held at some moment, picked straight from a log."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple, cast

from .._model.events import Events
from .._model.span import Span
from .window import horizon


class Moment(NamedTuple):
    """Without `at`, the end of the log. Without `window`, nothing has expired."""

    window: Span | None = None
    at: int | None = None

    @property
    def needs_times(self) -> bool:
        return self.at is not None or bool(self.window and self.window.timed)

    def pick(self, chunks: Iterable[Events]) -> Iterator[Events]:
        """The events that count, and all keywords. Where it `needs_times`, each event must have one."""
        held: deque[tuple[int, Events, list[int]]] = (
            deque()
        )  # Chunks with their highest key, and each event's.
        arrived, clock = 0, self.at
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
                held.append((latest := max(keys), chunk, keys))
                clock = latest if clock is None else max(clock, latest)
                while held and held[0][0] <= horizon(self.window, arrived, clock):
                    held.popleft()
        expired = horizon(self.window, arrived, clock)
        for _, chunk, keys in held:
            yield chunk.where(key > expired for key in keys)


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
