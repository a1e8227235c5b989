"""What Neo4j takes for the least that a piece of work could need."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.text import fold
from cdsbn_neo4j._input.stream.at_once import read_events
from cdsbn_neo4j._insight.in_memory import InMemory
from cdsbn_neo4j._store import fetch, load

from .cases import new_name
from .traffic import DAY

_BARE_BATCH = 2000
_BARE_MERGE = """
UNWIND $events AS event
MERGE (u:BareUser {key: $g + event[0]})
MERGE (v:BareItem {key: $g + event[1]})
MERGE (u)-[e:BARE]->(v) ON CREATE SET e.weight = 0
SET e.weight = e.weight + event[2]
"""
_DELETE_EMPTY = """
WITH u, v, e WHERE e.weight = 0
DELETE e
WITH collect(u) + collect(v) AS ends
UNWIND ends AS end
WITH DISTINCT end WHERE NOT EXISTS { (end)--() }
DELETE end
"""


def fetching(graph: cdsbn.Graph, keywords: list[str]) -> Callable[[], object]:
    """One statement that brings a query's keyword edges into arrays."""
    stored, words = graph._stored, [fold(word) for word in keywords]
    return partial(fetch.keyword_edges, stored.connection.read, stored.header(), words)


def _bare_graph(db: cdsbn.Database) -> str:
    for label in ("BareUser", "BareItem"):
        db._connection.change_schema(
            f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.key IS UNIQUE"
        )
    return new_name()


class BareWindow:
    """A window of a day, whose events are kept in memory. A batch is one statement, and nothing is derived."""

    def __init__(self, db: cdsbn.Database, filling: Path) -> None:
        self._driver, self._key, self._events = db._connection.driver, _bare_graph(db), deque[Any]()
        self.slide_seconds(filling, 10 * _BARE_BATCH)

    def slide_seconds(self, file: Path, batch: int) -> float:
        """Reading the file does not count."""
        arriving = [
            event
            for one in read_events(file, {})
            for event in zip(one.times, one.users, one.items, strict=True)
        ]
        started, kept = time.perf_counter(), self._events
        for first in range(0, len(arriving), batch):
            kept.extend(new := arriving[first : first + batch])
            deltas = Counter(event[1:] for event in new)
            while kept[0][0] <= kept[-1][0] - DAY:
                deltas[kept.popleft()[1:]] -= 1
            rows = [(*edge, delta) for edge, delta in deltas.items() if delta]
            self._driver.execute_query(_BARE_MERGE + _DELETE_EMPTY, g=self._key, events=rows)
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
