"""An ingestion job: batches from a feed, each committed once, whatever breaks."""

from __future__ import annotations

import math
import secrets
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count

from .._base import option
from .._base.errors import BusyError
from .._base.events import Checkpoint, Events
from .._base.progress import log
from .._base.text import quoted
from .._base.times import Span, WallClock
from .._engine.engine import Engine, Pacer
from .._engine.records import Arrival, Counts, Outcome, WatchOutcome
from .._engine.watcher import Watcher
from .._input.options import ReadOptions
from .._input.stream.feed import Batch
from .._input.stream.overlaps import Outdated
from .._input.stream.receipts import Page, pages_of_a_batch
from .._store import paging, past, schema, update
from .._store.connection import Run, T
from .._store.failures import went_back
from .._store.header import Header, StoredGraph, read_header, set_fields
from . import checkpoints
from .checkpoints import CorrectionNotes
from .correct import take_back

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
            update.write_journal(run, header, update.Commit(header.version, [], {}, {}, []))
            return header

    def checkpoints(self, heads: list[str]) -> list[Checkpoint]:
        read = self._stored.connection.read
        return self._persist(lambda: past.read_checkpoints(read, self.header, heads))

    def tidy(self, options: ReadOptions, only_pages: bool = False) -> None:
        self._persist(lambda: checkpoints.tidy(self._stored, self.header, options, only_pages))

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
        notes = self.checkpoints([checkpoints.SPLIT_BATCH, schema.UNLISTED.head])
        if rest := checkpoints.unfinished_batch(notes):
            self.apply(Batch(rest[0], []), done=rest[1])
        if schema.UNLISTED in notes:
            self._persist(lambda: checkpoints.list_old_files(self._stored, options))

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
            self._commit(checkpoints.part_of(batch, done, done + size), advance_to)
            return size

        while (done := done + self._pager.page(commit, len(batch.events) - done)) < len(batch.events):
            pass

    def _take_back(self, outdated: Outdated) -> None:
        def change(run: Run, header: Header) -> None:
            if (header.key, header.last_batch) != (self.header.key, self._last_batch):
                raise _taken_over(header)
            heads = {name.key[0] for name in outdated.entries}
            pages = Page.all_in(past.read_checkpoints(run, header, heads))
            take_back(
                run,
                header,
                [(page, outdated.entries[page.name]) for page in pages if page.name in outdated.entries],
            )
            past.write_checkpoints(run, header, outdated.checkpoints)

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
        self.next_size = next_size(len(part.events), taken, outcome.watches, self._pager.limit)

    def _start(self, run: Run, header: Header) -> tuple[Header, Engine]:
        self._notes = CorrectionNotes.read(run, header)
        return header, Engine(past.start(run, header), pacer=self._stopwatch)

    def _persist(self, work: Callable[[], T], splittable: bool = False) -> T:
        return self._stored.connection.retried_patiently(work, self._patient, self._stop, splittable)


# Batches grow once so many have been full, with more waiting. Sizes then depend on the machine's speed, and a
# watch looks after each batch. A short job keeps one size, so that it logs the same changes every time.
BACKLOG = 10
LARGEST_BATCH = 50_000  # Beyond this, an event costs hardly less, and the server's heap fills up.
_SECONDS = 10.0  # For one batch. So long may an alert wait, or a job that is asked to stop.
_GROWTH = 5
_OF_KEPT_CHANGES = 0.25  # A batch that logged more than a watch keeps would outrun every reader of the log.


def next_size(events: int, seconds: float, watches: Iterable[WatchOutcome], fitting: int) -> int:
    """After a batch of so many events. `fitting` is how many the server can take."""
    room = [
        _OF_KEPT_CHANGES * one.state.keep.size / len(one.changes)
        for one in watches
        if one.changes and not one.state.keep.timed
    ]
    size = events * min(_GROWTH, _SECONDS / max(seconds, 1e-3), *room)
    return max(int(min(size, fitting, LARGEST_BATCH)), option.BATCH_SIZE.default)


# The time that a job's watches take: rationing their looks, and naming one that slows the job.

_REST = 5  # Times as long as the last search took. With storing its result, looks then take under a fifth.
_PERIOD = 20.0  # Seconds over which a watch's share of the time is judged.


class Stopwatch(Pacer):
    """It does either only if it `is_thrifty`, as in a job that follows its sources."""

    def __init__(self, wall: WallClock, is_thrifty: bool) -> None:
        self._wall, self.is_thrifty = wall, is_thrifty
        self._rested: dict[str, float] = {}  # By costly watch, from when it may look again.
        self._since, self._spent, self._named = wall.monotonic(), defaultdict[str, float](float), set[str]()

    def allows(self, watcher: Watcher) -> bool:
        return not self.is_thrifty or self._wall.monotonic() >= self._rested.get(
            watcher.state.name, -math.inf
        )

    @contextmanager
    def timing(self, watcher: Watcher) -> Iterator[None]:
        name, started = watcher.state.name, self._wall.monotonic()
        yield
        now = self._wall.monotonic()
        self._spent[name] += now - started
        if watcher.is_costly:
            self._rested[name] = now + _REST * len({*self._rested, name}) * (now - started)
        if self.is_thrifty and now - self._since >= _PERIOD:
            self._name_the_slowest(now - self._since)
            self._since = now
            self._spent.clear()

    def _name_the_slowest(self, period: float) -> None:
        spent, name = max((seconds, name) for name, seconds in self._spent.items())
        if sum(self._spent.values()) > period / 2 and name not in self._named:
            self._named.add(name)
            log.warning(
                "Watch %s took %.0f%% of the last %.0f s, so the job may not keep up with its events. "
                "Give the watch a longer step, or narrow it (`cdsbn watch edit`).",
                *(quoted(name), 100 * spent / period, period),
            )
