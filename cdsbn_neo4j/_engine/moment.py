"""The events that a window held at some moment, picked straight from a log."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple, cast

from .._model.event_time import WITNESSES, is_stray
from .._model.events import Events
from .._model.progress import log
from .._model.span import Span, iso, to_datetime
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
        held: list[tuple[int, Events, list[int]]] = []  # Chunks with their highest key, and each event's.
        arrived, clock = 0, _Clock(self)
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
                held.append((max(keys), chunk, keys))
                clock.follow(keys)
                expired = horizon(self.window, arrived, clock.time)
                held = [one for one in held if one[0] > expired]
        clock.follow([], final=True)
        expired = horizon(self.window, arrived, clock.time)
        for _, chunk, keys in held:
            yield chunk.where(
                expired < key <= (math.inf if clock.time is None else clock.time) for key in keys
            )
        if clock.time is not None and clock.stray > clock.time:
            log.warning(
                "%s is far ahead of the rows around it, so the window does not end there, but at %s.",
                *(iso(to_datetime(time)) for time in (clock.stray, clock.time)),
            )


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


class _Clock:
    """Where a duration window ends: at the time that was asked for, or at the latest one that is no stray."""

    def __init__(self, moment: Moment) -> None:
        duration = moment.window.size if moment.window and moment.window.timed else None
        self.time = moment.at if duration else None
        self._duration = duration if moment.at is None else None
        self._unjudged: list[int] = []
        self.stray = -(2**63)  # The latest.

    def follow(self, times: list[int], final: bool = False) -> None:
        if not self._duration:
            return
        times = self._unjudged + times
        end = len(times) if final else max(len(times) - WITNESSES, 0)
        for after, time in enumerate(times[:end], 1):
            if self.time is None or time > self.time:
                following = times[after : after + WITNESSES]
                if is_stray(time, following, self.time, self._duration):
                    self.stray = max(self.stray, time)
                else:
                    self.time = time
        self._unjudged = times[end:]
