"""Answers for an application, on a day of traffic: a center's query, a snapshot, and a reader beside a job."""

from __future__ import annotations

import multiprocessing
import time
from functools import partial
from multiprocessing.sharedctypes import Synchronized
from statistics import median
from unittest import mock

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._store.header import StoredGraph

from .cases import new_name
from .measure import Row, medians_in_turn, seconds
from .traffic import KEYWORDS, Traffic

_SPAWN = multiprocessing.get_context("spawn")
_SMALL_BATCH = 300  # A job then commits more than five times a second.


def on_a_day(db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    graph = db.create_graph(new_name(), items=traffic.written().items, window="1d")
    graph.ingest(traffic.first_day)
    member, live = graph.query(KEYWORDS, top=1)[0].center, graph.snapshot()
    everyone = partial(graph.query, KEYWORDS, top=1)
    pairs = {
        "a member's query ÷ all centers'": (partial(graph.query, KEYWORDS, center=member), everyone),
        "an outsider's query ÷ all centers'": (partial(graph.query, KEYWORDS, center="u5000"), everyone),
        "the plan synopsis ÷ auto": (partial(everyone, plan="synopsis"), everyone),
        "recommend on a graph ÷ on a snapshot": [
            partial(one.recommend, member, KEYWORDS, relax=True) for one in (graph, live)
        ],
        "of on a graph ÷ on a snapshot": [partial(_groups_of, one, member) for one in (graph, live)],
    }
    rows = []
    for what, pair in pairs.items():
        first, second = medians_in_turn(pair, 9)
        rows.append({"what": what, "first": first, "second": second, "ratio": first / second})
    return [*rows, _beside_a_reader(graph, traffic), _locks_taken(graph, traffic)]


def _groups_of(graph: cdsbn.Graph | cdsbn.Snapshot, user: str) -> object:
    return graph.query(KEYWORDS).of(user)


def _beside_a_reader(graph: cdsbn.Graph, traffic: Traffic) -> Row:
    """The other load spins for as much of each second as the reader's process has used."""
    share, rates, parts = _SPAWN.Value("d", 0.0), [], iter(traffic.parts)
    for load in (_refresh_each_second, _spin) * 3:
        ready = _SPAWN.Value("d", 0.0)
        process = _SPAWN.Process(target=load, args=(graph.name, share, ready))
        process.start()
        while not ready.value and process.is_alive():
            time.sleep(0.1)
        rates.append(
            traffic.events / len(traffic.parts) / seconds(graph.ingest, next(parts), batch_size=2000)
        )
        process.kill()
        process.join()
    first, second = median(rates[::2]), median(rates[1::2])
    what = "a job's rate beside a reader ÷ beside an equal load"
    return {"what": what, "first": first, "second": second, "ratio": first / second}


def _refresh_each_second(name: str, share: Synchronized[float], ready: Synchronized[float]) -> None:
    live = cdsbn.connect().graph(name).snapshot()
    live.query(KEYWORDS)
    ready.value, started, used = 1, time.perf_counter(), time.process_time()
    while True:
        time.sleep(max(0, 1 - seconds(live.refresh)))
        share.value = (time.process_time() - used) / (time.perf_counter() - started)


def _spin(_name: str, share: Synchronized[float], ready: Synchronized[float]) -> None:
    ready.value = 1
    while True:
        until = time.perf_counter() + share.value
        while time.perf_counter() < until:
            pass
        time.sleep(max(0, 1 - share.value))


def _ingest(name: str, traffic: Traffic) -> None:
    cdsbn.connect().graph(name).ingest(*traffic.parts[6:10], batch_size=_SMALL_BATCH)


def _locks_taken(graph: cdsbn.Graph, traffic: Traffic) -> Row:
    job, reads, before = _SPAWN.Process(target=_ingest, args=(graph.name, traffic)), 0, graph.stats().events
    job.start()
    while job.is_alive() and graph._stored.header().events == before:
        time.sleep(0.1)
    with mock.patch.object(StoredGraph, "locked", autospec=True, side_effect=StoredGraph.locked) as locked:
        while job.is_alive():
            (graph.snapshot, partial(graph.query, KEYWORDS), partial(graph.explain, "u1", KEYWORDS))[
                reads % 3
            ]()
            reads += 1
    locks = locked.call_count
    return {
        "what": "reads that took the lock ÷ all, beside a job",
        "first": locks,
        "second": reads,
        "ratio": locks / reads,
    }
