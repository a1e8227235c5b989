"""What a source hands to the feed: lanes, each of which gives its rows in order."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..._model.events import Checkpoint
from ..blocks import RowBlock
from ..fields.rows import Rows


class Position(Protocol):
    """How far a lane has been read. It is told of each row that goes into a batch, or is skipped as bad."""

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        """Of these good rows, so many are events. The others are left out."""

    def skip(self, block: RowBlock, at: int) -> None: ...
    def checkpoint(self) -> Checkpoint: ...
    def committed(self) -> None:
        """The batch with the latest checkpoint is in the store."""


class Piece(NamedTuple):
    """Some consecutive rows of a lane. They have all been taken before the lane is asked for more."""

    rows: Rows
    start: int
    stop: int
    position: Position | None

    def timed(self) -> Iterator[tuple[int, int]]:
        """The index and the time of each good row that has one."""
        times = self.rows.columns.get("time", [])
        for start, stop in self.rows.runs(self.start, self.stop) if times else ():
            yield from (pair for pair in enumerate(times[start:stop], start) if pair[1] is not None)


class Pending(NamedTuple):
    """The lane keeps back a row for a moment, so rows that are later than its `time` must wait."""

    time: int


class Signal(enum.Enum):
    COMMIT = enum.auto()  # What was taken so far is stored before the lane is asked for more.
    PAUSE = enum.auto()  # The lane has nothing for now, and is to be asked again.


@dataclass(eq=False)
class Lane:
    """Rows that keep their order, such as those of a file or of a partition. Lanes are merged by event time."""

    steps: Steps
    first_time: float | None = -math.inf  # It is not read before this is due. None if it has no times.
    one_shot: bool = False  # What it has read cannot be read again, so it is drained when the job ends.
    live: bool = False  # Its rows come when they come, so a part-filled batch does not wait long for more.
    name: Hashable = None  # A lane with the name of an earlier one continues it.
    quiet_for: Callable[[], float] | None = None  # Seconds since it grew, if it can tell.


# A lane may also bring further lanes to light.
Step = Piece | Pending | Signal | Lane
Steps = Generator[Step, None, None]


class Follower(Protocol):
    """What a source leaves with the context if more lanes may come. Each `poll` gives the new ones."""

    @property
    def waiting(self) -> int:
        """How many of its inputs end in a half-written row."""

    def poll(self) -> Iterable[Lane]: ...
    def close(self) -> None: ...
