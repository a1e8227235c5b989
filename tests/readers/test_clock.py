"""Stray times, the hour that comes twice, and late rows."""

import json
import random
import time
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from cdsbn_neo4j import InputError
from tests.internals import HOLD_SECONDS, Span
from tests.readers.support import (
    MINUTE,
    SECOND,
    Store,
    T,
    append,
    read_in_chunks_of,
    rows_of,
    seconds,
    timed_lines,
)
from tests.readers.test_merge import HEADER, events

DAY = 86_400


def rejected():
    return [json.loads(line) for line in Path("cdsbn-rejects.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("strays", [[0], [5], [5, 6], [4, 8, 12], [17]])
@pytest.mark.parametrize("kind", ["file", "list", "iterator"])
@pytest.mark.parametrize("size", [1, 6, 1000])
def test_stray_times_are_skipped_wherever_they_are(strays, kind, size, write, store, monkeypatch, caplog):
    read_in_chunks_of(20 * size, monkeypatch)
    times = [10 * at + DAY * (at in strays) for at in range(20)]
    rows = events("u", times)
    source = {"file": write(HEADER + timed_lines("u", times)), "list": rows, "iterator": iter(rows)}[kind]
    assert seconds(store.ingest(source, batch_size=size, window=MINUTE)) == [
        one for one in times if one < DAY
    ]
    assert (store.feed.bad_rows, store.feed.taken) == (len(strays), 20)
    assert caplog.text.count("is far ahead") == len(strays)
    assert not Path("cdsbn-rejects.jsonl").exists()
    if kind == "file":
        assert store.ingest(source, window=MINUTE) == []


@pytest.mark.parametrize(
    "times",
    [
        [0, 10, DAY],
        [0, DAY, DAY + 1],
        [0, DAY, 2 * DAY, 3 * DAY],
        [0, DAY, 1, DAY + 1],
        [0, DAY, 1, 2, DAY + 1, DAY + 2],
        [0, DAY, -DAY, 1 - DAY, 2 - DAY],
        [4 * DAY, 3 * DAY, 2 * DAY, DAY],
    ],
)
def test_a_true_pause_moves_the_clock(times, store):
    store.ingest(events("u", [0]), window=MINUTE)
    assert seconds(store.ingest(iter(events("u", times)), window=MINUTE)) == times


def test_a_stray_does_not_hold_up_its_source_among_others(write, store):
    write(HEADER + timed_lines("a", [DAY, *range(0, 300, 30), DAY, *range(300, 600, 30)]), "logs/a.csv")
    write(HEADER + timed_lines("b", range(5, 600, 30)), "logs/b.csv")
    assert len(store.ingest("logs", window=MINUTE, options={"on_error": "skip"})) == 40
    assert (store.late(MINUTE), [row["line"] for row in rejected()]) == (0, [2, 13])


def test_a_stray_at_the_end_of_a_rotated_log(write, store):
    write(HEADER + timed_lines("u", [0, 10, DAY]), "logs/e.log.1")
    write(HEADER + timed_lines("u", [20, 30, 40]), "logs/e.log")
    assert seconds(store.ingest("logs", window=MINUTE)) == [0, 10, 20, 30, 40]


def test_a_pause_is_no_stray_beside_a_file_that_is_only_named_like_the_next(write, store):
    write(HEADER + timed_lines("u", [40, 500]), "logs/host.2")
    write(HEADER + timed_lines("u", [0, 10, 20]), "logs/host.1")
    assert seconds(store.ingest("logs", window=MINUTE)) == [0, 10, 20, 40, 500]


def test_a_followed_leap_waits_for_the_next_rows(write, store):
    path, present = write(HEADER + timed_lines("u", range(10))), int(time.time()) - T
    store.ingest(path, window=MINUTE)

    def meanwhile():
        for times, wait, rows in [
            ([10, DAY], 1, 11),
            (range(11, 20), 1, 20),
            ([DAY], 1, 20),
            ([], 3 * HOLD_SECONDS, 21),
            ([present], HOLD_SECONDS + 1, 22),
        ]:
            append(path, timed_lines("u", times))
            yield wait
            assert len(store.rows) == rows

    store.follow(meanwhile(), path, window=MINUTE)
    assert seconds(store.rows) == [*range(20), DAY, present]


@pytest.mark.parametrize("seed", range(24))
def test_the_hour_that_comes_twice(seed, write, monkeypatch):
    chance, store = random.Random(seed), Store()
    read_in_chunks_of(chance.choice([64, 4096]), monkeypatch)
    zone, change = [
        ("America/New_York", "2025-11-02T06:00Z"),
        ("Europe/Paris", "2025-10-26T01:00Z"),
        ("Australia/Lord_Howe", "2025-04-05T15:00Z"),
    ][seed % 3]
    moment, moments = datetime.fromisoformat(change) - timedelta(hours=2), []
    while len(moments) < 90:
        moment += timedelta(seconds=chance.randint(1, 400))
        moments.append(moment - timedelta(seconds=chance.choice([0, 0, 40])))
    form = chance.choice(["%Y-%m-%d %H:%M:%S", "%d %b %Y %I:%M:%S %p"])
    lines = [f"u,v,{one.astimezone(ZoneInfo(zone)):{form}}\n" for one in moments]
    right = [int(one.timestamp()) * SECOND for one in moments]
    assert [row[3] for row in rows_of(write(HEADER + "".join(lines), "all.csv"), timezone=zone)] == right
    path = write(HEADER)
    for start in range(0, 90, 9):
        if chance.random() < 0.3:
            path = write(HEADER, f"{start}.csv")
        append(path, "".join(lines[start : start + 9]))
        store.ingest(path, options={"timezone": zone}, window=Span(3600 * SECOND, timed=True))
    assert sorted(row[3] for row in store.rows) == sorted(right)


@pytest.mark.parametrize(
    ("before", "cause"), [(1000, "give all sources to one job"), (7200, "pass --timezone")]
)
def test_a_file_with_many_late_rows_is_refused_whole_unless_they_are_kept(before, cause, write, store):
    store.ingest(events("u", [before]), window=MINUTE)
    path = write(HEADER + timed_lines("u", [*range(5), *range(before, before + 10)]))
    with pytest.raises(InputError, match=f"5 of 15 rows.*{cause}.*--keep-late"):
        store.ingest(path, window=MINUTE)
    assert len(store.rows) == 1
    assert len(store.ingest(path, window=MINUTE, keep_late=True)) == 15
    assert [int(row["cells"][2]) - T for row in rejected()] == list(range(5))


def test_a_stream_stops_where_many_rows_are_late(store):
    with pytest.raises(InputError, match="not in the order of their times"):
        store.ingest(iter(events("u", [*range(500), *range(100)])), batch_size=50, window=MINUTE)
    assert seconds(store.rows) == list(range(500))


def test_a_few_late_rows_get_no_warning(store, caplog):
    store.ingest(events("u", [*range(200), 0]), window=MINUTE)
    assert (store.late(MINUTE), caplog.text) == (1, "")
    assert not Path("cdsbn-rejects.jsonl").exists()
