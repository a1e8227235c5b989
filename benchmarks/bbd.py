"""The paper's baseline, Bitrussness-Based Decomposition, in memory and on the product's kernels."""

from __future__ import annotations

from collections import Counter

import numpy as np

from cdsbn_neo4j._base.query import Query, folded_keywords
from cdsbn_neo4j._base.text import fold
from cdsbn_neo4j._communities.answers import Packed
from cdsbn_neo4j._communities.peeling import FORCED, bitruss_numbers
from cdsbn_neo4j._communities.snapshot_query import search
from cdsbn_neo4j._insight.in_memory import InMemory


class Bbd:
    """Which items match is worked out once, since no event changes that."""

    def __init__(self, memory: InMemory, query: Query) -> None:
        self._graph, self._query = memory.graph, query
        words = folded_keywords(query)
        matching = {
            item for item, info in memory.origin.catalog.items() if words & set(map(fold, info.keywords))
        }
        self._matches = np.array([item in matching for item in memory.graph.items])

    def answer(self) -> list[Packed]:
        """An event can change any bitruss number, so this is the work at each event."""
        graph, query = self._graph, self._query
        kept = graph.take((bitruss_numbers(graph, FORCED) >= query.k) & self._matches[graph.item])
        return search(kept, query, FORCED, Counter()).chosen_by(query)
