"""What an event costs a watch, against finding the communities from scratch."""

from __future__ import annotations

from pathlib import Path
from statistics import median
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.query import make_query

from .bbd import Bbd
from .cases import STREAM, WINDOW, Case
from .measure import Row, doing, median_ms, same, seconds, timed, verified

_DENSE_MS = 250  # A watch whose snapshot takes longer is timed on one window of events, not on ten.


def play(graph: cdsbn.Graph, case: Case, words: list[str], events: int = STREAM, **options: Any) -> float:
    """Milliseconds an event, for a whole job. It starts from the base alone, with only this watch."""
    for watch in graph.watches().values():
        watch.remove()
    graph.ingest([("nobody", "nothing")] * int(graph.stats().window or 0))
    watch = graph.watch("w", words, step=1, choose="cover", **options)
    taken = seconds(graph.ingest, case.events[-STREAM:][:events])
    if watch.status()["overloaded"]:
        raise AssertionError(f"A watch is overloaded: {case.name}")
    return 1000 * taken / events


def against_bbd(db: cdsbn.Database, folder: Path, count: int) -> list[Row]:
    """One watch at a time, for the first `count` queries."""
    case, runs = Case(folder), []
    graph = case.load_base(db)
    play(graph, case, case.queries[0], WINDOW)  # Loads the kernels.
    for number, words in enumerate(case.queries[:count], 1):
        doing(f"  {case.name}: query {number} of {count}")
        snapshot = median_ms(graph.query, words, choose="cover", repeats=3)
        events = STREAM if snapshot < _DENSE_MS else WINDOW
        ours, held = play(graph, case, words, events), graph.watch("w").communities()
        same(graph.query(words, choose="cover"), held, f"a snapshot of {case.name}, {words}")
        found, bbd = timed(Bbd(case.in_memory(events), make_query(words, choose="cover")).answer)
        same(found, held, f"BBD on {case.name}, {words}")
        runs.append((ours, 1000 * bbd / ours, snapshot / ours))
    verified(graph, f"the streams of {case.name}")
    ours, bbd, snapshot = zip(*runs, strict=True)
    row = {"graph": case.name, "ms an event": median(ours), "slowest watch": max(ours)}
    return [row | {"BBD ÷ ours": median(bbd), "a snapshot query ÷ ours": median(snapshot)}]
