"""In a stored graph, every row counts once, or the job stops before it has changed anything (P7, P10, P13)."""

import os
import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import follower, ingest, tidying
from tests.readers.test_overlaps import DAY, MIDNIGHT, Shop
from tests.support import eventually, plain

T = 1_700_000_000


def write(text, name="events.csv"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return Path(name)


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def timed(user, seconds):
    return "".join(f"{user}{at % 7},v{at % 5},{T + at}\n" for at in seconds)


@pytest.fixture
def weights(cypher):
    def of(graph):
        edges = "MATCH (u:CdsbnUser {graph: $g})-[e:USED]->(v) RETURN u.id, v.id, e.weight"
        return {(user, item): weight for user, item, weight in cypher(edges, g=graph.name)}

    return of


@contextmanager
def following(graph, *sources, **options):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, *sources, follow=True, stop=stop, **options)
        try:
            yield job
        finally:
            stop.set()


@pytest.mark.parametrize("window", [None, 5, "1h"])
@pytest.mark.parametrize("end", ["\n", ""])
def test_a_job_goes_on_where_the_load_ended(db, name, window, end, weights):
    path = write(f"user,item,time\nann,tea,{T}\nbob,tea,{T + 1}{end}", "in/day.csv")
    write(path.read_text(), "in/copy.csv")
    graph = db.create_graph(name, "in", window=window)
    assert (graph.ingest("in").applied, graph.stats().total_weight) == (0, 2)
    append(path, f"{'' if end else chr(10)}cy,tea,{T + 2}\n")
    assert (graph.ingest(path).applied, graph.ingest("in").applied) == (1, 0)
    assert (graph.retract(path, "in/copy.csv").events, weights(graph), graph.verify().faults) == (3, {}, [])


def test_a_file_does_not_repeat_what_was_loaded_from_elsewhere(db, name):
    rows = [(f"u{n}", "tea", 1, T + n) for n in range(9)]
    graph = db.create_graph(name, rows[:6])
    summary = graph.ingest(
        write("user,item,time\n" + "".join(f"{one[0]},tea,{one[3]}\n" for one in rows[3:]))
    )
    assert (summary.applied, summary.skipped, summary.taken, graph.stats().total_weight) == (3, 3, 6, 9)


@pytest.mark.parametrize("seed", range(9))
def test_nightly_exports_under_one_flag(db, name, seed, weights):
    chance, window = random.Random(seed), [None, "2d", 10_000][seed % 3]
    shop = Shop(chance, chance.choice(["user item weight time", "order_id user item weight time"]))
    shop.trade()
    one_name, order = chance.random() < 0.5, chance.choice(["time", "newest", "user"])
    first = shop.export(write, "in/orders.csv")
    graph = db.create_graph(name, first if window is None and seed > 3 else None, window=window)
    watch = graph.watch("w", None, k=1, sigma=1)
    for night in range(4):
        graph.ingest("in", supersede=True, batch_size=17)
        shop.trade()
        shop.revise(shop.days - 3)
        shop.export(write, f"in/{'orders' if one_name else night}.csv", shop.days - 3, order)
    graph.ingest("in", supersede=True)
    clock, right = max(order[3] for order in shop.orders.values()), Counter()
    for user, item, weight, second in shop.orders.values():
        if window != "2d" or second > clock - 2 * DAY:
            right[user, item] += weight
    assert (weights(graph), graph.verify().faults) == (right, [])
    assert plain(watch.communities()) == plain(graph.query(k=1, sigma=1, choose="cover"))


def test_a_window_of_events_takes_no_old_row_of_an_export_for_new(db, name):
    shop, graph = Shop(random.Random(0), "user item weight time"), db.create_graph(name, window=5)
    for _ in range(3):
        shop.trade()
        assert graph.ingest(shop.export(write, "orders.csv", order="user")).applied == 30


def test_an_export_that_goes_back_beyond_the_window_needs_no_flag(db, name):
    shop, graph = Shop(random.Random(0), "user item weight time"), db.create_graph(name, window="12h")
    for day in range(3):
        shop.trade()
        summary = graph.ingest(shop.export(write, f"{day}.csv"))
        assert (summary.applied, summary.skipped, summary.late) == (30, 30 * day, 0)
    graph.ingest(advance_to=MIDNIGHT + 9 * DAY)
    shop.days = 9
    shop.trade()
    with pytest.raises(cdsbn.InputError, match="supersede"):
        graph.ingest(path := shop.export(write, "3.csv", first_day=1))
    assert graph.ingest(path, supersede=True).applied == 30


def test_an_erased_user_is_neither_brought_back_nor_taken_back_by_an_export(db, name, weights):
    rows = [f"u{n},tea,{T + n}\n" for n in range(9)]
    graph = db.create_graph(name, write("user,item,time\n" + "".join(rows[:6])))
    graph.erase(["u2", "u3"])
    graph.ingest([("u3", "tea")])
    graph.ingest(write("user,item,time\n" + "".join(rows[1:3] + rows[4:])), supersede=True)
    assert weights(graph) == {(f"u{n}", "tea"): 1 for n in range(9) if n != 2}


def test_a_file_that_was_taken_back_counts_again_once_it_is_mended(db, name, weights):
    graph, text = (
        db.create_graph(name),
        f"user,item,weight,time\nann,tea,1,{T}\nbob,tea,20,{T + 9}\ncy,tea,1,{T + 20}\n",
    )
    graph.ingest(write(text))
    graph.retract("events.csv")
    graph.ingest(write(text.replace("20,", "2,", 1)))
    assert weights(graph) == {("ann", "tea"): 1, ("bob", "tea"): 2, ("cy", "tea"): 1}


def test_an_option_holds_for_its_job_and_a_retraction_takes_back_what_was_applied(db, name, weights):
    graph = db.create_graph(name)
    graph.ingest(path := write("user,item,weight\nann,tea,2\n", "day.csv"), weight_scale=2)
    graph.ingest(write("user,item,weight\ncy,jam,10\n", "other.csv"))
    append(path, "cy,jam,5\n")
    graph.ingest(path)
    assert weights(graph) == {("ann", "tea"): 4, ("cy", "jam"): 15}
    assert (graph.retract(path).events, weights(graph)) == (2, {("cy", "jam"): 10})


@pytest.mark.parametrize(("window", "later", "again"), [(None, 9, 0), (5, 1, 0), ("1h", 9, 0), (5, 9, 2)])
def test_a_checkpoint_is_forgotten_only_when_its_rows_no_longer_count(db, name, cypher, window, later, again):
    graph = db.create_graph(name, window=window)
    graph.ingest(path := write("user,item,time\n" + timed("a", range(2)), "inbox/jan.csv"))
    path = path.rename("jan.csv")
    cypher("MATCH (s:CdsbnSource {graph: $g}) SET s.seen = s.seen - 91 * 86400", g=name)
    graph.ingest(write("user,item,time\n" + timed("b", range(10, 10 + later)), "inbox/may.csv"))
    assert graph.ingest(path).applied == again


@pytest.mark.parametrize(("window", "most"), [(None, 8), ("10s", 8), (10, 8)])
def test_the_pages_of_a_long_log_stay_few(db, name, cypher, window, most, monkeypatch):
    monkeypatch.setattr(tidying, "_MOST_SMALL", 3)
    graph = db.create_graph(name, window=window)
    graph.ingest(path := write("user,item,time\n" + timed("a", range(60)), "events.log"), batch_size=2)
    [(checkpoints,)] = cypher("MATCH (s:CdsbnSource {graph: $g}) RETURN count(s)", g=name)
    assert checkpoints <= most
    assert (graph.retract(path).events, graph.stats().edges) == (10 if window else 60, 0)


def test_a_late_file_stops_the_job_and_counts_in_a_graph_that_gets_both(cli, name):
    for host in "ab":
        write("user,item,time\n" + timed(host, range(0, 9000, 30)), f"{host}.csv")
    cli("load", "--window", "1h", "--graph", name)
    cli("ingest", "a.csv", "--graph", name)
    code, _, err = cli("ingest", "b.csv", "--graph", name)
    assert (code, "180 of 300 rows of b.csv are late" in err) == (2, True)
    assert cli("stats", "--graph", name, "--format", "json").json["events"] == 300
    assert not cli("status", "--graph", name, "--format", "json").json["ok"]
    cli("load", "--window", "1h", "--replace", "--graph", name)
    assert cli("ingest", "a.csv", "b.csv", "--graph", name, "--format", "json").json["applied"] == 600


ENTRY = '192.0.2.{0} - - [14/Mar/2026:10:00:00 +0000] "GET /{0} HTTP/1.1" 200 9\n'.format
OTHER_LAYOUT = '192.0.2.{0} [14/Mar/2026:10:00:00 +0000] "GET /{0} HTTP/1.1" 404 0.002\n'.format


def test_a_log_that_changes_its_format_stops_at_that_line(db, name):
    graph, path = db.create_graph(name), write("".join(map(ENTRY, range(250))) * 4, "access.log")
    graph.ingest(path)
    append(path, "".join(map(OTHER_LAYOUT, range(30))))
    for read in (graph.ingest, graph.ingest, cdsbn.find_rings):
        with pytest.raises(cdsbn.InputError, match=r"30 of .* cannot be read"):
            read(path)
    assert graph.ingest(path, on_error="skip", as_is=True).bad_rows == 30


@pytest.mark.parametrize("trouble", [timed("late", range(-900, -800)), "1.23457E+18,v,1700000050\n"])
def test_a_job_that_follows_goes_on_without_a_source_and_says_so(db, name, trouble, monkeypatch):
    monkeypatch.setattr(follower, "_RETRY_SECONDS", 0.1)
    graph = db.create_graph(name, window="5m")
    a, b = (write("user,item,time\n" + timed(host, range(9)), f"in/{host}.csv") for host in "ab")
    with following(graph, "in") as job:
        eventually(lambda: job.done() or graph.stats().events == 18)
        append(b, trouble)
        eventually(lambda: job.done() or "b.csv" in "".join(db.status(name).problems))
        append(a, timed("a", range(9, 12)))
        eventually(lambda: job.done() or graph.stats().events == 21)
        os.truncate(b, b.stat().st_size - len(trouble))
        append(b, timed("b", range(9, 11)))
        eventually(lambda: job.done() or (graph.stats().events == 23 and db.status(name).ok))
    assert (job.result().applied, job.result().late) == (23, 0)


@pytest.mark.parametrize(
    ("before", "start", "more"),
    [
        ("7d", f"user,item,time\nann,tea,{T}\n", f"bob,tea,{T + DAY}\n" + timed("u", range(10, 30))),
        (None, "user,item\nann,tea\n", "bob,tea\n"),
    ],
)
def test_a_job_that_follows_obeys_a_window_that_was_changed_beside_it(db, name, before, start, more):
    graph, path = db.create_graph(name, window=before), write(start)
    with following(graph, path, on_error="skip") as job:
        eventually(lambda: job.done() or graph.stats().events)
        graph.set_window("10m")
        append(path, more)
        eventually(lambda: job.done() or db.status(name).graphs[0]["bad_rows"])
    assert (job.result().applied, job.result().bad_rows, job.result().late) == (more.count("\n"), 1, 0)


@pytest.mark.parametrize("order", ["newest", "user", "jitter"])
def test_with_no_database_a_file_in_any_order_gives_the_result_of_the_sorted_one(order):
    chance = random.Random(0)
    rows = [f"u{chance.randrange(9)},v{chance.randrange(6)},{T + 3 * at}\n" for at in range(600)]
    keys = {
        "newest": lambda at: -at,
        "user": lambda at: rows[at][:2],
        "jitter": lambda at: at + chance.randrange(4),
    }
    right = write("user,item,time\n" + "".join(rows), "sorted.csv")
    path = write("user,item,time\n" + "".join(rows[at] for at in sorted(range(600), key=keys[order])))
    for window in (45, "2m"):
        found = [plain(cdsbn.find_communities(one, window=window, k=1)) for one in (path, right)]
        played = [list(cdsbn.replay(one, window=window, k=2, batch_size=50)) for one in (path, right)]
        assert found[0] == found[1] != [] != played[0] == played[1]


def test_a_job_drops_expired_pages_as_it_goes(db, name, cypher, monkeypatch):
    monkeypatch.setattr(ingest, "_TIDY_EVENTS", 10)
    graph, tidy, held = db.create_graph(name, window="10s"), tidying.tidy, []

    def counting(*given):
        held.extend(cypher("MATCH (s:CdsbnSource {graph: $g}) RETURN count(s)", g=name)[0])
        tidy(*given)

    monkeypatch.setattr(tidying, "tidy", counting)
    graph.ingest(path := write("user,item,time\n" + timed("a", range(200)), "events.log"), batch_size=5)
    assert (len(held) > 10, max(held) < 12, graph.ingest(path).skipped) == (True, True, 200)
