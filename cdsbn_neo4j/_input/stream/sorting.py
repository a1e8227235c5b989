"""Putting a source's events in the order of their times."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.events import Events
from ..._base.files import no_room
from ..._base.progress import log
from ..._base.text import counted
from ..._base.times import JITTER, WITNESSES, Span, is_leap, is_stray, iso, to_datetime
from ..blocks import BLOCK_ROWS, RowBlock
from ..fields.rejects import MANY_ROWS, is_much
from ..fields.rows import Rows, picked
from .receipts import NO_TIME, Flags, times_of

Times = NDArray[np.int64]
FEW_ROWS = 3
_LONG = 100_000  # Events.


def is_sorted(times: Times) -> bool:
    return bool((times[:-1] <= times[1:]).all())


def strays_among(times: Times, duration: int, clock: int | None = None) -> Flags:
    """The times that a job would not let move the clock."""
    strays = np.zeros(len(times), np.bool_)
    moments = [] if is_sorted(times) else times.tolist()
    for at, moment in enumerate(moments):
        if clock is None or moment > clock:
            following = moments[at + 1 : at + 1 + WITNESSES] if is_leap(moment, clock, duration) else []
            if following and is_stray(moment, following, clock, duration):
                strays[at] = True
            else:
                clock = moment
    return strays


def lags(times: Times, strays: Flags, clock: int | None = None) -> Times:
    """How far each event is behind the clock, if they come in this order."""
    latest = np.maximum.accumulate(
        np.maximum(np.where(strays, NO_TIME, times), NO_TIME if clock is None else clock)
    )
    return np.maximum(latest, times) - times


def needs_sorting(times: Times, window: Span | None, as_they_came: bool) -> bool:
    """Whether the order is more than a live stream's jitter. Events `as_they_came` may lag by nearly a window."""
    if window is None or is_sorted(times) or times.min() == NO_TIME:
        return False
    falls, rises = (int((np.sign(np.diff(times)) == sign).sum()) for sign in (-1, 1))
    if falls > max(MANY_ROWS if as_they_came else 1, 4 * rises):
        return True
    leeway = window.size - 1 if as_they_came else window.size // 10
    if window.timed:
        strays = strays_among(times, window.size)
        lag = lags(times, strays)
        misplaced = strays & (times <= times[~strays].max())
        if not misplaced.any() and (lag > leeway).sum() < FEW_ROWS:
            return False  # The window ends up the same, and they are counted if they are late.
        behind = (lag > leeway) | misplaced
        if (strays & ~misplaced).any() and 4 * behind.sum() < len(times):
            return False  # Once sorted, a wrong time would pass for a pause.
    else:
        lag = lags(times, np.zeros(len(times), np.bool_))
        behind = np.abs(np.argsort(times, kind="stable") - np.arange(len(times))) > leeway
    if len(times) > _LONG and lag.max() < min(JITTER, window.size if window.timed else JITTER):
        return False  # A long log is not worth holding in memory for that.
    return is_much(behind.sum(), len(times)) if as_they_came else bool(behind.sum() >= len(times) / 20)


def sorted_rows(parts: Sequence[tuple[Rows, int]]) -> Iterator[Rows]:
    """The good rows of some blocks, each from an index on."""
    parts = [(rows, start) for rows, start in parts if rows.columns]
    kept = [rows.kept(start) for rows, start in parts]
    if not any(kept):
        return
    last = parts[-1][0]

    def gathered(columns: Iterator[Sequence[Any] | None]) -> list[Any]:
        pairs = zip(columns, kept, strict=True)
        return list(
            chain.from_iterable(
                [None] * len(at) if one is None else picked(list(one), at) for one, at in pairs
            )
        )

    @cache
    def cells(at: int) -> list[Any]:
        """Mappings may gain keys as they go, and sheets may differ in their columns."""
        blocks = (rows.block for rows, _ in parts)
        if (names := last.block.names) is None:
            return gathered(block.column(at) if at < block.width else None for block in blocks)
        return gathered(
            block.column(block.names.index(names[at])) if block.names and names[at] in block.names else None
            for block in blocks
        )

    columns = {role: gathered(rows.columns.get(role) for rows, _ in parts) for role in last.columns}
    if "weight" in columns:
        columns["weight"] = [weight or 1 for weight in columns["weight"]]
    numbers = gathered(rows.block.numbers for rows, _ in parts)
    texts = cache(lambda: gathered(rows.block.texts for rows, _ in parts))

    def block_of(order: list[int]) -> RowBlock:
        return replace(
            last.block,
            column=lambda at: picked(cells(at), order),
            numbers=picked(numbers, order),
            written=lambda: picked(texts(), order),
            faults={},
            unterminated=False,
        )

    by_time = sorted(range(len(numbers)), key=columns["time"].__getitem__)
    for start in range(0, len(by_time), BLOCK_ROWS):
        order = by_time[start : start + BLOCK_ROWS]
        in_order = {role: picked(column, order) for role, column in columns.items()}
        yield Rows(last.source, block_of(order), {}, last.roles, in_order, tag=last.tag)


# Holding a source's events in a temporary file, until it is known which count, and in what order.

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
