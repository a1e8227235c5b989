"""A job that is stopped applies every row that it has taken."""

import itertools
import os
import threading

import pytest

from tests.internals import pipes
from tests.readers.test_follow import following
from tests.support import eventually


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("batch_size", [1, 7, 2000])
@pytest.mark.parametrize("batch_id", [None, "monday"])
def test_an_endless_iterator(follow, batch_size, batch_id, store):
    stop, taken = threading.Event(), []

    def rows():
        for number in itertools.count():
            taken.append(number)
            if number == 3 * batch_size + 20:
                stop.set()
            yield f"u{number}", "v"

    store.ingest(rows(), follow=follow, batch_size=batch_size, batch_id=batch_id, stop=stop)
    assert [row[0] for row in store.rows] == [f"u{number}" for number in taken]
    assert store.feed.taken == len(taken) == 3 * batch_size + 21


def test_a_file_is_left_within_a_batch_or_two(write, store):
    stop, commit, path = threading.Event(), store.commit, write("user,item\n" + "u,v\n" * 500)
    store.commit = lambda batch: commit(batch) or stop.set()
    assert len(store.ingest(path, batch_size=10, stop=stop)) == store.feed.taken <= 20
    store.ingest(path, batch_size=1000)
    assert len(store.rows) == 500


def test_a_row_that_comes_after_the_end_is_named(store, monkeypatch, caplog):
    monkeypatch.setattr(pipes, "_GRACE_OF_AN_ITERATOR", 0)
    released = threading.Event()

    def rows():
        yield "first", "v"
        released.wait()
        yield "straggler", "v"

    with following(store, rows()):
        eventually(lambda: store.rows)
    released.set()
    eventually(lambda: "one more row" in caplog.text)
    assert "straggler" not in caplog.text


def test_a_pipe_gives_its_whole_rows_and_names_the_half_one(store, monkeypatch, caplog):
    out, into = os.pipe()
    with os.fdopen(out) as stdin, os.fdopen(into, "wb", buffering=0) as pipe:
        monkeypatch.setattr("sys.stdin", stdin)
        with following(store, "-"):
            pipe.write(b"user,item\n" + b"u,v\n" * 5000 + b"ann,te")
            eventually(lambda: store.rows)
    assert len(store.rows) == 5000
    assert "not applied: line 5002" in caplog.text
