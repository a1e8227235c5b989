"""A ring that was found: who is in it, on what, and the evidence."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from .._model.erasure import Erasure
from .._model.verdict import Likeness
from .._search.subgraph import Subgraph
from .activity import Timed
from .tightest import Tightest, tightest_part


class Trait(NamedTuple):
    """A value of a column that `users` of a ring have, and only `share_outside` of the other users."""

    column: str
    value: str
    users: int
    share_outside: float


class Burst(NamedTuple):
    """The times of the first and the last event of a burst on an item, in microseconds."""

    item: str
    start: int
    end: int


@dataclass(frozen=True)
class FoundRing:
    """Lists that go by user or by item follow the order of `graph`, which is canonical."""

    id: str
    graph: Subgraph
    bits: float
    hits: int  # Its edges or, in lockstep, its edges to bursts.
    expected: float  # As many as chance gives.
    scores: list[float]  # By user.
    top_items: list[int]  # The items by number, those that tell most first.
    traits: list[Trait]
    bursts: list[Burst]  # Empty unless in lockstep.
    first: int | None  # The time of its first event, in microseconds.
    last: int | None
    spreads: list[int | None]  # By item: how long after the first of its users the last one came.
    flood: bool = False  # Its bits are those of keeping apart from the rest of the graph.
    other_items: list[str] = field(default_factory=list)  # Not its own, but typical of its users.
    verdict: Likeness | None = None
    remark: str | None = None  # Why it is not muted, though it is like a harmless ring.
    known: dict[str, bool] = field(default_factory=dict)  # Whether each of its known users is bad.
    events: Timed | None = field(default=None, repr=False)  # Not stored.

    @cached_property
    def tightest(self) -> Tightest | None:
        return tightest_part(self.graph)

    def user_order(self) -> list[int]:
        """The users by number, the most suspect first."""
        return sorted(range(len(self.graph.users)), key=self.scores.__getitem__, reverse=True)

    def top_users(self) -> list[str]:
        return [self.graph.users[user] for user in self.user_order()]

    def top_item_ids(self) -> list[str]:
        return [self.graph.items[item] for item in self.top_items]

    def every_item(self) -> list[str]:
        return [*self.graph.items, *self.other_items]

    def without(self, erasure: Erasure) -> FoundRing | None:
        """None if no edge is left. Its id and its figures stay those of the whole ring."""
        graph = self.graph.without(erasure.users, erasure.items)
        scores, spreads = (
            dict(zip(self.graph.users, self.scores, strict=True)),
            dict(zip(self.graph.items, self.spreads, strict=True)),
        )
        place = {item: at for at, item in enumerate(graph.items)}
        others = erasure.other_items(self.other_items)
        has_lost_items = (graph.items, others) != (self.graph.items, self.other_items)
        left = replace(
            self,
            graph=graph,
            scores=[scores[user] for user in graph.users],
            top_items=[place[item] for item in self.top_item_ids() if item in place],
            bursts=[burst for burst in self.bursts if burst.item in place],
            spreads=[spreads[item] for item in graph.items],
            other_items=others,
            verdict=erasure.likeness(self.verdict),
            remark=None if has_lost_items else erasure.prose(self.remark),
            known={user: self.known[user] for user in erasure.other_users(self.known)},
            events=None,
        )
        return left if len(graph) else None

    def behaviour(self) -> dict[str, Any]:
        """What a verdict on it is made from."""
        traits = [trait._asdict() for trait in self.traits]
        users, items = list(self.graph.users), list(self.graph.items)
        return {
            "id": self.id,
            "users": users,
            "items": items,
            "other_items": self.other_items,
            "traits": traits,
        }

    def evidence(self) -> dict[str, Any]:
        """What is stored beside the id and the edges, fit for JSON."""
        names = (one.name for one in fields(self) if one.name not in ("id", "graph", "events"))
        return {name: getattr(self, name) for name in names}

    @staticmethod
    def of(id: str, graph: Subgraph, evidence: dict[str, Any]) -> FoundRing:
        records: dict[str, Any] = {
            "traits": [Trait(*trait) for trait in evidence["traits"]],
            "bursts": [Burst(*burst) for burst in evidence["bursts"]],
            "verdict": evidence.get("verdict") and Likeness(*evidence["verdict"]),
        }
        return FoundRing(id, graph, **evidence | records)


class Overview(NamedTuple):
    """What one search looked at, and how many rings it found before `top` chose among them."""

    users: int
    edges: int
    total: int
    users_in_rings: int
    why_empty: str | None
    muted: int = 0
