"""The static fragment with which a result shows itself in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from . import ring_parts, summary
from .data import Report, RingsReport
from .markup import Html, assets, join, prose, tag
from .order import arranged
from .picture import picture

_ROWS = 10


def render_notebook(report: Report) -> str:
    """A table of the strongest communities and a picture of the first, with no script."""
    parts = [_heading(summary.title(report), report["query"]["keywords"], summary.settings(report))]
    if (watch := report["watch"]) and watch["overloaded"]:
        parts.append(_statement("Overloaded", watch["overloaded"]))
    if communities := report["communities"][:_ROWS]:
        parts += [
            summary.ranking(report, communities),
            tag("p.cd-note", summary.extent(report, len(communities))),
            tag("p", tag("b", "Community 1")),
            picture(report, arranged(communities[0])),
        ]
    else:
        parts.append(_statement(*summary.emptiness(report)))
    return _fragment(parts)


def render_rings_notebook(report: RingsReport) -> str:
    """A table of the first rings with their reasons, and the pictures of the very first, with no script."""
    parts = [_heading(report["title"], report["keywords"], report["settings"])]
    if rings := report["rings"][:_ROWS]:
        parts += [
            ring_parts.ranking(report, rings),
            tag("p.cd-note", ring_parts.extent(report, len(rings)), " ", report["caveat"]),
            tag("p", tag("b", "Ring 1")),
            ring_parts.evidence(rings[0]),
            *ring_parts.pictures(report, ring_parts.Laid.out(rings[0])).values(),
        ]
    else:
        parts.append(_statement(*ring_parts.emptiness(report)))
    return _fragment(parts, "activity.css")


def render_picture(report: Report) -> str:
    """The picture of the first community alone."""
    return _fragment([picture(report, arranged(report["communities"][0]))])


def _heading(title: str, keywords: list[str], settings: Iterable[Sequence[object]]) -> Html:
    options = [join(f" · {name} = ", tag("bdi", value)) for name, value in settings]
    query = tag("bdi", ", ".join(keywords) or "every item")
    return join(tag("p", tag("b", tag("bdi", title))), tag("p.cd-note", query, *options))


def _statement(heading: str, text: str) -> Html:
    return tag("p", tag("b", f"{heading}. "), prose(text))


def _fragment(parts: list[Html], *styles: str) -> str:
    style = tag("style", Html(assets("names.css", "picture.css", *styles, "notebook.css")))
    # The last two classes keep MathJax from reading dollar signs in ids as formulas.
    return str(tag("div.cd-notebook.tex2jax_ignore.mathjax_ignore", style, *parts))
