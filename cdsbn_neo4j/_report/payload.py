"""The data that the page's scripts read. Users and items are written once and then go by number."""

from __future__ import annotations

from collections import Counter
from typing import Any

from .data import MOST_EDGES, MOST_EVENTS, GroupData, Report, item_info
from .tracks import timeline

_STANDINGS = {True: "Known as bad", False: "Known as good"}
_OTHER_KEYWORDS_OF_ITEM, _OTHER_KEYWORDS_OF_GROUP = 24, 8


class _Numbering(dict[str, int]):
    def of(self, name: str) -> int:
        return self.setdefault(name, len(self))


class Roster:
    """The users and items of a page. Users' text is never a key in what it gives."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.users, self.items = _Numbering(), _Numbering()
        self.number = {"user": self.users.of, "item": self.items.of}

    def members(self, users: list[str], items: list[str]) -> dict[str, Any]:
        """A community's or a ring's members by number, and the keywords of its items."""
        matched: Counter[str] = Counter()
        keywords: Counter[str] = Counter()
        for item in items:
            info = item_info(self._report, item)
            matched.update(info["matched"])
            keywords.update(info["keywords"])
        return {
            "users": [self.users.of(user) for user in users],
            "items": [self.items.of(item) for item in items],
            "matched": matched.most_common(),
            "others": (keywords - matched).most_common(_OTHER_KEYWORDS_OF_GROUP),
        }

    def everyone(self) -> dict[str, Any]:
        """Who and what the numbers given out so far stand for."""
        return {"users": list(self.users), "items": [_item(self._report, item) for item in self.items]}


def edge_rows(users: int, edges: list[list[int]]) -> list[list[int]]:
    """For each user, the item, the weight and any support of each edge, end to end."""
    rows: list[list[int]] = [[] for _ in range(users)]
    for user, *edge in edges:
        rows[user] += edge
    return rows


def payload(report: Report, groups: list[GroupData]) -> dict[str, Any]:
    """A ring's edges can far outnumber its members. One that no longer fits keeps only its members' totals."""
    roster, room, entries = Roster(report), MOST_EDGES, []
    for group in groups:
        entry = roster.members(group["users"], group["items"])
        entry |= {"id": group["id"], "top": roster.items.of(group["top"][0]), "track": group.get("track")}
        entry |= _of_community(roster, group) if "center" in group else _of_ring(group)
        if len(group["edges"]) <= room or "center" in group:
            room -= len(group["edges"])
            entry["rows"] = edge_rows(len(group["users"]), group["edges"])
        else:
            entry["totals"] = _totals(group)
        entries.append(entry)
    held = groups[: len(groups) - report.get("last_is_gone", False)]
    return {
        "groups": entries,
        "opening": report.get("opening", 0),
        "sought": report.get("sought"),
        "timeline": report["watch"] and timeline(report["watch"], held, roster.number),
        "partial": report["total"] > len(held),
        **roster.everyone(),
    }


def _of_community(roster: Roster, community: GroupData) -> dict[str, Any]:
    """Butterflies and scores go as text, because they can pass what a JavaScript number holds exactly."""
    pairs = [
        [[roster.users.of(user) for user in pair["users"]], pair["shared"], str(pair["score"])]
        for pair in community["pairs"]
    ]
    return {"butterflies": str(community["butterflies"]), "pairs": pairs}


def _of_ring(ring: GroupData) -> dict[str, Any]:
    known = ring.get("known", {})
    return {
        "known": {at: _STANDINGS[known[user]] for at, user in enumerate(ring["users"]) if user in known},
        "muted": ring.get("verdict") == "harmless",
        "bits": ring["bits"],
        "reason": ring["reason"],
        "ranks": ring["ranks"],
        "scores": [rounded(ring["scores"][user]) for user in ring["ranks"]["user"]],
        "spells": _spells(ring),
    }


def _totals(ring: GroupData) -> dict[str, list[list[int]]]:
    """The number and the weight of each member's edges."""
    users, items = [[0, 0] for _ in ring["users"]], [[0, 0] for _ in ring["items"]]
    for user, item, weight in ring["edges"]:
        for total in (users[user], items[item]):
            total[0] += 1
            total[1] += weight
    return {"user": users, "item": items}


def _spells(ring: GroupData) -> dict[str, list[list[int] | None]] | None:
    """Each member's first time and the time from there to its last, in milliseconds, if all are known."""
    if not 0 < len(events := ring["events"] or []) < MOST_EVENTS:
        return None
    users: list[list[int]] = [[] for _ in ring["users"]]
    items: list[list[int]] = [[] for _ in ring["items"]]
    for user, item, time in events:
        users[user].append(time)
        items[item].append(time)
    return {
        side: [
            [min(times) // 1000, -((min(times) - max(times)) // 1000)] if times else None for times in all_
        ]
        for side, all_ in (("user", users), ("item", items))
    }


def rounded(value: float) -> str:
    """A measure to two digits, or to a whole number if it has more.

    >>> [rounded(value) for value in (1234.5, 7.96, 0.0123, 1e-9, 0)]
    ['1,234', '8', '0.012', '<0.001', '0']
    """
    if 0 < value < 0.001:
        return "<0.001"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _item(report: Report, item: str) -> dict[str, Any]:
    info = item_info(report, item)
    others = [keyword for keyword in info["keywords"] if keyword not in info["matched"]]
    shown = others[:_OTHER_KEYWORDS_OF_ITEM]
    return {
        "id": item,
        "title": info["title"],
        "matched": info["matched"],
        "others": shown,
        "more": len(others) - len(shown),
    }
