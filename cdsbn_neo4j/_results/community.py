"""One community."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .._model.query import Query
from .._report import render_notebook
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from . import report
from .group import Group
from .listing import Listing, edge_rows, summary
from .origin import Origin


class Edge(NamedTuple):
    """A user's use of an item, inside a community. It is a named tuple.

    Attributes
    ----------
    user : hashable
        The user's id.
    item : hashable
        The item's id.
    weight : int
        The sum of the weights of its events.
    support : int
        The number of the community's butterflies that it lies in.
    """

    user: Any
    item: Any
    weight: int
    support: int


class Community(Group):
    """A set of edges that meets a query's rules around a center. `find_communities` gives the rules.

    Attributes
    ----------
    center : hashable
        The user whom all its users are within 2r hops of.
    butterflies : int
        How many butterflies (two users who share two items) it holds: the strength that ranks it.
    track : str or None
        In a watch, a name that stays the same while the community grows or shrinks.
    """

    _PLURAL, _COLUMNS = "communities", ("community", "center", *Edge._fields)

    def __init__(self, packed: Packed, query: Query, origin: Origin, track: str | None = None) -> None:
        self._packed, self._query, self._origin = packed, query, origin
        self.center: Any = origin.user(packed.center)
        self.butterflies: int = packed.butterflies
        self.track = track

    @property
    def _graph(self) -> Subgraph:
        return self._packed.graph

    def _user_names(self) -> Sequence[str]:
        return self._packed.users()

    @property
    def id(self) -> str:
        """A name that depends only on its edges, without their weights."""
        return self._packed.id

    @cached_property
    def edges(self) -> list[Edge]:
        """Its edges, each an `Edge`, sorted by user and then by item."""
        return [Edge(self.users[u], self.items[v], *figures) for u, v, *figures in edge_rows(self._packed)]

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints, in which ids are text."""
        users, items = self._graph.users, self._graph.items
        edges = [Edge(users[u], items[v], *figures)._asdict() for u, v, *figures in edge_rows(self._packed)]
        return summary(self._packed) | {"edges": edges}

    def _rows(self) -> list[tuple[Any, ...]]:
        return [(self.id, self.center, *edge) for edge in self.edges]

    def _annotate(self, graph: Any, node: Callable[[str, Any], Any], is_alone: bool) -> None:
        if is_alone:
            graph.graph.update(community=self.id, center=node("user", self.center))

    def __repr__(self) -> str:
        size = f"{len(self.users)} users, {len(self.items)} items, {self._packed.size} edges"
        return f"<Community {self.id} around {self.center!r}: {size}>"

    def _repr_html_(self) -> str:
        listing = Listing([self._packed], self._query, self._origin, tracks={self.id: self.track})
        return render_notebook(report.of_communities(listing, 1, None))
