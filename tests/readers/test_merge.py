"""Sources that overlap in time are merged by event time."""

import itertools
import random
import threading

import pandas as pd
import pytest

from cdsbn_neo4j import InputError
from tests.internals import HOLD_SECONDS, follower, merge, open_file
from tests.readers.support import (
    MINUTE,
    SECOND,
    Store,
    T,
    age,
    append,
    read_in_chunks_of,
    seconds,
    timed_lines,
)
from tests.readers.test_follow import following
from tests.support import eventually

HEADER = "user,item,time\n"


def events(user, times):
    return [(user, "v", 1, T + time) for time in times]


@pytest.mark.parametrize("seed", range(40))
def test_any_sources_come_out_as_if_sorted_together(seed, write, monkeypatch):
    chance, store, sources, right = random.Random(seed), Store(), [], []
    read_in_chunks_of(chance.choice([64, 4096]), monkeypatch)
    for number in range(chance.randint(1, 5)):
        times = sorted(chance.choices(range(chance.choice([0, 500]), 1000), k=chance.choice([1, 5, 80])))
        rows, kind = events(f"u{number}", times), chance.choice(["file", "list", "iterator", "frame"])
        right += rows
        if kind == "file":
            sources.append(write(HEADER + timed_lines(f"u{number}", times), f"{number}.csv"))
        elif kind == "frame":
            sources.append(pd.DataFrame(rows, columns=["user", "item", "weight", "time"]))
        else:
            sources.append(rows if kind == "list" else iter(rows))
    applied = store.ingest(
        *sources, batch_size=chance.choice([1, 7, 1000]), window=chance.choice([None, MINUTE])
    )
    assert applied == [(*row[:3], row[3] * SECOND) for row in sorted(right, key=lambda row: row[3])]
    assert store.feed.taken == len(right)


@pytest.mark.parametrize("seed", range(15))
def test_a_job_that_is_killed_goes_on_in_the_same_order(seed, write, store):
    chance, right = random.Random(seed), []
    for host in "abc":
        right += (times := sorted(chance.sample(range(3000), 30)))
        write(HEADER + timed_lines(host, times), f"logs/{host}.csv")
    while store.ingest(
        "logs", batch_size=chance.choice([1, 8]), killed_after=chance.randint(2, 6), window=MINUTE
    ):
        pass
    store.ingest("logs", window=MINUTE)
    assert seconds(store.rows) == sorted(right)


def test_hosts_that_begin_with_the_same_row_are_merged_and_copies_are_not(write, store):
    first, second = (
        HEADER + timed_lines("same", [0]) + timed_lines(host, range(100, 900, 100)) for host in "ab"
    )
    for name, text in {"a": first, "b": second, "copy": first, "early": second[:-30]}.items():
        write(text.rpartition("\n")[0] + "\n", f"logs/{name}.csv")
    assert seconds(store.ingest("logs", window=MINUTE)) == sorted([*range(0, 900, 100)] * 2)


def test_sources_without_times_keep_their_order(write, store):
    late, early = write(HEADER + timed_lines("a", [5, 6]), "a.csv"), events("c", [1, 2])
    assert [row[0] for row in store.ingest(late, [("b", "v")] * 2, early)] == list("aabbcc")


def test_only_the_files_that_overlap_are_open_and_little_of_each_is_held(write, store, monkeypatch):
    for hour, host in itertools.product(range(20), "ab"):
        write(HEADER + timed_lines(host, range(100 * hour, 100 * hour + 90, 9)), f"logs/{host}{hour}.csv")
    opened, most, enter, leave = set(), [0], open_file.OpenFile.__init__, open_file.OpenFile.close
    monkeypatch.setattr(open_file.OpenFile, "__init__", lambda *args: enter(*args) or opened.add(args[0]))

    def close(file):
        most.append(len(opened))
        opened.remove(file)
        leave(file)

    monkeypatch.setattr(open_file.OpenFile, "close", close)
    assert len(store.ingest("logs", window=MINUTE)) == 400
    assert max(most) == 2

    read, stop = [0, 0], threading.Event()

    def endless(side):
        for read[side] in itertools.count():
            assert sum(read) - len(store.rows) < 400 + 50
            if read[side] == 3000:
                stop.set()
            yield "u", "v", 1, T + 5000 + read[side] * (1 + 9 * side)

    store.rows.clear()
    store.ingest(endless(0), endless(1), batch_size=100, stop=stop)
    assert len(store.rows) == sum(read) + 2


def test_more_overlapping_files_than_can_be_open_are_all_read(write, store, monkeypatch, caplog):
    monkeypatch.setattr(follower, "_most_open", lambda: 2)
    for host in "abcde":
        write(HEADER + timed_lines(host, range(5)), f"logs/{host}.csv")
    assert len(store.ingest("logs", window=MINUTE)) == 25
    assert "ulimit -n" in caplog.text


def test_followed_hosts_are_merged_although_one_delivers_later(write, store):
    a, b = (write(HEADER + timed_lines(host, [0]), f"logs/{host}.csv") for host in "ab")
    store.ingest("logs", window=MINUTE)

    def meanwhile():
        append(a, timed_lines("a", range(10, 1000, 10)))
        yield 0.5
        append(b, timed_lines("b", range(5, 500, 10)))
        yield lambda: len(store.rows) >= 100
        append(b, timed_lines("b", range(505, 1000, 10)))
        yield lambda: len(store.rows) >= 200

    store.follow(meanwhile(), "logs", window=MINUTE)
    assert store.late(MINUTE) == 0


def test_a_new_file_is_waited_for_after_a_lull(write, store):
    store.ingest(age(write(HEADER + timed_lines("old", [0]), "logs/old.csv")), window=MINUTE)

    def meanwhile():
        yield 0.3
        age(write(HEADER + timed_lines("a", range(10, 1000, 10)), "logs/a.csv"))
        yield lambda: len(store.rows) > 1
        assert max(seconds(store.rows)) <= 30

    store.follow(meanwhile(), "logs", window=MINUTE)


@pytest.mark.parametrize("quiet", ["file", "iterator"])
def test_a_quiet_source_holds_the_others_back_only_for_a_while(quiet, write, store):
    given, released = threading.Event(), threading.Event()

    def one_row():
        yield from events("quiet", [0])
        given.set()
        released.wait()

    def meanwhile():
        assert quiet == "file" or given.wait(60)
        yield HOLD_SECONDS / 2
        assert len(store.rows) < 10
        yield lambda: len(store.rows) == 101
        assert store.wall.monotonic() < 3 * HOLD_SECONDS
        released.set()

    other = write(HEADER + timed_lines("quiet", [0]), "quiet.csv") if quiet == "file" else one_row()
    store.follow(meanwhile(), other, write(HEADER + timed_lines("busy", range(1, 900, 9))), window=MINUTE)
    assert store.late(MINUTE) == 0


@pytest.mark.parametrize("times", [None, "the same", "rising"])
def test_endless_sources_all_advance(times, store, monkeypatch):
    monkeypatch.setattr(merge, "HOLD_SECONDS", 600)

    def endless(user):
        for number in itertools.count():
            yield (user, "v", 1, T + number * (times == "rising"))[: 4 if times else 2]

    with following(store, endless("a"), endless("b"), window=MINUTE if times else None):
        eventually(lambda: all(sum(row[0] == user for row in store.rows[:]) > 3000 for user in "ab"))


def test_an_error_in_one_source_loses_nothing_that_another_gave(write, store):
    taken = []
    rows = (taken.append(row) or row for row in events("a", range(100)))
    with pytest.raises(InputError, match="line 3"):
        store.ingest(rows, write(HEADER + f"b,v,{T + 10}\nb,,{T + 11}\n"), batch_size=40)
    assert len(store.rows) == len(taken) + 1 < 100
