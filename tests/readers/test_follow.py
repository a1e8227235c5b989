"""Following files, folders and slow streams. Each test waits for an outcome, not for a time."""

import gzip
import itertools
import os
import random
import threading
from collections import Counter
from contextlib import contextmanager

import pytest

from tests.internals import WALL_CLOCK, OpenFile, Prefetcher
from tests.readers.support import append
from tests.readers.test_feed import HEADER, Writer, lines, users
from tests.readers.test_fuzz import FACTOR
from tests.support import eventually


@contextmanager
def following(store, *sources, follow=True, **choices):
    """For sources that are read in threads, which need real time. `Store.follow` serves the others."""
    stop, errors = threading.Event(), []

    def run():
        try:
            store.ingest(*sources, batch_size=1000, follow=follow, stop=stop, **choices)
        except Exception as error:
            errors.append(error)

    job = threading.Thread(target=run, daemon=True)
    job.start()
    try:
        yield
    finally:
        stop.set()
        job.join(30)
        assert not errors
        assert not job.is_alive()


def test_a_folder_with_growth_rotation_and_new_files(write, store, tmp_path):
    path = write(HEADER + lines(1), "logs/e.log")

    def meanwhile():
        yield lambda: len(store.rows) == 1
        append(path, lines(2) + "u3,v")
        yield lambda: store.feed.waiting
        append(path, "3\n")
        path.rename(path.with_name("e.log.1"))
        write(HEADER + lines(4), "logs/e.log")
        yield lambda: len(store.rows) == 4
        packed = gzip.compress((HEADER + lines(4, 5)).encode())
        write(packed[:-9], "logs/e.log.2.gz")
        write(HEADER + lines(6, 7, 8), "logs/e.log")
        yield lambda: store.feed.waiting and len(store.rows) >= 7
        write(packed, "logs/e.log.2.gz")
        yield lambda: len(store.rows) == 8 and not store.feed.waiting

    store.follow(meanwhile(), tmp_path / "logs")
    assert sorted(row[1] for row in store.rows) == [f"v{number}" for number in range(1, 9)]


def test_a_file_that_is_moved_away_is_finished(write, store):
    path = write(HEADER + lines(1))

    def meanwhile():
        yield lambda: store.rows
        append(path.rename("old"), lines(2))
        write(HEADER + lines(3))
        yield lambda: len(store.rows) == 3

    store.follow(meanwhile(), path)
    assert users(store.rows) == [1, 2, 3]


def test_a_followed_file_is_not_read_again(write, store, monkeypatch):
    path, sizes, read = write(HEADER + lines(*range(20_000))), [], OpenFile._read

    def meanwhile():
        yield lambda: len(store.rows) == 20_000
        monkeypatch.setattr(OpenFile, "_read", lambda *args: sizes.append(len(data := read(*args))) or data)
        append(path, lines(1))
        yield lambda: len(store.rows) == 20_001

    store.follow(meanwhile(), path)
    assert sum(sizes) < 10_000


def test_a_pipe_that_pauses_holds_back_nothing_and_can_be_left(store, monkeypatch):
    out, into = os.pipe()
    with os.fdopen(out) as stdin, os.fdopen(into, "wb", buffering=0) as pipe:
        monkeypatch.setattr("sys.stdin", stdin)
        with following(store, "-", follow=False):
            pipe.write((HEADER + lines(1) + "u2,").encode())
            eventually(lambda: len(store.rows) == 1)
            pipe.write(b"v2\n")
            eventually(lambda: len(store.rows) == 2)
    assert users(store.rows) == [1, 2]


def test_a_generator_that_pauses_holds_back_nothing_and_can_be_left(store):
    released = threading.Event()

    def rows():
        yield "u1", "v"
        released.wait()

    with following(store, rows()):
        eventually(lambda: store.rows)
    released.set()
    assert users(store.rows) == [1]


@pytest.mark.parametrize("seed", range(8 * FACTOR))
def test_growth_copies_and_rotation_beside_a_running_job(seed, store, tmp_path):
    chance = random.Random(seed)
    writer = Writer(tmp_path, chance)

    def meanwhile():
        for _ in range(20):
            chance.choice([writer.grow, writer.grow, writer.copy, writer.rotate])()
            yield from chance.choice([[], [0], [0.3], [2]])
        writer.flush()
        yield lambda: len(store.rows) >= writer.events.total()

    store.follow(meanwhile(), tmp_path)
    store.ingest(tmp_path)
    assert Counter(store.rows) == writer.events


def test_the_thread_of_an_abandoned_source_ends():
    before = set(threading.enumerate())
    runs = Prefetcher(itertools.count(), 1, WALL_CLOCK).runs()
    next(runs)
    [thread] = set(threading.enumerate()) - before
    runs.close()
    eventually(lambda: not thread.is_alive())
