"""The communities of a query, a watch or a saved query in their packed form, and what is known about them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._model.defaults import DISTINCT
from .._model.query import Query, query_to_dict
from .._report.data import WatchData
from .._search.answers import Answers, Packed
from .._search.pruning import UNITS, QueryPlan
from .origin import Origin


@dataclass(frozen=True)
class Listing:
    chosen: list[Packed]
    query: Query
    origin: Origin
    among: int = 0  # How many answers there were to choose from, if more.
    removed: Mapping[str, int] = field(default_factory=dict)  # By rule.
    unfiltered: Answers | None = None  # All the answers, if no option chose among them.
    cause: str = "No community meets the query."  # Of there being none, if so.
    tracks: Mapping[str, str | None] = field(default_factory=dict)  # By id, in a watch.
    timeline: WatchData | None = None  # Of a watch.
    plan: QueryPlan | None = None  # Of a search, and not of what was stored.

    @staticmethod
    def of(
        answers: Answers, query: Query, origin: Origin, removed: Mapping[str, int], plan: QueryPlan
    ) -> Listing:
        chosen = answers.choose(query.max_overlap, query.top)
        unfiltered = answers if query.max_overlap is None and query.top is None else None
        return Listing(chosen, query, origin, len(answers.ranked), removed, unfiltered, plan=plan)

    @property
    def total(self) -> int:
        return max(self.among, len(self.chosen))

    @cached_property
    def distinct(self) -> list[Packed]:
        """Those worth showing to a person."""
        return self.unfiltered.choose(DISTINCT) if self.unfiltered else self.chosen

    @property
    def why_empty(self) -> str | None:
        return None if self.chosen else self.cause

    @property
    def pruning(self) -> dict[str, int]:
        return {rule: self.removed[rule] for rule in UNITS if rule in self.removed}

    def pruned(self) -> list[tuple[str, int, str]]:
        """Each rule that removed something, how much, and of what."""
        return [(rule, count, UNITS[rule][count > 1]) for rule, count in self.pruning.items() if count]

    def track(self, one: Packed) -> str | None:
        return self.tracks[one.id] if self.tracks else None

    def header(self) -> dict[str, Any]:
        """What its JSON holds beside the communities."""
        header = {
            "query": query_to_dict(self.query),
            "total": self.total,
            "why_empty": self.why_empty,
            "pruning": self.pruning,
            "plan": self.plan and self.plan.figures(self.removed),
            "titles": self.origin.titles(item for one in self.chosen for item in one.graph.items),
        }
        return header | ({"tracks": dict(self.tracks)} if self.timeline else {})


def summary(one: Packed) -> dict[str, Any]:
    """What a community's JSON holds beside its edges."""
    users, items = list(one.graph.users), list(one.graph.items)
    return {
        "id": one.id,
        "center": one.center,
        "butterflies": one.butterflies,
        "users": users,
        "items": items,
    }


def edge_rows(one: Packed) -> list[tuple[int, int, int, int]]:
    """Each edge as the positions of its user and item, its weight and its support."""
    columns = one.graph.user, one.graph.item, one.graph.weight, one.supports()
    return list(zip(*(column.tolist() for column in columns), strict=True))
