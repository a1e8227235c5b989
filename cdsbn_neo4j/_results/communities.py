"""A community, and the answers to a query."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.query import Query
from .._base.text import counted, csv_row
from .._communities.answers import Packed
from .._communities.graph import Subgraph
from . import report
from .group import Group, GroupList
from .origin import Listing, Origin, edge_rows, summary
from .page import render_notebook
from .report_data import Report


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


# The answers to a query.


class Communities(GroupList[Community]):
    """The answers to a query: a sequence of `Community`, strongest first.

    They are ranked by butterflies, then edges, then center, and distinct ones come as they were found.
    A notebook shows a table and a picture.

    Attributes
    ----------
    query
        What was asked: ``keywords``, ``k``, ``r``, ``sigma``, ``center``, ``top``, ``max_overlap``
        and ``choose``.
        ``keywords`` is the empty tuple where every item counts.
    total : int
        How many answers there were before ``top``, ``max_overlap`` or a cover chose among them. Distinct
        communities, a watch and a saved query count only those that they hold.
    pruning : dict of str to int
        How much each rule of the search removed. Unlike the answers, that depends on where the graph
        is held.
    plan : dict or None
        How the edges were fetched: the ``name`` "synopsis", "edges" or "memory", ``why``, the tree nodes
        ``visited``, and in ``removed`` the ``nodes``, ``users`` and ``edges`` of each of the paper's rules.
        A watch and a saved query have none.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> cdsbn.find_communities(events)
    <1 community for every item>
    >>> print(cdsbn.find_communities(events, k=5).why_empty)
    k = 5 leaves nothing of 9 edges. Lower k; `cdsbn tune` shows what remains.
    """

    _GROUP = Community

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._members = [
            Community(one, listing.query, listing.origin, listing.track(one)) for one in listing.chosen
        ]
        self.query: Query = listing.query
        self.total: int = listing.total
        self.pruning: dict[str, int] = listing.pruning
        self.plan: dict[str, Any] | None = listing.plan and listing.plan.figures(listing.removed)

    @property
    def why_empty(self) -> str | None:
        """What left no community, and what to try; None if there is one."""
        return self._listing.why_empty

    def to_dict(self) -> dict[str, Any]:
        """Convert them to the form that ``--format json`` prints, in which ids are text.

        Returns
        -------
        dict
            ``communities``, each as `Community.to_dict` gives it; ``query``, ``total``, ``why_empty``,
            ``pruning`` and ``plan``; the items' ``titles``; and, for a watch, ``tracks`` by id.
        """
        return {"communities": [one.to_dict() for one in self], **self._listing.header()}

    def _edge_texts(self, start: Callable[[str, str, int], str]) -> Iterator[tuple[Packed, Iterator[str]]]:
        """Each edge as `start` writes it, and then its support. Communities of one core share the first part."""
        source, starts = None, np.empty(0, object)
        for one in self._listing.chosen:
            if one.source is not source:
                source = one.source
                starts = np.array([start(*edge) for edge in source.named_edges()], object)
            yield one, map(str.__add__, starts[one.edges].tolist(), map(str, one.supports().tolist()))

    def _json(self) -> Iterator[str]:
        """A community at a time, since all of them together can be very large."""

        def start(user: str, item: str, weight: int) -> str:
            return (
                f'{{"user": {json.dumps(user)}, "item": {json.dumps(item)}, "weight": {weight}, "support": '
            )

        header = json.dumps(self._listing.header())
        yield '{"communities": ['
        for position, (one, edges) in enumerate(self._edge_texts(start)):
            opening = json.dumps(summary(one))[:-1]
            yield f'{"," if position else ""}\n{opening}, "edges": [{"}, ".join(edges)}}}]}}'
        yield f"],\n{header[1:]}\n"

    def _csv(self, show: Callable[[str], str]) -> Iterator[str]:
        for one, edges in self._edge_texts(
            lambda user, item, weight: csv_row(show(user), show(item), weight) + ","
        ):
            lead = csv_row(one.id, show(one.center)) + ","
            yield lead + f"\n{lead}".join(edges) + "\n"

    def _report(self, is_page: bool) -> Report:
        return report.of_communities(
            self._listing, *((50, self._listing.timeline) if is_page else (10, None))
        )

    def __repr__(self) -> str:
        counting = list(self.query.keywords) or "every item"
        return f"<{counted(len(self), 'community', 'communities')} for {counting}>"
