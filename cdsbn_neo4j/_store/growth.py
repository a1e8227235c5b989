"""Gathering the growth of rings, so that a destination learns of every user, and is not flooded."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .._model.change import Change
from .._model.span import SECOND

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
