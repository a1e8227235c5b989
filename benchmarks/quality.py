"""Precision and recall on planted rings."""

from __future__ import annotations

from collections import defaultdict
from statistics import mean

import networkx as nx

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.memory import InMemory
from cdsbn_neo4j._model.query import make_query
from cdsbn_neo4j._search.budget import FORCED
from cdsbn_neo4j._search.core import core_of
from cdsbn_neo4j._search.subgraph import Subgraph

from .measure import Row

KEYWORDS = ["bank", "malware"]


def _louvain(graph: Subgraph, rings: list[set[str]]) -> set[str]:
    """Louvain flags no one, so it is granted the cluster that best matches each true ring."""
    network = nx.Graph(
        (("user", user), ("item", item), {"weight": w}) for user, item, w in graph.named_edges()
    )
    clusters = [
        {name for side, name in one if side == "user"}
        for one in nx.community.louvain_communities(network, seed=0)
    ]
    return {
        user for ring in rings for user in max(clusters, key=lambda one: len(one & ring) / len(one | ring))
    }


def planted_rings(_: cdsbn.Database, events: int, camouflage: float, seeds: int) -> list[Row]:
    scores = defaultdict(list)
    for seed in range(seeds):
        data = cdsbn.generate_clickstream(events=events, rings=6, camouflage=camouflage, seed=seed)
        memory, query = InMemory.read(data.events, data.items, {}), make_query(KEYWORDS)
        rings, edges = [set(ring.users) for ring in data.rings], memory.keyword_edges(query)
        flagged = {
            "ours": {user for one in memory.query(query, False) for user in one.users},
            "ours, σ = 10": {
                u for one in memory.query(make_query(KEYWORDS, sigma=10), False) for u in one.users
            },
            "4-bitruss": set(core_of(memory.graph, 4, 0, FORCED).compact().users),
            "4-bitruss, keyword edges": set(core_of(edges, 4, 0, FORCED).compact().users),
            "Louvain, keyword edges": _louvain(edges, rings),
        }
        planted = set().union(*rings)
        for method, users in flagged.items():
            scores[method].append(
                (len(users & planted) / max(len(users), 1), len(users & planted) / len(planted))
            )
    cells = {
        method: " / ".join(f"{mean(one):.2f}" for one in zip(*own, strict=True))
        for method, own in scores.items()
    }
    return [{"clicks": events, "camouflage": camouflage} | cells]
