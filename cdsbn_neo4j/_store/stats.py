"""A graph's size."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._model.events import ItemInfo
from .._model.span import to_datetime
from .._model.summaries import Stats
from .._model.text import fold
from .._search.aggregates import aggregates
from . import watches
from .connection import Row, Run
from .header import Header
from .state import GraphState

_TOP = 20


def read(run: Run, header: Header) -> Stats:
    row = run("graph/stats", g=header.key, keywords=_TOP)
    row["top_keywords"] = dict(row["top_keywords"])
    return _stats(header, row, len(watches.states(run, header)))


def of_state(state: GraphState) -> Stats:
    graph = state.graph
    uses = Counter(word for info in state.catalog.values() for word in set(map(fold, info.keywords)))
    hubs = np.array([item in state.hubs for item in graph.items], np.bool_)
    counts = [[0] if state.catalog.get(item, ItemInfo()).keywords else [] for item in graph.items]
    row = {
        "users": len(graph.users),
        "items": len(graph.items),
        "edges": len(graph),
        "total_weight": sum(graph.weight.tolist()),
        "hubs": int(hubs.sum()),
        "pairs": len(aggregates(graph, counts, hubs).pairs),
        "keywords": len(uses),
        "top_keywords": dict(sorted(uses.items(), key=lambda pair: (-pair[1], pair[0]))[:_TOP]),
    }
    return _stats(state.header, row, state.watches)


def _stats(header: Header, row: Row, watched: int) -> Stats:
    return Stats(
        graph=header.name,
        **row,
        window=str(header.window) if header.window else None,
        events=header.events,
        clock=to_datetime(header.clock),
        watches=watched,
    )
