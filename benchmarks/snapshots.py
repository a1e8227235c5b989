"""Loads, snapshot queries, the dense search, and whole commands."""

from __future__ import annotations

import os
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._communities.peeling import FORCED, core_of
from cdsbn_neo4j._communities.snapshot_query import search

from . import floors
from .cases import Case
from .measure import Row, median_ms, medians_in_turn, same, timed

SMALL_CORE = 2000


def load_and_query(db: cdsbn.Database, folder: Path, repeats: int) -> list[Row]:
    case = Case(folder)
    memory, loads, bare = case.in_memory(), [], []
    memory.query(make_query(case.queries[0]), False)  # Loads the kernels.
    for _ in range(repeats):
        graph, taken = timed(case.load, db)
        loads.append(taken)
        bare.append(floors.bare_write_seconds(graph, memory))
    times, ratios = [], []
    for words in case.queries:
        query = make_query(words)
        same(graph.query(words), memory.query(query, False), f"{case.name}, {words}")
        if len(core_of(memory.keyword_edges(query), query.k, query.sigma, FORCED)) < SMALL_CORE:
            whole, fetch = medians_in_turn([partial(graph.query, words), floors.fetching(graph, words)], 41)
            ratios.append(whole / fetch)
        else:
            whole = median_ms(graph.query, words, repeats=3)
        times.append(whole)
    row = {"graph": case.name, "load s": median(loads), "× bare write": median(loads) / median(bare)}
    row |= {"median query ms": median(times), "slowest query ms": max(times)}
    return [row | {"median × fetch": median(ratios or [0]), "worst × fetch": max(ratios or [0])}]


def dense_search(_: cdsbn.Database, folder: Path, numbers: list[int]) -> list[Row]:
    case, rows = Case(folder), []
    memory = case.in_memory()
    for number in numbers:
        query = make_query(case.queries[number - 1])
        edges, times = memory.keyword_edges(query), []
        for threads in "12":
            os.environ["CDSBN_THREADS"] = threads
            times.append(median_ms(search, edges, query, FORCED, Counter()))
        found = search(edges, query, FORCED, Counter())
        row = {"query": f"{case.name} {number}", "core edges": len(found.core), "answers": len(found.ranked)}
        row |= {"1 thread ms": times[0], "2 threads ms": times[1]}
        rows.append(row | {"1 ÷ 2 threads": times[0] / times[1]})
    return rows


def commands(db: cdsbn.Database, folder: Path) -> list[Row]:
    case = Case(folder)
    graph = case.load(db)

    def python_ms(*arguments: str) -> float:
        return median_ms(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True, repeats=7
        )

    floor = python_ms("-c", "import numba, neo4j")
    lines = {
        "--help": ["--help"],
        f"query, on {case.name}": ["query", *case.queries[0], "--graph", graph.name],
    }
    times = {label: python_ms("-m", "cdsbn_neo4j", *words) for label, words in lines.items()}
    return [
        {"command": label, "ms": ms, "× importing numba and the driver": ms / floor}
        for label, ms in times.items()
    ]


def first_run(_: cdsbn.Database, folder: Path) -> list[Row]:
    """Whole commands on a small file, with no kernel compiled and with those that earlier runs compiled."""
    cdsbn.generate_clickstream(events=300, users=60, rings=0).write(folder)

    def run(command: str, **env: str) -> None:
        words = [sys.executable, "-m", "cdsbn_neo4j", command, str(folder / "events.csv")]
        subprocess.run(words, check=True, capture_output=True, env=os.environ | env)

    def run_first(command: str) -> None:
        with TemporaryDirectory() as empty:
            run(command, NUMBA_CACHE_DIR=empty)

    rows = []
    for command in ("detect", "rings"):
        first, warm = (median_ms(work, command, repeats=3) for work in (run_first, run))
        rows.append({"command": command, "first ms": first, "warm ms": warm, "ratio": first / warm})
    return rows
