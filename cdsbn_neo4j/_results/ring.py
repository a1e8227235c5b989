"""One ring."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from .._model.span import SECOND, iso, to_datetime
from .._model.verdict import Likeness
from .._report import render_notebook
from .._rings.found_ring import FoundRing, Trait
from .._rings.tightest import Tightest
from .._rings.words import reason
from .._search.subgraph import Subgraph
from . import report
from .group import Group
from .report import RingContext


class RingEdge(NamedTuple):
    user: Any
    item: Any
    weight: int


class Ring(Group):
    """Users who share two or more items more than chance allows. `find_rings` says what chance is.

    Attributes
    ----------
    bits : float
        Its strength. Chance gives such a ring about once in ``2 ** bits`` graphs, or less often.
    expected_edges : float
        How many edges chance would put between its users and its items.
    first : datetime or None
        The time of its first event, if its events have times.
    last : datetime or None
        The time of its last.
    traits : list of named tuples
        The values that set its users apart, as ``(column, value, users, share_outside)``: so many of
        its users have the value, and only that share of the others.
    track : str or None
        In a watch, the name that it keeps while it changes, once it has appeared.
    verdict : named tuple or None
        If it is like a ring that a person has marked: ``(kind, on, likeness, note)``. A "harmless" one is muted.
    known : dict
        Whether each of its users who are known is bad.
    other_items : list of str
        Up to 50 items that are not its own, but that half of its users have, or whose users are mostly its.
    """

    _PLURAL, _COLUMNS = "rings", ("ring", "bits", *RingEdge._fields, "score")

    def __init__(self, found_ring: FoundRing, context: RingContext) -> None:
        self._found_ring, self._context, self._origin = found_ring, context, context.origin
        self.bits: float = found_ring.bits
        self.expected_edges: float = float(f"{found_ring.expected:.6g}")
        self.first: datetime | None = to_datetime(found_ring.first)
        self.last: datetime | None = to_datetime(found_ring.last)
        self.traits: list[Trait] = found_ring.traits
        self.verdict: Likeness | None = found_ring.verdict
        self.known: dict[Any, bool] = {self._origin.user(user): bad for user, bad in found_ring.known.items()}
        self.other_items: list[Any] = list(map(self._origin.item, found_ring.other_items))
        self.track: str | None = context.watched.tracks.get(found_ring.id) if context.watched else None

    @property
    def _graph(self) -> Subgraph:
        return self._found_ring.graph

    @property
    def id(self) -> str:
        """A name that depends only on its users and items."""
        return self._found_ring.id

    @cached_property
    def edges(self) -> list[RingEdge]:
        """Its edges as (user, item, weight), sorted by user and then by item."""
        graph = self._graph
        rows = zip(graph.user.tolist(), graph.item.tolist(), graph.weight.tolist(), strict=True)
        return [RingEdge(self.users[user], self.items[item], weight) for user, item, weight in rows]

    @property
    def tightest(self) -> Tightest | None:
        """The community inside it with the highest k, as ``(center, k, sigma, users, items)``, or None.

        ``sigma`` is the highest that it meets, and ``users`` and ``items`` are counts.
        """
        part = self._found_ring.tightest
        return part and part._replace(center=self._origin.user(part.center))

    @cached_property
    def reason(self) -> str:
        """Its evidence, in a few sentences that can be pasted into a ticket."""
        return reason(self._found_ring, self._context.query.within, self._origin.label)

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints, in which ids and times are text.

        Returns
        -------
        dict
            Its attributes, and two more. ``spread_seconds`` says by item how long after its first user
            the last one came. Under ``within``, ``bursts`` lists the ``item``, ``start`` and ``end`` of
            each burst of events that its users share.
        """
        found_ring, graph = self._found_ring, self._graph
        spreads = zip(graph.items, found_ring.spreads, strict=True)
        return {
            "id": self.id,
            "bits": self.bits,
            "users": list(graph.users),
            "items": list(graph.items),
            "reason": self.reason,
            "traits": [trait._asdict() for trait in self.traits],
            "expected_edges": self.expected_edges,
            "first": iso(self.first),
            "last": iso(self.last),
            "spread_seconds": {item: spread / SECOND for item, spread in spreads if spread is not None},
            "bursts": [
                {"item": item, "start": iso(to_datetime(start)), "end": iso(to_datetime(end))}
                for item, start, end in found_ring.bursts
            ],
            "tightest": found_ring.tightest and found_ring.tightest._asdict(),
            "verdict": self.verdict and self.verdict._asdict(),
            "known": found_ring.known,
            "other_items": found_ring.other_items,
            "edges": [
                {"user": user, "item": item, "weight": weight} for user, item, weight in graph.named_edges()
            ],
        }

    def _rows(self) -> list[tuple[Any, ...]]:
        scores = dict(zip(self.users, self._found_ring.scores, strict=True))
        return [(self.id, self.bits, *edge, scores[edge.user]) for edge in self.edges]

    def _annotate(self, graph: Any, node: Callable[[str, Any], Any], is_alone: bool) -> None:
        for user, score in zip(self.users, self._found_ring.scores, strict=True):
            graph.nodes[node("user", user)].update(score=score, bits=self.bits)
        if is_alone:
            graph.graph.update(ring=self.id, reason=self.reason)

    def __repr__(self) -> str:
        return f"<Ring {self.id}: {len(self.users)} users, {len(self.items)} items, {self.bits:,.0f} bits>"

    def _repr_html_(self) -> str:
        return render_notebook(report.of_rings([self._found_ring], self._context, is_page=False))
