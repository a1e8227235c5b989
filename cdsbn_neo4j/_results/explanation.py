"""Why a user is in a community, or which rule keeps them out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from .._model.tabular import Record, Table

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
