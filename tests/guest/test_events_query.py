"""Events from the shop's own graph, each counted once (P7, P10)."""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._jobs.job import Job
from cdsbn_neo4j._store.failures import InterruptedWorkError
from cdsbn_neo4j._stream.connectors.query import passes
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
    assert [ingest(), ingest()] == [(2, 0), (0, 1)]
    place((3, "bob", "tea", 1000), (4, "cy", "tea", 701))
    assert [ingest(), ingest(), ingest("--overlap", "1h")] == [(2, 1), (0, 3), (0, 3)]
    place((5, "di", "tea", 1000))
    assert [ingest("--overlap", "0"), ingest("--again"), ingest()] == [(1, 2), (5, 0), (0, 4)]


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
            patch.setattr(passes, "BLOCK_ROWS", 5)
            graph.ingest(events_query=QUERY, batch_size=3)
    graph.ingest(events_query=QUERY)
    assert weights(shop, graph) == summed((user, item, 1) for _, user, item, _ in orders)


def test_rows_in_any_order_fill_a_window_and_leave_a_small_checkpoint(db, name, shop, place):
    graph = db.create_graph(name, window="10m")
    place(*((n, f"u{n % 7}", "tea", 60 * n) for n in random.Random(0).sample(range(1000), 1000)))
    summary = graph.ingest(events_query=QUERY)
    assert (summary.applied, summary.late, graph.stats().total_weight) == (1000, 0, 10)
    [(size,)] = shop("MATCH (s:CdsbnSource {graph: $g}) RETURN size(s.state)", g=name)
    assert size < 1000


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


def test_an_edited_query_goes_on_and_another_starts_afresh(graph, place):
    place((1, "ann", "tea", 0), (2, "bob", "tea", 1000))
    edited, other = QUERY + ", 1 AS weight", QUERY.replace("o.product", "'a view of ' + o.product")
    assert [graph.ingest(events_query=one).applied for one in (QUERY, edited, other)] == [2, 0, 2]
    place((3, "cy", "tea", 2000))
    assert [graph.ingest(events_query=one).applied for one in (edited, QUERY, other)] == [1, 0, 1]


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
    assert "1 row from before $since" in caplog.text


def test_following_polls_and_outlives_a_broken_read(db, graph, place, monkeypatch):
    stop, rows, broken = threading.Event(), db._connection.rows, []

    def breaks_once(*arguments):
        for row in rows(*arguments):
            yield row
            if not broken:
                broken.append(row)
                raise InterruptedWorkError("Cannot reach it.")

    monkeypatch.setattr(passes, "_POLL_SECONDS", 0.05)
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
