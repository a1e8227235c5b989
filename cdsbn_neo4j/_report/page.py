"""The page of communities."""

from __future__ import annotations

from . import summary
from .data import CommunityData, Report
from .document import about_watch, document, figures, filled, nothing, query, results, source
from .markup import Html, join, prose, tag
from .order import arranged
from .payload import payload
from .picture import picture


def render_page(report: Report) -> str:
    """The ranked communities, as one HTML document that needs no other file."""
    communities = [arranged(community) for community in report["communities"]]
    return document(
        ["timeline.css"],
        ["axis.js", "change.js", "timeline.js", "community.js"],
        payload(report, communities),
        title=summary.title(report),
        source=source({"Graph": report["graph"], **report.get("recipe", {})} | about_watch(report["watch"])),
        query=query(report["query"]["keywords"], summary.settings(report)),
        figures=_figures(report),
        notice=_alert(report),
        noun="community",
        body=join(
            filled("timeline.html"),
            _results(report, communities) if communities else nothing(*summary.emptiness(report)),
            _pruning(report),
        ),
        glossary=filled("glossary.html"),
    )


def _figures(report: Report) -> Html:
    named = {}
    if report["communities"]:
        users = {user for community in report["communities"] for user in community["users"]}
        named = {"Communities shown": len(report["communities"]), "Users in them": len(users)}
        if report["total"] > len(report["communities"]):
            named |= {"All answers": report["total"], "Users in any answer": report["users_covered"]}
    if watch := report["watch"]:
        named["Events seen"] = watch["event"]
    return figures(named)


def _alert(report: Report) -> Html:
    if (watch := report["watch"]) and watch["overloaded"]:
        return tag("p.alert", tag("b", "This watch is overloaded. "), prose(watch["overloaded"]))
    return join()


def _results(report: Report, communities: list[CommunityData]) -> Html:
    return results(
        "community",
        "communities",
        summary.extent(report, len(communities)),
        summary.ranking(report, communities),
        [picture(report, community) for community in communities],
    )


def _pruning(report: Report) -> Html:
    if not report["pruning"]:
        return join()
    rows = [
        tag("div", tag("dt", step["rule"]), tag("dd", f"{step['removed']:,} {step['unit']}"))
        for step in report["pruning"]
    ]
    return tag(
        "details.card",
        tag("summary", "What the search ruled out"),
        tag("dl.pruning", *rows),
        open=None if report["communities"] else "",
    )
