"""Files that are edited, exported anew or overlap count once, in a job and with no database (P7, P13)."""

import gzip
import os
import random
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from cdsbn_neo4j import InputError
from tests.internals import Span
from tests.readers.support import SECOND, Store, T, append, read_in_chunks_of, rows_of

DAY = 86_400
MIDNIGHT = T - T % DAY
SUPERSEDE = {"supersede": True}


class Shop:
    """Its orders by id, each a user, an item, a weight and a second. The truth is what they add up to."""

    def __init__(self, chance, columns, grain=1, people=40):
        self.chance, self.columns, self.grain, self.people = chance, columns.split(), grain, people
        self.orders, self.days, self.serial, self.written = {}, 0, 0, T

    def order(self, day):
        chance, self.serial = self.chance, self.serial + 1
        second = MIDNIGHT + day * DAY + chance.randrange(DAY) // self.grain * self.grain
        self.orders[self.serial] = [
            f"u{chance.randrange(self.people)}",
            f"p{chance.randrange(30)}",
            1,
            second,
        ]

    def trade(self, orders=30):
        for _ in range(orders):
            self.order(self.days)
        self.days += 1

    def between(self, first_day):
        chosen = [pair for pair in self.orders.items() if pair[1][3] >= MIDNIGHT + first_day * DAY]
        return sorted(chosen, key=lambda pair: pair[1][3])

    def revise(self, first_day):
        """Within what the next export covers, one order is mended, one is cancelled, and one is entered late."""
        (mended, _), (cancelled, _) = self.chance.sample(self.between(first_day)[3:-33], 2)
        self.orders[mended][self.chance.randrange(3)] = self.chance.choice([2, 3])
        self.orders[mended][:2] = map(str, self.orders[mended][:2])
        del self.orders[cancelled]
        self.order(self.days - 2)

    def export(self, write, name, first_day=0, order="time"):
        rows = self.between(first_day)
        if order == "newest":
            rows.reverse()
        elif order == "user":
            rows.sort(key=lambda pair: pair[1][0])
        delimiter, lines = self.chance.choice(",;"), [self.columns]
        for id, (user, item, weight, second) in rows:
            time = second if self.grain == 1 else datetime.fromtimestamp(second, UTC).date()
            cells = {"order_id": id, "user": user, "item": item, "weight": weight, "time": time}
            lines.append([cells[name] for name in self.columns])
        path = write("".join(delimiter.join(map(str, line)) + "\n" for line in lines), name)
        self.written += DAY
        os.utime(path, (self.written, self.written))
        return path

    def truth(self):
        timed = "time" in self.columns
        return Counter(
            (user, item, weight, second * SECOND if timed else None)
            for user, item, weight, second in self.orders.values()
        )


def run_until_done(store, chance, *sources, **choices):
    """Some jobs are killed on the way."""
    for _ in range(chance.choice([0, 2])):
        store.ingest(*sources, batch_size=7, killed_after=chance.randrange(6), **choices)
    store.ingest(*sources, batch_size=chance.choice([7, 1000]), **choices)


WITH_TIMES = ["user item weight time", "order_id user item weight time"]


@pytest.mark.parametrize("seed", range(60))
def test_exports_that_only_overlap_need_no_flag(seed, write, monkeypatch):
    chance, store = random.Random(seed), Store()
    read_in_chunks_of(chance.choice([256, 1 << 17]), monkeypatch)
    columns = chance.choice([*WITH_TIMES, "order_id user item", "user item"])
    shop, reach = Shop(chance, columns, chance.choice([1, DAY])), chance.choice([2, 3, 99])
    order = "time" if columns == "user item" else chance.choice(["time", "newest", "user"])
    one_name, window = (
        chance.random() < 0.5,
        chance.choice([None, Span(40, False), Span(99 * DAY * SECOND, True)]),
    )
    for night in range(5):
        shop.trade()
        shop.export(write, f"in/{'orders' if one_name else night}.csv", shop.days - reach, order)
        if one_name or chance.random() < 0.6 or night == 4:
            run_until_done(store, chance, "in", window=window if "time" in columns else None)
            assert Counter(store.rows) == shop.truth()
    assert one_name or Counter(rows_of("in")) == shop.truth()


@pytest.mark.parametrize("seed", range(60))
def test_revised_exports_are_right_or_refused_and_one_flag_makes_them_right(seed, write):
    chance, store, flagged = random.Random(seed), Store(), seed % 2
    columns = chance.choice([*WITH_TIMES, *WITH_TIMES, "order_id user item weight", "user item weight"])
    shop, reach = (
        Shop(chance, columns, chance.choice([1, DAY])),
        chance.choice([3, 99]) if "time" in columns else 99,
    )
    order, one_name = chance.choice(["time", "newest", "user"]), chance.random() < 0.5
    for night in range(5):
        shop.trade()
        if night:
            shop.revise(shop.days - reach)
        shop.export(write, f"in/{'orders' if one_name else night}.csv", shop.days - reach, order)
        before = list(store.rows)
        try:
            run_until_done(store, chance, "in", options=SUPERSEDE if flagged else {})
        except InputError as error:
            assert (flagged, store.rows, "--supersede" in str(error)) == (False, before, True)
            run_until_done(store, chance, "in", options=SUPERSEDE)
        assert Counter(store.rows) == shop.truth()
    assert store.ingest("in") == []
    assert one_name or Counter(rows_of("in", **SUPERSEDE)) == shop.truth()


@pytest.mark.parametrize("seed", range(40))
def test_files_that_were_written_apart_all_count_however_many_rows_are_equal_by_chance(seed, write):
    """Several shops with the same few customers, each with a file a day or with one that is cut anywhere."""
    chance, store, right = random.Random(seed), Store(), Counter()
    columns, grain = chance.choice([*WITH_TIMES, "user item"]), chance.choice([1, DAY])
    for name in "abc":
        shop = Shop(chance, columns, grain, people=chance.choice([3, 40]))
        for _ in range(3):
            shop.trade(chance.choice([60, 400]))
        header, *lines = shop.export(write, "whole.csv").read_text().splitlines(keepends=True)
        cuts = [0, *sorted(chance.sample(range(30, len(lines) - 30, 30), 2)), None]
        for part, (start, stop) in enumerate(pairwise(cuts)):
            write(header + "".join(lines[start:stop]), f"in/{name}{part}.csv")
        right += shop.truth()
    assert Counter(store.ingest("in", batch_size=1000)) == Counter(rows_of("in")) == right


def timed(*rows):
    return "user,item,weight,time\n" + "".join(
        f"{user},tea,{weight},{T + 60 * at}\n" for user, weight, at in rows
    )


ROWS = [(f"u{n}", 1, n) for n in range(10)]


def test_a_row_that_is_mended_in_place_is_replaced_and_so_is_it_when_changed_back(write, store):
    for weight in (10, 1, 10):
        store.ingest(write(timed(*ROWS[:4], ("bob", weight, 4), *ROWS[5:])))
        assert sum(row[2] for row in store.rows) == 9 + weight


@pytest.mark.parametrize("gone", [4, 9])
def test_a_deleted_row_is_taken_back_only_when_asked(gone, write, store):
    store.ingest(write(timed(*ROWS)))
    path = write(timed(*ROWS[:gone], *ROWS[gone + 1 :]))
    with pytest.raises(InputError, match=r"repeats 9 events.*lacks 1.*--supersede"):
        store.ingest(path)
    store.ingest(path, options=SUPERSEDE)
    assert [row[0] for row in store.rows] == [f"u{n}" for n in range(10) if n != gone]


def test_an_older_export_does_not_undo_a_later_one(write, store):
    store.ingest(write(timed(*ROWS[:4], ("bob", 1, 4), *ROWS[5:]), "new.csv"))
    os.utime(old := write(timed(*ROWS[:8]), "old.csv"), (T, T))
    with pytest.raises(InputError, match="--supersede"):
        store.ingest(old)
    assert (store.ingest(old, options=SUPERSEDE), len(store.rows)) == ([], 10)


@pytest.mark.parametrize("second", ["ann,tea\n", "ann,tea", "ann,tea\nbob,jam\ncy,pie\n"])
def test_a_few_equal_rows_with_no_times_may_be_a_copy_or_new(second, write):
    write("user,item\nann,tea\nbob,jam\n", "in/monday.csv")
    os.utime(write("user,item\n" + second, "in/tuesday.csv"), (T + 10**8 // 2,) * 2)
    rows = len(second.split())
    for options, right in (({}, None), ({"as_is": True}, 2 + rows), (SUPERSEDE, max(2, rows))):
        store, counts = Store(), []
        for read in (lambda: store.ingest("in", options=options), lambda: rows_of("in", **options)):  # noqa: B023
            with suppress(InputError):
                counts.append(len(read()))
        assert counts == [right] * 2 * bool(right)
        assert not right or store.ingest("in", options=options) == []


def test_a_row_that_only_a_shorter_file_has_is_not_lost(write, store):
    rows = [(f"u{n}", 1, n) for n in range(400)]
    store.ingest(write(timed(*rows), "a.csv"), batch_size=500)
    path = write(timed(*rows[:380], ("new", 1, 999)), "b.csv")
    with pytest.raises(InputError, match="lacks 20"):
        store.ingest(path)
    assert [row[0] for row in store.ingest(path, options={"as_is": True})] == ["new"]


def test_a_folder_and_a_list_of_paths_are_read_as_a_job_reads_them(write, store):
    text = "user,item\nann,tea\nbob,tea\n"
    paths = [write(text, "in/day.csv"), str(write(gzip.compress(text.encode()), "in/day.csv.gz"))]
    paths += [write(text, f"in/date=2026-03-1{day}/part.csv") for day in (3, 4)]
    assert len(rows_of(paths[:2])) == len(Store().ingest(paths[:2])) == 2
    assert len(rows_of(paths[2:])) == len(store.ingest(paths[2:])) == 4


def test_two_hosts_that_get_the_same_probes_both_count(write, store):
    line = '10.0.0.{} - - [14/Mar/2026:10:00:{:02} +0000] "GET /{} HTTP/1.1" 200 9\n'.format
    for host in "ab":
        probes = (line(prober, second, "health") for second in range(1, 60) for prober in (1, 2))
        write(line(9, 0, host) + "".join(probes), f"logs/{host}")
    assert len(store.ingest("logs", batch_size=500)) == len(rows_of("logs")) == 2 * 119


def test_a_row_with_several_items_repeats_only_those_that_it_had(write, store):
    rows = [f"u{n},k{n},d{n},{T + n}\n" for n in range(6)]
    options = {"item_columns": ["card", "device"]}
    store.ingest(write("user,card,device,time\n" + "".join(rows).replace("d3", ""), "a.csv"), options=options)
    again = store.ingest(write("user,card,device,time\n" + "".join(rows[1:]), "b.csv"), options=options)
    assert ([row[1] for row in again], store.feed.already_applied, store.feed.taken) == (["device=d3"], 9, 10)


@pytest.mark.parametrize("order", ["time", "newest"])
def test_an_export_that_is_written_bit_by_bit_beside_a_job_that_follows(order, write, store):
    shop = Shop(random.Random(0), "user item weight time")
    shop.trade()
    store.ingest(shop.export(write, "in/first.csv"))
    shop.trade()
    lines = shop.export(write, "whole.csv", order=order).read_text().splitlines(keepends=True)

    def meanwhile():
        path = write("", "in/second.csv")
        for start in range(0, len(lines), 13):
            append(path, "".join(lines[start : start + 13]))
            yield 1
        yield 15

    store.follow(meanwhile(), "in")
    assert Counter(store.rows) == shop.truth()


@pytest.mark.parametrize("seed", range(30))
def test_a_job_applies_a_file_in_any_order_as_the_sorted_one(seed, write, monkeypatch):
    chance, store = random.Random(seed), Store()
    read_in_chunks_of(chance.choice([256, 1 << 17]), monkeypatch)
    right = Counter()
    for name in "ab"[: chance.randint(1, 2)]:
        shop = Shop(chance, "user item weight time")
        for _ in range(4):
            shop.trade()
        shop.export(write, f"in/{name}.csv", order=chance.choice(["newest", "user"]))
        right += shop.truth()
    run_until_done(store, chance, "in", window=chance.choice([Span(20, False), Span(3600 * SECOND, True)]))
    assert (Counter(store.rows), store.rows) == (right, sorted(store.rows, key=lambda row: row[3]))
    assert (store.ingest("in"), store.feed.already_applied) == ([], right.total())


def test_an_id_shows_an_overlap_of_one_mended_row(write, store):
    store.ingest(write(f"order_id,user,item,qty,time\n1,ann,tea,1,{T}\n2,bob,tea,10,{T + 9}\n", "a.csv"))
    store.ingest(write(f"order_id,user,item,qty,time\n2,bob,tea,1,{T + 9}\n3,cy,tea,1,{T + 20}\n", "b.csv"))
    assert [(row[0], row[2]) for row in store.rows] == [("ann", 1), ("bob", 1), ("cy", 1)]


def test_ids_show_an_overlap_whose_times_are_written_more_coarsely(write, store):
    for name, grain in (("a.csv", 1), ("b.csv", 60)):
        rows = (f"{n},u{n},tea,{(T + 61 * n) // grain * grain}\n" for n in range(100))
        store.ingest(write("order_id,user,item,time\n" + "".join(rows), name), batch_size=100)
    assert len(store.rows) == 100


def test_an_export_with_no_times_that_goes_on_from_two_rows(write, store):
    store.ingest(write("user,item\nann,tea\nbob,tea\nbob,jam\n", "a.csv"))
    path = write("user,item\nbob,tea\nbob,jam\nann,tea\n", "b.csv")
    with pytest.raises(InputError, match="--supersede"):
        store.ingest(path)
    assert store.ingest(path, options=SUPERSEDE) == [("ann", "tea", 1, None)]


def test_an_overlap_is_found_although_one_file_s_dates_are_ambiguous(write):
    rows = [f"u{n},v{n % 7},{1 + n // 4:02}/03/2026\n" for n in range(80)]
    for name, some in (("a", rows[:40]), ("b", rows[20:])):
        write("user,item,date\n" + "".join(some), f"in/{name}.csv")
    assert len(rows_of("in")) == 80


def test_a_job_refuses_a_column_of_keywords_that_is_not_there(write, store):
    with pytest.raises(InputError, match="no column 'tgas'"):
        store.ingest(write("user,item,tags\nann,tea,hot\n"), options={"keywords_column": "tgas"})
