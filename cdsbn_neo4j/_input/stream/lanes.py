"""Lanes, which are runs of rows that keep their order, and what a feed and a lane know of each other."""

from __future__ import annotations

import enum
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Generator, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

from ..._base import option
from ..._base.declaring import checked_text
from ..._base.errors import DoubtError
from ..._base.events import Checkpoint
from ..._base.progress import log
from ..._base.times import Span, WallClock
from ..blocks import RowBlock
from ..fields.rows import Rows
from ..options import Settings
from .fingerprint import Claim, digest_of_values
from .overlaps import Book, Outdated
from .receipts import NO_TIME


@dataclass
class Plan:
    """How a job takes its sources, as `Graph.ingest` describes."""

    batch_size: int
    follow: bool = False
    batch_id: str | None = None
    again: bool = False
    keep_late: bool = False
    accept_gap: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    graph: str | None = None  # Its name, if the batches are stored.
    traits: Sequence[str] = ()  # Columns that the sources must have.
    kept_traits: Sequence[str] = ()  # Columns that are taken where a source has them.


@dataclass(kw_only=True)
class FeedContext(Plan):
    """Only the feed changes it. A lane says what it has found through its steps."""

    settings: Settings
    lookup: Callable[[list[str]], list[Checkpoint]]
    window: Span | None
    clock: int | None = None  # The graph's, once all that has been taken is applied.
    window_now: Callable[[], Span | None]  # Others may change it while a job follows.
    failed: bool = False
    stalled: dict[Hashable, DoubtError] = field(
        default_factory=dict
    )  # The sources that a job goes on without.
    news: threading.Event = field(default_factory=threading.Event)  # A thread sets it when rows arrive.

    def __post_init__(self) -> None:
        self.batch_size = option.BATCH_SIZE.checked(self.batch_size)
        if self.batch_id is not None:
            checked_text("batch id", self.batch_id)

    @property
    def duration(self) -> int | None:
        """The window's length, if it is a duration."""
        return self.window.size if self.window and self.window.timed else None

    @property
    def wall(self) -> WallClock:
        return self.settings.wall

    @cached_property
    def options(self) -> str:
        return digest_of_values(self.settings.meaningful)

    @cached_property
    def book(self) -> Book:
        return Book(self.settings, self.lookup, self.window is not None)

    @property
    def horizon(self) -> int:
        """The latest time that has left the window."""
        return NO_TIME if self.clock is None or self.duration is None else self.clock - self.duration

    def stall(self, source: Hashable, doubt: DoubtError) -> None:
        if source not in self.stalled:
            log.warning("%s The job goes on with its other sources.", doubt)
        self.stalled[source] = doubt

    def ending(self) -> bool:
        """Whether sources are to take no more rows."""
        return self.failed or self.stop.is_set()

    def claims(self, head: str, of_this_run: Container[str] = ()) -> list[Claim]:
        """The stored checkpoints that count. To apply again, only the branches of this run or of an unfinished one do.

        Rows of which other options made no event at all get another chance.
        """
        claims = [c for c in map(Claim, self.lookup([head])) if c.events or c.options == self.options]
        return [
            c for c in claims if not self.again or c.fingerprint.again or c.fingerprint.branch in of_this_run
        ]


# Lanes, and all that they can tell the feed.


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


# How a feed takes the sources of one kind.

S = TypeVar("S")


class Connector(ABC, Generic[S]):
    """One serves all such sources of a feed. `takes` and `open` are enough for a new kind."""

    takes: ClassVar[type]
    known_by: ClassVar[str | None] = None  # In words, what tells its rows apart in place of a batch id.
    finds_more: ClassVar[bool] = False  # Further lanes may come, through `poll`.

    def __init__(self, context: FeedContext) -> None:
        self.context = context

    @abstractmethod
    def open(self, source: S) -> Iterable[Lane | Report]:
        """The lanes of the rows that no checkpoint covers."""

    def poll(self) -> Iterable[Lane | Report]:
        return ()

    def unread(self, source: S) -> int | None:
        """How many rows it holds beyond its checkpoints, if that can be told."""
        return None

    def backlog(self) -> int:
        """A quick estimate of the rows that its lanes have yet to give."""
        return 0

    @property
    def waiting(self) -> int:
        """How many of its inputs end in a half-written row."""
        return 0

    def close(self) -> None:
        pass
