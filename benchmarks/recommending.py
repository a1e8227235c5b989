"""Recommendations by hold-out, beside three plain recommenders."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._communities.graph import Subgraph
from cdsbn_neo4j._insight.in_memory import InMemory

from .measure import Row

_USERS, _TOP, _NEIGHBOURS = 300, 10, 50
_LIKED = 8  # Four stars.
_GENRES = ("Western", "Horror", "Sci-Fi", "Romance", "Animation", "Crime")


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


def hold_out(_: cdsbn.Database, folder: Path, seeds: int) -> list[Row]:
    """For each genre, one liked film of it is hidden for each of up to 300 users who have three."""
    memory = read_graph(folder / "ratings.csv", {"items": folder / "movies.csv", "weight_scale": 2})
    graph, rng, totals = memory.graph.canonical(), random.Random(1), Counter[str]()
    for words in [[genre] for genre in _GENRES] * seeds:
        wanted = np.array(memory.matching(graph.items, words))
        enough = np.bincount(graph.user, wanted[graph.item]) >= 3
        edges = defaultdict(list)
        for edge in np.flatnonzero(
            wanted[graph.item] & (graph.weight >= _LIKED) & enough[graph.user]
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
    return [{"graph": folder.name, **totals}]
