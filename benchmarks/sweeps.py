"""The paper's sweeps: one parameter at a time around its defaults, on its synthetic graph."""

from __future__ import annotations

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base.query import make_query

from .bbd import Bbd
from .cases import STREAM, WINDOW, Case, Data
from .measure import Row, doing, median_ms, same, timed
from .streams import play

_SIZES = (10_000, 15_000, 25_000, 50_000, 100_000)
# What each is, its values, and the least and the most milliseconds that the paper reports for an update.
VARIED = {
    "window": ("the size of the window", (200, 300, 500, 800, 1000), 47, 726),
    "k": ("k", (3, 4, 5), 55, 249),
    "r": ("r", (1, 2, 3), 32, 256),
    "sigma": ("σ", (1, 2, 3, 4, 5), 59, 697),
    "query_size": ("the keywords in the query", (2, 3, 5, 8, 10), 7, 893),
    "keyword_domain": ("the keywords that there are", (100, 200, 500, 800, 1000), 21, 1761),
    "keywords_per_item": ("the keywords of an item", (1, 2, 3, 4, 5), 28, 773),
    "max_weight": ("the highest weight", (2, 3, 4), 54, 2761),
    "items": ("the number of items", _SIZES, 57, 230),
    "users": ("the number of users", _SIZES, 1, 1815),
}
_OF_GRAPH = {"keyword_domain": 500, "keywords_per_item": 3, "max_weight": 2, "users": 25_000, "items": 25_000}
_OF_QUERY = {"k": 4, "r": 2, "sigma": 3}
_SNAPSHOTS_MS = 300_000  # A dense watch plays only as many events as snapshots fit in this time.


def sweep(db: cdsbn.Database, data: Data, name: str) -> list[Row]:
    rows, graph = [], None
    for value in VARIED[name][1]:
        setting = _OF_GRAPH | _OF_QUERY | {"window": WINDOW, "query_size": 5, name: value}
        setting |= {side: data.scaled(setting[side]) for side in ("users", "items")}
        doing(f"  {name} = {setting[name]}")
        if not graph or name not in (*_OF_QUERY, "query_size"):
            drawn = cdsbn.generate_synthetic(**{one: setting[one] for one in _OF_GRAPH})
            drawn.write(data.scratch / "sweep")
            case = Case(data.scratch / "sweep")
            graph = case.load_base(db, setting["window"])
        [words], options = drawn.queries(1, setting["query_size"]), {one: setting[one] for one in _OF_QUERY}
        snapshot = median_ms(graph.query, words, repeats=3, force=True, **options)
        events = max(min(STREAM, len(case.events), int(_SNAPSHOTS_MS / snapshot)), 20)
        watch = play(graph, case, words, events, force=True, **options)
        baseline = Bbd(
            case.in_memory(events, setting["window"]), make_query(words, choose="cover", **options)
        )
        baseline.answer()  # Loads the kernels.
        found, bbd = timed(baseline.answer)
        same(found, graph.watch("w").communities(), f"BBD at {setting}")
        rows.append(
            {name: setting[name], "watch, ms": watch, "snapshot query, ms": snapshot, "BBD, ms": 1000 * bbd}
        )
    return rows
