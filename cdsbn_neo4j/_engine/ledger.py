"""The past of a stream in memory: what stands in for the store when a log is replayed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

from .._model.events import Catalog, keywords_in
from .._model.query import folded_keywords
from .._model.text import fold
from .._model.verdict import Verdict
from .._rings.triage import Experience
from .._search.subgraph import Subgraph
from .records import Needs, Outcome, Recalled, Slice
from .watch import WatchStart, WatchState, holds_rings


class Ledger:
    def __init__(self, base: Subgraph, catalog: Catalog, verdicts: Sequence[Verdict] = ()) -> None:
        self.catalog, self._verdicts = dict(catalog), verdicts
        self._weights: dict[str, dict[str, int]] = defaultdict(dict)  # By item, then by user.
        for user, item, weight in base.named_edges():
            self._weights[item][user] = weight
        self._slices: dict[int, Slice] = {}

    def start_of(self, watch: WatchState) -> WatchStart:
        words = folded_keywords(watch.query)
        matching = [
            item for item, info in self.catalog.items() if not words.isdisjoint(map(fold, info.keywords))
        ]
        return WatchStart(
            watch,
            self.edges_of(matching if words and not holds_rings(watch) else self._weights),
            matching,
            [],
            experience=Experience(self._verdicts, keywords_in(self.catalog) if self._verdicts else {}),
        )

    def edges_of(self, items: Collection[str]) -> Subgraph:
        columns = [(item, self._weights[item]) for item in items if item in self._weights]
        return Subgraph.from_edges(
            (user for _, users in columns for user in users),
            (item for item, users in columns for _ in users),
            (weight for _, users in columns for weight in users.values()),
        )

    def recall(self, needs: Needs) -> Recalled:
        slices = [self._slices[number] for number in needs.slices]
        losses, weights = needs.losses(slices), self._weights
        catalog = {item: self.catalog[item] for item in losses if item in self.catalog}
        edges = {
            item: dict(users)
            for item, most in losses.items()
            if len(users := weights.get(item, {})) <= most or item in needs.edges_of
        }
        return Recalled(slices, catalog, edges, {})  # The watcher has all traits.

    def apply(self, outcome: Outcome) -> None:
        for item, info in outcome.items.items():
            self.catalog[item] = info
            if not (info.keywords or info.title):
                del self.catalog[item]
        for (user, item), delta in outcome.deltas.items():
            if delta:
                users = self._weights[item]
                if weight := users.pop(user, 0) + delta:
                    users[user] = weight
                elif not users:
                    del self._weights[item]
        self._slices.update((one.number, one) for one in outcome.slices)
        for number in outcome.expired_slices:
            del self._slices[number]
