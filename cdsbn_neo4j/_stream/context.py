"""How a feed takes its sources, and what its lanes may know of it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Container, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .._model import option
from .._model.checks import checked_text
from .._model.errors import DoubtError
from .._model.events import Checkpoint
from .._model.progress import log
from .._model.span import Span
from .._model.wall_clock import WallClock
from .._readers.settings import Settings
from .fingerprint import Claim, digest_of_values
from .overlaps import Book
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
