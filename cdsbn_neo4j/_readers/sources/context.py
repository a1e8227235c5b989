"""What the sources of one feed share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ..._model import option
from ..._model.checks import checked_text
from ..._model.events import Checkpoint
from ..._model.span import Span
from ..settings import Settings
from .fingerprint import Claim, Fingerprint, digest_of, digest_of_values
from .lanes import Follower, Position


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


@dataclass(kw_only=True)
class FeedContext(Plan):
    settings: Settings
    lookup: Callable[[list[str]], list[Checkpoint]]
    window: Span | None
    clock: int | None = None  # The graph's, once all that has been taken is applied.
    failed: bool = False
    already_applied: int = 0
    news: threading.Event = field(default_factory=threading.Event)  # A thread sets it when rows arrive.
    followers: dict[str, Follower] = field(default_factory=dict)
    fingerprints: dict[str, int] = field(default_factory=dict)  # Rows, for each branch that this run wrote.
    # These two go into the next batch.
    moved: dict[int, Position] = field(default_factory=dict)
    notes: list[Checkpoint] = field(default_factory=list)
    _streams: int = 0

    def __post_init__(self) -> None:
        self.batch_size = option.BATCH_SIZE.checked(self.batch_size)
        if self.batch_id is not None:
            checked_text("batch id", self.batch_id)

    @property
    def duration(self) -> int | None:
        """The window's length, if it is a duration."""
        return self.window.size if self.window and self.window.timed else None

    @cached_property
    def options(self) -> str:
        return digest_of_values(self.settings.meaningful)

    def ending(self) -> bool:
        """Whether sources are to take no more rows."""
        return self.failed or self.stop.is_set()

    def store(self, position: Position) -> None:
        """Put a position's checkpoint in the next batch."""
        self.moved[id(position)] = position
        if isinstance(position, Fingerprint):
            self.fingerprints[position.branch] = position.rows

    def next_batch_head(self) -> str | None:
        """What the next source that relies on the batch id is looked up by. Their order tells them apart."""
        if self.batch_id is None:
            return None
        self._streams += 1
        return digest_of(b"batch", self.batch_id.encode(errors="surrogatepass"), b"%d" % (self._streams - 1))

    def claims(self, head: str) -> list[Claim]:
        """The stored checkpoints that count. To apply again, only this pass or an unfinished one does.

        Rows of which other options made no event at all get another chance.
        """
        claims = [c for c in map(Claim, self.lookup([head])) if c.events or c.options == self.options]
        return [
            c
            for c in claims
            if not self.again or c.fingerprint.again or c.fingerprint.branch in self.fingerprints
        ]
