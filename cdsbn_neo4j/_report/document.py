"""The parts that a page of communities and a page of rings share."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from string import Template

from .data import WatchData
from .markup import Html, assets, join, prose, tag
from .names import own

_STYLES = ("page.css", "tables.css", "names.css", "picture.css")
_SCRIPTS = ("dom.js", "picture.js", "members.js", "copy.js", "list.js", "search.js", "main.js")


def document(styles: Sequence[str], scripts: Sequence[str], data: object, **parts: str) -> str:
    """One HTML document that needs no other file and may make no request.

    The styles and scripts follow those of every page. The scripts read `data`.
    """
    style, script = assets(*_STYLES, *styles), assets(*_SCRIPTS, *scripts)
    page = filled(
        "page.html",
        style=Html(style),
        style_hash=_digest(style),
        script=Html(script),
        script_hash=_digest(script),
        payload=Html(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")),
        **parts,
    )
    return str(page)


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def filled(template: str, **parts: str) -> Html:
    """A file of assets/ with its gaps filled. Parts that are not markup are escaped."""
    return Html(Template(assets(template)).substitute({name: join(part) for name, part in parts.items()}))


def source(facts: Mapping[str, str | None]) -> Html:
    return join(*(tag("span", f"{name} ", tag("bdi", fact)) for name, fact in facts.items() if fact))


def about_watch(watch: WatchData | None) -> dict[str, str | None]:
    if not watch:
        return {}
    now = watch["time"] and f"{datetime.fromisoformat(watch['time']).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    return {"Watch": watch["name"], "As of": now}


def query(keywords: list[str], settings: Iterable[Sequence[object]]) -> Html:
    chips = [tag("span.chip.matched", own(keyword)) for keyword in keywords]
    return join(
        *(chips or [tag("span.chip.matched", "every item")]),
        *(tag("span.chip", f"{name} = ", own(str(value))) for name, value in settings),
    )


def figures(named: Mapping[str, object]) -> Html:
    """Figures under their names. Whole numbers get their commas."""
    texts = {name: f"{value:,}" if isinstance(value, int) else value for name, value in named.items()}
    return tag("dl.figures", *(tag("div", tag("dt", name), tag("dd", text)) for name, text in texts.items()))


def nothing(heading: str, why: str) -> Html:
    empty = filled("empty.html", heading=heading, why=prose(why))
    return join(tag("section.card", id="chosen", hidden=""), empty)  # The first is for a track's change.


def results(noun: str, plural: str, extent: str, table: Html, drawings: list[Html], opening: int = 0) -> Html:
    """The ranked list, and beside it room for the chosen entry. `drawings` holds what is drawn of each."""
    return filled(
        "results.html",
        noun=noun,
        plural=plural.capitalize(),
        extent=extent,
        table=table,
        first_drawing=drawings[opening],
        drawings=join(*(tag("template", drawn) for drawn in drawings)),
    )
