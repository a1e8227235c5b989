"""An ingestion job: batches from a feed, each committed once, whatever breaks."""

from __future__ import annotations

import json
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from itertools import count

from .._model.errors import BusyError
from .._model.events import Checkpoint, Events, ItemInfo
from .._model.progress import log
from .._model.span import SECOND
from .._model.text import quoted
from .._store import update
from .._store.connection import T, retried
from .._store.failures import InterruptedWorkError, ServerMemoryError
from .._store.header import Header, StoredGraph
from .._store.update import StaleError
from .player import Player, Tally

_PATIENCE = 60.0  # Seconds that a job waits for a lost server, unless it follows its sources for good.
_BACKLOG = "backlog"


def latest_time(header: Header) -> int:
    """An event later than this is a bad row. The leeway is for skewed clocks, and is too little to empty a window."""
    window, leeway = header.window, 86_400 * SECOND
    if window and window.timed:
        leeway = min(max(window.size // 2, 60 * SECOND), 3600 * SECOND)
    return max(time.time_ns() // 1000, header.clock or 0) + leeway


class Job:
    """The caller holds the graph's lease."""

    def __init__(self, stored: StoredGraph, key: str, patient: bool, stop: threading.Event) -> None:
        self._stored, self._patient, self._stop = stored, patient, stop
        self._id, self._batches = secrets.token_hex(6), count(1)
        self._player: Player | None = None
        self._most: int | None = None  # The events that the server can take in one transaction.
        self.tally = Tally()
        self.header = retried(self._claim)
        self._last_batch = self._id
        if self.header.key != key:
            raise BusyError(f"Graph {quoted(stored.name)} was replaced while this job waited. Run it again.")

    def _claim(self) -> Header:
        """Wait for any commit of a job that died, and keep one that only seemed dead from making another."""
        with self._stored.locked() as (run, header):
            run("graph/set_header", g=header.key, values={"last_batch": self._id})
            return header

    def checkpoints(self, heads: list[str]) -> list[Checkpoint]:
        def read() -> list[Checkpoint]:
            with self._stored.connection.reading() as run:
                return update.checkpoints(run, self.header, heads)

        return self._persist(read)

    def resume(self) -> None:
        """Apply what is left of a batch that an earlier job had to split."""
        backlog = {one.branch: one.state for one in self.checkpoints([_BACKLOG])}
        if backlog.get("events"):
            self.apply(_from_json(backlog["events"]), [], done=int(backlog["done"]))

    def apply(
        self, events: Events, checkpoints: list[Checkpoint], advance_to: int | None = None, done: int = 0
    ) -> None:
        """Commit a batch, from its event `done` on. One that is too large for the server goes in parts.

        A checkpoint covers the whole batch. So the first part also stores the batch's events, and each
        part how many of them are done.
        """
        while True:
            end = min(done + (self._most or len(events)), len(events))
            try:
                marks = _backlog(events, done, end) + ([] if done else checkpoints)
                self._commit(_part(events, done, end), marks, advance_to)
            except ServerMemoryError:
                if end - done < 2:
                    raise
                if self._most is None:
                    log.info("The server is short of memory; going on in smaller transactions.")
                self._most = (end - done) // 2
                continue
            if self._most and self._most < len(events):  # One costly part must not slow the job for good.
                self._most += self._most // 16 + 1
            if (done := end) == len(events):
                return

    def _commit(self, events: Events, checkpoints: list[Checkpoint], advance_to: int | None) -> None:
        batch = f"{self._id}:{next(self._batches)}"
        tally = Tally()

        def attempt() -> Player:
            nonlocal tally
            player, self._player = self._player, None  # It is kept only if the batch goes through.
            player = player or self._stored.read(Player)
            if player.header.last_batch == batch:  # An earlier attempt did, though its reply was lost.
                return player
            if (player.header.key, player.header.last_batch) != (self.header.key, self._last_batch):
                raise BusyError(f"Another job took over graph {quoted(self.header.name)}. Run this again.")
            player.play(self._stored.connection.read, events, advance_to)
            player.settle()
            tally = player.tally
            with self._stored.connection.transaction() as run:
                player.write(run, batch, checkpoints)
            return player

        self._player = self._persist(attempt)
        self.header, self._last_batch = self._player.header, batch
        self.tally.add(tally)

    def _persist(self, work: Callable[[], T]) -> T:
        deadline = None
        while True:
            try:
                return work()
            except StaleError:  # A watch or a keyword changed meanwhile.
                continue
            except InterruptedWorkError as error:
                if deadline is None:
                    deadline = time.monotonic() + _PATIENCE
                    log.warning("%s Trying again.", str(error).partition(". ")[0] + ".")
                if self._stop.wait(0.25) or (not self._patient and time.monotonic() > deadline):
                    raise


def _part(events: Events, start: int, end: int) -> Events:
    if end - start == len(events):
        return events
    cut = slice(start, end)
    catalog = {item: events.catalog[item] for item in events.items[cut] if item in events.catalog}
    return Events(events.users[cut], events.items[cut], events.weights[cut], events.times[cut], catalog)


def _backlog(events: Events, start: int, end: int) -> list[Checkpoint]:
    if end == len(events):
        return [Checkpoint(_BACKLOG, "events", "")] if start else []
    stored = [] if start else [Checkpoint(_BACKLOG, "events", json.dumps(asdict(events)))]
    return [*stored, Checkpoint(_BACKLOG, "done", str(end))]


def _from_json(text: str) -> Events:
    fields = json.loads(text)
    return Events(
        **fields | {"catalog": {item: ItemInfo(**info) for item, info in fields["catalog"].items()}}
    )
