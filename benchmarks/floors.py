"""What Neo4j takes for the least that a piece of work could need."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._analysis.in_memory import InMemory
from cdsbn_neo4j._model.text import fold
from cdsbn_neo4j._store import fetch, load

from .cases import Event, new_name
from .measure import median_ms

_BARE_BATCH = 2000
_BARE_MERGE = """
UNWIND $events AS event
MERGE (u:BareUser {key: $g + event[0]})
MERGE (v:BareItem {key: $g + event[1]})
MERGE (u)-[e:BARE]->(v) ON CREATE SET e.weight = 0
SET e.weight = e.weight + event[2]
"""


def empty_commit_ms(graph: cdsbn.Graph) -> float:
    """A transaction that changes one number. One that changed nothing would not reach the disk."""
    return median_ms(graph._stored.connection.write, "graph/lock", name=graph.name, step=1, repeats=300)


def fetching(graph: cdsbn.Graph, keywords: list[str]) -> Callable[[], object]:
    """One statement that brings a query's keyword edges into arrays."""
    stored, words = graph._stored, [fold(word) for word in keywords]
    return partial(fetch.keyword_edges, stored.connection.read, stored.header(), words)


def bare_merge_seconds(db: cdsbn.Database, events: list[Event]) -> float:
    """Add up the events' weights on edges, with no window, no bounds and no checkpoint."""
    connection, key = db._connection, new_name()
    for label in ("BareUser", "BareItem"):
        connection.change_schema(f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.key IS UNIQUE")
    started = time.perf_counter()
    for first in range(0, len(events), _BARE_BATCH):
        connection.driver.execute_query(_BARE_MERGE, g=key, events=events[first : first + _BARE_BATCH])
    return time.perf_counter() - started


class _BareDraft(load.Draft):
    """Counts only the time in the load's UNWIND transactions."""

    seconds = 0.0

    def _write(self, *arguments: Any, **columns: Any) -> Any:
        started = time.perf_counter()
        nodes = super()._write(*arguments, **columns)
        self.seconds += time.perf_counter() - started
        return nodes


def bare_write_seconds(graph: cdsbn.Graph, memory: InMemory) -> float:
    """The same nodes and relationships as the graph has, with every value worked out beforehand."""
    stored = graph._stored
    draft = _BareDraft(stored.connection, stored.header())
    draft.write_graph(memory.graph, memory.origin.catalog)
    return draft.seconds
