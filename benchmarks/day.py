"""The main case: a full window of a day, which slides."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from statistics import median

import cdsbn_neo4j as cdsbn

from .cases import new_name
from .floors import BareWindow
from .measure import Row, isolated, medians_in_turn, seconds, verified
from .traffic import KEYWORDS, PARTS, Traffic

_BATCH = 2000
_ROUNDS = 6  # The first one warms the server up.


def slide(db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """Whole jobs that read files, in turns with the bare write of the same events."""
    bare = BareWindow(db, traffic.written().first_day)
    graphs = {
        keywords: db.create_graph(new_name(), items=items, window="1d")
        for keywords, items in (("none", None), ("on every item", traffic.items))
    }
    filling = [seconds(graph.ingest, traffic.first_day) for graph in graphs.values()]
    rounds = [
        [
            bare.slide_seconds(part, _BATCH),
            *(seconds(one.ingest, part, batch_size=_BATCH) for one in graphs.values()),
        ]
        for part in traffic.parts[:_ROUNDS]
    ][1:]
    for graph in graphs.values():
        verified(graph, "a slide")
    return [
        {
            "keywords": keywords,
            "filling, events a second": traffic.events / filling[at - 1],
            "sliding, events a second": traffic.events / PARTS / median(times[at] for times in rounds),
            "× bare write": median(times[at] / times[0] for times in rounds),
        }
        for at, keywords in enumerate(graphs, 1)
    ]


def at_size(db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """A job with a ring watch slides a full window by a fifth, which is two steps, in a process of its own."""
    graph = db.create_graph(new_name(), window="1d")
    graph.ingest(traffic.written().first_day)
    graph.watch("rings", rings=True)
    [idle], [row] = (isolated(_job, graph.name, files) for files in ([], traffic.parts[: PARTS // 5]))
    edges = graph.stats().edges
    return [
        {
            "events a day": traffic.events,
            "edges": edges,
            "ms an event": 1000 * row["seconds"] / (traffic.events / 5),
            "the job's MB": row["peak MB"],
            "bytes an edge, beyond an idle job": (row["peak MB"] - idle["peak MB"]) * 2**20 / edges,
        }
    ]


def _job(db: cdsbn.Database, name: str, files: list[Path]) -> list[Row]:
    cdsbn.find_rings(cdsbn.generate_clickstream().events)  # Loads the kernels.
    return [{"seconds": files and seconds(db.graph(name).ingest, *files, batch_size=_BATCH)}]


def serving(db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """One user's questions, asked of a `Graph` and of a `Snapshot` that has answered once."""
    graph = db.create_graph(new_name(), traffic.written().first_day, items=traffic.items)
    member, live = graph.query(KEYWORDS, top=1)[0].center, graph.snapshot()
    questions = {
        "recommend": lambda one: one.recommend(member, KEYWORDS),
        "a user's communities": lambda one: one.query(KEYWORDS).of(member),
    }
    rows = []
    for question, ask in questions.items():
        stored, held = medians_in_turn([partial(ask, graph), partial(ask, live)], 9)
        rows.append({"question": question, "graph, ms": stored, "snapshot, ms": held, "ratio": stored / held})
    return rows
