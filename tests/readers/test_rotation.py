"""Folders, and logs that are rotated in each of the usual ways."""

import gzip
import os
import random
import threading
from dataclasses import replace
from itertools import count, islice, zip_longest
from pathlib import Path

import pytest

from cdsbn_neo4j import InputError
from tests.clocks import FakeClock
from tests.internals import OpenFile, Preview, follower, is_still_there
from tests.logs import STYLES, Log
from tests.readers.support import MINUTE, SECOND, Store, T, append, read_in_chunks_of, rows_of
from tests.readers.test_fuzz import FACTOR


def pairs(rows):
    return [row[:2] for row in rows]


def play(chance, logs, written, steps):
    """Hosts write in the order of time, and now and then a log is rotated."""
    for _ in range(steps):
        for _ in range(chance.choice([1, 4, 12])):
            written.append((f"u{chance.randrange(3)}", "v", T + 20 * len(written)))
            chance.choice(logs).write(written[-1:])
        if chance.random() < 0.5:
            chance.choice(logs).rotate(chance.choice(STYLES))
        yield


def as_written(rows):
    return [(user, item, moment // SECOND) for user, item, _, moment in rows]


@pytest.mark.parametrize("seed", range(40 * FACTOR))
def test_hosts_rotate_between_jobs_that_are_killed(seed, monkeypatch):
    chance, store, written = random.Random(seed), Store(), []
    read_in_chunks_of(chance.choice([64, 4096]), monkeypatch)
    logs = [Log(Path("logs", f"{host}.log")) for host in "abc"[: chance.randint(1, 3)]]
    for _ in play(chance, logs, written, 12):
        if chance.random() < 0.5:
            size, killed = chance.choice([1, 5, 50]), chance.choice([None, 0, 2, 6])
            store.ingest("logs", batch_size=size, killed_after=killed, window=MINUTE)
    store.ingest("logs", window=MINUTE)
    assert as_written(store.rows) == written
    assert sorted(as_written(rows_of("logs"))) == sorted(written)


@pytest.mark.parametrize("seed", range(20 * FACTOR))
def test_hosts_rotate_in_the_middle_of_a_job(seed, monkeypatch):
    chance, store, written = random.Random(seed), Store(), []
    read_in_chunks_of(64, monkeypatch)
    logs = [Log(Path("logs", f"{host}.log")) for host in "ab"]
    list(play(chance, logs, written, 10))
    commit, rotations = store.commit, [chance.choice(logs) for _ in range(4)]

    def commit_and_rotate(batch):
        commit(batch)
        if rotations and chance.random() < 0.3:
            rotations.pop().rotate(chance.choice(STYLES))

    store.commit = commit_and_rotate
    assert as_written(store.ingest("logs", window=MINUTE)) == written


def writing_in_small_steps(chance, log, written):
    for _ in range(5):
        for _ in range(chance.choice([1, 3])):
            written.append((f"u{chance.randrange(3)}", "v", T + 20 * len(written)))
            log.write(written[-1:])
            yield
        yield from log.rotating(chance.choice(STYLES))


def interleave(writer, chance, monkeypatch):
    """The writer may get ahead whenever the job lists a folder, or looks at, opens or reads a file."""
    monkeypatch.setattr(follower, "_SETTLE_SECONDS", 60)
    rate = chance.choice([0.03, 0.1, 0.3])

    def interrupted(call):
        def run(*arguments, **keywords):
            if not writer.gi_running and chance.random() < rate:
                list(islice(writer, chance.choice([1, 3, 10])))
            return call(*arguments, **keywords)

        return run

    for owner, name in [(os, "scandir"), (Path, "stat"), (Path, "open"), (OpenFile, "_read")]:
        monkeypatch.setattr(owner, name, interrupted(getattr(owner, name)))


@pytest.mark.parametrize("seed", range(100 * FACTOR))
def test_a_log_is_rotated_between_any_two_calls_of_a_job(seed, monkeypatch):
    chance, store, written = random.Random(seed), Store(), []
    writer = writing_in_small_steps(chance, Log(Path("logs", "a.log")), written)
    interleave(writer, chance, monkeypatch)
    while writer.gi_frame:
        store.ingest("logs", window=MINUTE)
    store.ingest("logs", window=MINUTE)
    assert as_written(store.rows) == written


@pytest.mark.parametrize("seed", range(20 * FACTOR))
def test_logs_are_rotated_between_any_two_calls_of_a_job_that_follows(seed, monkeypatch):
    chance, store, written, stop = random.Random(seed), Store(), [], threading.Event()
    logs = [Log(Path("logs", f"{host}.log")) for host in "ab"]

    def write_and_stop():
        yield from zip_longest(*(writing_in_small_steps(chance, log, written) for log in logs))
        stop.set()

    store.wall = FakeClock()
    interleave(write_and_stop(), chance, monkeypatch)
    store.ingest("logs", follow=True, stop=stop)
    store.ingest("logs")
    assert sorted(as_written(store.rows)) == sorted(written)


def test_a_preview_that_saw_no_rows_holds_only_until_a_write(write):
    path = write("user,item\n")
    preview = Preview(path, status=path.stat())
    assert preview.still_shows([b"ann"], path.stat())
    append(path, "ann,a\n")
    assert not preview.still_shows([b"ann"], path.stat())


def test_a_folder_that_never_stands_still_is_read(write, store, monkeypatch):
    monkeypatch.setattr(follower, "_SETTLE_SECONDS", 0.05)
    names, scandir = count(), os.scandir
    Path("logs").mkdir()

    def add_a_file_and_list(folder):
        write(f"user,item\nu{(name := next(names))},v\n", f"logs/{name}.csv")
        return scandir(folder)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", add_a_file_and_list)
        assert store.ingest("logs")
    store.ingest("logs")
    assert pairs(store.rows) == [(f"u{name}", "v") for name in range(next(names))]


@pytest.mark.parametrize("seed", range(6 * FACTOR))
def test_hosts_rotate_beside_a_job_that_follows(seed):
    chance, store, written = random.Random(seed), Store(), []
    logs = [Log(Path("logs", f"{host}.log")) for host in "ab"]

    def meanwhile():
        for _ in play(chance, logs, written, 20):
            yield from chance.choice([[], [0], [0.3], [5]])
        yield lambda: len(store.rows) >= len(written)

    store.follow(meanwhile(), "logs")
    store.ingest("logs")
    assert sorted(as_written(store.rows)) == sorted(written)


@pytest.mark.parametrize("hole", [0, 15, 300_000])
@pytest.mark.parametrize("header", ["item,user", "thing,who"])
def test_a_truncated_log_keeps_its_columns(hole, header, write, store):
    options = {"user_column": 2, "item_column": 1, "header": True} if header == "thing,who" else {}
    path = write(f"{header}\na,ann\n")
    store.ingest(path, options=options)
    write(bytes(hole) + b"b,bob\n")
    assert pairs(store.ingest(path, options=options)) == [("bob", "b")]
    append(path, "c,cy\n")
    assert pairs(store.ingest(path, options=options)) == [("cy", "c")]
    write(gzip.compress(path.read_bytes()), "events.csv.1.gz")
    assert store.ingest("events.csv.1.gz", options=options) == []


def test_a_new_header_replaces_the_known_one(write, store):
    for text in ["item,user\n", "a,ann\n", "user,item\nbob,b\n", "cy,c\n"]:
        store.ingest(write(text))
    assert pairs(store.rows) == [("ann", "a"), ("bob", "b"), ("cy", "c")]


def test_a_file_of_nothing_but_zeros_is_no_text(write):
    with pytest.raises(InputError, match="is not text"):
        rows_of(write(bytes(5000)))


def test_a_folder_names_all_that_it_passes_over(write, store, tmp_path, caplog):
    data = ["license_sales.csv", "licensed/a.csv", "readme_clicks.csv", "license.csv", "licenses/b.csv"]
    other = ["README", "readme.txt", "README.amazon-ratings", "LICENSE", "LICENSE-MIT", "notes.md", ".git/x"]
    Path("logs").mkdir()
    for name in data + other:
        write(f"user,item\n{name},v\n", f"logs/{name}")
    write("user,item\nlinked,v\n", "elsewhere/a.csv")
    for name, target in {"linked": "elsewhere", "loop": "logs", "broken": "nowhere"}.items():
        Path("logs", name).symlink_to(tmp_path / target)
    os.mkfifo("logs/pipe")
    assert sorted(row[0] for row in store.ingest("logs")) == sorted([*data, "linked"])
    passed = {
        line.split("Passed over logs/")[1].split(":")[0] for line in caplog.messages if "Passed" in line
    }
    assert passed == {*other[:-1], ".git", "loop", "broken", "pipe"}


def test_a_checkpoint_tells_whether_its_file_is_still_there(write, store):
    path = write("user,item\nann,a\n")
    store.ingest(path)
    header, rows = (one for one in store.checkpoints.values() if one.path)
    assert is_still_there(rows, {})
    write("user,item\nbob,a\n")
    assert (is_still_there(header, {}), is_still_there(rows, {})) == (True, False)
    path.unlink()
    assert not is_still_there(header, {})


@pytest.mark.parametrize("kept", [4, 2])
def test_meeting_a_file_renews_its_checkpoint_but_not_at_every_run(kept, write, store):
    lines = ["user,item\n", "ann,a\n", "bob,b\n", "cy,c\n"]
    store.ingest(write("".join(lines)))
    before = store.commits
    store.ingest("events.csv")
    assert store.commits == before
    store.checkpoints = {key: replace(one, seen=1) for key, one in store.checkpoints.items()}
    assert store.ingest(moved := write("".join(lines[:kept]), "events.csv.1")) == []
    of_the_file = [one for one in store.checkpoints.values() if one.path]
    assert {(one.path, one.seen > 1) for one in of_the_file} == {(str(moved), True)}
