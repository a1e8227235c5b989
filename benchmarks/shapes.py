"""Hard shapes, which must end well: in an answer or in a quick refusal, and in little memory."""

from __future__ import annotations

import random
import time
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn

from .cases import keywords_for, new_name, steady_clicks
from .measure import Row, seconds, timed, verified


def _asked(graph: cdsbn.Graph, shape: str, words: list[str], **options: Any) -> Row:
    started = time.perf_counter()
    try:
        outcome = f"{graph.query(words, **options).total:,} communities"
    except cdsbn.TooLargeError:
        outcome = "refused, with advice"
    return {"shape": shape, "outcome": outcome, "s": time.perf_counter() - started}


def _loaded(db: cdsbn.Database, shape: str, events: Any, **options: Any) -> tuple[cdsbn.Graph, Row]:
    graph, taken = timed(db.create_graph, new_name(), events, **options)
    return graph, {"shape": f"{shape}: load", "outcome": f"{graph.stats().edges:,} edges", "s": taken}


def pics(db: cdsbn.Database, archive: Path) -> list[Row]:
    items, queries = keywords_for(archive)
    graph, row = _loaded(db, "pics_ut", archive, items=items)
    asked = [_asked(graph, f"pics_ut: query {n}", words) for n, words in enumerate(queries, 1)]
    top = _asked(graph, "pics_ut: query 1, top ten", queries[0], top=10, max_overlap=0.5)
    return [row, *asked, top]


def genres(db: cdsbn.Database, folder: Path) -> list[Row]:
    graph, row = _loaded(db, "MovieLens", folder / "ratings.csv", items=folder / "movies.csv", weight_scale=2)
    return [row, *(_asked(graph, f"MovieLens: {genre}", [genre]) for genre in ("Western", "Horror", "Drama"))]


def two_items(db: cdsbn.Database, lightest: int, heaviest: int) -> list[Row]:
    rng, shape = random.Random(0), f"20,000 users on two items, weights {lightest} to {heaviest}"
    events = [(f"u{n}", item, rng.randint(lightest, heaviest)) for n in range(20_000) for item in "ab"]
    graph = db.create_graph(new_name(), items={"a": ["x"], "b": ["x"]}, window=len(events))
    watch = graph.watch("all", "x")
    taken = seconds(graph.ingest, events)
    row = {"shape": f"{shape}: watched", "outcome": f"{watch.status()['last_seq']} changes", "s": taken}
    return [row, _asked(graph, f"{shape}: query", ["x"])]


def no_twins(db: cdsbn.Database) -> list[Row]:
    """A sigma this high tells nearly all users apart, so there is an answer for each, with thousands in it."""
    rng = random.Random(0)
    events = [(f"u{n}", item, rng.randint(1, 1000)) for n in range(20_000) for item in "ab"]
    graph = db.create_graph(new_name(), events, items={"a": ["x"], "b": ["x"]})
    return [_asked(graph, "20,000 users on two items, weights 1 to 1,000, σ = 10,000", ["x"], sigma=10_000)]


def long_stream(db: cdsbn.Database, events: int) -> list[Row]:
    """In five jobs. The batches are too small for events to cancel."""
    data = steady_clicks(events)
    graph, clicks, rows = db.create_graph(new_name(), items=data.items, window="5m"), iter(data.events), []
    watch = graph.watch("rings", ["bank", "malware"])
    for part in range(1, 6):
        taken = seconds(graph.ingest, (next(clicks) for _ in range(events // 5)), batch_size=2000)
        [size] = db.rows(
            "MATCH (n {graph: $g}) WHERE NOT n:CdsbnChange|CdsbnTrack RETURN count(n) AS nodes", g=graph.name
        )
        outcome = f"{size['nodes']:,} nodes, and {watch.status()['last_seq']:,} changes"
        rows.append({"shape": f"{events:,} clicks, 5m window: fifth {part}", "outcome": outcome, "s": taken})
    verified(graph, "the long stream")
    return rows
