"""Recommendations by hold-out, beside three plain recommenders."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._communities.graph import Subgraph
from cdsbn_neo4j._insight.in_memory import InMemory

from .cases import Case, new_name
from .measure import Row, median_ms

_USERS, _TOP, _NEIGHBOURS = 300, 10, 50
_WARMING_ROUNDS = 30  # A server that has just started answers queries slowly, which would flatter the ratio.
_GENRES = ("Western", "Horror", "Sci-Fi", "Romance", "Animation", "Crime")


def _read(folder: Path) -> tuple[InMemory, list[list[str]], int]:
    """The graph, its queries, and the weight from which an item counts as liked."""
    if (folder / "ratings.csv").exists():
        memory = read_graph(folder / "ratings.csv", folder / "movies.csv", {"weight_scale": 2})
        return memory, [[genre] for genre in _GENRES], 8
    case = Case(folder)
    return case.in_memory(), case.queries[:6], 1


def _keywords(memory: InMemory) -> dict[str, list[str]]:
    return {item: info.keywords for item, info in memory.origin.catalog.items()}


def _rivals(graph: Subgraph, wanted: Any, users: list[int]) -> dict[str, Any]:
    """Each one's score for each user and wanted item. Both kinds of kNN use the cosine over the whole graph."""
    shape = len(graph.users), len(graph.items)
    used = sparse.csr_matrix((np.ones(len(graph)), (graph.user, graph.item)), shape)
    of_users, of_items = (np.sqrt(np.maximum(np.asarray(used.sum(axis)).ravel(), 1)) for axis in (1, 0))
    alike = (used[users] @ used.T).toarray() / of_users
    alike[np.arange(len(users)), users] = 0
    alike[alike < np.partition(alike, -_NEIGHBOURS, axis=1)[:, [-_NEIGHBOURS]]] = 0
    choices = used[:, wanted]
    popularity = np.asarray(choices.sum(0))
    scores = {
        "popularity": popularity,
        "item-kNN": (used[users] @ sparse.diags(1 / of_items) @ (used.T @ choices)).toarray()
        / of_items[wanted],
        "user-kNN": alike @ choices,
    }
    return {
        name: np.where(choices[users].toarray() > 0, -1, one + 1e-9 * popularity)
        for name, one in scores.items()
    }


def hold_out(_: cdsbn.Database, folder: Path, seed: int) -> list[Row]:
    """For each query, one liked item with its keywords is hidden for each of up to 300 users who have three."""
    memory, queries, liked = _read(folder)
    graph, rng, totals = memory.graph.canonical(), random.Random(seed), Counter[str]()
    for words in queries:
        wanted = np.array(memory.matching(graph.items, words))
        enough = np.bincount(graph.user, wanted[graph.item]) >= 3
        edges = defaultdict(list)
        for edge in np.flatnonzero(
            wanted[graph.item] & (graph.weight >= liked) & enough[graph.user]
        ).tolist():
            edges[int(graph.user[edge])].append(edge)
        users = rng.sample(sorted(edges), min(_USERS, len(edges)))
        hidden = [rng.choice(edges[user]) for user in users]
        rest = graph.take(np.delete(np.arange(len(graph)), hidden))
        right, names = graph.item[hidden], [graph.users[user] for user in users]
        totals["users"] += len(users)
        for name, scores in _rivals(rest, wanted, users).items():
            top = np.flatnonzero(wanted)[np.argsort(-scores, axis=1, kind="stable")[:, :_TOP]]
            totals[name] += int((top == right[:, None]).sum())
        truth = {(user, graph.items[item]) for user, item in zip(names, right.tolist(), strict=True)}
        for name, relax in (("communities", False), ("relaxed", True)):
            found = cdsbn.recommend(
                rest.named_edges(), names, words, items=_keywords(memory), relax=relax, top=_TOP
            )
            totals[name] += sum((one.user, one.item) in truth for one in found)
            totals[f"{name}: users with none"] += len(found.without)
    return [{"graph": folder.name, "seed": seed, **totals}]


def many_users(db: cdsbn.Database, folder: Path) -> list[Row]:
    memory, queries, _ = _read(folder)
    graph = db.create_graph(new_name(), memory.graph.named_edges(), items=_keywords(memory))
    users = random.Random(0).sample(list(memory.graph.users), min(1000, len(memory.graph.users)))

    for words in queries * _WARMING_ROUNDS:
        graph.query(words)

    def median_of(work: Callable[[list[str]], object]) -> float:
        return float(np.median([median_ms(work, words, repeats=7) for words in queries]))

    query, many = median_of(graph.query), median_of(lambda words: graph.recommend(users, words, relax=True))
    return [
        {
            "graph": folder.name,
            "users": len(users),
            "query ms": query,
            "recommend ms": many,
            "ratio": many / query,
        }
    ]
