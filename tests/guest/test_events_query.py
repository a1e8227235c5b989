"""Events from the shop's own graph, each counted once (P7, P10)."""

import json
import pickle
import random
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import InterruptedWorkError, Job, events_query
from tests.support import eventually, summed

QUERY = """
MATCH (c:Customer)-[:PLACED]->(o:Order) WHERE o.time >= $since
RETURN o.id AS id, c.id AS user, o.product AS item, o.time AS time
"""
START = datetime(2026, 1, 1, tzinfo=UTC)


@pytest.fixture
def graph(db, name, shop):
    return db.create_graph(name)


@pytest.fixture
def place(shop):
    """Commits orders, each an id, a customer, a product and a second."""

    def commit(*orders):
        rows = [[*order[:3], START + timedelta(seconds=order[3])] for order in orders]
        shop(
            "UNWIND $rows AS row MERGE (c:Customer {id: row[1]}) "
            "CREATE (c)-[:PLACED]->(:Order {id: row[0], product: row[2], time: row[3]})",
            rows=rows,
        )

    return commit


def weights(shop, graph):
    rows = shop("MATCH (u:CdsbnUser {graph: $g})-[e:USED]->(v) RETURN u.id, v.id, e.weight", g=graph.name)
    return {(user, item): weight for user, item, weight in rows}


def test_equal_times_and_late_commits_count_once(cli, graph, place):
    def ingest(*flags):
        summary = cli(
            "ingest", "--events-query", QUERY, "--graph", graph.name, "--format", "json", *flags
        ).json
        return summary["applied"], summary["skipped"]

    place((1, "ann", "tea", 0), (2, "bob", "tea", 1000))
    assert [ingest(), ingest()] == [(2, 0), (0, 2)]
    place((3, "bob", "tea", 1000), (4, "cy", "tea", -(10**7)))
    assert [ingest("--overlap", "0"), ingest("--again"), ingest()] == [(2, 2), (4, 0), (0, 4)]


def test_a_slow_sweep_is_not_made_by_every_job_and_then_finds_the_late_row(
    fake_clock, graph, place, monkeypatch
):
    monkeypatch.setattr(events_query, "_QUICK_SWEEP", -1)
    rows = graph._stored.connection.rows
    monkeypatch.setattr(graph._stored.connection, "rows", lambda *given: fake_clock.wait(10) or rows(*given))
    place((1, "ann", "tea", 0), (2, "bob", "tea", 1000))
    graph.ingest(events_query=QUERY)
    place((3, "cy", "tea", 100), (4, "di", "tea", 900))
    assert graph.ingest(events_query=QUERY).applied == 1
    fake_clock.wait(200)
    assert [graph.ingest(events_query=QUERY).applied for _ in range(2)] == [1, 0]


def test_a_job_that_follows_finds_a_row_that_is_committed_very_late(graph, place, monkeypatch):
    stop = threading.Event()
    monkeypatch.setattr(events_query, "_POLL_SECONDS", 0.05)
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, events_query=QUERY, follow=True, stop=stop)
        try:
            for n in range(1, 3):
                place((n, "ann", "tea", -86_400 * n))
                eventually(lambda n=n: job.done() or graph.stats().events == n)
        finally:
            stop.set()
    assert job.result().applied == 2


def test_a_job_does_not_repeat_what_a_query_has_loaded(db, name, shop, place):
    place(*((n, f"u{n}", "tea", n) for n in range(5)))
    graph = db.create_graph(name, db.rows(QUERY, since=START))
    place((5, "ann", "tea", 9))
    with_other_ids = QUERY.replace("o.id AS id", "[o.id, c.id] AS id")
    assert [graph.ingest(events_query=one).applied for one in (QUERY, QUERY, with_other_ids)] == [1, 0, 0]


@pytest.mark.parametrize("id", ["o", "elementId(o)", "[id(o), 1]"])
def test_neo4j_s_own_ids_outlast_a_change_of_their_node(graph, shop, place, id):
    query = QUERY.replace("o.id AS id", f"{id} AS id").replace("c.id AS user", "c AS user")
    place((1, "ann", "tea", 0), (2, "ann", "tea", 0))
    graph.ingest(events_query=query)
    shop("MATCH (o:Order) SET o.state = 'paid'")
    assert (graph.ingest(events_query=query).applied, weights(shop, graph)) == (0, {("ann", "tea"): 2})
    shop(
        "MATCH (o:Order {id: 1}) SET o.product = 'jam', o.time = o.time + duration('PT1M')"
    )  # As if it were reused.
    assert graph.ingest(events_query=query).applied == 1


def test_a_returned_node_does_not_carry_the_whole_result(db, shop, place):
    place(*((n, f"u{n}", "tea", n) for n in range(200)))
    *_, last = db.rows("MATCH (c:Customer)-[r]->() RETURN c, [r] AS links")
    assert len(pickle.dumps(last)) < 400


@pytest.mark.parametrize(
    ("since", "times", "options"),
    [
        ("date($since)", [f"date('2026-03-0{day}')" for day in (1, 2, 1, 2)], {}),
        (
            "localdatetime($since)",
            [f"localdatetime('2026-10-25T{one}')" for one in ("01:50", "02:55", "02:05", "02:25", "03:05")],
            {"timezone": "Europe/Berlin"},
        ),
        ("$since", ["datetime('2026-03-01T10:00-05:00')"] * 3, {"overlap": "0s"}),
    ],
)
@pytest.mark.parametrize("window", [None, "2d"])
def test_every_kind_of_time_loses_no_row(db, name, shop, since, times, options, window, caplog):
    graph, query = db.create_graph(name, window=window), QUERY.replace("$since", since)
    for n, time in enumerate(times):
        shop(
            f"CREATE (:Customer {{id: 'ann'}})-[:PLACED]->(:Order {{id: {n}, product: 'tea', time: {time}}})"
        )
        assert graph.ingest(events_query=query, **options).applied == 1
    assert "WARNING" not in caplog.text


def test_a_year_that_python_lacks_is_a_bad_row(graph, shop, place):
    place((1, "ann", "tea", 0), (2, "bob", "tea", 0))
    shop("MATCH (o:Order {id: 2}) SET o.time = datetime({epochSeconds: 1772359200000})")
    summary = graph.ingest(events_query=QUERY, on_error="skip")
    assert (summary.applied, summary.bad_rows) == (1, 1)


@pytest.mark.parametrize("seed", range(3))
def test_runs_that_die_at_random_apply_each_row_once(graph, shop, place, monkeypatch, seed):
    rng, orders, commit = random.Random(seed), [], Job._commit

    def may_die(*arguments):
        if rng.random() < 0.15:
            raise KeyboardInterrupt
        commit(*arguments)
        if rng.random() < 0.15:
            raise KeyboardInterrupt

    for hour in range(6):
        latest = max((order[3] for order in orders), default=0)
        times = [latest + rng.choice([-300, -7, 0, 0, 5, 200, 900]) for _ in range(12)]
        fresh = [(f"{hour}-{n}", f"u{rng.randrange(4)}", "tea", time) for n, time in enumerate(times)]
        place(*fresh)
        orders += fresh
        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(Job, "_commit", may_die)
            patch.setattr(events_query, "BLOCK_ROWS", 5)
            graph.ingest(events_query=QUERY, batch_size=3)
    graph.ingest(events_query=QUERY)
    assert weights(shop, graph) == summed((user, item, 1) for _, user, item, _ in orders)


def test_rows_in_any_order_fill_a_window_and_leave_bounded_checkpoints(db, name, shop, place):
    graph = db.create_graph(name, window="10m")
    place(*((n, f"u{n % 7}", "tea", 60 * n) for n in random.Random(0).sample(range(1000), 1000)))
    summary = graph.ingest(events_query=QUERY)
    assert (summary.applied, summary.late, graph.stats().total_weight) == (1000, 0, 10)
    for start in range(1000, 4000, 600):
        place(*((n, f"u{n % 7}", "tea", 60 * n) for n in range(start, start + 600)))
        assert graph.ingest(events_query=QUERY).applied == 600
    [(size,)] = shop("MATCH (s:CdsbnSource {graph: $g}) RETURN sum(size(s.state))", g=name)
    assert size < 25 * 2500


def test_rows_that_come_newest_first_get_no_warning(db, name, place, caplog):
    place(*((n, f"u{n % 7}", f"v{n % 5}", n) for n in range(200)))
    assert db.create_graph(name, window=50).ingest(events_query=f"{QUERY} ORDER BY time DESC").applied == 200
    assert "backwards" not in caplog.text


def test_a_row_in_the_future_hides_no_other(graph, place):
    now = (datetime.now(UTC) - START).total_seconds()
    place((1, "ann", "tea", now + 86_400))
    graph.ingest(events_query=QUERY)
    place((2, "bob", "tea", now))
    assert [graph.ingest(events_query=QUERY).applied for _ in range(2)] == [1, 0]


def test_a_row_whose_time_moves_on_is_still_known(graph, shop, place):
    place((0, "ann", "tea", 0))
    for n in range(1, 5):
        graph.ingest(events_query=QUERY)
        shop("MATCH (o:Order {id: 0}) SET o.time = o.time + duration('PT200S')")
        place((n, "bob", "tea", 200 * n))
    graph.ingest(events_query=QUERY)
    assert weights(shop, graph) == {("ann", "tea"): 1, ("bob", "tea"): 4}


def test_an_edited_query_goes_on_and_another_starts_afresh(graph, place, caplog):
    place((1, "ann", "tea", 0), (2, "bob", "tea", 1000))
    edited, other = QUERY + ", 1 AS weight", QUERY.replace("o.product", "'a view of ' + o.product")
    assert [graph.ingest(events_query=one).applied for one in (QUERY, edited, other)] == [2, 0, 2]
    place((3, "cy", "tea", 2000))
    assert [graph.ingest(events_query=one).applied for one in (edited, QUERY, other)] == [1, 0, 1]
    assert "WARNING" not in caplog.text


def test_local_times_are_compared_in_their_zone(graph, shop):
    query = QUERY.replace("$since", "localdatetime($since)")
    for n in range(2):
        shop(
            "CREATE (:Customer {id: 'ann'})-[:PLACED]->(:Order {id: $n, product: 'tea', time: $time})",
            n=n,
            time=datetime(2026, 1, 1, 9, n),
        )
        assert graph.ingest(events_query=query, timezone="America/New_York").applied == 1


@pytest.mark.parametrize(
    ("order", "said"),
    [
        ((1, "ann", "jam", 5), "another row has the id"),
        ((None, "ann", "jam", 5), "id is null"),
        ((2, "ann", "", 5), "item"),
    ],
)
def test_a_bad_row_stops_the_job_or_is_rejected_once_and_counts_when_mended(graph, shop, place, order, said):
    place((1, "ann", "tea", 0), order, (3, "bob", "tea", 9))
    with pytest.raises(cdsbn.InputError, match=said):
        graph.ingest(events_query=QUERY)
    assert [graph.ingest(events_query=QUERY, on_error="skip").bad_rows for _ in range(2)] == [1, 0]
    [line] = Path("cdsbn-rejects.jsonl").read_text().splitlines()
    assert said in json.loads(line)["reason"]
    shop("MATCH (o:Order {time: $time}) SET o.id = 2, o.product = 'jam'", time=START + timedelta(seconds=5))
    graph.ingest(events_query=QUERY)
    assert weights(shop, graph) == {("ann", "tea"): 1, ("ann", "jam"): 1, ("bob", "tea"): 1}


@pytest.mark.parametrize(
    ("query", "said"),
    [
        (QUERY.replace("WHERE o.time >= $since", ""), "must use $since"),
        (QUERY.replace("o.id AS id,", ""), "must return an `id`"),
        (QUERY.replace(", o.time AS time", ""), "must return each event's `time`"),
        (QUERY.replace("RETURN", "SET o.read = true RETURN"), "only read"),
    ],
)
def test_a_wrong_query_gets_an_error_that_shows_a_right_one(cli, graph, shop, place, query, said):
    place((1, "ann", "tea", 0))
    code, _, err = cli("ingest", "--events-query", query, "--graph", graph.name)
    assert (code, said in err, shop("MATCH (o:Order) RETURN o.read")) == (2, True, [(None,)])
    assert not cli("status", "--graph", graph.name, "--format", "json").json["ok"]
    assert graph.ingest(events_query=err.split("`")[-2]).applied == 1


def test_a_query_that_cannot_work_is_warned_of(graph, place, caplog):
    place((1, "ann", "tea", 0), (2, "bob", "tea", 1000))
    assert graph.ingest(events_query=QUERY.replace("o.time >=", "toString(o.time) >=")).applied == 0
    assert "returned no row" in caplog.text
    everything = QUERY.replace("o.time >= $since", "$since IS NOT NULL")
    assert [graph.ingest(events_query=everything).applied for _ in range(2)] == [2, 0]


def test_following_polls_and_outlives_a_broken_read(db, graph, place, monkeypatch):
    stop, rows, broken = threading.Event(), db._connection.rows, []

    def breaks_once(*arguments):
        for row in rows(*arguments):
            yield row
            if not broken:
                broken.append(row)
                raise InterruptedWorkError("Cannot reach it.")

    monkeypatch.setattr(events_query, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr(db._connection, "rows", breaks_once)
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, events_query=QUERY, follow=True, stop=stop)
        try:
            for n in range(1, 4):
                place((n, "ann", "tea", 0))
                eventually(lambda n=n: job.done() or graph.stats().events == n)
        finally:
            stop.set()
        assert (job.result().applied, job.result().skipped, len(broken)) == (3, 0, 1)


def test_a_full_temporary_folder_is_named(db, name, monkeypatch):
    def small(path, connect=sqlite3.connect):
        (spool := connect(path)).execute("PRAGMA max_page_count = 3")
        return spool

    monkeypatch.setattr(sqlite3, "connect", small)
    query = """UNWIND range(1, 900) AS n WITH n, datetime('2026-03-01T10:00Z') AS t WHERE t >= $since
        RETURN n AS id, 'ann' AS user, 'tea' AS item, t AS time"""
    graph = db.create_graph(name)
    with pytest.raises(cdsbn.CdsbnError, match=r"temporary folder .* is full.*TMPDIR"):
        graph.ingest(events_query=query)
    monkeypatch.undo()
    assert graph.ingest(events_query=query).applied == 900
