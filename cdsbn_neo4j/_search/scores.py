"""Exact scores of user pairs, for people to read. Weights are not capped here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .subgraph import Subgraph


class Tie(NamedTuple):
    """What a user shares with a partner."""

    partner: str
    items: list[str]
    score: int


def ties(graph: Subgraph, user: int, most: int | None = None) -> list[Tie]:
    """A user's partners, by falling score."""
    own = np.zeros(len(graph.items), np.int64)
    own[graph.item[graph.user == user]] = graph.weight[graph.user == user]
    wedges = graph.take((own[graph.item] > 0) & (graph.user != user))
    least = np.minimum(wedges.weight, own[wedges.item])
    if most is not None:  # Floats choose whom to score exactly.
        x, y = (np.bincount(wedges.user, least.astype(np.float64) ** power) for power in (1, 2))
        chosen = np.isin(wedges.user, np.argsort(y - x * x - (x > 0), kind="stable")[:most])
        wedges, least = wedges.take(chosen), least[chosen]
    shared: dict[int, dict[str, int]] = {}
    for partner, item, weight in zip(wedges.user.tolist(), wedges.item.tolist(), least.tolist(), strict=True):
        shared.setdefault(partner, {})[graph.items[item]] = weight
    found = [
        Tie(graph.users[partner], sorted(m), (sum(m.values()) ** 2 - sum(w * w for w in m.values())) // 2)
        for partner, m in shared.items()
    ]
    return sorted(found, key=lambda tie: (-tie.score, tie.partner))


def strongest_pairs(graph: Subgraph, most: int) -> list[tuple[str, Tie]]:
    """The pairs with the highest scores.

    A user's score with itself bounds its score with anyone, so users are tried in that order until
    no later one can do better.
    """
    bound = [0] * len(graph.users)
    total = [0] * len(graph.users)
    for user, weight in zip(graph.user.tolist(), graph.weight.tolist(), strict=True):
        bound[user] += weight * total[user]
        total[user] += weight
    best: list[tuple[str, Tie]] = []
    tried: set[str] = set()
    for user in sorted(range(len(bound)), key=lambda user: -bound[user]):
        if len(best) == most and bound[user] <= best[-1][1].score:
            break
        best += [(graph.users[user], tie) for tie in ties(graph, user, most) if tie.partner not in tried]
        best = sorted(best, key=lambda pair: -pair[1].score)[:most]
        tried.add(graph.users[user])
    return best
