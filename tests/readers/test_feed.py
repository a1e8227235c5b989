"""Each event is applied exactly once."""

import gzip
import json
import random
import sys
from collections import Counter

import pandas as pd
import pytest

from cdsbn_neo4j import InputError
from tests.internals import Feed, Plan, RowBlock, tail
from tests.readers.support import MINUTE, SECOND, Store, age, append, described, read_in_chunks_of
from tests.readers.test_fuzz import FACTOR

HEADER = "user,item\n"


def lines(*numbers):
    return "".join(f"u{number},v{number}\n" for number in numbers)


def users(rows):
    return [int(row[0][1:]) for row in rows]


def test_a_grown_file_gives_its_new_rows_and_repeats_count(write, store):
    path = write(HEADER + lines(1, 1, 2))
    assert users(store.ingest(path)) == [1, 1, 2]
    append(path, lines(2, 1))
    assert users(store.ingest(path)) == [2, 1]
    assert store.feed.already_applied == 3


@pytest.mark.parametrize("total", [5, 3000])
def test_copies_of_a_log_apply_nothing(total, write, store):
    text = HEADER + lines(*range(total))
    store.ingest(write(text, "events.log"), batch_size=500)
    cuts = [len(text) - 1, len(text) - 2, len(text) - 5, len(text) // 2, len(HEADER) + 6]
    for copy in [gzip.compress(text.encode()), text.replace("\n", "\r\n"), *(text[:cut] for cut in cuts)]:
        assert store.ingest(age(write(copy, "copy"))) == []


def test_a_shorter_copy_of_a_table_applies_nothing_unless_its_last_line_is_in_doubt(write, store):
    store.ingest(write(HEADER + lines(*range(3000))), batch_size=500)
    start = HEADER + lines(*range(2950))
    assert store.ingest(age(write(start, "copy"))) == store.ingest(age(write(start[:-1], "copy"))) == []
    with pytest.raises(InputError, match="no line end"):
        store.ingest(age(write(start + "u2950,v29", "copy")))


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 2, 3], [1, 2, 4]),
        ([1, 2, 3, 4], [1, 2, 55]),
        ([1, 22, 3], [1, 4]),
        ([1, 2], [1, 3, 4]),
        ([*range(900)], [*range(5), *range(1000, 1100)]),
    ],
)
def test_logs_that_begin_alike_are_both_applied(first, second, end, write, store):
    paths = [
        age(write(HEADER + lines(*rows)[:-1] + end, name))
        for name, rows in [("a.log", first), ("b.log", second)]
    ]
    assert users(store.ingest(*paths)) == first + second
    assert store.ingest(*paths) == []


@pytest.mark.parametrize("half", ["u2", "u2,v2,", "u2,v2,17723", 'u2,"v\n2'])
def test_half_a_line_waits(half, write, store, caplog):
    path = write("user,item,time\nu1,v1,1772356500\n" + half)
    assert users(store.ingest(path)) == [1]
    assert store.feed.waiting == 1
    assert "line 3 may be half-written" in caplog.text
    whole = 'u2,"v\n2",1772356501\n' if '"' in half else "u2,v2,1772356501\n"
    append(path, whole[len(half) :])
    assert [row[3] for row in store.ingest(path)] == [1772356501 * SECOND]
    assert store.feed.waiting == 0


def test_a_plausible_half_line_waits_in_a_log_until_it_is_quiet(write, store):
    path = write(HEADER + lines(1, 2, 3))
    store.ingest(path)
    append(path, "u4,v")
    assert store.ingest(path) == []
    assert users(store.ingest(age(path))) == [4]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who is writing")
def test_a_plausible_half_line_waits_while_a_writer_has_the_file(write, store):
    path = age(write(HEADER + "u1,v"), 600)
    with path.open("a"):
        assert store.ingest(path) == []
    assert users(store.ingest(path)) == [1]


def test_a_bad_last_line_is_an_error_if_more_text_cannot_mend_it(write, store):
    with pytest.raises(InputError, match="line 2, column user"):
        store.ingest(write(HEADER + ",v1"))


@pytest.mark.parametrize("before", [[], [1, 2]])
@pytest.mark.parametrize("more", ["", "9"])
@pytest.mark.parametrize("follow", [False, True])
def test_a_row_taken_without_its_newline_counts_once_in_its_last_form(before, more, follow, write, store):
    path = age(write(HEADER + lines(*before) + "u3,v3"))

    def meanwhile():
        yield lambda: len(store.rows) > len(before)
        append(path, more + "\n" + lines(4))
        yield lambda: 4 in users(store.rows)

    if follow:
        store.follow(meanwhile(), path)
    else:
        assert users(store.ingest(path)) == [*before, 3]
        append(path, more + "\n" + lines(4))
        store.ingest(path)
    assert store.ingest(path) == []
    assert [row[1] for row in store.rows[len(before) :]] == ["v3" + more, "v4"]


def test_again(write, store):
    path = write(HEADER + lines(*range(7)))
    store.ingest(path)
    again = store.ingest(path, again=True, killed_after=1) + store.ingest(path, again=True)
    assert users(again) == list(range(7))
    assert store.ingest(path) == []
    assert len(store.ingest(path, write(path.read_text(), "copy"), again=True)) == 7


def test_a_mended_row_resumes(write, store):
    with pytest.raises(InputError, match="line 6"):
        store.ingest(write(HEADER + lines(1, 2, 3, 4) + "u5,\n" + lines(6)))
    assert users(store.rows) == [1, 2, 3, 4]
    assert users(store.ingest(write(HEADER + lines(1, 2, 3, 4, 5, 6)))) == [5, 6]


def test_skipped_rows_are_counted_once_and_count_when_mended(write, store, tmp_path):
    options = {"on_error": "skip", "rejects_file": "logs/bad.jsonl"}
    write(HEADER + lines(1) + "u2,\n" + lines(3) + "u4\n", "logs/a.csv")
    assert users(store.ingest("logs", options=options)) == [1, 3]
    assert store.feed.bad_rows == 2
    assert store.ingest("logs") == []
    assert (store.feed.bad_rows, store.feed.already_applied) == (0, 2)
    assert len((tmp_path / "logs/bad.jsonl").read_text().splitlines()) == 2
    write(HEADER + lines(1, 2, 3, 4, 5), "logs/a.csv")
    assert users(store.ingest("logs", options=options)) == [2, 4, 5]


def test_a_row_is_the_same_whatever_rows_are_read_with_it(write, store):
    path = write(HEADER + "u1, v1\n")
    for number, row in enumerate(['u2, "v"\n', "\n\nu3,v\n", 'u4,"a\nb"\n'], 2):
        store.ingest(path)
        append(path, row)
        assert users(store.ingest(path)) == [number]


def test_a_file_that_is_rewritten_in_the_middle_of_a_job_is_not_spliced(write, store):
    path = write(HEADER + lines(*range(30_000)))
    batches = iter(Feed([path], {}, Plan(1000), store.lookup))
    store.commit(next(batches))
    write(HEADER + lines(*range(100_000, 130_000)))
    for batch in batches:
        store.commit(batch)
    old = len(store.rows) - 30_000
    assert users(store.rows) == [*range(old), *range(100_000, 130_000)]


def test_another_code_page_does_not_make_a_file_new(write, store):
    path = write("user,item\nŁoś,a\n".encode("cp1250"))
    assert len(store.ingest(path, options={"encoding": "cp1252"})) == 1
    assert store.ingest(path, options={"encoding": "cp1250"}) == []


def test_what_the_first_rows_show_holds_when_a_run_resumes(write, store):
    path = write("".join(f"{time % 2} {time % 3} {time}\n" for time in range(20_000)))
    store.ingest(age(path), batch_size=5000)
    append(path, "1 2 7\n")
    assert store.ingest(path) == [("1", "2", 1, 7 * SECOND)]


def test_a_large_finished_file_is_known_without_comparing_its_rows(write, store, monkeypatch):
    path = age(write(HEADER + lines(*range(60_000))))
    store.ingest(path, batch_size=10_000)
    compared, keys = [], RowBlock.keys.func
    monkeypatch.setattr(
        RowBlock, "keys", property(lambda block: compared.extend(block.numbers) or keys(block))
    )
    assert store.ingest(path) == []
    assert store.feed.already_applied == 60_000
    assert len(set(compared)) < 20_000
    assert all(len(checkpoint.state) < 2000 for checkpoint in store.checkpoints.values() if checkpoint.path)


def test_folders_go_oldest_first_and_pass_over_what_is_not_data(write, store):
    for name in [".hidden", "a.csv.tmp", "_SUCCESS", "README.md", "cdsbn-rejects.jsonl", "~$a.xlsx"]:
        write("junk", f"logs/{name}")
    for number, name in enumerate(["e.log.10.gz", "e.log.2", "e.log.1", "e.log"]):
        write(HEADER + lines(number), f"logs/{name}")
    assert users(store.ingest("logs")) == [0, 1, 2, 3]
    for name, time in [("a", 30), ("b", 10), ("c", 20)]:
        write(f"user,item,time\nu{time},v,{time}\n", f"timed/{name}.csv")
    assert users(store.ingest("timed")) == [10, 20, 30]


def test_a_missing_path_is_refused_before_anything_is_applied(write, store):
    with pytest.raises(InputError, match=r"absent\.csv"):
        store.ingest(write(HEADER + lines(1)), "absent.csv")
    assert store.rows == []


@pytest.mark.parametrize("wrap", [list, iter, lambda rows: pd.DataFrame(rows, columns=["user", "item"])])
def test_a_named_batch_can_be_sent_again(wrap, store):
    rows = [(f"u{number}", "v") for number in range(8)]
    store.ingest(wrap(rows), batch_id="b1", killed_after=1)
    store.ingest(wrap(rows), batch_id="b1")
    assert store.feed.already_applied == 3
    assert store.ingest(wrap(rows), batch_id="b1") == []
    assert users(store.rows) == list(range(8))
    with pytest.raises(InputError, match="already used for other events"):
        store.ingest(wrap(rows[::-1]), batch_id="b1")
    for choices in [{"batch_id": "b2"}, {"batch_id": "b1", "again": True}, {}, {}]:
        assert len(store.ingest(wrap(rows), **choices)) == 8


@pytest.mark.parametrize("follow", [False, True])
def test_rows_before_a_generators_error_are_kept(follow, store):
    def rows():
        yield "u1", "v"
        raise KeyError("broken")

    with pytest.raises(KeyError):
        store.ingest(rows(), follow=follow)
    assert users(store.rows) == [1]


def test_times_that_a_window_cannot_use(write, store):
    with pytest.raises(InputError, match=r"row 2.*window is a duration"):
        store.ingest([("u1", "v", 1, 5), ("u2", "v")], window=MINUTE)
    with pytest.raises(InputError, match=r"line 2.*--time-column"):
        store.ingest(write(HEADER + lines(1)), window=MINUTE)
    with pytest.raises(InputError, match=r"row 2.*'9999999999' is dated in the future.*--timezone"):
        store.ingest([("u3", "v", 1, 10), ("u4", "v", 1, 9999999999)])
    assert users(store.rows) == [1, 3]


def test_a_batch_carries_the_keywords_of_its_own_rows(write):
    path = write("user,item,tags\na,1,x\nb,2,y\n")
    batches = Feed([path], {}, Plan(1), lambda heads: [])
    assert [list(described(batch.events)) for batch in batches] == [["1"], ["2"]]


class Writer:
    """A program that logs events in arbitrary pieces, and the tools that rotate and copy its log."""

    def __init__(self, folder, chance):
        self.folder, self.chance = folder, chance
        self.as_json = chance.random() < 0.3
        self.log = folder / "events.log"
        self.events = Counter()
        self.serial = 0
        self.start()

    def start(self):
        self.log.write_text("")
        self.pending = "" if self.as_json else "user,item,time\n"
        self.log_rows(["same"] * self.chance.randint(0, 3) + [self.new_name()])

    def new_name(self):
        self.serial += 1
        return f"n{self.serial}"

    def log_rows(self, names):
        for name in names:
            row = {"user": name, "item": "café", "time": 1772356500}
            self.pending += (json.dumps(row) if self.as_json else "{user},{item},{time}".format(**row)) + "\n"
            self.events[name, "café", 1, 1772356500 * SECOND] += 1

    def flush(self, size=None):
        append(self.log, self.pending[:size])
        self.pending = self.pending[size:] if size is not None else ""

    def grow(self):
        count = self.chance.choice([1, 3, 60])
        self.log_rows([self.chance.choice(["same", self.new_name()]) for _ in range(count)])
        size = self.chance.choice([None, self.chance.randrange(len(self.pending))])
        if size is None or "\n" in self.pending[:size].removeprefix("user,item,time\n") or self.has_row():
            self.flush(size)

    def has_row(self):
        return self.log.read_bytes().count(b"\n") > 1

    def copy(self):
        (self.folder / self.new_name()).write_bytes(self.log.read_bytes())

    def rotate(self):
        self.flush()
        target, how = self.folder / self.new_name(), self.chance.choice(["move", "gzip", "copy"])
        if how == "move":
            self.log.rename(target)
        else:
            data = self.log.read_bytes()
            target.write_bytes(gzip.compress(data) if how == "gzip" else data)
        self.start()


def test_kills_growth_copies_and_rotation(tmp_path, monkeypatch):
    monkeypatch.setattr(tail, "_QUIET_NEW", 0)
    for seed in range(60 * FACTOR):
        chance, store, folder = random.Random(seed), Store(), tmp_path / str(seed)
        read_in_chunks_of(chance.choice([64, 4096]), monkeypatch)
        folder.mkdir()
        writer = Writer(folder, chance)
        for _ in range(14):
            chance.choice([writer.grow, writer.grow, writer.copy, writer.rotate])()
            if chance.random() < 0.6:
                killed_after = chance.choice([None, 0, 1, 2, 5])
                store.ingest(folder, batch_size=chance.choice([1, 2, 50]), killed_after=killed_after)
                assert not Counter(store.rows) - writer.events, seed
        writer.flush()
        store.ingest(folder)
        assert Counter(store.rows) == writer.events, seed
