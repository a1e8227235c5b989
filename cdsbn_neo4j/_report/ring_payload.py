"""The data that the scripts of a page of rings read."""

from __future__ import annotations

from typing import Any

from .data import MOST_EVENTS, RingsReport
from .payload import Roster, edge_rows
from .ring_parts import Laid, rounded
from .tracks import timeline

# A ring's edges can far outnumber its members. So the page lists edges, first rings first, up to about
# 2 MB; a ring that no longer fits keeps its pictures, and its members with their totals.
_MOST_EDGES = 300_000
_STANDINGS = {True: "Known as bad", False: "Known as good"}


def rings_payload(report: RingsReport, rings: list[Laid]) -> dict[str, Any]:
    roster = Roster(report)
    room = _MOST_EDGES
    entries = []
    for laid in rings:
        entries.append(entry := _ring(roster, laid))
        if len(laid.edges) <= room:
            room -= len(laid.edges)
            entry["rows"] = edge_rows(len(laid.order.users), laid.edges)
        else:
            entry["totals"] = _totals(laid)
    held, watch = report["rings"][: len(rings) - report.get("last_is_gone", False)], report.get("watch")
    return {
        "rings": entries,
        "opening": report.get("opening", 0),
        "sought": report.get("sought"),
        "timeline": watch and timeline(watch, held, roster.number),
        "partial": report["total"] > len(held),
        **roster.everyone(),
    }


def _ring(roster: Roster, laid: Laid) -> dict[str, Any]:
    ring, order = laid.ring, laid.order
    users, items = [ring["users"][at] for at in order.users], [ring["items"][at] for at in order.items]
    known = ring.get("known", {})
    return roster.members(users, items) | {
        "id": ring["id"],
        "top": roster.items.of(ring["items"][0]),
        "track": ring.get("track"),
        "known": {at: _STANDINGS[known[user]] for at, user in enumerate(users) if user in known},
        "muted": ring.get("verdict") == "harmless",
        "bits": ring["bits"],
        "reason": ring["reason"],
        "ranks": {"user": order.users, "item": order.items},
        "scores": [rounded(ring["scores"][user]) for user in order.users],
        "spells": _spells(laid),
    }


def _totals(laid: Laid) -> dict[str, list[list[int]]]:
    """The number and the weight of each member's edges."""
    users, items = [[0, 0] for _ in laid.order.users], [[0, 0] for _ in laid.order.items]
    for user, item, weight in laid.edges:
        for total in (users[user], items[item]):
            total[0] += 1
            total[1] += weight
    return {"user": users, "item": items}


def _spells(laid: Laid) -> dict[str, list[list[int] | None]] | None:
    """Each member's first time and the time from there to its last, in milliseconds, if all are known."""
    if not 0 < len(laid.events) < MOST_EVENTS:
        return None
    users: list[list[int]] = [[] for _ in laid.order.users]
    items: list[list[int]] = [[] for _ in laid.order.items]
    for user, item, time in laid.events:
        users[user].append(time)
        items[item].append(time)
    return {
        side: [
            [min(times) // 1000, -((min(times) - max(times)) // 1000)] if times else None for times in all_
        ]
        for side, all_ in (("user", users), ("item", items))
    }
