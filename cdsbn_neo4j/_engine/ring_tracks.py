"""Following rings from one look to the next, so that each is announced once."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .._base.changes import Erasure, Members
from .._base.times import SECOND, Span
from .._communities.graph import Subgraph
from .._rings.chance import LEAST_BITS
from .._rings.evidence import FoundRing, Overview

_FEWEST_LOOKS = 1000
_HOLD_WITHOUT_WINDOW = Span(20_000, timed=False)
_MOST_EDGES_KEPT = 20_000  # Of the latest ring.


def bits_to_announce(step: Span | None) -> float:
    """Chance reaches this on under 1 day of 100, however often the watch looks in a day."""
    looks = 86_400 * SECOND / step.size if step and step.timed else 0
    return LEAST_BITS + math.log2(max(looks, _FEWEST_LOOKS))


def hold_for(window: Span | None) -> Span:
    """For how long a track outlasts its ring."""
    return window or _HOLD_WITHOUT_WINDOW


class RingTrack(NamedTuple):
    """Its moments are times or numbers of events, as the hold is."""

    name: str
    last: Members  # As it was last reported.
    held: list[str]  # The ids of its rings at the latest look that found any.
    users: dict[str, int]  # Its recent users, each with the moment at which they were last in it.
    gone: int | None = None  # Since when no look has found it.
    others: Sequence[str] = ()  # The users of its other parts, if it has split.
    muted: bool = False  # All its parts are.


class Latest(NamedTuple):
    """The ring that appeared last, at its strongest. A report shows it even when it is gone."""

    track: str
    found_ring: FoundRing


@dataclass(frozen=True)
class RingMemory:
    """What a ring watch keeps between jobs, beside the rings that it holds."""

    tracks: list[RingTrack] = field(default_factory=list)
    # The users of rings that are not yet announced, each with the moment since which they have been in one.
    on_trial: dict[str, int] = field(default_factory=dict)
    overview: Overview = field(default=Overview(0, 0, 0, 0, "There are no events."))
    looked: tuple[int, int | None] | None = None  # The stream's events and clock at its last look.
    latest: Latest | None = field(default=None, compare=False)
    muted: int = 0  # How many rings were muted as they appeared.

    def without(self, erasure: Erasure) -> RingMemory:
        def others(moments: dict[str, int]) -> dict[str, int]:
            return {user: moments[user] for user in erasure.other_users(moments)}

        tracks = [
            one._replace(
                last=erasure.members(one.last),
                users=others(one.users),
                others=erasure.other_users(one.others),
            )
            for one in self.tracks
        ]
        ring = self.latest.found_ring.without(erasure) if self.latest else None
        latest = Latest(self.latest.track, ring) if self.latest and ring else None
        return replace(self, tracks=tracks, on_trial=others(self.on_trial), latest=latest)

    def to_dict(self) -> dict[str, Any]:
        tracks = [track._asdict() | {"last": track.last.to_dict()} for track in self.tracks]
        kept = {
            "tracks": tracks,
            "on_trial": self.on_trial,
            "overview": self.overview._asdict(),
            "looked": self.looked,
            "muted": self.muted,
        }
        if not self.latest or len((found_ring := self.latest.found_ring).graph) > _MOST_EDGES_KEPT:
            return kept
        return kept | {
            "latest": [
                self.latest.track,
                found_ring.id,
                found_ring.graph.named_edges(),
                found_ring.evidence(),
            ]
        }

    @staticmethod
    def from_dict(data: dict[str, Any]) -> RingMemory:
        """Format 1 gave saved rings an overview alone."""
        tracks = [
            RingTrack(**track | {"last": Members.from_dict(track["last"])})
            for track in data.get("tracks", ())
        ]
        latest = None
        if "latest" in data:
            track, id, edges, evidence = data["latest"]
            graph = Subgraph.from_edges(*zip(*edges, strict=True)).canonical()
            latest = Latest(track, FoundRing.of(id, graph, evidence))
        return RingMemory(
            tracks,
            data.get("on_trial", {}),
            Overview(**data["overview"]),
            tuple(data["looked"]) if data.get("looked") else None,
            latest,
            data.get("muted", 0),
        )


def tracks_of(rings: Sequence[FoundRing], tracks: Sequence[RingTrack]) -> list[RingTrack | None]:
    """For each ring, the track that it continues. The parts of a ring that has split all continue one.

    A ring continues a track if half of its users were lately in it. One that has grown more than that
    must hold half of the track's users, and one of its items. Of several tracks, it takes the one that
    has most of its users, and then the oldest.
    """
    holders = defaultdict(list)
    for at, track in enumerate(tracks):
        for user in track.users:
            holders[user].append(at)

    def continued_by(ring: Subgraph) -> RingTrack | None:
        counts = Counter(at for user in ring.users for at in holders.get(user, ()))
        for at, shared in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])):
            track = tracks[at]
            has_grown = 2 * shared >= len(track.last.users) and set(ring.items).intersection(track.last.items)
            if 2 * shared >= len(ring.users) or has_grown:
                return track
        return None

    return [continued_by(ring.graph) for ring in rings]
