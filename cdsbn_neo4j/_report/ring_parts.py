"""The words, tables and pictures of rings that the page and the notebook fragment share."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from .._model.text import counted
from .activity import activity
from .data import RingData, RingsReport, item_name
from .markup import Html, join, table, tag
from .names import own, spelled
from .order import Order, order_of
from .picture import matrix
from .summary import named_by_items

_VERDICTS = {"harmless": "Muted as harmless", "bad": "Like a bad ring"}


@dataclass(frozen=True)
class Laid:
    """A ring, with its members and edges in the order of its pictures."""

    ring: RingData
    order: Order
    edges: list[list[int]]
    events: list[list[int]]

    @staticmethod
    def out(ring: RingData) -> Laid:
        order = order_of(len(ring["users"]), len(ring["items"]), ring["edges"])
        return Laid(ring, order, order.moved(ring["edges"]), order.moved(ring["events"] or []))


def extent(report: RingsReport, shown: int) -> str:
    rings = counted(report["total"], "ring")
    if report.get("last_is_gone"):
        now = extent(report | {"last_is_gone": False}, shown - 1) if report["total"] else "No ring right now."
        return f"{now} The {'last' if shown > 1 else 'one'} here is the latest to have appeared, and is gone."
    if shown < report["total"]:
        return f"The first {shown} of {rings}."
    return f"{rings}, the one to look at first on top." if shown > 1 else f"{rings}."


def emptiness(report: RingsReport) -> tuple[str, str]:
    """A heading and an explanation for a report without rings."""
    return "No ring found", report["why_empty"] or "No group of users acts together more than chance allows."


def searched(report: RingsReport) -> str:
    """The size of the whole input."""
    sizes = {"user": report["users"], "edge": report["edges"], "event": report["events"]}
    return ", ".join(counted(size, noun) for noun, size in sizes.items() if size is not None)


def figures(ring: RingData) -> dict[str, str]:
    return {
        "Users": f"{len(ring['users']):,}",
        "Items": f"{len(ring['items']):,}",
        "Bits": f"{ring['bits']:,.0f}",
    }


def rounded(value: float) -> str:
    """A measure to two digits, or to a whole number if it has more.

    >>> [rounded(value) for value in (1234.5, 7.96, 0.0123, 1e-9, 0)]
    ['1,234', '8', '0.012', '<0.001', '0']
    """
    if 0 < value < 0.001:
        return "<0.001"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def ranking(report: RingsReport, rings: list[RingData]) -> Html:
    """One row a ring: its top items, which name it, its figures and its reason."""
    rows = [
        [rank, _name(report, ring), *figures(ring).values(), tag("p", spelled(ring["reason"]))]
        for rank, ring in enumerate(rings, 1)
    ]
    return table("cd-list.cd-rings", ["#", "Top items", *figures(rings[0]), "Reason"], rows)


def _name(report: RingsReport, ring: RingData) -> Html:
    return named_by_items(report, ring["items"], ring["id"], badge(ring))


def badge(ring: RingData) -> str | None:
    """What was decided of a ring and of its users."""
    known = Counter("bad" if is_bad else "good" for is_bad in ring.get("known", {}).values())
    parts = [_VERDICTS[verdict]] if (verdict := ring.get("verdict")) else []
    return " · ".join(parts + [f"{known[kind]:,} known as {kind}" for kind in sorted(known)]) or None


def evidence(ring: RingData) -> Html:
    """What else a ring's users share, and its tightest part."""
    parts = []
    if ring["traits"]:
        rows = [
            [
                own(trait["column"]),
                own(trait["value"]) if trait["value"] else tag("i", "empty"),
                f"{trait['users']:,} of {len(ring['users']):,}",
                f"{rounded(100 * trait['share_outside'])}%",
            ]
            for trait in ring["traits"]
        ]
        parts.append(table("cd-traits", ["Shared trait", "Value", "Its users", "Other users"], rows))
    if part := ring["tightest"]:
        size = f"{counted(part['users'], 'user')} and {counted(part['items'], 'item')}"
        terms = f"a community of {size} at k = {part['k']}, σ = {part['sigma']}, with center "
        parts.append(tag("p.cd-tightest", tag("b", "Tightest part: "), terms, own(part["center"])))
    return join(*parts)


def pictures(report: RingsReport, laid: Laid) -> dict[str, Html]:
    """A ring's matrix and, where there are times, its events, under their headings."""
    users = [laid.ring["users"][user] for user in laid.order.users]
    items = [item_name(report, laid.ring["items"][item]) for item in laid.order.items]
    drawn = {"Who used what": matrix(users, items, laid.edges)}
    if laid.events:
        top_items = sorted(range(len(items)), key=laid.order.items.__getitem__)
        drawn["When"] = activity(users, items, laid.events, top_items)
    return drawn
