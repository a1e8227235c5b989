"""One community."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .._model.query import Query
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from . import convert, report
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

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> cdsbn.find_communities(events)[0].edges[0]
    Edge(user='ann', item='a', weight=1, support=4)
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

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> [community] = cdsbn.find_communities(events)
    >>> community
    <Community 1a5163da89ce around 'ann': 3 users, 3 items, 9 edges>
    >>> community.users, community.items, community.butterflies
    (['ann', 'bob', 'cy'], ['a', 'b', 'c'], 9)
    """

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
        """Convert it to the form that ``--format json`` prints, in which ids are text.

        Returns
        -------
        dict
            Its ``id``, ``center``, ``butterflies``, ``users``, ``items`` and ``edges``.

        Examples
        --------
        >>> events = [(user, item) for user in (1, 2, 3) for item in "abc"]
        >>> cdsbn.find_communities(events)[0].to_dict()["edges"][0]
        {'user': '1', 'item': 'a', 'weight': 1, 'support': 4}
        """
        users, items = self._graph.users, self._graph.items
        edges = [Edge(users[u], items[v], *figures)._asdict() for u, v, *figures in edge_rows(self._packed)]
        return summary(self._packed) | {"edges": edges}

    def to_pandas(self) -> Any:
        """Convert it to a table with a row for each edge.

        Returns
        -------
        pandas.DataFrame
            Each row has the community's id and center, and the fields of an `Edge`.

        Raises
        ------
        CdsbnError
            If the extra ``pandas`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events)[0].to_pandas().head(2)
              community center user item  weight  support
        0  1a5163da89ce    ann  ann    a       1        4
        1  1a5163da89ce    ann  ann    b       1        4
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
            Nodes have ``kind`` and ``bipartite``, and items also ``keywords`` and any ``title``. Edges
            have ``weight`` and ``support``. A node is an id or, if some user and item share an id, all
            are ``("user", id)`` and ``("item", id)``.

        Raises
        ------
        CdsbnError
            If the extra ``networkx`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events)[0].to_networkx().nodes["a"]
        {'kind': 'item', 'bipartite': 1, 'keywords': [], 'communities': ['1a5163da89ce']}
        """
        return as_network([self], flat)

    def to_py2neo(self) -> Any:
        """Convert it to a py2neo subgraph that is bound to no database.

        Returns
        -------
        py2neo.Subgraph
            ``User`` and ``Item`` nodes, joined by ``USED`` relationships with ``weight`` and ``support``.

        Raises
        ------
        CdsbnError
            If the extra ``py2neo`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> len(cdsbn.find_communities(events)[0].to_py2neo().relationships)
        9
        """
        return convert.to_py2neo(self)

    def __repr__(self) -> str:
        size = f"{len(self.users)} users, {len(self.items)} items, {self._packed.size} edges"
        return f"<Community {self.id} around {self.center!r}: {size}>"

    def _repr_html_(self) -> str:
        return report.notebook(
            Listing([self._packed], self._query, self._origin, tracks={self.id: self.track})
        )


def as_frame(communities: Sequence[Community]) -> Any:
    rows = [(one.id, one.center, *edge) for one in communities for edge in one.edges]
    return convert.frame(rows, ["community", "center", *Edge._fields])


def as_network(communities: Sequence[Community], flat: bool) -> Any:
    """An edge's `support` is that in the strongest community that holds it."""
    graph, node = convert.union(communities, "communities")
    if len(communities) == 1:
        graph.graph.update(community=communities[0].id, center=node("user", communities[0].center))
    return convert.flattened(graph) if flat else graph
