"""A watch's changes, regrouped into the history of each track."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .data import ChangeData, GroupData, WatchData


def timeline(
    watch: WatchData, groups: Sequence[GroupData], number: Mapping[str, Callable[[str], int]]
) -> dict[str, Any]:
    """The tracks and the spells of overload. A step holds only who joined and who left, by side and `number`."""
    steps: dict[str, list[dict[str, Any]]] = {}
    members: dict[str, dict[str, list[str]]] = {}
    overloads: list[dict[str, Any]] = []

    def only_in(some: dict[str, list[str]], others: dict[str, list[str]]) -> dict[str, list[int]]:
        return {side: [*map(number[side], sorted({*some[side]} - {*others[side]}))] for side in number}

    for change in [*_unchanged(watch, groups), *watch["changes"]]:
        step: dict[str, Any] = {"kind": change["kind"], "event": change["event"], "time": change["time"]}
        if (track := change["track"]) is None:
            overloads.append(step)
            continue
        before = members.get(track, {"user": [], "item": []})
        members[track] = after = {"user": change["users"], "item": change["items"]}
        step |= {name: change.get(name) for name in ("id", "bits", "reason")}
        step |= {"users": len(change["users"]), "items": len(change["items"])}
        step |= {"joined": only_in(after, before), "left": only_in(before, after)}
        steps.setdefault(track, []).append(step)
    return {
        "now": {"event": watch["event"], "time": watch["time"]},
        "tracks": [{"id": track, "steps": own} for track, own in steps.items()],
        "overloads": overloads,
    }


def _unchanged(watch: WatchData, groups: Sequence[GroupData]) -> list[ChangeData]:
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
            id=group["id"],
            users=group["users"],
            items=group["items"],
        )
        for group in groups
        if group.get("track") not in (None, *known)
    ]
