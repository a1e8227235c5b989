"""Generated events, held as columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Event = tuple[str, str, int, int]

START = 1_767_225_600  # 2026-01-01T00:00:00Z
CHUNK = 1 << 16


class EventTable(Sequence[Event]):
    """The events of a `Dataset`, which read like a list of (user, item, weight, time) tuples.

    You can count, index, slice and loop over them, but not change them. Times are in seconds since
    1970. An event takes 32 bytes, far less than a tuple would.

    Parameters
    ----------
    users
        The names of the users.
    items
        The names of the items.
    rows
        An array with a row for each event: the positions of its user in `users` and of its item in
        `items`, its weight and its time.
    """

    def __init__(self, users: Sequence[str], items: Sequence[str], rows: Ints) -> None:
        self._users = users
        self._items = items
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Event]:
        for first in range(0, len(self), CHUNK):
            users, items, weights, times = self._rows[first : first + CHUNK].T.tolist()
            names = map(self._users.__getitem__, users), map(self._items.__getitem__, items)
            yield from zip(*names, weights, times, strict=True)

    @overload
    def __getitem__(self, index: int) -> Event: ...

    @overload
    def __getitem__(self, index: slice) -> EventTable: ...

    def __getitem__(self, index: int | slice) -> Event | EventTable:
        if isinstance(index, slice):
            return EventTable(self._users, self._items, self._rows[index])
        user, item, weight, time = self._rows[index].tolist()
        return self._users[user], self._items[item], weight, time

    def __repr__(self) -> str:
        return f"<{len(self):,} events>"
