"""Loads, snapshot queries, and whole commands."""

from __future__ import annotations

import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._communities.peeling import FORCED, QUERY, core_of

from . import floors
from .cases import Case
from .measure import Row, median_ms, medians_in_turn, same, timed

SMALL_CORE = 2000


def load_and_query(db: cdsbn.Database, folder: Path, repeats: int) -> list[Row]:
    case = Case(folder)
    memory, loads, bare = case.in_memory(), [], []
    memory.query(make_query(case.queries[0]), QUERY)  # Loads the kernels.
    for _ in range(repeats):
        graph, taken = timed(case.load, db)
        loads.append(taken)
        bare.append(floors.bare_write_seconds(graph, memory))
    times, ratios = [], []
    for words in case.queries:
        query = make_query(words)
        same(graph.query(words), memory.query(query, QUERY), f"{case.name}, {words}")
        if len(core_of(memory.keyword_edges(query), query.k, query.sigma, FORCED)) < SMALL_CORE:
            whole, fetch = medians_in_turn([partial(graph.query, words), floors.fetching(graph, words)], 41)
            ratios.append(whole / fetch)
        else:
            whole = median_ms(graph.query, words, repeats=3)
        times.append(whole)
    row = {
        "graph": case.name,
        "edges": len(memory.graph),
        "load s": median(loads),
        "× bare write": median(loads) / median(bare),
    }
    row |= {"median query ms": median(times), "slowest query ms": max(times)}
    return [
        row
        | {
            "median × fetch": median(ratios or [0]),
        }
    ]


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
