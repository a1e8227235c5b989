"""A snapshot answers as its graph did, and a long read leaves the writer alone."""

import json
import random
import re
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import free_port
from tests.definition import events_of
from tests.internals import Connection, StoredGraph, fetch, in_memory, state, update
from tests.shared import ROOT
from tests.support import BANKS, RING, block, eventually, plain

CROWD = [(f"n{n}", f"m{n}") for n in range(200)]
START = 1_700_000_000


def answers(graph):
    loose = {"k": 1, "sigma": 1}
    rings = graph.rings().to_dict()
    return {
        "stats": graph.stats(),
        "query": [
            (plain(one), one.why_empty)
            for one in (graph.query("x", **loose), graph.query(), graph.query("q"))
        ],
        "rings": rings,
        "explain": graph.explain("u1", "x", **loose).to_dict(),
        "recommend": [
            graph.recommend(["u1", "r1", "?"], "x", relax=relax, **loose) for relax in (False, True)
        ],
        "others": [list(graph.audience("x")), graph.tune("x"), graph.bitruss_numbers("x"), graph.verdicts()],
    }


def some_events(rng, turn):
    pairs = [(f"u{rng.randrange(12)}", f"v{rng.randrange(8 + turn)}") for _ in range(25)]
    pairs += [(f"r{n}", f"w{item}") for n in range(4) for item in range(4)] * (turn % 2)
    return [
        {
            "user": user,
            "item": item,
            "time": START + 30 * turn,
            "agent": user[0],
            "keywords": rng.choice(["", "", "x"]),
        }
        for user, item in pairs
    ]


@pytest.fixture
def operations(monkeypatch):
    seen, runner = [], Connection._runner

    def noting(connection, target):
        run = runner(connection, target)
        return lambda operation, /, **parameters: seen.append(operation) or run(operation, **parameters)

    monkeypatch.setattr(Connection, "_runner", noting)
    return seen


@pytest.mark.parametrize("window", [None, 60, "1m"])
def test_it_answers_as_the_graph_does_and_fetches_only_what_changed(db, name, operations, window):
    rng = random.Random(str(window))
    graph = db.create_graph(name, CROWD, items={"v9": "x", "unused": "q"}, window=window, hub_limit=4)
    live = graph.snapshot()
    for turn in range(5):
        graph.ingest(some_events(rng, turn), batch_size=20, traits="agent")
        operations.clear()
        assert live.refresh()
        assert "query/every_edge" not in operations
        assert answers(live) == answers(graph)
    operations.clear()
    assert (live.refresh(), operations) == (False, ["graph/header"])
    for correct in (lambda: graph.erase("u1"), lambda: graph.set_items({"w1": "q"})):
        before = answers(live)
        correct()
        assert answers(live) == before
        assert live.refresh()
        assert answers(live) == answers(graph) != before


@pytest.mark.parametrize("words", ["", "x"])
def test_a_read_with_commits_between_its_pages_sees_one_state_and_takes_no_lock(db, name, monkeypatch, words):
    rng, graph, turns = random.Random(1), db.create_graph(name, window=40), iter(range(6))
    graph.ingest(some_events(rng, next(turns)))
    stored, read = StoredGraph(db._connection, name), Connection.read

    def with_a_commit(connection, operation, /, **parameters):
        row = read(connection, operation, **parameters)
        if operation in ("query/every_edge", "query/keyword_edges") and (turn := next(turns, None)):
            graph.ingest([event | {"keywords": ""} for event in some_events(rng, turn)], batch_size=9)
        return row

    monkeypatch.setattr(fetch, "_PAGE_ITEMS", 2)
    monkeypatch.setattr(Connection, "read", with_a_commit)
    monkeypatch.setattr(stored, "read", None)
    seen = state.read(stored, frozenset(words))
    now = graph._stored.read(lambda run, header: fetch.keyword_edges(run, header, words)).graph
    assert sorted(seen.graph.named_edges()) == sorted(now.named_edges()) != []


def test_the_journal_is_bounded_and_an_erase_empties_it(db, name, cypher, monkeypatch):
    monkeypatch.setattr(update, "KEPT", 3)
    graph, count = db.create_graph(name), "MATCH (c:CdsbnCommit {graph: $name}) RETURN count(c)"
    live = graph.snapshot()
    graph.ingest(CROWD[:9], batch_size=1)
    assert (cypher(count, name=name), live.refresh(), live.stats().edges) == ([(3,)], True, 9)
    graph.erase("n8")
    assert cypher(count, name=name) == [(0,)]


def test_threads_share_one_search_which_a_refresh_repeats_and_memory_is_bounded(db, name, monkeypatch):
    graph, searches, answer = db.create_graph(name, events_of(RING), items=BANKS), [], in_memory.search
    monkeypatch.setattr(in_memory, "search", lambda *given: searches.append(1) or answer(*given))
    live = graph.snapshot()
    with ThreadPoolExecutor(8) as pool:
        assert {len(found) for found in pool.map(lambda _: live.query("bank").of("ann"), range(50))} == {1}
    graph.ingest(events_of(block("dee", "a b c")))
    assert (len(searches), live.refresh(), len(searches)) == (1, True, 2)
    assert (len(live.query("bank").of("dee")), live.query("bank").of("nobody"), len(searches)) == (1, [], 2)
    for k in range(1, 50):
        live.query("bank", k=k)
    assert len(live._held._cache) == in_memory.MOST_KEPT


def test_it_ages_and_serves_while_the_server_is_away(fake_clock, db, name):
    with cdsbn.connect(driver=db._connection.driver, database=db._connection.database) as own:
        live = own.create_graph(name, events_of(RING)).snapshot()
        fake_clock.wait(5)
        assert (live.age >= 5, live.refresh(), live.age) == (True, False, 0)
    with pytest.raises(cdsbn.ServerError):
        live.refresh()
    assert live.query("tea").why_empty.startswith("No item has any keyword")
    assert live.query().of("ann")[0].users == ["ann", "bob", "cy"]


def test_of_takes_the_callers_own_ids():
    events = [(user, item) for user in (1, 2, 3) for item in "abc"] + CROWD
    for found in (cdsbn.find_rings(events), cdsbn.find_communities(events)):
        assert (found.of(2), found.of("n1")) == ([found[0]], [])


def test_the_manuals_service_answers_while_a_job_writes(environment, db, name):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/audiences.md").read_text("utf-8"), re.DOTALL)
    port, stop = free_port(), threading.Event()
    Path("service.py").write_text(code.replace('"hour"', repr(name)).replace("8000", str(port)))
    graph = db.create_graph(name, [*CROWD, ("dan", "a")])

    def events():
        yield from events_of(RING)
        while not stop.wait(0.05):
            yield random.choice(CROWD)

    def ask(user):
        with (
            suppress(OSError),
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"http://127.0.0.1:{port}/{user}"
            ) as reply,
        ):
            return json.load(reply)

    with subprocess.Popen([sys.executable, "service.py"]) as service, ThreadPoolExecutor(1) as pool:
        try:
            eventually(lambda: ask("dan"))
            assert ask("ann")["rings"] == []
            job = pool.submit(graph.ingest, events(), follow=True, stop=stop)
            eventually(lambda: ask("ann")["rings"] == [["ann", "bob", "cy"]])
            assert (ask("dan")["items"][:2], job.running()) == (["b", "c"], True)
        finally:
            stop.set()
            service.kill()
