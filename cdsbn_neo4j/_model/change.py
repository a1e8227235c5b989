"""What a watch reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from .span import iso
from .verdict import Likeness

Kind = Literal["appeared", "changed", "vanished", "overloaded", "recovered"]


@dataclass(frozen=True)
class Members:
    """Who and what a community or a ring held when a change was reported."""

    id: str
    center: str
    users: list[str]
    items: list[str]
    top_items: list[str] = field(default_factory=list)  # Release 0.1.0 stored none.
    bits: float | None = None
    reason: str | None = None
    traits: list[dict[str, Any]] = field(default_factory=list)
    other_items: list[str] = field(default_factory=list)
    verdict: Likeness | None = None

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Members:
        verdict: Any = data.get("verdict") and Likeness(**data["verdict"])
        return Members(**data | {"verdict": verdict})

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self) | {"verdict": self.verdict and self.verdict._asdict()}
        return {
            name: value
            for name, value in fields.items()
            if value not in (None, []) or name in ("users", "items")
        }


@dataclass(frozen=True)
class Change:
    """One entry of a watch's log, from `Watch.changes`, `Watch.follow` or `replay`.

    Attributes
    ----------
    seq : int
        Its number in the log, counted from 1.
    kind : str
        A community or a ring "appeared", "changed" or "vanished"; a change of weights alone is none. The kinds
        "overloaded" and "recovered" speak of the watch itself, and have no `track` or `community`.
    track : str or None
        A name that stays the same while the community grows or shrinks.
    event : int
        How many events had been applied so far.
    time : datetime or None
        The graph's clock then, if events have times.
    community
        Its ``id``, ``center``, ``users`` and ``items``, and up to five ``top_items``. A ring also has
        its ``bits``, ``reason``, ``traits``, ``other_items`` and ``verdict``, and its center is its most
        suspect user. One that vanished is given as it last was.
    message : str or None
        For "overloaded" and "recovered", what happened. A ring's change has one if it is no longer muted.
    joined, left : list of str
        For "changed", the users who have come to the track, and those who have gone from it.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> [change] = cdsbn.replay(events, window=100)
    >>> change.seq, change.kind, change.track, change.community.users
    (1, 'appeared', 't1', ['ann', 'bob', 'cy'])
    """

    seq: int
    kind: Kind
    track: str | None
    event: int
    time: datetime | None
    community: Members | None
    message: str | None = None
    joined: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)

    @staticmethod
    def _from_dict(data: dict[str, Any]) -> Change:
        fields = dict(data)
        fields["time"] = data["time"] and datetime.fromisoformat(data["time"])
        fields["community"] = data["community"] and Members.from_dict(data["community"])
        return Change(**fields)

    def to_dict(self) -> dict[str, Any]:
        """Convert it to plain data, fit for JSON."""
        return vars(self) | {"time": iso(self.time), "community": self.community and self.community.to_dict()}
