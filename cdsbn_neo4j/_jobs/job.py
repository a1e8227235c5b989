"""An ingestion job: batches from a feed, each committed once, whatever breaks."""

from __future__ import annotations

import math
import secrets
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from .._engine.engine import Engine
from .._engine.records import Arrival, Counts, Outcome
from .._model import option
from .._model.errors import BusyError
from .._model.events import Checkpoint, Events
from .._model.span import Span
from .._model.text import quoted
from .._readers import ReadOptions
from .._store import checkpoints as stored_checkpoints
from .._store import format3, journal, paging, past, update
from .._store.connection import Run, T
from .._store.failures import went_back
from .._store.header import Header, StoredGraph, read_header, set_fields
from .._stream import Batch
from .._stream.overlaps import Outdated
from .._stream.receipts import Page, pages_of_a_batch
from . import old_files, pace, split_batches, tidying
from .correction_notes import CorrectionNotes
from .corrections.retracting import take_back
from .stopwatch import Stopwatch

_CHECK_SECONDS = (
    2.0  # How often a job with nothing to do asks whether its graph and its server are still there.
)


def _taken_over(header: Header) -> BusyError:
    return BusyError(f"Another job took over graph {quoted(header.name)}. Run this again.")


class Job:
    """The caller holds the graph's lease."""

    def __init__(self, stored: StoredGraph, key: str, patient: bool, stop: threading.Event) -> None:
        self._stored, self._patient, self._stop = stored, patient, stop
        self._id, self._batches = secrets.token_hex(6), count(1)
        self._engine: Engine | None = None
        self._notes, self._wall = CorrectionNotes(), stored.connection.wall
        self._stopwatch, self._next_check = Stopwatch(self._wall, is_thrifty=patient), -math.inf
        self._pager = paging.Pager(sys.maxsize)
        self.counts, self.next_size = Counts(), int(option.BATCH_SIZE.default)
        self.header = stored.connection.retried(self._claim)
        self._last_batch = self._id
        if self.header.key != key:
            raise BusyError(f"Graph {quoted(stored.name)} was replaced while this job waited. Run it again.")

    def _claim(self) -> Header:
        """Wait for any commit of a job that died, and keep one that only seemed dead from making another."""
        with self._stored.locked() as (run, header):
            set_fields(run, header, latest_batch=self._id)
            journal.write(run, header, journal.Commit(header.version, [], {}, {}, []))
            return header

    def checkpoints(self, heads: list[str]) -> list[Checkpoint]:
        read = self._stored.connection.read
        return self._persist(lambda: stored_checkpoints.read(read, self.header, heads))

    def tidy(self, options: ReadOptions, only_pages: bool = False) -> None:
        self._persist(lambda: tidying.tidy(self._stored, self.header, options, only_pages))

    def clock(self) -> int | None:
        return self.header.clock

    def settings(self) -> tuple[Span | None, list[str]]:
        return self.header.window, self.header.traits

    def window_now(self) -> Span | None:
        return self._current_header().window

    def _current_header(self) -> Header:
        now = self._persist(lambda: read_header(self._stored.connection.read, self._stored.name))
        if now.key != self.header.key:
            raise _taken_over(now)
        return now

    def resume(self, options: ReadOptions) -> None:
        """Finish what is left over: a batch that a job had to split, and the upgrade to receipts."""
        notes = self.checkpoints([split_batches.HEAD, format3.UNLISTED.head])
        if rest := split_batches.unfinished(notes):
            self.apply(Batch(rest[0], []), done=rest[1])
        if format3.UNLISTED in notes:
            self._persist(lambda: old_files.list_all(self._stored, options))

    def rest(self) -> None:
        """No batch is waiting. Take the looks that were put off, as their time comes."""
        if self._engine and self._engine.look_is_due:
            self.apply(Batch(Events(), []))
        elif self._wall.monotonic() > self._next_check:
            self._current_header()
            self._next_check = self._wall.monotonic() + _CHECK_SECONDS

    def finish(self) -> None:
        self._stopwatch.is_thrifty = False
        if self._patient and self._engine and self._engine.look_is_due:
            self.apply(Batch(Events(), []))

    def apply(self, batch: Batch, advance_to: int | None = None, done: int = 0) -> None:
        """Commit a batch, from its event `done` on. One that is too large for the server goes in parts."""
        if batch.outdated:
            self._take_back(batch.outdated)
            return

        def commit(size: int) -> int:
            self._commit(split_batches.part(batch, done, done + size), advance_to)
            return size

        while (done := done + self._pager.page(commit, len(batch.events) - done)) < len(batch.events):
            pass

    def _take_back(self, outdated: Outdated) -> None:
        def change(run: Run, header: Header) -> None:
            if (header.key, header.last_batch) != (self.header.key, self._last_batch):
                raise _taken_over(header)
            heads = {name.key[0] for name in outdated.entries}
            pages = Page.all_in(stored_checkpoints.read(run, header, heads))
            take_back(
                run,
                header,
                [(page, outdated.entries[page.name]) for page in pages if page.name in outdated.entries],
            )
            stored_checkpoints.write(run, header, outdated.checkpoints)

        self._persist(lambda: self._stored.amend(change))
        self._engine = None

    def _commit(self, part: Batch, advance_to: int | None) -> None:
        batch, connection = f"{self._id}:{next(self._batches)}", self._stored.connection
        started, outcome = connection.wall.monotonic(), Outcome(self.header.events, self.header.clock)

        blocked = 0

        def attempt() -> tuple[Header, Engine | None]:
            nonlocal outcome, blocked
            engine, self._engine = self._engine, None  # It is kept only if the batch goes through.
            header, engine = (self.header, engine) if engine else self._stored.read(self._start)
            if header.last_batch == batch:  # An earlier attempt did, though its reply was lost.
                return header, engine
            if header.key == self.header.key and header.version < self.header.version:
                raise went_back(connection.address)
            if (header.key, header.last_batch) != (self.header.key, self._last_batch):
                raise _taken_over(header)
            arrival = Arrival(self._notes.admitted(part.events), advance_to, more_follows=part.more_follows)
            blocked = len(part.events) - len(arrival.events)
            outcome = engine.play(arrival, past.recall(connection.read, header, engine.needs(arrival)))
            pages = list(pages_of_a_batch(arrival.events, header.events, header.window))
            with connection.transaction() as run:
                counted = part.bad_rows, part.left_out + blocked
                after = update.apply(run, header, outcome, batch, [*part.checkpoints, *pages], *counted)
                return after, engine if after.version == header.version + 1 else None

        while True:
            with suppress(update.StaleError):  # A watch or a keyword changed meanwhile.
                self.header, self._engine = self._persist(attempt, splittable=len(part.events) > 1)
                break
        self._last_batch = batch
        self.counts.add(outcome.counts)
        self.counts.blocked += blocked
        taken = connection.wall.monotonic() - started
        self.next_size = pace.next_size(len(part.events), taken, outcome.watches, self._pager.limit)

    def _start(self, run: Run, header: Header) -> tuple[Header, Engine]:
        self._notes = CorrectionNotes.read(run, header)
        return header, Engine(past.start(run, header), pacer=self._stopwatch)

    def _persist(self, work: Callable[[], T], splittable: bool = False) -> T:
        return self._stored.connection.retried_patiently(work, self._patient, self._stop, splittable)
