"""A ranked list of users."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._model.query import Query
from .._model.tabular import Table, Tabular
from .._model.text import counted
from .._report import render_picture
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from . import report
from .group import FixedList, Target, write_rows
from .listing import Listing
from .origin import Origin

_DRAWN_USERS, _DRAWN_ITEMS = 30, 40


class Member(NamedTuple):
    user: Any
    k: int
    sigma: int
    weight: int
    partners: list[Any]
    items: list[Any]
    titles: list[str]


class Audience(Tabular, FixedList[Member]):
    """The users who are in a community, best first, as `audience` and `Graph.audience` list them.

    Each is a named tuple. ``k`` and ``sigma`` are the tightest setting at which the ``user`` was found in
    a community, and the other fields describe them in that community: the sum of their ``weight``, up to
    five ``partners`` with the highest scores, and their five heaviest ``items``, with their ``titles``.

    Attributes
    ----------
    k, sigma : int
        The loosest setting that counts. With ``size``, it is the one that was chosen.
    why_empty : str or None
        Why it has no user; None if it has one.
    """

    def __init__(
        self, members: list[Member], query: Query, core: Subgraph, origin: Origin, why_empty: str | None
    ) -> None:
        self._members, self._query, self._core, self._origin = members, query, core, origin
        self.k: int = query.k
        self.sigma: int = query.sigma
        self.why_empty: str | None = why_empty

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints."""
        about = {"keywords": list(self._query.keywords), "k": self.k, "sigma": self.sigma}
        return {"users": [one._asdict() for one in self], **about, "why_empty": self.why_empty}

    def write_csv(self, path: Target) -> None:
        """Write a row for each user, to a path or an open text file. Lists are joined by ``|``."""
        rows = ((*one[:4], *("|".join(map(str, names)) for names in one[4:])) for one in self)
        write_rows(path, Table(Member._fields, [(str(user), *rest) for user, *rest in rows]))

    def __str__(self) -> str:
        if self.why_empty:
            return f"No audience. {self.why_empty}"
        return f"{counted(len(self), 'user')} in communities at k = {self.k} and sigma = {self.sigma}, or tighter."

    def _table(self) -> Table:
        return Table(Member._fields, self._members, str(self))

    def __repr__(self) -> str:
        return f"<Audience of {counted(len(self), 'user')} at k={self.k}, sigma={self.sigma}>"

    def _repr_html_(self) -> str:
        """The table, and a picture of the first users on the items that most of them use."""
        shown = Table(Member._fields[:5] + Member._fields[6:], [one[:5] + one[6:] for one in self], str(self))
        if not self:
            return shown.html()
        first, core = {one.user for one in self[:_DRAWN_USERS]}, self._core
        part = core.take(np.array([self._origin.user(user) in first for user in core.users])[core.user])
        commonest = np.argsort(-np.bincount(part.item), kind="stable")[:_DRAWN_ITEMS]
        part = part.take(np.isin(part.item, commonest)).canonical()
        listing = Listing([Packed.whole(part, "", part.users[0], 0)], self._query, self._origin)
        return shown.html() + render_picture(report.of_communities(listing, 1, None))
