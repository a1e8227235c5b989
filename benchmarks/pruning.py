"""What the stored bounds prune, and what that is worth in time."""

from __future__ import annotations

from collections import Counter
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.searches import pruned_search
from cdsbn_neo4j._base.events import Layout
from cdsbn_neo4j._base.query import Query, folded_keywords, make_query
from cdsbn_neo4j._base.text import fold
from cdsbn_neo4j._communities.bounds import Rules, aggregates
from cdsbn_neo4j._communities.peeling import QUERY, Budget
from cdsbn_neo4j._insight.in_memory import InMemory
from cdsbn_neo4j._store import pruning as planning
from cdsbn_neo4j._store.header import StoredGraph

from .cases import Case
from .measure import Row, median_ms, medians_in_turn, same

NO_HUBS = 2**30
_BY_SYNOPSIS = Rules(plan="synopsis")
STAGES = {
    "keyword": Rules(plan="edges", support=False, score=False),
    "+ support": Rules(plan="edges", score=False),
    "+ score, no synopsis": Rules(plan="edges"),
    "always by the synopsis": _BY_SYNOPSIS,
    "as shipped": Rules(),
}


def snapshot(stored: StoredGraph, query: Query, budget: Budget, rules: Rules) -> cdsbn.Communities:
    outcome = pruned_search(stored, query, budget, rules)
    assert outcome
    return cdsbn.Communities(outcome[0])


def ablation(db: cdsbn.Database, folder: Path) -> list[Row]:
    """With no hubs, as in the paper, so that every rule applies to every query."""
    case, rows = Case(folder), []
    graph = case.load(db, hub_limit=NO_HUBS)
    stored, queries = graph._stored, [make_query(words) for words in case.queries]
    for stage, rules in STAGES.items():
        times, fetched = [], []
        for query in queries:
            same(snapshot(stored, query, QUERY, rules), graph.query(query.keywords), f"{case.name}, {stage}")
            times.append(median_ms(snapshot, stored, query, QUERY, rules, repeats=3))
            fetched.append(
                len(planning.candidates(stored.connection.read, stored.header(), query, rules).graph)
            )
        rows.append(
            {"graph": case.name, "rules": stage, "edges fetched": mean(fetched), "median ms": median(times)}
        )
    return rows


def _worth_of_synopsis(graph: cdsbn.Graph, query: Query, repeats: int) -> list[float]:
    """The median milliseconds with it and without."""
    runs = [partial(snapshot, graph._stored, query, QUERY, rules) for rules in (Rules(), Rules(plan="edges"))]
    same(runs[0](), runs[1](), f"with and without the synopsis, {query}")
    return medians_in_turn(runs, repeats)


def synopsis_on_common_keywords(db: cdsbn.Database, folder: Path) -> list[Row]:
    case, rows = Case(folder), []
    for hubs, options in (("none", {"hub_limit": NO_HUBS}), ("as by default", {})):
        graph = case.load(db, **options)
        common = list(graph.stats().top_keywords)[:5]
        for k, sigma in ((4, 3), (40, 3), (80, 3), (4, 20), (4, 30), (4, 50)):
            walking, plain = _worth_of_synopsis(graph, make_query(common, k=k, sigma=sigma), 5)
            row = {"hubs": hubs, "k": k, "σ": sigma, "with, ms": walking, "without, ms": plain}
            rows.append(row | {"without ÷ with": plain / walking})
    return rows


def synopsis_at_worst(db: cdsbn.Database, folder: Path) -> list[Row]:
    case = Case(folder)
    graph = case.load(db)
    times = [_worth_of_synopsis(graph, make_query(words), 15) for words in case.queries]
    return [
        {"graph": case.name, "with ÷ without, at worst": max(walking / plain for walking, plain in times)}
    ]


def centers_left(_: cdsbn.Database, folder: Path) -> list[Row]:
    """The users whom no synopsis entry rules out, on average over the queries."""
    case = Case(folder)
    memory, left = case.in_memory(), Counter[str]()
    graph, layout = memory.graph, Layout()
    words = [
        {fold(word) for word in memory.origin.catalog[item].keywords}
        if item in memory.origin.catalog
        else set()
        for item in graph.items
    ]
    bits, degree = [layout.bit_vector(own) for own in words], np.bincount(graph.item)
    exact = aggregates(graph, bits, degree > NO_HUBS).users
    shipped = aggregates(graph, bits, degree > layout.hub_limit).users
    for query in map(make_query, case.queries):
        wanted = set(layout.bit_vector(folded_keywords(query)))
        for label, entries in (("own entries", exact), ("own entries, with hubs", shipped)):
            has_bit = np.array([not wanted.isdisjoint(own) for own in entries.bv])
            tests = [has_bit, entries.ub_sup >= query.k, entries.ub_score >= query.sigma]
            passing = np.all(tests, 0)
            if entries is exact:
                left["2r-hop entries"] += int(np.all([_near(memory, test, query) for test in tests], 0).sum())
            else:
                matching = np.array([not own.isdisjoint(folded_keywords(query)) for own in words])
                passing[graph.user[(matching & (degree > layout.hub_limit))[graph.item]]] = True
            left[label] += int(passing.sum())
    return [
        {"graph": case.name, "users": len(graph.users)}
        | {k: round(n / len(case.queries)) for k, n in left.items()}
    ]


def _near(memory: InMemory, users: np.ndarray, query: Query) -> np.ndarray:
    """The paper's entry passes a test if that of anyone within 2r hops does."""
    graph = memory.graph
    for _ in range(query.r):
        items = np.bincount(graph.item, users[graph.user]) > 0
        users = np.bincount(graph.user, items[graph.item]) > 0
    return users
