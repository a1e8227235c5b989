"""The results of `audience`, `explain`, `recommend` and `tune`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from .._base.query import Query
from .._base.tabular import Record, Table, Tabular
from .._base.text import counted
from .._communities.answers import Packed
from .._communities.graph import Subgraph
from . import report
from .group import FixedList, Target, write_rows
from .origin import Listing, Origin
from .page import render_picture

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


# Why a user is in a community, or which rule keeps them out.

Rule = Literal[
    "member", "unknown user", "keyword", "support", "score", "core", "radius", "weak pairs", "filtered"
]


@dataclass(frozen=True)
class Explanation(Record):
    """Why a user is in a community or is not, as `Graph.explain` tells it.

    For a member, `partners` and `edges` are measured inside their strongest community. For anyone else,
    they are measured among all the edges that the query counts.

    Attributes
    ----------
    user : str
        The user's id, as text.
    rule : str
        "member", or the first rule that keeps them out: "unknown user", "keyword", "support", "score",
        "core", "radius" or "weak pairs". It is "filtered" if they are only in answers that ``top`` or
        ``max_overlap`` passed over.
    message : str
        The same in words, with the numbers.
    communities : list of str
        The ids of their communities or, if "filtered", of those that were passed over.
    partners : list of dict
        Each ``user`` who shares items with them, with those ``items`` and the ``score``, highest first.
    edges : list of dict
        Each ``item`` of theirs, with the edge's ``weight`` and ``support``, highest support first.
    nearest_k : int or None
        For a user whom a rule keeps out, the highest k that alone would let them in, if any does.
    nearest_sigma : int or None
        The same for sigma.
    """

    user: str
    rule: Rule
    message: str
    communities: list[str] = field(default_factory=list)
    partners: list[dict[str, Any]] = field(default_factory=list)
    edges: list[dict[str, Any]] = field(default_factory=list)
    nearest_k: int | None = None
    nearest_sigma: int | None = None

    @property
    def member(self) -> bool:
        """Whether the user is in a community."""
        return self.rule == "member"

    def _table(self) -> Table:
        return Table.of(self.partners, ["user", "score", "items"], self.message)


# An item that is recommended to a user.

Source = Literal["community", "looser", "partners", "popular"]
_COLUMNS = ("user", "rank", "item", "title", "from_community", "source", "score", "users", "weight", "reason")


@dataclass(frozen=True)
class Recommendation(Record):
    """An item that `Graph.recommend` suggests to a user.

    Attributes
    ----------
    item : hashable
        The item's id.
    title : str or None
        Its title, if it has one.
    users : list
        The fellow members who use it inside the user's communities, heaviest first. With ``relax``, they
        are the nearest partners who use it, the nearest first.
    weight : int
        The sum of their weights on it.
    reason : str
        The same in words.
    user : hashable
        Whom it is recommended to.
    source : str
        The strongest tie between the two: a "community" that holds both, the core of a "looser" setting,
        the user's nearest "partners", or just that the item is "popular".
    score : float or None
        With ``relax``, what the user's items are ranked by.
    """

    item: Any
    title: str | None
    users: list[Any]
    weight: int
    reason: str
    user: Any = None
    source: Source = "community"
    score: float | None = None

    @property
    def from_community(self) -> bool:
        """Whether one of the user's communities holds the item."""
        return self.source == "community"


class Recommendations(Tabular, list[Recommendation]):
    """A list of `Recommendation`: user after user, each with their best item first.

    Attributes
    ----------
    without : dict
        For each user who got nothing, why, and what to try.
    why_empty : str or None
        The same in one text if nobody got anything, and otherwise None.
    """

    def __init__(self, found: Iterable[Recommendation] = (), without: dict[Any, str] | None = None) -> None:
        super().__init__(found)
        self.without: dict[Any, str] = without or {}
        first = next(iter(self.without.values()), "No user was given.")
        lead = f"None of {counted(len(self.without), 'user')} gets an item. " * (len(self.without) > 1)
        self.why_empty: str | None = None if self else lead + first

    def _table(self) -> Table:
        rows, rank = [], 0
        for before, one in zip([None, *self], self, strict=False):
            rank = rank + 1 if before and before.user == one.user else 1
            about = one.from_community, one.source, one.score, len(one.users), one.weight, one.reason
            rows.append((one.user, rank, one.item, one.title, *about))
        lacking = f"{counted(len(self.without), 'user')} got nothing: see `without`." * bool(self.without)
        return Table(_COLUMNS, rows, self.why_empty or lacking)


# The sizes of the core over a grid of k and sigma.


@dataclass(frozen=True)
class CoreSize:
    k: int
    sigma: int
    users: int
    items: int
    edges: int


@dataclass(frozen=True)
class Tuning(Record):
    """The core's size over a grid of k and sigma, and a setting to start from, as `Graph.tune` finds them.

    The core is the largest set of edges in which each lies in k butterflies whose two users score sigma
    or more. Every community lies inside it. A group holds until k or sigma passes its own density.

    Attributes
    ----------
    grid : list
        The settings, each with ``k``, ``sigma`` and the core's numbers of ``users``, ``items`` and
        ``edges``. It goes on until the core is empty, or k is 32,768 and sigma a million.
    suggestion
        The setting whose users best survive the next step in both k and sigma, among those that leave
        few enough to look at, if there are such. Where that would be over a quarter of all users, it is
        one that leaves about a tenth. It is None if each setting leaves nobody, or so many that `Graph.watch`
        would warn.
    reason : str or None
        What sets the suggestion's users apart, or why there is none although some setting leaves users.
    """

    grid: list[CoreSize]
    suggestion: CoreSize | None
    reason: str | None = None

    def _advice(self) -> str:
        if not (best := self.suggestion):
            return self.reason or "No two users share two items, so no k or sigma finds a community."
        return f"Try k={best.k}, sigma={best.sigma}: {best.users:,} users, {self.reason}."

    def _table(self) -> Table:
        return Table.of(list(map(asdict, self.grid)), list(CoreSize.__annotations__))

    def _users_by_setting(self) -> Table:
        users = {(size.k, size.sigma): size.users for size in self.grid}
        ks, sigmas = (sorted({cell[axis] for cell in users}) for axis in (0, 1))
        rows = [(k, *(users.get((k, sigma), 0) for sigma in sigmas)) for k in ks]
        return Table(("k \\ sigma", *(f"{sigma:,}" for sigma in sigmas)), rows, self._advice())

    def _repr_html_(self) -> str:
        return self._users_by_setting().html()


Id = TypeVar("Id")


class BitrussNumbers(Tabular, dict[tuple[Id, Id], int]):
    def _table(self) -> Table:
        rows = [(*edge, number) for edge, number in self.items()]
        return Table(("user", "item", "bitruss_number"), rows, "" if self else "No edges.")
