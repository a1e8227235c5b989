"""The rings of a graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, Protocol

from .._model.errors import InputError
from .._model.ring_query import CAVEAT, RingQuery
from .._model.text import counted, csv_row
from .._report import render_page
from .._report.data import Report
from .._rings.found_ring import FoundRing
from .._rings.nearness import Nearness
from . import report
from .group import GroupList, Target, opened
from .report import RingContext
from .ring import Ring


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
