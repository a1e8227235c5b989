"""A batch and a query beside a shop's own graph, against the same in a database of their own."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

import neo4j

import cdsbn_neo4j as cdsbn

from .cases import STREAM, WINDOW, Case
from .measure import Row, medians_in_turn
from .servers import other_server

_BATCH = 100
_SHOP = """
UNWIND range(1, $pairs) AS n
CALL (n) { CREATE (:User {id: n})-[:USED {weight: 1}]->(:Item {id: n}) } IN TRANSACTIONS OF 10000 ROWS
"""


def beside_foreign_nodes(_db: cdsbn.Database, folder: Path, nodes: int) -> list[Row]:
    """The shop's nodes have our plain labels, and its relationships one of our types."""
    case = Case(folder)
    with ExitStack() as stack:
        graphs = []
        for foreign in (0, nodes):
            server = stack.enter_context(other_server())
            driver = stack.enter_context(neo4j.GraphDatabase.driver(server.uri, auth=server.auth))
            with driver.session() as session:
                session.run(_SHOP, pairs=foreign // 2).consume()
            graphs.append(case.load_base(cdsbn.connect(driver=driver), plain_labels=False))
            graphs[-1].ingest(case.events[-STREAM:][:WINDOW])
            graphs[-1].watch("slide", case.queries[0])
        works = {"a batch": [_slider(graph, case) for graph in graphs]}
        works["a query"] = [_asker(graph, case) for graph in graphs]
        for _ in range(3):  # Java compiles as it goes. The last round counts.
            times = {work: medians_in_turn(both, STREAM // _BATCH) for work, both in works.items()}
    return [
        {
            "work": work,
            "foreign nodes": nodes,
            "ms alone": alone,
            "ms beside": beside,
            "beside ÷ alone": beside / alone,
        }
        for work, (alone, beside) in times.items()
    ]


def _slider(graph: cdsbn.Graph, case: Case) -> Callable[[], object]:
    stream = case.events[-STREAM:]
    batches = cycle(stream[start : start + _BATCH] for start in range(0, STREAM, _BATCH))
    return lambda: graph.ingest(next(batches))


def _asker(graph: cdsbn.Graph, case: Case) -> Callable[[], object]:
    queries = cycle(case.queries)
    return lambda: graph.query(next(queries))
