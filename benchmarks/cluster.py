"""A dense query on a Dask cluster of one worker, and of two."""

from __future__ import annotations

from pathlib import Path
from statistics import median

from distributed import Client, LocalCluster

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._communities.parallel import spread_over
from cdsbn_neo4j._insight.in_memory import InMemory

from .cases import Case, keywords_for
from .measure import Row, same, seconds


def on_prepared(_: cdsbn.Database, folder: Path, numbers: list[int]) -> list[Row]:
    case = Case(folder)
    return [_by_workers(f"{case.name} {numbers[0]}", case.in_memory(), case.queries[numbers[0] - 1], 5)]


def on_pics(_: cdsbn.Database, archive: Path) -> list[Row]:
    items, queries = keywords_for(archive)
    return [_by_workers("pics_ut 1", read_graph(archive, items, {}), queries[0], 1)]


def _by_workers(label: str, memory: InMemory, words: list[str], repeats: int) -> Row:
    """Each worker is a process with one thread. The time runs from the graph in memory to all answers."""
    query = make_query(words)
    expected, times = memory.query(query, True), []
    for workers in (1, 2):
        settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=workers, **settings) as cluster,
            Client(cluster) as client,
            spread_over(client),
        ):
            same(memory.query(query, True), expected, label)
            times.append(median(1000 * seconds(memory.query, query, True) for _ in range(repeats)))
    one, two = times
    return {"query": label, "1 worker ms": one, "2 workers ms": two, "ratio": one / two}
