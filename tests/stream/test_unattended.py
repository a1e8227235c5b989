"""A job that follows its sources looks after itself, and says how it is doing."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import Batch, Events, Job, RingWatcher, database, lease, load
from tests.readers.support import age
from tests.support import eventually, write_csv

CROWD = [(f"n{n}", f"m{n}") for n in range(3000)]


def following(graph):
    return Job(graph._stored, graph._stored.header().key, patient=True, stop=threading.Event())


def batch(users, items):
    pairs = [(user, item) for user in users for item in items]
    return Batch(Events(*map(list, zip(*pairs, strict=True)), [1] * len(pairs), [None] * len(pairs)), [])


@pytest.fixture
def searches(fake_clock, monkeypatch):
    """Each takes a second."""
    taken, look = [], RingWatcher.look

    def slowly(*arguments, **options):
        taken.append(fake_clock.wait(1))
        return look(*arguments, **options)

    monkeypatch.setattr(RingWatcher, "look", slowly)
    return taken


def test_looks_between_steps_take_a_fifth_of_the_time_and_miss_nothing(searches, fake_clock, db, name):
    graph = db.create_graph(name, CROWD, window=100_000)
    watch, job, started = graph.watch("w", rings=True), following(graph), fake_clock.monotonic()
    searches.clear()
    for n in range(16):
        job.apply(batch([f"u{n}"], "abcd"))
        fake_clock.wait(1)
        job.rest()
    assert len(watch.rings()[0].users) < 16
    for _ in range(20):
        fake_clock.wait(0.25)
        job.rest()
    assert len(watch.rings()[0].users) == 16
    assert 1 < len(searches) <= (fake_clock.monotonic() - started) / 5 + 1
    job.apply(batch(["last"], "abcd"))
    job.apply(batch(["very last"], "abcd"))
    job.finish()
    assert (len(watch.rings()[0].users), graph.verify().faults) == (18, [])


def test_a_large_ring_is_logged_whole_only_at_a_step_or_when_it_changes_much(fake_clock, db, name):
    graph = db.create_graph(name, CROWD, window=15_000)
    watch, job = graph.watch("w", rings=True), following(graph)
    job.apply(batch([f"u{n}" for n in range(250)], "abcd"))
    for n in range(250, 290):
        job.apply(batch([f"u{n}"], "abcd"))
    assert len(watch.rings()[0].users) == 290
    job.apply(batch([f"other {n}" for n in range(500)], "z"))  # Past a step.
    assert [(one.kind, len(one.joined)) for one in watch.changes()] == [
        ("appeared", 0),
        ("changed", 26),
        ("changed", 14),
    ]


def test_a_watch_that_takes_most_of_the_time_is_named_once(searches, db, name, caplog):
    graph = db.create_graph(name, window=100)
    graph.watch("greedy", rings=True, step=1)
    following(graph).apply(batch(map(str, range(50)), "a"))
    assert caplog.text.count("Watch 'greedy' took 100% of the last 20 s") == 1


def test_a_job_reports_its_backlog_as_it_goes_and_a_long_one_is_a_problem(fake_clock, db, name, monkeypatch):
    graph, stop, seen, apply = db.create_graph(name, window=10), threading.Event(), [], Job.apply
    Path("logs").mkdir()
    for file in "ab":
        age(write_csv(Path(f"logs/{file}.csv"), "user,item", [(f"{file}{n:05}", "v") for n in range(30_000)]))

    def slowly(job, *arguments):
        seen.append(db.status(name))
        fake_clock.wait(20)
        apply(job, *arguments)

    def rest(job):
        fake_clock.wait(3)
        seen.append(db.status(name))
        if seen[-1].graphs[0]["applied"] == 60_000 and not seen[-1].graphs[0]["unread"]:
            stop.set()

    monkeypatch.setattr(Job, "apply", slowly)
    monkeypatch.setattr(Job, "rest", rest)
    graph.ingest("logs", follow=True, stop=stop, batch_size=10_000)
    for status in seen[:3]:
        assert status.graphs[0]["unread"] == pytest.approx(60_000 - status.graphs[0]["applied"], rel=0.2)
    assert any("behind its sources" in problem for status in seen for problem in status.problems)
    assert (seen[0].problems, seen[-1].problems) == ([], [])


def test_a_job_that_has_stopped_reporting_is_a_problem(db, name, cypher):
    db.create_graph(name)
    cypher("MATCH (g:CdsbnGraph {live: $name}) SET g.run_started = 1, g.run_follows = true", name=name)
    with lease(db._connection, name):
        assert db.status(name).ok

        def is_silent():
            cypher("MATCH (l:CdsbnLease {graph: $name}) SET l.until = timestamp() + 14000", name=name)
            return "has not reported for" in str(db.status(name).problems)

        eventually(is_silent)


@pytest.mark.parametrize("fate", ["dropped", "replaced"])
def test_followers_say_what_became_of_their_graph(db, name, receiver, monkeypatch, fate):
    graph, stop = db.create_graph(name), threading.Event()
    watch, file = graph.watch("w", None), age(write_csv(Path("a.csv"), "user,item", [("ann", "a")]))
    with ThreadPoolExecutor(3) as pool:
        try:
            followers = [
                pool.submit(list, watch.follow(stop=stop)),
                pool.submit(db.graph(name).ingest, file, follow=True, stop=stop),
                pool.submit(db.graph(name).watch("w").notify, receiver.url, follow=True, stop=stop),
            ]
            eventually(
                lambda: graph.stats().events and db.status(name).graphs[0]["watches"][0]["destinations"]
            )
            if fate == "dropped":  # Past the lease, as when the job was suspended for long.
                load.drop(db._connection, name)
            else:
                monkeypatch.setattr(database, "lease", lambda *_: nullcontext())
                db.create_graph(name, replace=True)
            for one in followers:
                assert f"was {fate} while this ran" in str(one.exception(60))
        finally:
            stop.set()


def test_no_bound_is_kept_until_keywords_come(db, name, cypher):
    rng, graph = random.Random(1), db.create_graph(name, window=300)
    events = [(f"u{rng.randrange(80)}", f"v{rng.randrange(40)}") for _ in range(900)]
    graph.ingest(events, batch_size=100)
    assert cypher("MATCH (:SynNode {graph: $name})-[:CHILD]->(n) RETURN count(n)", name=name) == [(0,)]
    assert graph.verify().faults == []
    graph.set_items(items := {f"v{n}": "x" for n in range(30)})
    expected = cdsbn.find_communities(events[-300:], "x", items=items, k=1, sigma=1)
    assert [one.id for one in graph.query("x", k=1, sigma=1)] == [one.id for one in expected] != []
    assert graph.verify().faults == []


def test_a_setting_that_selects_much_is_told_of_beforehand_with_one_that_does_not(db, name, caplog):
    loose = [(f"u{n}", f"v{n // 4}-{item}") for n in range(200) for item in "abc"]
    events = loose + [(user, item, 5) for user in "xyz" for item in "abc"]
    warning = (
        "select 203 of 203 users, so the watch will be slow and log many changes. sigma=10 leaves 3 users"
    )
    graph = db.create_graph(name, events)
    for ask in (
        lambda **options: cdsbn.replay(events, window=1000, **options),
        partial(graph.watch, "w", None),
    ):
        caplog.clear()
        ask()
        assert warning in caplog.text
    caplog.clear()
    cdsbn.replay(events, window=1000, sigma=10)
    graph.watch("w").edit(sigma=10)
    assert "select" not in caplog.text
