"""An item that is recommended to a user."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from .._model.tabular import Record, Table, Tabular
from .._model.text import counted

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
