"""The answers to a query."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._model.query import Query
from .._model.text import counted, csv_row
from .._report.data import Report
from .._search.answers import Packed
from . import report
from .community import Community
from .group import GroupList
from .listing import Listing, summary


class Communities(GroupList[Community]):
    """The answers to a query: a sequence of `Community`, strongest first.

    They are ranked by butterflies, then edges, then center. A notebook shows a table and a picture.

    Attributes
    ----------
    query
        What was asked: ``keywords``, ``k``, ``r``, ``sigma``, ``center``, ``top`` and ``max_overlap``.
        ``keywords`` is the empty tuple where every item counts.
    total : int
        How many answers there were before ``top`` and ``max_overlap`` chose among them. A watch and a
        saved query count only those that they hold.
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
