"""The cost of an event."""

from __future__ import annotations

import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base import option
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._jobs.job import Job

from . import floors
from .bbd import Bbd
from .cases import STREAM, WINDOW, Case
from .measure import Row, median_ms, same, seconds, timed, verified

DENSE_MS = 250  # A watch whose snapshot takes longer is timed on one window of events, not on ten.


def play(
    graph: cdsbn.Graph,
    case: Case,
    watched: Sequence[list[str]],
    batch_size: int = option.BATCH_SIZE.default,
    events: int = STREAM,
    **options: Any,
) -> float:
    """Milliseconds an event, for a whole job. It starts from the base alone, with only these watches."""
    for watch in graph.watches().values():
        watch.remove()
    graph.ingest([("nobody", "nothing")] * int(graph.stats().window or 0))
    for number, words in enumerate(watched):
        graph.watch(str(number), words, **{"step": 1} | options)
    taken = seconds(graph.ingest, case.events[-STREAM:][:events], batch_size=batch_size)
    if any(watch.status()["overloaded"] for watch in graph.watches().values()):
        raise AssertionError(f"A watch is overloaded: {case.name}")
    return 1000 * taken / events


def against_baselines(db: cdsbn.Database, folder: Path, count: int) -> list[Row]:
    """One watch at a time, for the first `count` queries; then ten at once; then other batch sizes."""
    case = Case(folder)
    graph = case.load_base(db)
    play(graph, case, case.queries[:1])
    snapshot = [median_ms(graph.query, words, max_overlap=0.5, repeats=3) for words in case.queries[:10]]
    lengths = [STREAM if ms < DENSE_MS else WINDOW for ms in snapshot]
    finals, ours, bbd = {length: case.in_memory(length) for length in set(lengths)}, [], []
    for words, length in zip(case.queries[:count], lengths, strict=False):
        ours.append(play(graph, case, [words], events=length))
        baseline, held = (
            Bbd(finals[length], make_query(words, max_overlap=0.5)),
            graph.watch("0").communities(),
        )
        same(graph.query(words, max_overlap=0.5), held, f"a snapshot of {case.name}, {words}")
        found, taken = timed(baseline.answer)
        bbd.append(1000 * taken)
        same(found, held, f"BBD on {case.name}, {words}")
    ten = play(graph, case, case.queries[:10], events=min(lengths))
    thousand = median(play(graph, case, case.queries[:1], 1000) for _ in range(min(count, 3)))
    single, empty = _one_a_transaction(graph, case), floors.empty_commit_ms(graph)
    verified(graph, f"the streams of {case.name}")
    return [
        {
            "graph": case.name,
            "ms an event": median(ours),
            "slowest watch": max(ours),
            "BBD ms": median(bbd),
            "BBD ÷ ours": median(theirs / own for theirs, own in zip(bbd, ours, strict=True)),
            "snapshot ÷ ours": median(theirs / own for theirs, own in zip(snapshot, ours, strict=False)),
            "snapshot ÷ slowest": snapshot[ours.index(max(ours))] / max(ours),
            "10 watches ÷ 1": ten / median(ours),
            "batches of 1,000, ms": thousand,
            "batches of 1, ms": single,
            "× empty commit": single / empty,
        }
    ]


def _one_a_transaction(graph: cdsbn.Graph, case: Case) -> float:
    """The median time from one commit to the next, once events expire too."""
    ends, apply = [], Job.apply

    def noting(*arguments: Any) -> None:
        apply(*arguments)
        ends.append(time.perf_counter())

    with mock.patch.object(Job, "apply", noting):
        play(graph, case, case.queries[:1], 1, 3 * WINDOW)
    return 1000 * median(later - earlier for earlier, later in pairwise(ends[-2 * WINDOW :]))


def at_size(db: cdsbn.Database, folder: Path) -> list[Row]:
    case = Case(folder)
    case.in_memory(0).query(make_query(case.queries[0]), True)  # Loads the events and the kernels.
    graph, load = timed(case.load_base, db)
    costs = [play(graph, case, [words]) for words in case.queries[:4]]
    return [{"users": graph.stats().users, "load s": load, "ms an event": median(costs[1:])}]


def by_hub_limit(db: cdsbn.Database, folder: Path, limit: int) -> list[Row]:
    case = Case(folder)
    case.in_memory(0).query(make_query(case.queries[0]), True)
    graph, load = timed(case.load_base, db, hub_limit=limit)
    row = {"graph": case.name, "hub limit": limit, "pairs": graph.stats().pairs, "load s": load}
    row["ms an event"] = median(play(graph, case, [words], 1000) for words in case.queries[:3])
    return [row | {"median query ms": median(median_ms(graph.query, words) for words in case.queries)}]
