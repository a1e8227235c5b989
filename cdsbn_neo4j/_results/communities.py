"""The answers to a query."""

from __future__ import annotations

import os
from typing import Any

from .._model.files import written
from .._model.query import Query
from .._model.text import counted
from . import convert, report, text_forms
from .community import Community, as_frame, as_network
from .group import GroupList
from .listing import Listing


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

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).to_dict()["communities"][0]["users"]
        ['ann', 'bob', 'cy']
        """
        return {"communities": [one.to_dict() for one in self], **self._listing.header()}

    def to_pandas(self) -> Any:
        """Convert them to a table with a row for each edge of each community.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Community.to_pandas`.

        Raises
        ------
        CdsbnError
            If the extra ``pandas`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).to_pandas().shape
        (9, 6)
        """
        return as_frame(self)

    def to_networkx(self, *, flat: bool = False) -> Any:
        """Convert their union to one NetworkX graph.

        Parameters
        ----------
        flat : bool
            Whether to join each list into text by ``|``, as NetworkX's writers of GraphML and GEXF need.

        Returns
        -------
        networkx.Graph
            As from `Community.to_networkx`. Each node and edge lists the ids of its ``communities``, and
            an edge's ``support`` is that in the strongest of them.

        Raises
        ------
        CdsbnError
            If the extra ``networkx`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).to_networkx().edges["ann", "a"]
        {'weight': 1, 'support': 4, 'communities': ['1a5163da89ce']}
        """
        return as_network(self, flat)

    def write_json(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` as JSON, a community at a time.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced only when the new one is whole.

        Raises
        ------
        InputError
            If `path` is not a place that you can write to.

        Examples
        --------
        >>> from pathlib import Path
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).write_json("found.json")
        >>> print(Path("found.json").read_text())
        {"communities": [
        {"id": "1a5163da89ce", "center": "ann", "butterflies": 9, ...
        """
        with written(path) as file:
            text_forms.write_json(self._listing, file)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each edge of each community.

        An id that a spreadsheet would run as a formula gets a leading apostrophe.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced only when the new one is whole.

        Raises
        ------
        InputError
            If `path` is not a place that you can write to.

        Examples
        --------
        >>> from pathlib import Path
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).write_csv("found.csv")
        >>> Path("found.csv").read_text().splitlines()[:2]
        ['community,center,user,item,weight,support', '1a5163da89ce,ann,ann,a,1,4']
        """
        with written(path) as file:
            text_forms.write_csv(self._listing, file)

    def write_graphml(self, path: str | os.PathLike[str]) -> None:
        """Write `to_networkx` as GraphML, for Gephi, Cytoscape or yEd.

        Nodes are named as in ``user:ann``, and have their id as ``label``. Lists are joined by ``|``.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced only when the new one is whole.

        Raises
        ------
        InputError
            If `path` is not a place that you can write to.
        CdsbnError
            If the extra ``networkx`` is not installed.

        Examples
        --------
        >>> import networkx as nx
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).write_graphml("found.graphml")
        >>> list(nx.read_graphml("found.graphml"))
        ['user:ann', 'user:bob', 'user:cy', 'item:a', 'item:b', 'item:c']
        """
        with written(path) as file:
            file.write(convert.graphml(self.to_networkx()))

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Write a report as one page that works offline.

        It draws up to 50 distinct communities and, for a watch, a timeline of its latest 2,000 changes.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced only when the new one is whole.

        Raises
        ------
        InputError
            If `path` is not a place that you can write to.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> cdsbn.find_communities(events).write_html("found.html")
        """
        with written(path) as file:
            file.write(report.page(self._listing))

    def __repr__(self) -> str:
        counting = list(self.query.keywords) or "every item"
        return f"<{counted(len(self), 'community', 'communities')} for {counting}>"

    def _repr_html_(self) -> str:
        return report.notebook(self._listing)
