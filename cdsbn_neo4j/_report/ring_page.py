"""The page of rings."""

from __future__ import annotations

from . import ring_parts
from .data import RingsReport
from .document import about_watch, document, figures, filled, nothing, query, results, source
from .markup import Html, join, prose, tag
from .names import spelled
from .ring_parts import Laid
from .ring_payload import rings_payload

_NOT_DRAWN = (
    "Only the first rings are drawn, to keep the page small. "
    "To draw this one, give one of its users to `cdsbn rings --user USER --html FILE`."
)


def render_rings_page(report: RingsReport) -> str:
    """The ranked rings with their reasons, as one HTML document that needs no other file."""
    rings = [Laid.out(ring) for ring in report["rings"]]
    watch = report.get("watch")
    facts = {"Graph": report["graph"], **report.get("recipe", {}), "Searched": ring_parts.searched(report)}
    return document(
        ["rings.css", "activity.css", *(["timeline.css"] if watch else [])],
        ["activity.js", *(["axis.js", "change.js", "timeline.js"] if watch else []), "ring.js"],
        rings_payload(report, rings),
        title=report["title"],
        source=source(facts | about_watch(watch)),
        query=query(report["keywords"], report["settings"]),
        figures=figures(
            {"Rings": report["total"], "Users in them": report["users_covered"]} if report["total"] else {}
        ),
        notice=tag("p.caveat", report["caveat"]) if rings else "",
        noun="ring",
        body=join(
            filled("timeline.html") if watch else None,
            _results(report, rings) if rings else nothing(*ring_parts.emptiness(report)),
        ),
        glossary=filled("ring_glossary.html"),
    )


def _results(report: RingsReport, rings: list[Laid]) -> Html:
    drawn = sum(laid.ring.get("is_drawn", True) for laid in rings)
    limit = f" All can be searched and opened, and {drawn} of them are drawn." if drawn < len(rings) else ""
    return results(
        "ring",
        "rings",
        ring_parts.extent(report, len(rings)) + limit,
        ring_parts.ranking(report, report["rings"]),
        [_case(report, laid, rank) for rank, laid in enumerate(rings, 1)],
        report.get("opening", 0),
    )


def _case(report: RingsReport, laid: Laid, rank: int) -> Html:
    """All that is shown of a ring but its tables of members, which the scripts add."""
    ring = laid.ring
    named = ring_parts.figures(ring)
    bits = named.pop("Bits")
    edges = {"Edges": len(ring["edges"]), "By chance": ring_parts.rounded(ring["expected"])}
    badge = ring_parts.badge(ring)
    is_gone = report.get("last_is_gone") and rank == len(report["rings"])
    notes = [ring.get("track"), ring["id"], "Gone now, and shown at its strongest" if is_gone else None]
    return join(
        tag(
            "div.heading",
            tag("div", tag("h2", f"Ring {rank}"), tag("p.note", " · ".join(filter(None, notes)))),
            figures({**named, **edges, "Bits": bits}),
        ),
        tag(
            "div.case",
            badge and tag("b.verdict", badge),
            tag("p.reason", spelled(ring["reason"])),
            ring_parts.evidence(ring),
        ),
        _drawings(report, laid) if ring.get("is_drawn", True) else tag("p.note.undrawn", prose(_NOT_DRAWN)),
    )


def _drawings(report: RingsReport, laid: Laid) -> Html:
    pictures = ring_parts.pictures(report, laid)
    return join(*(tag("section.drawn", tag("h3", heading), drawn) for heading, drawn in pictures.items()))
