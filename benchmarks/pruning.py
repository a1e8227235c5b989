"""The paper's ablation: what each rule prunes, and what that is worth in time."""

from __future__ import annotations

from pathlib import Path
from statistics import mean, median

import numpy as np

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.searches import pruned_search
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._communities.bounds import Rules
from cdsbn_neo4j._communities.peeling import QUERY

from .cases import Case
from .measure import Row, doing, median_ms, same

_NO_HUBS = 2**30
_MOST_PAIRS = 5_000_000  # With more, the load alone would take hours.
_STAGES = {
    "keyword": Rules(plan="edges", support=False, score=False),
    "+ support": Rules(plan="edges", score=False),
    "+ score": Rules(plan="edges"),
    "+ the synopsis, always": Rules(plan="synopsis"),
    "as shipped": Rules(),
}


def ablation(db: cdsbn.Database, folder: Path) -> list[Row]:
    """With no hubs, as in the paper, so that every rule applies to every query, unless the graph is too dense."""
    case, rows = Case(folder), []
    degrees = np.bincount(case.in_memory().graph.item)
    has_hubs = (degrees * (degrees - 1)).sum() // 2 > _MOST_PAIRS
    doing(f"  {case.name}: loading")
    graph = case.load(db) if has_hubs else case.load(db, hub_limit=_NO_HUBS)
    for stage, rules in _STAGES.items():
        doing(f"  {case.name}: {stage}")
        times, fetched = [], []
        for query in map(make_query, case.queries):
            listing, index = pruned_search(graph._stored, query, QUERY, rules)
            same(cdsbn.Communities(listing), graph.query(query.keywords), f"{case.name}, {stage}")
            times.append(median_ms(pruned_search, graph._stored, query, QUERY, rules, repeats=3))
            fetched.append(len(index.graph))
        row = {
            "graph": case.name + ", with hubs" * bool(has_hubs),
            "rules": stage,
            "edges": index.header.edges,
        }
        rows.append(row | {"edges fetched": float(mean(fetched)), "median ms": median(times)})
    return rows
