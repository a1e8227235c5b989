"""The data that the page's scripts read. Users and items are written once and then go by number."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from .data import Community, Report, item_info
from .markup import Html
from .tracks import timeline

_OTHER_KEYWORDS_OF_ITEM, _OTHER_KEYWORDS_OF_COMMUNITY = 24, 8


class _Numbering(dict[str, int]):
    def of(self, name: str) -> int:
        return self.setdefault(name, len(self))


def payload(report: Report, communities: list[Community]) -> Html:
    """JSON that can stand inside a script element. Users' text is never a key in it."""
    users, items = _Numbering(), _Numbering()
    watch = report["watch"]
    data = {
        "communities": [_community(report, community, users, items) for community in communities],
        "timeline": watch and timeline(watch, communities, users.of),
        "partial": report["total"] > len(communities),
        "users": list(users),
        "items": [_item(report, item) for item in items],
    }
    return Html(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))


def _community(report: Report, community: Community, users: _Numbering, items: _Numbering) -> dict[str, Any]:
    rows: list[list[int]] = [[] for _ in community["users"]]
    for user, *edge in community["edges"]:
        rows[user] += edge
    matched: Counter[str] = Counter()
    keywords: Counter[str] = Counter()
    for item in community["items"]:
        info = item_info(report, item)
        matched.update(info["matched"])
        keywords.update(info["keywords"])
    # Butterflies and scores go as text, because they can pass what a JavaScript number holds exactly.
    return {
        "id": community["id"],
        "track": community["track"],
        "butterflies": str(community["butterflies"]),
        "users": [users.of(user) for user in community["users"]],
        "items": [items.of(item) for item in community["items"]],
        "rows": rows,  # For each user, the item, weight and support of each edge, end to end.
        "matched": matched.most_common(),
        "others": (keywords - matched).most_common(_OTHER_KEYWORDS_OF_COMMUNITY),
        "pairs": [
            [[users.of(user) for user in pair["users"]], pair["shared"], str(pair["score"])]
            for pair in community["pairs"]
        ],
    }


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
