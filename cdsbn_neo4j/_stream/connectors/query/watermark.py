"""How far a query's rows have been applied."""

from __future__ import annotations

import base64
import hashlib
import json
import struct
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from ...._model.events import Checkpoint
from ...._model.span import SECOND
from ...._readers.blocks import RowBlock, row_text
from ...fingerprint import digest_of

HEAD = digest_of(b"events query")
BEGINNING = -62_135_510_400_000_000  # The second day of the year 1, which every time zone has.

_ENTRY = struct.Struct("<qq")
_PAGE = 500
_MARGIN = (
    3 * 3600 * SECOND
)  # Local times go back when clocks do, and Cypher orders equal instants by their zones.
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
    """Every row from `known_from` on that has been taken is in `taken`, with its time.

    The checkpoint that each batch rewrites has only the latest of them. The others are stored in pages.
    """

    branch: str
    wordings: list[str]  # Digests of the query's text, as it is and as it was.
    latest: int = BEGINNING
    known_from: int = BEGINNING
    last_events: list[int] = field(default_factory=list)
    again: bool = False  # A pass that applies everything again has yet to end.
    pages: int = 0
    next_sweep: int = BEGINNING  # When to ask for the whole window again, in microseconds since 1970.
    format: int = 3

    def __post_init__(self) -> None:
        self.pending: dict[int, Mark] = {}  # The rows that are on their way, by their numbers.
        self.taken: dict[int, int] = {}
        self._unpaged: dict[int, int] = {}
        self._latest_in: dict[int, int] = {}  # By page.
        self._now = BEGINNING

    @staticmethod
    def of(checkpoint: Checkpoint) -> Watermark:
        """Format 2 knew only the rows from a `floor` on."""
        state = json.loads(checkpoint.state)
        taken = _unpacked(state.pop("taken"))
        if "floor" in state:
            state |= {"known_from": state.pop("floor"), "format": 2}
        watermark = Watermark(checkpoint.branch, **state)
        watermark.taken, watermark._unpaged = taken, dict(taken)
        return watermark

    def recall(self, lookup: Callable[[list[str]], list[Checkpoint]]) -> None:
        for page in lookup([self._head_of_pages]) if self.pages else ():
            if (number := int(page.branch)) < self.pages:
                entries = _unpacked(page.state)
                self._latest_in[number] = max(entries.values())
                self.taken.update(
                    (known, time)
                    for known, time in entries.items()
                    if time > self.taken.get(known, BEGINNING)
                )

    @property
    def _head_of_pages(self) -> str:
        return digest_of(b"events query", self.branch.encode())

    def reword(self, wording: str) -> None:
        self.wordings = [*self.wordings, wording][-_KEPT:]

    def begin_pass(self, now: int, overlap: int, horizon: int, sweeps: bool) -> int:
        """The time from which to ask. A row that is dated in the future does not move it past the present."""
        self._now, reached = now, min(self.latest, now)
        if not sweeps:
            return max(self.known_from, reached - overlap - SECOND)
        self.known_from = max(self.known_from, min(horizon, reached) - _MARGIN)
        self.taken = {known: time for known, time in self.taken.items() if time >= self.known_from}
        return max(self.known_from - _MARGIN, BEGINNING)

    def remember(self, known: int, time: int | None) -> bool:
        """For longer if its time is now later, or it has none. Say whether that changed anything."""
        time = self._now if time is None else time
        if later := time > self.taken.get(known, BEGINNING):
            self.taken[known] = self._unpaged[known] = time
        return later

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        for number in block.numbers[start:stop]:
            mark = self.pending.pop(number)
            assert mark.time is not None
            self.remember(mark.id, mark.time)
            self.latest = max(self.latest, mark.time)
            self.last_events.append(mark.event)

    def skip(self, block: RowBlock, at: int) -> None:
        mark = self.pending.pop(block.numbers[at])
        self.remember(mark.row, mark.time)

    def checkpoints(self) -> list[Checkpoint]:
        """A page whose rows have all left the window is used again."""
        pages = []
        if len(self._unpaged) >= _PAGE:
            spent = (number for number, time in self._latest_in.items() if time < self.known_from)
            number = next(spent, self.pages)
            pages.append(Checkpoint(self._head_of_pages, str(number), _packed(self._unpaged)))
            self._latest_in[number] = max(self._unpaged.values())
            self.pages, self._unpaged = max(self.pages, number + 1), {}
        del self.last_events[:-_KEPT]
        state = {name: value for name, value in asdict(self).items() if name != "branch"}
        return [Checkpoint(HEAD, self.branch, json.dumps(state | {"taken": _packed(self._unpaged)})), *pages]

    def committed(self) -> None:
        pass


def _packed(taken: dict[int, int]) -> str:
    return base64.b64encode(b"".join(_ENTRY.pack(*entry) for entry in taken.items())).decode()


def _unpacked(text: str) -> dict[int, int]:
    return dict(_ENTRY.iter_unpack(base64.b64decode(text)))
