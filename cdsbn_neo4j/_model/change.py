"""What a watch reports."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from .span import iso

Kind = Literal["appeared", "changed", "vanished", "overloaded", "recovered"]


@dataclass(frozen=True)
class Members:
    """Who and what a community held when a change was reported."""

    id: str
    center: str
    users: list[str]
    items: list[str]


@dataclass(frozen=True)
class Change:
    """One entry of a watch's log.

    `track` stays the same while a community grows or shrinks, and `event` counts the events ingested
    so far. A community that vanished is given as it last was. The kinds "overloaded" and "recovered"
    speak of the watch itself: they have a `message`, and neither `track` nor `community`.
    """

    seq: int
    kind: Kind
    track: str | None
    event: int
    time: datetime | None
    community: Members | None
    message: str | None = None

    @staticmethod
    def _from_dict(data: dict[str, Any]) -> Change:
        fields = dict(data)
        fields["time"] = data["time"] and datetime.fromisoformat(data["time"])
        fields["community"] = data["community"] and Members(**data["community"])
        return Change(**fields)

    def to_dict(self) -> dict[str, Any]:
        members = self.community
        return {
            "seq": self.seq,
            "kind": self.kind,
            "track": self.track,
            "event": self.event,
            "time": iso(self.time),
            "community": members and dict(vars(members)),
            "message": self.message,
        }
