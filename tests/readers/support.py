"""What the readers' tests share."""

import os
import threading
import time
from itertools import accumulate
from pathlib import Path

from tests.clocks import ScriptedClock
from tests.internals import (
    NO_TIME,
    TAKEN_BACK,
    WALL_CLOCK,
    Feed,
    Page,
    Plan,
    Span,
    edge_digest,
    open_file,
    packing,
    pages_of_a_batch,
    read_events,
    read_items,
    sum_events,
)

SECOND = 1_000_000
MINUTE = Span(60 * SECOND, timed=True)
T = 1_700_000_000


def as_rows(events):
    return list(zip(events.users, events.items, events.weights, events.times, strict=True))


def rows_of(source, **options):
    return [row for chunk in read_events(source, options) for row in as_rows(chunk)]


def timed_lines(user, times):
    return "".join(f"{user},v,{T + time}\n" for time in times)


def seconds(rows):
    return [row[3] // SECOND - T for row in rows]


def keywords_of(source, **options):
    return {item: info.keywords for item, info in read_items(source, options).items()}


def described(events):
    return sum_events([events])[1]


def read_in_chunks_of(size, monkeypatch):
    for module in (packing, open_file):
        monkeypatch.setattr(module, "CHUNK_BYTES", size)


def age(path, seconds=7200):
    """Make a file look finished."""
    os.utime(path, (time.time() - seconds,) * 2)
    return path


def append(path, text):
    with path.open("ab") as file:
        file.write(text.encode())


class Store:
    """Stands for the database: it commits a batch's events and checkpoints together."""

    def __init__(self):
        self.rows = []
        self.checkpoints = {}
        self.feed = None
        self.commits = self.applied = 0
        self.window = None
        self.wall = WALL_CLOCK

    def clock(self):
        return max((row[3] for row in self.rows if row[3] is not None), default=None)

    def late(self, window):
        times = [row[3] for row in self.rows]
        return sum(
            time <= clock - window.size for time, clock in zip(times, accumulate(times, max), strict=True)
        )

    def lookup(self, heads):
        return [checkpoint for checkpoint in self.checkpoints.values() if checkpoint.head in heads]

    def commit(self, batch):
        self.commits += 1
        if batch.outdated:
            self.take_back(batch.outdated)
        pages = list(pages_of_a_batch(batch.events, self.applied, self.window))
        self.applied += len(batch.events)
        self.rows += as_rows(batch.events)
        self.keep([*batch.checkpoints, *pages])

    def keep(self, checkpoints):
        self.checkpoints |= {(c.head, c.branch): c for c in checkpoints}

    def take_back(self, outdated):
        for page in Page.all_in(self.checkpoints.values()):
            for at in outdated.entries.get(page.name, ()):
                edge, _, time, weight, _ = page.entries[at].tolist()
                wanted = edge, weight, None if time == NO_TIME else time
                self.rows.remove(
                    next(row for row in self.rows if (edge_digest(*row[:2]), *row[2:]) == wanted)
                )
                page.entries["place"][at] = TAKEN_BACK
                self.keep([page.checkpoint()])
        self.keep(outdated.checkpoints)

    def ingest(self, *sources, options=None, batch_size=3, killed_after=None, window=None, **choices):
        """Run a job, which may be killed before a commit, and return the rows that it added."""
        before, self.window = len(self.rows), window
        self.feed = Feed(
            sources, options or {}, Plan(batch_size, **choices), self.lookup, window, self.clock, self.wall
        )
        batches = iter(self.feed)
        for number, batch in enumerate(batches):
            if number == killed_after:
                batches.close()
                break
            assert len(batch.events) <= batch_size
            self.commit(batch)
        return self.rows[before:]

    def follow(self, script, *sources, **choices):
        """Run a job that follows, on a fake clock, until a `ScriptedClock`'s script has ended."""
        stop, stamped = threading.Event(), {}

        def date_new_writes():
            """By the fake clock, unless the script has made them look old."""
            for path in filter(Path.is_file, Path().rglob("*")):
                status = path.stat()
                if stamped.get(status.st_ino) != status.st_mtime_ns and status.st_mtime > time.time() - 3600:
                    os.utime(path, ns=(self.wall.now() * 1000,) * 2)
                    stamped[status.st_ino] = path.stat().st_mtime_ns

        self.wall = ScriptedClock(script, stop, date_new_writes)
        date_new_writes()
        self.ingest(*sources, batch_size=1000, follow=True, stop=stop, **choices)
        self.wall = WALL_CLOCK
