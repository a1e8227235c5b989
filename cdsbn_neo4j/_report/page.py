"""The self-contained page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping
from datetime import UTC, datetime
from string import Template
from typing import Any, cast

from . import summary
from .data import Community, Report
from .markup import Html, assets, join, tag
from .order import arranged
from .payload import payload
from .picture import picture

_STYLES = ("page.css", "tables.css", "timeline.css", "picture.css")
_SCRIPTS = (
    "dom.js",
    "picture.js",
    "community.js",
    "list.js",
    "axis.js",
    "timeline.js",
    "search.js",
    "main.js",
)


def render_page(data: Mapping[str, Any]) -> str:
    """One HTML document that needs no other file and may make no request."""
    report = cast(Report, data)
    communities = [arranged(community) for community in report["communities"]]
    style, script = assets(*_STYLES), assets(*_SCRIPTS)
    return Template(assets("page.html")).substitute(
        title=join(report["title"]),
        style=style,
        style_hash=_digest(style),
        script=script,
        script_hash=_digest(script),
        source=_source(report),
        query=_query(report),
        figures=_figures(report),
        alert=_alert(report),
        results=_results(report, communities) if communities else _empty(report),
        pruning=_pruning(report),
        payload=payload(report, communities),
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _source(report: Report) -> Html:
    facts = {"Graph": report["graph"]}
    if watch := report["watch"]:
        facts["Watch"] = watch["name"]
        if watch["time"]:
            facts["As of"] = f"{datetime.fromisoformat(watch['time']).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    return join(*(tag("span", f"{name} ", tag("bdi", fact)) for name, fact in facts.items() if fact))


def _query(report: Report) -> Html:
    return join(
        *(tag("bdi.chip.matched", keyword) for keyword in report["query"]["keywords"]),
        *(tag("span.chip", f"{name} = ", tag("bdi", value)) for name, value in summary.settings(report)),
    )


def _figures(report: Report) -> Html:
    figures = {}
    if report["communities"]:
        figures = {"Communities": report["distinct"], "Users in them": report["users_covered"]}
    if watch := report["watch"]:
        figures["Events seen"] = watch["event"]
    return join(*(tag("div", tag("dt", name), tag("dd", f"{value:,}")) for name, value in figures.items()))


def _alert(report: Report) -> Html:
    if (watch := report["watch"]) and watch["overloaded"]:
        return tag("p.alert", tag("b", "This watch is overloaded. "), watch["overloaded"])
    return join()


def _results(report: Report, communities: list[Community]) -> Html:
    pictures = [picture(report, community) for community in communities]
    return Html(
        Template(assets("results.html")).substitute(
            extent=join(summary.extent(report, len(communities))),
            table=summary.table(communities),
            first_picture=pictures[0],
            pictures=join(*(tag("template", drawn) for drawn in pictures)),
        )
    )


def _empty(report: Report) -> Html:
    heading, why = summary.emptiness(report)
    return Html(Template(assets("empty.html")).substitute(heading=join(heading), why=join(why)))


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
