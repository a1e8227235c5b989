"""A ring, and the rings of a graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from .._base.changes import Likeness
from .._base.errors import InputError
from .._base.query import CAVEAT, RingQuery
from .._base.text import counted, csv_row
from .._base.times import SECOND, iso, to_datetime
from .._communities.graph import Subgraph
from .._rings.evidence import FoundRing, Tightest, Trait
from .._rings.finder import Nearness
from .._rings.words import reason
from . import report
from .group import Group, GroupList, Target, opened
from .page import render_notebook, render_page
from .report import RingContext
from .report_data import Report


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


# The rings of a graph.


class Searched(Protocol):
    """What a search knows of all the graph's users. Stored rings come without it."""

    def found_rings(self, top: int | None) -> list[FoundRing]: ...
    def scores(self) -> dict[str, float]: ...
    def nearness(self, name: str) -> Nearness: ...


class Rings(GroupList[Ring]):
    """A sequence of `Ring`, the one to look at first on top. No user is in two.

    Attributes
    ----------
    query
        What was asked: ``keywords``, ``within``, ``min_users``, ``ignore_users``, ``ignore_items``,
        ``traits``, ``top`` and ``known``.
    total : int
        How many rings there were before ``top`` chose among them.
    muted : int
        How many of those are muted as harmless. They come last.
    why_empty : str or None
        Why there is no ring; None if there is one.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
    >>> rings = cdsbn.find_rings(events + others)
    >>> rings, rings.scores
    (<1 ring>, {'ann': 4.53564, 'bob': 4.53564, 'cy': 4.53564})
    """

    _GROUP = Ring

    def __init__(
        self,
        found_rings: list[FoundRing],
        context: RingContext,
        searched: Searched | None = None,
    ) -> None:
        self._members = [Ring(found_ring, context) for found_ring in found_rings]
        self._found_rings, self._context, self._searched = found_rings, context, searched
        self.query: RingQuery = context.query
        self.total: int = context.overview.total
        self.muted: int = context.overview.muted
        cause = context.overview.why_empty
        self.why_empty: str | None = cause and context.origin.naming_window(cause)

    @cached_property
    def scores(self) -> dict[Any, float]:
        """The score of every user, in a ring or not, who has one above 0, the most suspect first.

        Saved rings keep only their own users' scores.
        """
        return {self._context.origin.user(user): score for user, score in self._scores().items()}

    def _scores(self) -> dict[str, float]:
        if self._searched:
            return self._searched.scores()
        pairs = (
            pair for ring in self._found_rings for pair in zip(ring.graph.users, ring.scores, strict=True)
        )
        return dict(sorted(pairs, key=lambda pair: (-pair[1], pair[0])))

    def explain(self, user: Hashable) -> Nearness:
        """Tell why a user is in a ring, or how near they came."""
        if self._searched is None:
            raise InputError(
                "Saved and watched rings do not keep the graph that they came from. Ask `Graph.rings` again."
            )
        return self._searched.nearness(self._context.origin.user_text(user))

    def to_dict(self) -> dict[str, Any]:
        """Convert them to the form that ``--format json`` prints, in which ids are text.

        Returns
        -------
        dict
            ``rings``, each as `Ring.to_dict` gives it; ``scores``, ``query``, ``total``, ``muted`` and
            ``why_empty``; a ``caveat`` to show with them; and the items' ``titles`` and ``keywords``. For a
            watch, ``tracks`` has each ring's track by its id.
        """
        return {
            "rings": [ring.to_dict() for ring in self],
            "scores": self._scores(),
            "query": self.query.to_dict(),
            "total": self.total,
            "why_empty": self.why_empty,
            "caveat": CAVEAT,
            "muted": self.muted,
            "titles": self._context.origin.titles(
                item for ring in self._found_rings for item in ring.graph.items
            ),
            **self._keywords_and_tracks(),
        }

    def _behaviours(self) -> dict[str, Any]:
        """The part of `to_dict` that a verdict is made from."""
        return {"rings": [ring.behaviour() for ring in self._found_rings], **self._keywords_and_tracks()}

    def _keywords_and_tracks(self) -> dict[str, Any]:
        items = sorted({item for ring in self._found_rings for item in ring.every_item()})
        keywords = {item: words for item in items if (words := self._context.origin.info(item).keywords)}
        tracks = {"tracks": {ring.id: ring.track for ring in self}} if self._context.watched else {}
        return {"keywords": keywords, **tracks}

    def _csv(self, show: Callable[[str], str]) -> Iterator[str]:
        for ring in self._found_rings:
            scores = dict(zip(ring.graph.users, ring.scores, strict=True))
            for user, item, weight in ring.graph.named_edges():
                yield csv_row(ring.id, ring.bits, show(user), show(item), weight, scores[user]) + "\n"

    def _report(self, is_page: bool) -> Report:
        return report.of_rings(self._found_rings, self._context, is_page)

    def write_html(self, path: Target, user: Hashable | None = None) -> None:
        """Write a report as one page that works offline. It lists every ring, and draws the first 50.

        With a `user`, it opens on their ring, even if ``top`` has cut that one.
        """
        name = None if user is None else self._context.origin.user_text(user)
        rings = self._searched.found_rings(None) if name and self._searched else self._found_rings
        with opened(path) as file:
            file.write(render_page(report.of_rings(rings, self._context, True, name)))

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'ring')}>"
