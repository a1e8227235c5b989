"""Lanes, and all that they can tell the feed."""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Hashable, Iterator
from typing import NamedTuple, Protocol

from .._model.events import Checkpoint
from .._readers.blocks import RowBlock
from .._readers.fields.rows import Rows
from .overlaps import Outdated


class Position(Protocol):
    """How far a lane has been read. It is told of each row that goes into a batch, or is skipped as bad."""

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        """These good rows give so many events: fewer if some are left out, and more if some have several items."""

    def skip(self, block: RowBlock, at: int) -> None: ...
    def checkpoints(self) -> list[Checkpoint]: ...
    def committed(self) -> None:
        """The batch with the latest checkpoint is in the store."""


class Piece(NamedTuple):
    """Some consecutive rows of a lane. They have all been taken before the lane is asked for more."""

    rows: Rows
    start: int
    stop: int
    position: Position | None

    def timed(self) -> Iterator[tuple[int, int]]:
        return self.rows.timed(self.start, self.stop)


class Pending(NamedTuple):
    """The lane keeps back a row for a moment, so rows that are later than its `time` must wait."""

    time: int


class Due(NamedTuple):
    """The lane has no row that is earlier than this, so it need not be asked before."""

    time: int


class Signal(enum.Enum):
    COMMIT = enum.auto()  # What was taken so far is stored before the lane is asked for more.
    PAUSE = enum.auto()  # The lane has nothing for now, and is to be asked again.


class Covered(NamedTuple):
    """So many events were passed over, as an earlier job has applied them."""

    events: int


class Moved(NamedTuple):
    """A position has changed although no row was taken, and belongs in the next batch."""

    position: Position


class Lane(ABC):
    """Rows that keep their order, such as those of a file or of a partition. Lanes are merged by event time."""

    first_time: float | None = -math.inf  # It is not read before this is due. None if it has no times.
    one_shot = False  # What it has read cannot be read again, so it is drained when the job ends.
    live = False  # Its rows come when they come, so a part-filled batch does not wait long for more.
    name: Hashable = None  # A lane with the name of an earlier one continues it.

    @abstractmethod
    def steps(self) -> Steps:
        """The next rows, each piece with the position that covers it."""

    def next_awake(self) -> float:
        """When to ask again after a pause, on the monotonic clock."""
        return -math.inf

    def quiet_for(self) -> float | None:
        """Seconds since it grew, if it can tell."""
        return None


# A bare checkpoint is stored with the next batch.
Report = Covered | Moved | Outdated | Checkpoint
# A lane may also bring further lanes to light.
Step = Piece | Pending | Due | Signal | Lane | Report
Steps = Generator[Step, None, None]
