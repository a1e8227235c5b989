"""How far a watch's changes have been sent to each destination. No address or secret is stored.

They are reached by the graph's name, so a notifier outlives a repair, which gives the graph a new key.
"""

from __future__ import annotations

import json
import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .._base.changes import Change
from .._base.times import SECOND
from .._engine.records import WatchState
from . import ownership
from .connection import Row, Run
from .header import Header


class Destination(NamedTuple):
    id: str  # A slow hash of its address.
    kind: str  # Such as "webhook" or "Slack".
    kinds: list[str]  # Of the changes that it gets.
    seq: int  # Of the last change that it needs no more.
    nonce: str  # Sets the ids of its messages apart from those of another watch.
    sent: int | None = None  # When it last took a message, in microseconds since 1970.
    error: str | None = None  # Of the last try, if that failed.
    muted: bool = False  # Whether it also gets the changes of muted rings.
    growth: str = "{}"  # JSON: for each track, the growth that it has been sent, and that it waits for.
    # The watch's latest change when it came. Of those up to there, it gets only some tracks'.
    joined: int = 0
    tracks: list[str] | None = None  # Those that were open then.
    untold: list[str] | None = None  # Others that were, whose appearance the watch no longer kept.

    @property
    def needed(self) -> int:
        """The first change that it may yet be sent."""
        return min([self.seq + 1, *Growth(self.growth).waiting().values()])


def _of(node: Row) -> Destination:
    return Destination(**{name: node[name] for name in Destination._fields if name in node})


def read(run: Run, graph: str, watch: str) -> list[Destination]:
    return list(map(_of, run("notify/list", name=graph, watch=watch)["destinations"]))


def declare(run: Run, graph: str, watch: str, id: str, fresh: Row, values: Row) -> None:
    """Only a new one gets what is `fresh`. The `values` are set on an old one too."""
    fresh = fresh | {"nonce": secrets.token_hex(8)}
    run("notify/declare", name=graph, watch=watch, id=id, fresh=fresh, values=values)


def beginning(run: Run, header: Header, watch: WatchState, tracks: Sequence[str]) -> Row:
    """Where a new one starts, so that it learns of some open tracks."""
    kept = dict(
        run("notify/appearances", log=header.key + watch.name, tracks=tracks, first=watch.first)[
            "appearances"
        ]
    )
    untold = [track for track in tracks if track not in kept]
    return {
        "seq": min(kept.values(), default=watch.seq + 1) - 1,
        "joined": watch.seq,
        "tracks": list(kept),
        "untold": untold,
    }


def update(run: Run, graph: str, watch: str, id: str, seq: int, values: Row) -> None:
    run("notify/update", name=graph, watch=watch, id=id, seq=seq, values=values)


def remove(run: Run, graph: str, watch: str, id: str) -> None:
    ownership.release(run, run("notify/find", name=graph, watch=watch, id=id)["nodes"])


def restore(run: Run, header: Header, watch: str, destination: Destination) -> None:
    run("notify/restore", g=header.key, watch=watch, destination=destination._asdict())


def backlog_of(
    run: Run, header: Header, watch: WatchState, destination: Destination
) -> tuple[int, float | None]:
    """How many changes wait for it, and for how many seconds the first of them has."""
    row = run(
        "notify/backlog",
        log=header.key + watch.name,
        since=max(destination.seq, watch.first - 1),
        kinds=destination.kinds,
        muted=destination.muted,
        joined=destination.joined,
        tracks=destination.tracks or [],
    )
    return row["backlog"] + len(destination.untold or ()), row["seconds"]


# Gathering the growth of rings, so that a destination learns of every user, and is not flooded.

_AT_ONCE = 3  # So many messages of a track do not wait. Then each waits twice as long as the one before.
_FIRST_PAUSE, _LONGEST_PAUSE = 600 * SECOND, 6 * 3600 * SECOND


class _Told(NamedTuple):
    """Of one track. Times are in microseconds."""

    waiting_since: int | None = None  # The first change that has not been told.
    messages: int = 0
    sent: int = 0
    clock: int | None = None  # The graph's, as the last one was sent.


def is_growth(change: Change) -> bool:
    """A ring has gained users, or is no longer muted."""
    is_ring = change.community is not None and change.community.bits is not None
    return is_ring and change.kind == "changed" and bool(change.joined or change.message)


def gathered(changes: Sequence[Change]) -> Change:
    """The last of a track's changes, with all who joined and left in any of them."""
    joined = dict.fromkeys(user for one in changes for user in one.joined)
    present = {
        user
        for one in changes
        if one.event == changes[-1].event and one.community
        for user in one.community.users
    }
    left = {user for one in changes for user in one.left} - present
    message = next((one.message for one in changes if one.message), None)
    return replace(changes[-1], joined=sorted(joined), left=sorted(left), message=message)


class Growth:
    """It holds numbers of changes and no ids, and is stored with its destination's position."""

    def __init__(self, stored: str) -> None:
        self._tracks = {track: _Told(*told) for track, told in json.loads(stored).items()}

    def to_json(self) -> str:
        return json.dumps(self._tracks)

    def note(self, track: str, seq: int) -> None:
        told = self._tracks.get(track, _Told())
        self._tracks[track] = told._replace(waiting_since=told.waiting_since or seq)

    def waiting(self) -> dict[str, int]:
        return {track: told.waiting_since for track, told in self._tracks.items() if told.waiting_since}

    def is_due(self, track: str, now: int, clock: int | None) -> bool:
        """A pause may pass on the wall or in event time, which runs faster in a backlog."""
        told = self._tracks[track]
        passed = max(now - told.sent, clock - told.clock if clock and told.clock else 0)
        doublings = min(told.messages - _AT_ONCE, 16)
        return doublings < 0 or passed >= min(_FIRST_PAUSE << doublings, _LONGEST_PAUSE)

    def told(self, track: str, now: int, clock: int | None) -> None:
        self._tracks[track] = _Told(None, self._tracks[track].messages + 1, now, clock)

    def forget(self, track: str) -> None:
        self._tracks.pop(track, None)
