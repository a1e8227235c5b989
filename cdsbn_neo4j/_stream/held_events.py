"""Holding a source's events in a temporary file, until it is known which count, and in what order."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._model.events import Events
from .._model.files import no_room
from .._model.progress import log
from .._model.span import Span, iso, to_datetime
from .._model.text import counted
from .receipts import NO_TIME, Flags, times_of
from .sorting import Times, is_sorted, needs_sorting, strays_among

_IN_MEMORY = 1 << 26  # Bytes.


class HeldEvents:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._times: list[Times] = []  # Of each chunk.
        self._order: Times | None = None
        self.strays = 0

    def close(self) -> None:
        self._file.close()

    def extend(self, chunks: Iterable[Events]) -> None:
        for chunk in chunks:
            self._times.append(times_of(chunk.times))
            try:
                pickle.dump(replace(chunk, times=[]), self._file)
            except OSError as error:
                raise no_room(error.strerror) from None

    def _chunks(self) -> Iterator[Events]:
        self._file.seek(0)
        for times in self._times:
            chunk = pickle.load(self._file)
            chunk.times = times.tolist()
            if len(times) and times.min() == NO_TIME:
                chunk.times = [None if time == NO_TIME else time for time in chunk.times]
            yield chunk

    def where(self, wanted: Flags) -> Iterator[Events]:
        done = 0
        for chunk in self._chunks():
            flags = wanted[done : (done := done + len(chunk))]
            yield chunk if flags.all() else chunk.where(flags.tolist())

    def sort(self, window: Span | None, as_they_came: bool, until: int | None = None) -> None:
        """Settle the order for `__iter__`. Events `as_they_came` keep theirs, unless it is no stream's.

        In a stream that is otherwise in order, stray times are left out. None is, if it counts only `until` then.
        """
        times = np.concatenate([np.zeros(0, np.int64), *self._times])
        if is_sorted(times) or times.min() == NO_TIME:
            return
        is_stream, order = not needs_sorting(times, window, as_they_came), np.arange(len(times))
        if window and window.timed and is_stream and until is None:
            strays = strays_among(times, window.size)
            if not as_they_came:
                strays &= times > times[~strays].max()
            self._tell_of(times[strays])
            order = order[~strays]
        self._order = order if as_they_came and is_stream else order[np.argsort(times[order], kind="stable")]

    def _tell_of(self, strays: Times) -> None:
        self.strays = len(strays)
        if self.strays:
            log.warning(
                "Skipped %s whose time is far ahead of the rows around it, such as %s.",
                *(counted(self.strays, "row"), iso(to_datetime(int(strays[0])))),
            )

    def __iter__(self) -> Iterator[Events]:
        """In chunks of the sizes that were given. It holds only the events that are waiting for earlier ones."""
        if (order := self._order) is None:
            yield from self._chunks()
            return
        still_needed = np.minimum.accumulate(order[::-1])[::-1]
        chunks, waiting, dropped, done = self._chunks(), Events(), 0, 0
        for size in map(len, self._times):
            wanted = order[done : (done := done + size)]
            while len(wanted) and dropped + len(waiting) <= wanted.max():
                waiting.extend(next(chunks))
            yield waiting.at((wanted - dropped).tolist())
            if done < len(order) and 2 * (spent := int(still_needed[done]) - dropped) > len(waiting):
                spent = min(spent, len(waiting))
                waiting, dropped = waiting.at(range(spent, len(waiting))), dropped + spent
