"""A watch's changes, regrouped into the history of each track."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from .data import ChangeData, CommunityData, RingData, WatchData


def timeline(
    watch: WatchData, groups: Sequence[CommunityData | RingData], number: Callable[[str], int]
) -> dict[str, Any]:
    """The tracks and the spells of overload. A step holds only who joined and who left, by `number`."""
    steps: dict[str, list[dict[str, Any]]] = {}
    members: dict[str, set[str]] = {}
    overloads: list[dict[str, Any]] = []
    for change in [*_unchanged(watch, groups), *watch["changes"]]:
        step = {"kind": change["kind"], "event": change["event"], "time": change["time"]}
        if (track := change["track"]) is None:
            overloads.append(step)
            continue
        before, after = members.get(track, set()), set(change["users"])
        members[track] = after
        step |= {
            "users": len(after),
            "items": change["items"],
            "joined": [number(user) for user in sorted(after - before)],
            "left": [number(user) for user in sorted(before - after)],
        }
        steps.setdefault(track, []).append(step)
    return {
        "now": {"event": watch["event"], "time": watch["time"]},
        "tracks": [{"id": track, "steps": own} for track, own in steps.items()],
        "overloads": overloads,
    }


def _unchanged(watch: WatchData, groups: Sequence[CommunityData | RingData]) -> list[ChangeData]:
    """A first step for each current track whose changes are all older than those that are kept."""
    known = {change["track"] for change in watch["changes"]}
    start = watch["changes"][0] if watch["changes"] else watch
    return [
        ChangeData(
            seq=0,
            kind="present",
            track=group.get("track"),
            event=start["event"],
            time=start["time"],
            users=group["users"],
            items=len(group["items"]),
        )
        for group in groups
        if group.get("track") not in (None, *known)
    ]
