"""The rings of a graph."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Protocol

from .._model.errors import InputError
from .._model.files import written
from .._model.ring_query import CAVEAT, RingQuery
from .._model.text import counted
from .._rings.found_ring import FoundRing
from .._rings.nearness import Nearness
from . import convert, ring_report, text_forms
from .group import GroupList
from .ring import Ring, as_frame, as_network
from .ring_report import RingContext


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
        self.why_empty: str | None = context.overview.why_empty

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
        """Tell why a user is in a ring, or how near they came.

        Parameters
        ----------
        user : hashable
            The user's id. One that is unknown or ignored gets an answer too.

        Returns
        -------
        Nearness

        Raises
        ------
        InputError
            If these are saved rings, which do not keep the graph that they came from.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> print(cdsbn.find_rings(events + others).explain("u1").message)
        'u1' is in no ring. No other user shares two items with them. Their score is 0.
        """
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

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).to_dict()["rings"][0]["users"]
        ['ann', 'bob', 'cy']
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

    def to_pandas(self) -> Any:
        """Convert them to a table with a row for each edge of each ring.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Ring.to_pandas`.

        Raises
        ------
        CdsbnError
            If the extra ``pandas`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).to_pandas().shape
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
            As from `Ring.to_networkx`. Each node and edge lists the ids of its ``rings``.

        Raises
        ------
        CdsbnError
            If the extra ``networkx`` is not installed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).to_networkx().edges["ann", "a"]
        {'weight': 1, 'rings': ['7254ccc63e51']}
        """
        return as_network(self, flat)

    def write_json(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` as JSON.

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
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).write_json("rings.json")
        >>> print(Path("rings.json").read_text())
        {"rings": [{"id": "7254ccc63e51", "bits": 23.193, "users": ["ann", "bob", "cy"], ...
        """
        with written(path) as file:
            file.write(json.dumps(self.to_dict()) + "\n")

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each edge of each ring.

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
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).write_csv("rings.csv")
        >>> Path("rings.csv").read_text().splitlines()[:2]
        ['ring,bits,user,item,weight,score', '7254ccc63e51,23.193,ann,a,1,4.53564']
        """
        with written(path) as file:
            text_forms.write_rings_csv(self._found_rings, file)

    def write_graphml(self, path: str | os.PathLike[str]) -> None:
        """Write `to_networkx` as GraphML, in the way of `Communities.write_graphml`.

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
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).write_graphml("rings.graphml")
        >>> nx.read_graphml("rings.graphml").nodes["user:ann"]["bits"]
        23.193
        """
        with written(path) as file:
            file.write(convert.graphml(self.to_networkx()))

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Write a report as one page that works offline. It lists every ring, and draws the first 50.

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
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> cdsbn.find_rings(events + others).write_html("rings.html")
        """
        self._write_page(path, None)

    def _write_page(self, path: str | os.PathLike[str], user: str | None) -> None:
        """A page that opens on a user's ring holds every ring, since `top` may have cut that one."""
        rings = self._searched.found_rings(None) if user and self._searched else self._found_rings
        with written(path) as file:
            file.write(ring_report.page(rings, self._context, user))

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'ring')}>"

    def _repr_html_(self) -> str:
        return ring_report.notebook(self._found_rings, self._context)
