"""The words and the table of communities that the page and the notebook fragment share."""

from __future__ import annotations

from .._model.text import counted
from .data import CommunityData, Report, RingsReport, item_name
from .markup import Html, join, table, tag
from .picture import label

_NAMING_ITEMS = 2


def title(report: Report) -> str:
    return report["title"] or "Every item"


def settings(report: Report) -> list[tuple[str, object]]:
    """The query's options that are set, by name."""
    query = report["query"]
    named = {
        "k": query["k"],
        "r": query["r"],
        "σ": query["sigma"],
        "center": query["center"],
        "top": query["top"],
        "max overlap": query["max_overlap"],
    }
    return [(name, value) for name, value in named.items() if value is not None]


def extent(report: Report, shown: int) -> str:
    """How the communities shown relate to all the answers."""
    text = counted(report["distinct"], "distinct community", "distinct communities")
    if shown < report["distinct"]:
        text = f"The strongest {shown} of {text}"
    if report["total"] > report["distinct"]:
        text += f", out of {report['total']:,} overlapping answers"
    return text + "."


def emptiness(report: Report) -> tuple[str, str]:
    """A heading and an explanation for a report without communities."""
    watch = report["watch"]
    if watch and watch["overloaded"]:
        return "No answer right now", "The watch cannot tell which communities there are until it recovers."
    why = report["why_empty"] or "No group of users is tied closely enough. Try a smaller k or σ."
    return "No community right now" if watch else "No community found", why


def figures(community: CommunityData) -> dict[str, int]:
    return {
        "Users": len(community["users"]),
        "Items": len(community["items"]),
        "Butterflies": community["butterflies"],
    }


def top_items(community: CommunityData) -> list[str]:
    """Its items, those with the most of its users first, and then the heaviest."""
    totals = [[0, 0] for _ in community["items"]]
    for _, item, weight, _ in community["edges"]:
        totals[item][0] -= 1
        totals[item][1] -= weight
    return [item for _, item in sorted(zip(totals, community["items"], strict=True))]


def named_by_items(
    report: Report | RingsReport, items: list[str], code: str, badge: str | None = None
) -> Html:
    """A group's name: the first of its `items`, and beneath them the `code` that identifies it."""
    rest = len(items) - _NAMING_ITEMS
    return join(
        *(label(item_name(report, item)) for item in items[:_NAMING_ITEMS]),
        badge and tag("b.verdict", badge),
        tag("small", f"and {rest:,} more · " if rest > 0 else None, code),
    )


def ranking(report: Report, communities: list[CommunityData]) -> Html:
    """One row a community, in order of rank."""
    rows = [
        [
            rank,
            named_by_items(report, top_items(community), community["track"] or community["id"]),
            *(f"{figure:,}" for figure in figures(community).values()),
        ]
        for rank, community in enumerate(communities, 1)
    ]
    return table("cd-list", ["#", "Top items", *figures(communities[0])], rows)
