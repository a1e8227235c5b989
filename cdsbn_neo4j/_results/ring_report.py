"""Rings as HTML, by way of the plain data that a report is made from."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple, cast

import numpy as np

from .._model.ring_query import CAVEAT, RingQuery
from .._report import data, render_rings_notebook, render_rings_page
from .._report.data import MOST_EVENTS
from .._rings.found_ring import FoundRing, Overview
from .._rings.words import reason
from .origin import Origin
from .report import item_data

_MOST_DRAWN = 50  # A picture is most of what a ring adds to the page.


class Watched(NamedTuple):
    """What a watch adds to its rings. `latest` is the ring that appeared last, at its strongest."""

    tracks: dict[str, str | None]  # By the id of a ring, the latest among them.
    latest: FoundRing | None
    timeline: data.WatchData


class RingContext(NamedTuple):
    """What the rings of one result share."""

    query: RingQuery
    overview: Overview
    origin: Origin
    title: str
    watched: Watched | None = None
    verdicts: int = 0  # How many were taken into account.


def page(rings: Sequence[FoundRing], context: RingContext, user: str | None = None) -> str:
    """It opens on the ring of `user`. A watch's opens on its latest ring, which it shows even if that is gone."""
    watched, shown = context.watched, list(rings)
    opening = next((at for at, ring in enumerate(rings) if user in ring.graph.users), 0) if user else 0
    if watched and (latest := watched.latest):
        tracks, track = [watched.tracks[ring.id] for ring in rings], watched.tracks[latest.id]
        opening, shown = (tracks.index(track), shown) if track in tracks else (len(shown), [*shown, latest])
    report = report_data(shown, context, {*range(_MOST_DRAWN), opening})
    report |= {"opening": opening, "sought": user, "last_is_gone": len(shown) > len(rings)}
    return render_rings_page(report | {"watch": watched.timeline} if watched else report)


def notebook(rings: Sequence[FoundRing], context: RingContext) -> str:
    return render_rings_notebook(report_data(rings[:10], context, {0}))


def report_data(rings: Sequence[FoundRing], context: RingContext, drawn: Container[int]) -> data.RingsReport:
    """`drawn` holds the positions of the rings that get pictures."""
    query, overview, watched = context.query, context.overview, context.watched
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
    items = [item for ring in rings for item in ring.graph.items]
    return {
        "title": context.title,
        "graph": context.origin.graph,
        "recipe": dict(context.origin.recipe),
        "keywords": list(query.keywords),
        "settings": [[name, value] for name, value in settings.items() if value],
        "users": overview.users,
        "events": None,
        "edges": overview.edges,
        "total": overview.total,
        "users_covered": overview.users_in_rings,
        "why_empty": overview.why_empty,
        "caveat": CAVEAT,
        "rings": [_ring(ring, context, at in drawn) for at, ring in enumerate(rings)],
        "items": item_data(items, context.origin, query.keywords, watched and watched.timeline),
    }


def _ring(found_ring: FoundRing, context: RingContext, is_drawn: bool) -> data.RingData:
    graph, users = found_ring.graph, found_ring.user_order()
    row, column = np.argsort(users), np.argsort(found_ring.top_items)
    events = None
    if found_ring.events and is_drawn:
        user, item, time = found_ring.events
        order = np.lexsort((item, user, time))
        sample = order[np.linspace(0, len(order) - 1, min(len(order), MOST_EVENTS)).round().astype(np.int64)]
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
        "traits": [cast(data.TraitData, trait._asdict()) for trait in found_ring.traits],
        "tightest": found_ring.tightest and cast(data.TightestData, found_ring.tightest._asdict()),
    }
