"""How far a query's rows have been applied."""

from __future__ import annotations

import base64
import hashlib
import json
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...._model.events import Checkpoint
from ...._readers.blocks import RowBlock, row_text
from ...fingerprint import digest_of

HEAD = digest_of(b"events query")
BEGINNING = -62_135_510_400_000_000  # The second day of the year 1, which every time zone has.

_ENTRY = struct.Struct("<qq")
_KEPT = 20  # Of a query's wordings, and of its latest events.


def digest(cells: Iterable[object]) -> int:
    text = row_text(cells).encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), signed=True)


class Mark(NamedTuple):
    """What is remembered of a row, as digests and a time."""

    id: int
    event: int  # Of its id, user, item and time, which an edit of the query leaves as they are.
    row: int  # Of all its cells. A bad row is known by this, so that it is applied once it has been mended.
    time: int | None


@dataclass
class Watermark:
    """Every row from `floor` on that has been taken is in `taken`, with its time. Rows come in the order of time."""

    branch: str
    wordings: list[str]  # Digests of the query's text, as it is and as it was.
    latest: int = BEGINNING
    floor: int = BEGINNING
    taken: dict[int, int] = field(default_factory=dict)
    last_events: list[int] = field(default_factory=list)
    again: bool = False  # A pass that applies everything again has yet to end.

    def __post_init__(self) -> None:
        self.pending: dict[int, Mark] = {}  # The rows that are on their way, by their numbers.
        self._now, self._overlap = BEGINNING, 0

    @staticmethod
    def of(checkpoint: Checkpoint) -> Watermark:
        state = json.loads(checkpoint.state)
        taken = dict(_ENTRY.iter_unpack(base64.b64decode(state["taken"])))
        return Watermark(checkpoint.branch, **state | {"taken": taken})

    def reword(self, wording: str) -> None:
        self.wordings = [*self.wordings, wording][-_KEPT:]

    def begin_pass(self, now: int, overlap: int) -> int:
        """The time from which to ask. A row that is dated in the future does not move it past the present."""
        self._now, self._overlap = now, overlap
        self._raise_floor()
        return self.floor

    def _raise_floor(self) -> None:
        self.floor = max(self.floor, min(self.latest, self._now) - self._overlap)

    def meet_again(self, known: int, time: int | None) -> bool:
        """Remember a row for longer if its time is now later, or it has none. Say whether that changed anything."""
        time = self._now if time is None else time
        if later := time > self.taken.get(known, BEGINNING):
            self.taken[known] = time
        return later

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        for number in block.numbers[start:stop]:
            mark = self.pending.pop(number)
            assert mark.time is not None
            self.taken[mark.id], self.latest = mark.time, max(self.latest, mark.time)
            self.last_events.append(mark.event)

    def skip(self, block: RowBlock, at: int) -> None:
        mark = self.pending.pop(block.numbers[at])
        self.taken[mark.row] = self._now if mark.time is None else mark.time

    def checkpoint(self) -> Checkpoint:
        self._raise_floor()
        self.taken = {known: time for known, time in self.taken.items() if time >= self.floor}
        del self.last_events[:-_KEPT]
        packed = b"".join(_ENTRY.pack(*entry) for entry in self.taken.items())
        state = {
            name: getattr(self, name) for name in ("wordings", "latest", "floor", "last_events", "again")
        }
        return Checkpoint(HEAD, self.branch, json.dumps(state | {"taken": base64.b64encode(packed).decode()}))

    def committed(self) -> None:
        pass
