"""Communities and rings as the plain data that a report is made from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from .._base.changes import Change
from .._base.query import CAVEAT, RingQuery
from .._base.text import counted, fold
from .._base.times import iso, to_datetime
from .._communities.answers import Packed
from .._communities.graph import strongest_pairs
from .._rings.evidence import FoundRing, Overview
from .._rings.words import reason
from . import report_data
from .origin import Listing, Origin, edge_rows, summary

TIMELINE = 2000  # The latest changes of a watch that a report shows.
_MOST_DRAWN = 50  # A picture is most of what a ring adds to the page.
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


class Watched(NamedTuple):
    """What a watch adds to its rings. `latest` is the ring that appeared last, at its strongest."""

    tracks: dict[str, str | None]  # By the id of a ring, the latest among them.
    latest: FoundRing | None
    timeline: report_data.WatchData


class RingContext(NamedTuple):
    """What the rings of one result share."""

    query: RingQuery
    overview: Overview
    origin: Origin
    title: str
    watched: Watched | None = None
    verdicts: int = 0  # How many were taken into account.


def of_communities(listing: Listing, most: int, watch: report_data.WatchData | None) -> report_data.Report:
    query, edges = listing.query, 0
    shown: list[report_data.GroupData] = []
    for one in listing.shown[:most]:
        edges += one.size
        if edges <= report_data.MOST_EDGES or not shown:
            shown.append(_community(one, listing.track(one)))
    settings = {
        "k": query.k,
        "r": query.r,
        "σ": query.sigma,
        "center": query.center,
        "top": query.top,
        "max overlap": query.max_overlap,
        "choose": None if query.choose == "all" else query.choose,
    }
    return {
        "noun": "community",
        "title": watch["name"] if watch else ", ".join(query.keywords) or "Every item",
        "source": {"Graph": listing.origin.graph, **listing.origin.recipe},
        "keywords": list(query.keywords),
        "settings": [[name, value] for name, value in settings.items() if value is not None],
        "total": listing.total,
        "users_covered": len({user for one in listing.chosen for user in one.graph.users}),
        "why_empty": listing.why_empty,
        "groups": shown,
        "items": _items(shown, listing.origin, query.keywords, watch),
        "watch": watch,
        "chosen": len(listing.shown),
        "pruning": {
            _REASONS.get(rule, f"Ruled out by the {rule}"): f"{n:,} {unit}"
            for rule, n, unit in listing.pruned()
        },
    }


def of_rings(
    rings: Sequence[FoundRing], context: RingContext, is_page: bool, user: str | None = None
) -> report_data.Report:
    """A page opens on the ring of `user`. A watch's opens on its latest ring, which it shows even if that is gone."""
    query, overview, origin = context.query, context.overview, context.origin
    watched, shown = context.watched if is_page else None, list(rings if is_page else rings[:10])
    opening = next((at for at, ring in enumerate(rings) if user in ring.graph.users), 0) if user else 0
    if watched and (latest := watched.latest):
        tracks, track = [watched.tracks[ring.id] for ring in rings], watched.tracks[latest.id]
        opening, shown = (tracks.index(track), shown) if track in tracks else (len(shown), [*shown, latest])
    groups = [
        _ring(ring, context, at == opening or (is_page and at < _MOST_DRAWN)) for at, ring in enumerate(shown)
    ]
    settings = {
        "within": query.within and str(query.within),
        "min users": query.min_users,
        "top": query.top,
        "traits": ", ".join(query.traits),
        "users to ignore": len(query.ignore_users),
        "items to ignore": len(query.ignore_items),
        "known users": len(query.known),
        "verdicts": context.verdicts,
    }
    searched = f"{counted(overview.users, 'user')}, {counted(overview.edges, 'edge')}"
    return {
        "noun": "ring",
        "title": context.title,
        "source": {"Graph": origin.graph, **origin.recipe, "Searched": searched},
        "keywords": list(query.keywords),
        "settings": [[name, value] for name, value in settings.items() if value],
        "total": overview.total,
        "users_covered": overview.users_in_rings,
        "why_empty": overview.why_empty,
        "groups": groups,
        "items": _items(groups, origin, query.keywords, watched and watched.timeline),
        "watch": watched and watched.timeline,
        "caveat": CAVEAT,
        "opening": opening,
        "sought": user,
        "last_is_gone": len(shown) > len(rings),
    }


def _items(
    groups: Iterable[report_data.GroupData],
    origin: Origin,
    keywords: Iterable[str],
    watch: report_data.WatchData | None,
) -> dict[str, report_data.Item]:
    """Those of some groups, and of a watch's changes."""
    items = chain(
        *(one["items"] for one in groups), *(one["items"] for one in (watch["changes"] if watch else ()))
    )
    wanted, infos = set(map(fold, keywords)), {item: origin.info(item) for item in items}
    return {
        item: {
            "title": info.title,
            "keywords": info.keywords,
            "matched": [keyword for keyword in info.keywords if fold(keyword) in wanted],
        }
        for item, info in infos.items()
    }


def _community(one: Packed, track: str | None) -> report_data.GroupData:
    pairs = [
        {"users": [user, tie.partner], "shared": len(tie.items), "score": tie.score}
        for user, tie in strongest_pairs(one.graph, 8)
    ]
    more: dict[str, Any] = {"track": track, "edges": list(map(list, edge_rows(one))), "pairs": pairs}
    return cast(report_data.GroupData, summary(one) | more)


def _ring(found_ring: FoundRing, context: RingContext, is_drawn: bool) -> report_data.GroupData:
    graph, users = found_ring.graph, found_ring.user_order()
    row, column = np.argsort(users), np.argsort(found_ring.top_items)
    events = None
    if found_ring.events and is_drawn:
        user, item, time = found_ring.events
        order = np.lexsort((item, user, time))
        sample = order[
            np.linspace(0, len(order) - 1, min(len(order), report_data.MOST_EVENTS)).round().astype(np.int64)
        ]
        events = np.column_stack([row[user], column[item], time])[sample].tolist()
    return {
        "id": found_ring.id,
        "bits": found_ring.bits,
        "reason": reason(found_ring, context.query.within, context.origin.label),
        "track": context.watched and context.watched.tracks.get(found_ring.id),
        "verdict": found_ring.verdict and found_ring.verdict.kind,
        "known": dict(found_ring.known),
        "is_drawn": is_drawn,
        "users": found_ring.top_users(),
        "scores": [found_ring.scores[user] for user in users],
        "items": found_ring.top_item_ids(),
        "edges": np.column_stack([row[graph.user], column[graph.item], graph.weight]).tolist(),
        "expected": found_ring.expected,
        "events": events,
        "traits": [cast(report_data.TraitData, trait._asdict()) for trait in found_ring.traits],
        "tightest": found_ring.tightest and cast(report_data.TightestData, found_ring.tightest._asdict()),
    }


def timeline(
    name: str, overloaded: str | None, events: int, clock: int | None, changes: Sequence[Change]
) -> report_data.WatchData:
    """`events` and `clock` tell where the stream stands now."""
    shown: list[report_data.ChangeData] = [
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
