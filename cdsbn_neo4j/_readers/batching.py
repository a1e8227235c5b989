"""From checked rows to batches, each with the checkpoint that it reaches."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .._model.events import Checkpoint, Events
from .blocks import Block
from .keywords import CatalogBuilder
from .rejects import Rejects
from .rows import RowParser, Rows
from .settings import Settings
from .trail import Claim, Trail

_LONGEST_WAIT = 0.4  # Seconds for which a part-filled batch of a stream waits for more.


@dataclass(slots=True)
class Batch:
    """What must be committed together."""

    events: Events
    checkpoints: list[Checkpoint]


@dataclass
class Job:
    """What the sources of one feed share."""

    settings: Settings
    lookup: Callable[[list[str]], list[Checkpoint]]
    batch_size: int
    follow: bool
    again: bool
    needs_time: bool
    latest_time: Callable[[], int] | None
    stop: threading.Event
    rejects: Rejects
    already_applied: int = 0
    reached: dict[str, int] = field(default_factory=dict)  # Rows, for each branch that this job wrote.

    def claims(self, head: str) -> list[Claim]:
        """The stored checkpoints that count. To apply again, only this pass or an unfinished one does."""
        claims = [Claim(checkpoint) for checkpoint in self.lookup([head])]
        return [c for c in claims if not self.again or c.trail.again or c.trail.branch in self.reached]


class Batcher:
    """Collects the rows of one source."""

    def __init__(self, job: Job, parser: RowParser, trail: Trail | None) -> None:
        self._job = job
        self._parser = parser
        self._trail = trail
        self._events = Events()
        self._catalog = CatalogBuilder()
        self._since = 0.0
        self.changed = False  # The trail has news that is not yet in a batch.

    @property
    def full(self) -> bool:
        return len(self._events) == self._job.batch_size

    @property
    def overdue(self) -> bool:
        return self.changed and time.monotonic() - self._since > _LONGEST_WAIT

    def check(self, block: Block) -> Rows:
        job, rows = self._job, self._parser.parse(block)
        if job.needs_time or job.latest_time:
            self._parser.check_times(rows, job.needs_time, job.latest_time() if job.latest_time else None)
        return rows

    def add(self, rows: Rows, start: int = 0) -> Iterator[Batch]:
        """Take the rows from `start` on, and yield the batches that fill.

        The last one is held back even if it is full, so that it can say that the source ended there.
        """
        job, trail, block = self._job, self._trail, rows.block
        keys = block.keys() if trail else []
        if not self.changed:
            self._since = time.monotonic()
        for at, stop in rows.runs(start):
            while at < stop:
                if self.full:
                    yield from self.flush()
                    if job.stop.is_set():
                        return
                end = min(stop, at + job.batch_size - len(self._events))
                rows.add_events(self._events, self._catalog, at, end)
                if trail:
                    trail.extend(keys[at:end], block.unterminated)
                at, self.changed = end, True
            if stop < len(block):
                if not job.rejects.skipping:
                    yield from self.flush()
                job.rejects.handle(rows, stop)
                if trail:
                    trail.skip(keys[stop], block.unterminated)
                    self.changed = True

    def flush(self) -> Iterator[Batch]:
        if not self.changed:
            return
        events, trail = self._events, self._trail
        events.catalog = self._catalog.build()
        self._events, self._catalog, self.changed = Events(), CatalogBuilder(), False
        self._since = time.monotonic()
        if trail and trail.rows:
            self._job.reached[trail.branch] = trail.rows
            yield Batch(events, [trail.checkpoint()])
        elif events:
            yield Batch(events, [])

    def report_altered(self, block: Block, at: int) -> None:
        self.changed = True
        self._job.settings.warn(
            f"{self._parser.place(block, at)} was applied when it had no line end, and has grown since. "
            "The graph keeps the shorter form, and the row is not applied again."
        )
