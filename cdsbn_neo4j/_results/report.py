"""Communities as HTML, by way of the plain data that a report is made from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, cast

from .._model.change import Change
from .._model.query import query_to_dict
from .._model.span import iso, to_datetime
from .._model.text import fold
from .._report import data, render_notebook, render_page
from .._search.answers import Packed
from .._search.scores import strongest_pairs
from .listing import Listing, edge_rows, summary
from .origin import Origin

TIMELINE = 2000  # The latest changes of a watch that a report shows.
_MOST_EDGES = 300_000  # Keeps the page small enough to mail.
_REASONS = {
    "keyword": "On items without the keywords",
    "synopsis keyword": "Synopsis entries without the keywords",
    "synopsis support": "Synopsis entries below k",
    "synopsis score": "Synopsis entries below σ",
    "support": "In fewer than k butterflies",
    "score": "Of users who score below σ with everyone",
    "peeling": "Outside the core",
    "layer size": "In parts too small for k",
    "radius": "Too far from a center",
    "weak pairs": "Dropped to part weak pairs",
    "contained": "Inside another answer",
}


def page(listing: Listing) -> str:
    return render_page(report_data(listing, 50, listing.timeline))


def notebook(listing: Listing) -> str:
    return render_notebook(report_data(listing, 10, None))


def report_data(listing: Listing, most: int, watch: data.WatchData | None) -> data.Report:
    query, edges = listing.query, 0
    shown: list[data.CommunityData] = []
    for one in listing.distinct[:most]:
        edges += one.size
        if edges <= _MOST_EDGES or not shown:
            shown.append(_community(one, listing.track(one)))
    items = [item for one in shown for item in one["items"]]
    return {
        "recipe": dict(listing.origin.recipe),
        "title": watch["name"] if watch else ", ".join(query.keywords) or "Every item",
        "graph": listing.origin.graph,
        "query": cast(data.Options, query_to_dict(query)),
        "total": listing.total,
        "distinct": len(listing.distinct),
        "users_covered": len({user for one in listing.chosen for user in one.graph.users}),
        "why_empty": listing.why_empty,
        "pruning": [
            {"rule": _REASONS.get(rule, f"Ruled out by the {rule}"), "removed": n, "unit": unit}
            for rule, n, unit in listing.pruned()
        ],
        "communities": shown,
        "items": item_data(items, listing.origin, query.keywords, watch),
        "watch": watch,
    }


def item_data(
    items: Iterable[str], origin: Origin, keywords: Iterable[str], watch: data.WatchData | None
) -> dict[str, data.Item]:
    """Of some items, and of those in a watch's changes."""
    items = chain(items, *(change["items"] for change in (watch["changes"] if watch else ())))
    wanted, infos = set(map(fold, keywords)), {item: origin.info(item) for item in items}
    return {
        item: {
            "title": info.title,
            "keywords": info.keywords,
            "matched": [keyword for keyword in info.keywords if fold(keyword) in wanted],
        }
        for item, info in infos.items()
    }


def _community(one: Packed, track: str | None) -> data.CommunityData:
    pairs = [
        {"users": [user, tie.partner], "shared": len(tie.items), "score": tie.score}
        for user, tie in strongest_pairs(one.graph, 8)
    ]
    more: dict[str, Any] = {"track": track, "edges": list(map(list, edge_rows(one))), "pairs": pairs}
    return cast(data.CommunityData, summary(one) | more)


def timeline(
    name: str, overloaded: str | None, events: int, clock: int | None, changes: Sequence[Change]
) -> data.WatchData:
    """`events` and `clock` tell where the stream stands now."""
    shown: list[data.ChangeData] = [
        {
            "seq": change.seq,
            "kind": change.kind,
            "track": change.track,
            "event": change.event,
            "time": iso(change.time),
            "id": group.id if (group := change.community) else None,
            "users": group.users if group else [],
            "items": group.items if group else [],
            "bits": group.bits if group else None,
            "reason": group.reason if group else None,
        }
        for change in changes[-TIMELINE:]
    ]
    now = iso(to_datetime(clock))
    return {"name": name, "overloaded": overloaded, "event": events, "time": now, "changes": shown}
