"""What users who are known to be bad or good say about the others. docs/triage.md has the formula."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._search.jit import Flags, Floats, Ints
from .._search.subgraph import Subgraph

_DAMPING, _STEPS = 0.7, 16
_ENOUGH = 3  # Of each kind, to learn from what the two kinds differ.
_OF_ONE_KIND = 0.5
_SHOWN = 5


class KnownUsers:
    def __init__(self, graph: Subgraph, allowed: Flags, labels: Mapping[str, bool]) -> None:
        """Only the `allowed` edges count, and only the labelled users who have some."""
        self._graph = graph = graph.take(allowed)
        self._degree = np.bincount(graph.user, minlength=len(graph.users))
        label = np.array([labels.get(user, -1) for user in graph.users], np.int64)
        self.bad: Flags = (label == 1) & (self._degree > 0)
        self.good: Flags = (label == 0) & (self._degree > 0)

    def __bool__(self) -> bool:
        return bool(self.bad.any() or self.good.any())

    def rescored(self, scores: Floats) -> Floats:
        """All are above 0, but for users with no edge. The known bad come first, and the known good last."""
        active = self._degree > 0
        odds = self._log_odds(scores, lambda values: _standard(values, active))
        new = np.logaddexp(0, odds)
        new[self.bad], new[self.good] = new[active].max() + 1, new[active].min() / 2
        return np.where(active, new, 0)

    def _log_odds(self, scores: Floats, standard: Callable[[Floats], Floats]) -> Floats:
        bad, good = self._reach(self.bad), self._reach(self.good)
        before = standard(np.log(scores + 0.1))
        if min(self.bad.sum(), self.good.sum()) < _ENOUGH:
            by_chance = np.maximum(self._degree, 1) / len(self._graph)
            lift: Floats = np.log1p(bad / by_chance) - np.log1p(good / by_chance)
            return before + _OF_ONE_KIND * lift
        floor = 0.1 / np.count_nonzero(self._degree)
        total = np.bincount(self._graph.user, self._graph.weight, len(scores))
        weight = standard(np.log(np.maximum(total, 1)))

        def gap(values: Floats) -> float:
            return float(values[self.bad].mean() - values[self.good].mean())

        nearer = standard(np.log((bad + floor) / (good + floor)))
        return nearer + (1 + gap(before)) / 2 * before + gap(weight) / 2 * weight

    def _reach(self, seeds: Flags) -> Floats:
        """Personalised PageRank, where a step goes from a user over an item to a user."""
        user, item = self._graph.user, self._graph.item
        start = rank = seeds / max(seeds.sum(), 1)
        of_user, of_item = self._degree[user], np.bincount(item)[item]
        for _ in range(_STEPS if seeds.any() else 0):
            at_item = np.bincount(item, rank[user] / of_user)
            rank = (1 - _DAMPING) * start + _DAMPING * np.bincount(user, at_item[item] / of_item, len(start))
        return np.asarray(rank)

    def close_to(self, user: int) -> list[dict[str, Any]]:
        """The known users with whom one shares the rarest items, each with those items."""
        graph = self._graph
        degree = np.bincount(graph.item)
        shared = np.isin(graph.item, graph.item[graph.user == user]) & (self.bad | self.good)[graph.user]
        other, item = graph.user[shared], graph.item[shared]
        closeness = np.bincount(other, (other != user) / degree[item])

        def rarest(items: Ints) -> list[str]:
            return [graph.items[one] for one in items[np.argsort(degree[items], kind="stable")][:_SHOWN]]

        return [
            {"user": graph.users[one], "bad": bool(self.bad[one]), "items": rarest(item[other == one])}
            for one in np.argsort(-closeness, kind="stable")[:_SHOWN]
            if closeness[one]
        ]


def _standard(values: Floats, among: Flags) -> Floats:
    """A spread below 1 is left as it is, or in a graph with no ring mere noise would count as much."""
    spread = values[among].std()
    return np.asarray((values - values[among].mean()) / max(spread, 1))
