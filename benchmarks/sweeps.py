"""The paper's sweeps around its defaults, on its synthetic graph."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.query import make_query

from .bbd import Bbd
from .cases import STREAM, WINDOW, Case
from .measure import Row, median_ms, same, timed
from .streams import play

OF_QUERY = {"k": (3, 4, 5), "r": (1, 2, 3), "sigma": (1, 2, 3, 4, 5), "query_size": (2, 3, 5, 8, 10)}
OF_GRAPH = {
    "window": (200, 300, 500, 800, 1000),
    "keyword_domain": (100, 200, 500, 800, 1000),
    "keywords_per_item": (1, 2, 3, 4, 5),
    "users": (10_000, 15_000, 25_000, 50_000, 100_000),
    "items": (10_000, 15_000, 25_000, 50_000, 100_000),
    "max_weight": (2, 3, 4),
}
DEFAULTS = {"k": 4, "r": 2, "sigma": 3, "query_size": 5, "window": WINDOW, "keyword_domain": 500}
DEFAULTS |= {"keywords_per_item": 3, "users": 25_000, "items": 25_000, "max_weight": 2}
_SNAPSHOTS_MS = 300_000  # A dense watch plays only as many events as snapshots fit in this time.


def sweep(db: cdsbn.Database, scratch: Path, shrink: int, names: list[str]) -> list[Row]:
    """`shrink` divides the users and the items."""
    rows, points, loaded = [], {}, None
    for name in names:
        for value in (OF_QUERY | OF_GRAPH)[name]:
            setting = DEFAULTS | {name: value}
            key, shape = tuple(setting.values()), {one: setting[one] for one in OF_GRAPH}
            if key not in points:
                if shape != loaded:
                    loaded, sizes = shape, {side: shape[side] // shrink for side in ("users", "items")}
                    data = cdsbn.generate_synthetic(
                        **{k: v for k, v in shape.items() if k != "window"} | sizes
                    )
                    data.write(scratch)
                    case = Case(scratch)
                    graph = case.load_base(db, setting["window"])
                points[key] = _point(graph, case, data.queries(1, setting["query_size"])[0], setting)
            rows.append({"parameter": name, "value": value} | points[key])
    return rows


def _point(graph: cdsbn.Graph, case: Case, words: list[str], setting: dict[str, Any]) -> Row:
    options = {name: setting[name] for name in ("k", "r", "sigma")}
    snapshot = median_ms(graph.query, words, repeats=3, force=True, **options)
    events = max(min(STREAM, int(_SNAPSHOTS_MS / snapshot)), 20)
    continuous = play(graph, case, [words], events=events, force=True, **options)
    final = case.in_memory(events, setting["window"])
    found, bbd = timed(Bbd(final, make_query(words, max_overlap=0.5, **options)).answer)
    same(found, graph.watch("0").communities(), f"BBD at {setting}")
    return {"continuous": continuous, "snapshot": snapshot, "BBD": 1000 * bbd}
