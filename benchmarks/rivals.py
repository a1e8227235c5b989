"""What an analyst might use in place of `rings`. Each gives groups, best first, and a score for each user."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from cdsbn_neo4j._communities.graph import Subgraph, group
from cdsbn_neo4j._communities.kernels import Floats, Ints, kernel

Answer = dict[str, Any]  # As `rings --format json` prints it.

_BLOCKS = 10


def fraudar(graph: Subgraph) -> Answer:
    """Hooi et al. (KDD 2016): the densest block, where an edge counts 1 / log(its item's degree + 5).

    Further blocks are found after the edges of the earlier ones are taken out. A user's score is the
    density at which the first peel loses them.
    """
    blocks, scores, users = [], None, len(graph.users)
    while len(graph) and len(blocks) < _BLOCKS:
        weight = 1 / np.log(np.bincount(graph.item)[graph.item] + 5)
        ends = np.concatenate([graph.user, graph.item + users]), np.append(graph.item + users, graph.user)
        order, least, density = _peel(*ends, np.tile(weight, 2), users + len(graph.items))
        if scores is None:
            scores = np.maximum.accumulate(least)[np.argsort(order)][:users]
        inside = np.zeros(len(order), np.bool_)
        inside[order[density.argmax() :]] = True
        blocks.append(np.flatnonzero(inside[:users]))
        graph = graph.take(~(inside[graph.user] & inside[graph.item + users]))
    return _answer(graph, blocks, np.zeros(users) if scores is None else scores)


@kernel
def _peel(node: Ints, other: Ints, weight: Floats, nodes: int) -> tuple[Ints, Floats, Floats]:
    """Remove the lightest node again and again. By step: that node, its weight, and the density before."""
    start, edges = group(node, nodes)
    load, gone = np.zeros(nodes), np.zeros(nodes, np.bool_)
    for edge in range(len(node)):
        load[node[edge]] += weight[edge]
    heap = [(load[one], one) for one in range(nodes)]
    heapq.heapify(heap)
    order, least, density, total = (
        np.empty(nodes, np.int64),
        np.empty(nodes),
        np.empty(nodes),
        weight.sum() / 2,
    )
    for step in range(nodes):
        while gone[heap[0][1]]:
            heapq.heappop(heap)
        least[step], order[step] = heapq.heappop(heap)
        gone[order[step]], density[step] = True, total / (nodes - step)
        for edge in edges[start[order[step]] : start[order[step] + 1]]:
            if not gone[other[edge]]:
                total -= weight[edge]
                load[other[edge]] -= weight[edge]
                heapq.heappush(heap, (load[other[edge]], other[edge]))
    return order, least, density


def louvain(graph: Subgraph) -> Answer:
    """NetworkX's clusters, ordered by their edges a node, which is also their users' score."""
    network = _network(graph)
    clusters = nx.community.louvain_communities(network, seed=0)
    scores = np.zeros(len(graph.users))
    for cluster, users in zip(clusters, _users_of(clusters), strict=True):
        scores[users] = network.subgraph(cluster).number_of_edges() / len(cluster)
    return _answer(graph, sorted(_users_of(clusters), key=lambda users: -scores[users[0]]), scores)


def _by_count(graph: Subgraph, weighted: bool, sign: int) -> Answer:
    """No method at all: users by their edges or their total weight. Those with the same count are a group."""
    counts = sign * np.bincount(graph.user, graph.weight if weighted else None).astype(np.float64)
    return _answer(graph, (np.flatnonzero(counts == count) for count in np.unique(counts)[::-1]), counts)


def _network(graph: Subgraph) -> nx.Graph:
    """Items are the negative nodes."""
    return nx.Graph(zip(graph.user.tolist(), (~graph.item).tolist(), strict=True))


def _users_of(clusters: Iterable[set[int]]) -> list[Ints]:
    return [np.array([node for node in cluster if node >= 0], np.int64) for cluster in clusters]


def _answer(graph: Subgraph, groups: Iterable[Ints], scores: Floats) -> Answer:
    rings = [{"users": [graph.users[user] for user in users]} for users in groups]
    return {"rings": rings, "scores": dict(zip(graph.users, scores.tolist(), strict=True))}


RIVALS = {"FRAUDAR": fraudar, "Louvain": louvain}
COUNTS = {
    "most edges": partial(_by_count, weighted=False, sign=1),
    "fewest edges": partial(_by_count, weighted=False, sign=-1),
    "most weight": partial(_by_count, weighted=True, sign=1),
}
