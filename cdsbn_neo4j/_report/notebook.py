"""The static fragment with which a result shows itself in a notebook."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from . import summary
from .data import Report
from .markup import Html, assets, tag
from .order import arranged
from .picture import picture

_ROWS = 10


def render_notebook(data: Mapping[str, Any]) -> str:
    """A table of the strongest communities and a picture of the first, with no script."""
    report = cast(Report, data)
    options = [f" · {name} = {value}" for name, value in summary.settings(report)]
    query = tag("bdi", ", ".join(report["query"]["keywords"]))
    parts = [tag("p", tag("b", tag("bdi", report["title"]))), tag("p.cd-note", query, *options)]
    if (watch := report["watch"]) and watch["overloaded"]:
        parts.append(tag("p", tag("b", "Overloaded. "), watch["overloaded"]))
    if communities := report["communities"][:_ROWS]:
        parts += [
            summary.table(communities),
            tag("p.cd-note", summary.extent(report, len(communities))),
            tag("p", tag("b", "Community 1")),
            picture(report, arranged(communities[0])),
        ]
    else:
        heading, why = summary.emptiness(report)
        parts.append(tag("p", tag("b", f"{heading}. "), why))
    style = tag("style", Html(assets("picture.css", "notebook.css")))
    # The last two classes keep MathJax from reading dollar signs in ids as formulas.
    return str(tag("div.cd-notebook.tex2jax_ignore.mathjax_ignore", style, *parts))
