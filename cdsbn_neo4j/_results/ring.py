"""One ring."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from .._model.span import SECOND, iso, to_datetime
from .._model.verdict import Likeness
from .._rings.found_ring import FoundRing, Trait
from .._rings.tightest import Tightest
from .._rings.words import reason
from .._search.subgraph import Subgraph
from . import convert, ring_report
from .group import Group
from .ring_report import RingContext
from .text_forms import RING_COLUMNS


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

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
    >>> [ring] = cdsbn.find_rings(events + others)
    >>> print(ring.reason)
    3 users (ann, bob, cy) share 3 items (a, b, c) by 9 edges, where chance gives 0.72: 23 bits. ...
    >>> ring.tightest
    Tightest(center='ann', k=4, sigma=3, users=3, items=3)
    """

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

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others)[0].to_dict()
        {'id': '7254ccc63e51', 'bits': 23.193, 'users': ['ann', 'bob', 'cy'], 'items': ['a', 'b', 'c'], ...}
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

    def to_pandas(self) -> Any:
        """Convert it to a table with a row for each edge.

        Returns
        -------
        pandas.DataFrame
            Each row has the ring's id and bits, the edge, and its user's score from `Rings.scores`.

        Raises
        ------
        CdsbnError
            If the extra ``pandas`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others)[0].to_pandas().head(2)
                   ring    bits user item  weight    score
        0  7254ccc63e51  23.193  ann    a       1  4.53564
        1  7254ccc63e51  23.193  ann    b       1  4.53564
        """
        return as_frame([self])

    def to_networkx(self, *, flat: bool = False) -> Any:
        """Convert it to a bipartite NetworkX graph.

        Parameters
        ----------
        flat : bool
            Whether to join each list into text by ``|``, as NetworkX's writers of GraphML and GEXF need.

        Returns
        -------
        networkx.Graph
            As from `Community.to_networkx`, but edges have no ``support``, and users have their ``score``
            and the ring's ``bits``.

        Raises
        ------
        CdsbnError
            If the extra ``networkx`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others)[0].to_networkx().nodes["ann"]
        {'kind': 'user', 'bipartite': 0, 'rings': ['7254ccc63e51'], 'score': 4.53564, 'bits': 23.193}
        """
        return as_network([self], flat)

    def to_py2neo(self) -> Any:
        """Convert it to a py2neo subgraph that is bound to no database.

        Returns
        -------
        py2neo.Subgraph
            ``User`` and ``Item`` nodes, joined by ``USED`` relationships with a ``weight``.

        Raises
        ------
        CdsbnError
            If the extra ``py2neo`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> len(cdsbn.find_rings(events + others)[0].to_py2neo().relationships)
        9
        """
        return convert.to_py2neo(self)

    def __repr__(self) -> str:
        return f"<Ring {self.id}: {len(self.users)} users, {len(self.items)} items, {self.bits:,.0f} bits>"

    def _repr_html_(self) -> str:
        return ring_report.notebook([self._found_ring], self._context)


def as_frame(rings: Sequence[Ring]) -> Any:
    rows = []
    for ring in rings:
        scores = dict(zip(ring.users, ring._found_ring.scores, strict=True))
        rows += [(ring.id, ring.bits, *edge, scores[edge.user]) for edge in ring.edges]
    return convert.frame(rows, RING_COLUMNS)


def as_network(rings: Sequence[Ring], flat: bool) -> Any:
    """Users have their `score`, and the `bits` of their ring."""
    graph, node = convert.union(rings, "rings")
    for ring in rings:
        for user, score in zip(ring.users, ring._found_ring.scores, strict=True):
            graph.nodes[node("user", user)].update(score=score, bits=ring.bits)
    if len(rings) == 1:
        graph.graph.update(ring=rings[0].id, reason=rings[0].reason)
    return convert.flattened(graph) if flat else graph
