"""The data that the page's scripts read. Users and items are written once and then go by number."""

from __future__ import annotations

from collections import Counter
from typing import Any

from .data import CommunityData, Report, RingsReport, item_info
from .summary import top_items
from .tracks import timeline

_OTHER_KEYWORDS_OF_ITEM, _OTHER_KEYWORDS_OF_GROUP = 24, 8


class _Numbering(dict[str, int]):
    def of(self, name: str) -> int:
        return self.setdefault(name, len(self))


class Roster:
    """The users and items of a page. Users' text is never a key in what it gives."""

    def __init__(self, report: Report | RingsReport) -> None:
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


def payload(report: Report, communities: list[CommunityData]) -> dict[str, Any]:
    roster = Roster(report)
    watch = report["watch"]
    return {
        "communities": [_community(roster, community) for community in communities],
        "timeline": watch and timeline(watch, communities, roster.number),
        "partial": report["total"] > len(communities),
        **roster.everyone(),
    }


def _community(roster: Roster, community: CommunityData) -> dict[str, Any]:
    # Butterflies and scores go as text, because they can pass what a JavaScript number holds exactly.
    return roster.members(community["users"], community["items"]) | {
        "id": community["id"],
        "top": roster.items.of(top_items(community)[0]),
        "track": community["track"],
        "butterflies": str(community["butterflies"]),
        "rows": edge_rows(len(community["users"]), community["edges"]),
        "pairs": [
            [[roster.users.of(user) for user in pair["users"]], pair["shared"], str(pair["score"])]
            for pair in community["pairs"]
        ],
    }


def _item(report: Report | RingsReport, item: str) -> dict[str, Any]:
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
