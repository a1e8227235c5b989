"""The main case: a full window of a day, which slides."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

import cdsbn_neo4j as cdsbn

from .cases import new_name
from .floors import BareWindow
from .measure import Row, isolated, seconds, verified
from .releases import LAST, THIS, tree_of
from .traffic import PARTS, Traffic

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


def ring_step(_db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """The median step of a replay's second day, here and in the last release, in turns."""
    script, log = Path(__file__).with_name("ring_step_in_any_release.py"), traffic.written().whole

    def step_seconds(tree: Path) -> float:
        environment = os.environ | {"PYTHONPATH": str(tree)}
        return float(subprocess.check_output([sys.executable, "-P", script, log], env=environment))

    with tree_of(LAST) as last:
        rounds = [[step_seconds(tree) for tree in (THIS, last or THIS)] for _ in range(3)]
    row: Row = {"seconds a step": median(this for this, _ in rounds)}
    return [row | {"÷ last release": median(this / then for this, then in rounds)} if last else row]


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
