"""Filling the templates in assets/.

Python draws each picture once, for the page and for notebooks. The page's scripts only add choosing, sorting,
searching, copying and a watch's timeline.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from datetime import UTC, datetime
from functools import cache, partial
from importlib.resources import files
from typing import TYPE_CHECKING

from .._model.text import counted
from .activity import activity
from .data import GroupData, Report, item_name
from .markup import Html, prose
from .names import own, spelled
from .order import arranged
from .payload import payload, rounded
from .picture import label, picture

if TYPE_CHECKING:
    import jinja2

_STYLES = ("page", "tables", "names", "picture", "timeline")
_SCRIPTS = ("dom", "picture", "members", "copy", "list", "search", "main", "axis", "change", "timeline")
_VERDICTS = {"harmless": "Muted as harmless", "bad": "Like a bad ring"}
_NOTEBOOK_ROWS = 10


def render_page(report: Report) -> str:
    """One HTML document that needs no other file, and may make no request."""
    groups, is_rings = list(map(arranged, report["groups"])), report["noun"] == "ring"
    style = _assets("css", *_STYLES, *("rings", "activity") * is_rings)
    script = _assets("js", *_SCRIPTS, *("activity",) * is_rings, report["noun"])
    data = Html(json.dumps(payload(report, groups), separators=(",", ":")).replace("<", "\\u003c"))
    return _filled("page.html", report, groups, style=style, script=script, payload=data)


def render_notebook(report: Report, picture_alone: bool = False) -> str:
    """A table of the first groups and the pictures of the very first, with no script."""
    groups = list(map(arranged, report["groups"][:_NOTEBOOK_ROWS]))
    style = _assets("css", "names", "picture", *("activity",) * (report["noun"] == "ring"), "notebook")
    return _filled("notebook.html", report, groups, style=style, picture_alone=picture_alone)


render_picture = partial(render_notebook, picture_alone=True)


def _assets(suffix: str, *names: str) -> Html:
    folder = files(__package__) / "assets"
    return Html("\n".join((folder / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names))


def _filled(template: str, report: Report, groups: list[GroupData], **more: object) -> str:
    """Lone surrogates become question marks."""
    text = (
        _templates()
        .get_template(template)
        .render(
            report=report,
            groups=groups,
            watch=report["watch"],
            is_rings=report["noun"] == "ring",
            extent=_extent(report, len(groups)),
            emptiness=_emptiness(report),
            name_of=partial(item_name, report),
            pictures=partial(_pictures, report),
            **more,
        )
    )
    return text.encode(errors="replace").decode()


@cache
def _templates() -> jinja2.Environment:
    import jinja2  # Most commands write no report.

    loader = jinja2.PackageLoader(__package__, "assets")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    filters = (own, label, spelled, prose, counted, rounded, _badge, _digest, _utc)
    templates.filters |= {one.__name__.lstrip("_"): one for one in filters} | {"number": "{:,.0f}".format}
    templates.filters["whole"] = "{:,}".format
    return templates


def _digest(text: str) -> Html:
    return Html(base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def _utc(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def _badge(ring: GroupData) -> str:
    """What was decided of a ring and of its users."""
    known = Counter("bad" if is_bad else "good" for is_bad in ring.get("known", {}).values())
    parts = [_VERDICTS[verdict]] if (verdict := ring.get("verdict")) else []
    return " · ".join(parts + [f"{known[kind]:,} known as {kind}" for kind in sorted(known)])


def _pictures(report: Report, group: GroupData) -> dict[str, Html]:
    """Under their headings."""
    drawn = {"Who used what": picture(report, group)}
    if group["events"]:
        items, ranks = [item_name(report, item) for item in group["items"]], group["ranks"]["item"]
        drawn["When"] = activity(group["users"], items, group["events"], sorted(ranks, key=ranks.__getitem__))
    return drawn


def _extent(report: Report, shown: int) -> str:
    """How the groups that are shown relate to all the answers."""
    total = report["total"]
    if report["noun"] == "community":
        text = counted(distinct := report["distinct"], "distinct community", "distinct communities")
        text = f"The strongest {shown} of {text}" if shown < distinct else text
        return f"{text}, out of {total:,} overlapping answers." if total > distinct else f"{text}."
    if report.get("last_is_gone"):
        now = _extent(report | {"last_is_gone": False}, shown - 1) if total else "No ring right now."
        return f"{now} The {'last' if shown > 1 else 'one'} here is the latest to have appeared, and is gone."
    if shown < total:
        return f"The first {shown} of {counted(total, 'ring')}."
    return f"{counted(total, 'ring')}{', the one to look at first on top' * (shown > 1)}."


def _emptiness(report: Report) -> tuple[str, str]:
    """A heading and an explanation, for a report with no group."""
    watch, why = report["watch"], report["why_empty"]
    if report["noun"] == "ring":
        return "No ring found", why or "No group of users acts together more than chance allows."
    if watch and watch["overloaded"]:
        return "No answer right now", "The watch cannot tell which communities there are until it recovers."
    why = why or "No group of users is tied closely enough. Try a smaller k or σ."
    return "No community right now" if watch else "No community found", why
