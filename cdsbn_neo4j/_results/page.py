"""Filling the templates in assets/.

Python draws each picture once, for the page and for notebooks. The page's scripts only add choosing, sorting,
searching, copying and a watch's timeline.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache, partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from .._base.text import counted
from .pictures import Html, activity, arranged, label, own, picture, prose, spelled
from .report_data import (
    MOST_EDGES,
    MOST_EVENTS,
    ChangeData,
    GroupData,
    Report,
    WatchData,
    item_info,
    item_name,
)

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
        text = counted(chosen := report["chosen"], "community", "communities")
        text = f"The first {shown} of {text}" if shown < chosen else text
        return f"{text}, out of {total:,} overlapping answers." if total > chosen else f"{text}."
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


# The data that the page's scripts read. Users and items are written once and then go by number.

_STANDINGS = {True: "Known as bad", False: "Known as good"}
_OTHER_KEYWORDS_OF_ITEM, _OTHER_KEYWORDS_OF_GROUP = 24, 8


class _Numbering(dict[str, int]):
    def of(self, name: str) -> int:
        return self.setdefault(name, len(self))


class Roster:
    """The users and items of a page. Users' text is never a key in what it gives."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.users, self.items = _Numbering(), _Numbering()
        self.number = {"user": self.users.of, "item": self.items.of}

    def members(self, users: list[str], items: list[str]) -> dict[str, Any]:
        """A community's or a ring's members by number, and the keywords of its items."""
        matched: Counter[str] = Counter()
        keywords: Counter[str] = Counter()
        for item in items:
            info = item_info(self._report, item)
            matched.update(info["matched"])
            keywords.update(info["keywords"])
        return {
            "users": [self.users.of(user) for user in users],
            "items": [self.items.of(item) for item in items],
            "matched": matched.most_common(),
            "others": (keywords - matched).most_common(_OTHER_KEYWORDS_OF_GROUP),
        }

    def everyone(self) -> dict[str, Any]:
        """Who and what the numbers given out so far stand for."""
        return {"users": list(self.users), "items": [_item(self._report, item) for item in self.items]}


def edge_rows(users: int, edges: list[list[int]]) -> list[list[int]]:
    """For each user, the item, the weight and any support of each edge, end to end."""
    rows: list[list[int]] = [[] for _ in range(users)]
    for user, *edge in edges:
        rows[user] += edge
    return rows


def payload(report: Report, groups: list[GroupData]) -> dict[str, Any]:
    """A ring's edges can far outnumber its members. One that no longer fits keeps only its members' totals."""
    roster, room, entries = Roster(report), MOST_EDGES, []
    for group in groups:
        entry = roster.members(group["users"], group["items"])
        entry |= {"id": group["id"], "top": roster.items.of(group["top"][0]), "track": group.get("track")}
        entry |= _of_community(roster, group) if "center" in group else _of_ring(group)
        if len(group["edges"]) <= room or "center" in group:
            room -= len(group["edges"])
            entry["rows"] = edge_rows(len(group["users"]), group["edges"])
        else:
            entry["totals"] = _totals(group)
        entries.append(entry)
    held = groups[: len(groups) - report.get("last_is_gone", False)]
    return {
        "groups": entries,
        "opening": report.get("opening", 0),
        "sought": report.get("sought"),
        "timeline": report["watch"] and timeline(report["watch"], held, roster.number),
        "partial": report["total"] > len(held),
        **roster.everyone(),
    }


def _of_community(roster: Roster, community: GroupData) -> dict[str, Any]:
    """Butterflies and scores go as text, because they can pass what a JavaScript number holds exactly."""
    pairs = [
        [[roster.users.of(user) for user in pair["users"]], pair["shared"], str(pair["score"])]
        for pair in community["pairs"]
    ]
    return {"butterflies": str(community["butterflies"]), "pairs": pairs}


def _of_ring(ring: GroupData) -> dict[str, Any]:
    known = ring.get("known", {})
    return {
        "known": {at: _STANDINGS[known[user]] for at, user in enumerate(ring["users"]) if user in known},
        "muted": ring.get("verdict") == "harmless",
        "bits": ring["bits"],
        "reason": ring["reason"],
        "ranks": ring["ranks"],
        "scores": [rounded(ring["scores"][user]) for user in ring["ranks"]["user"]],
        "spells": _spells(ring),
    }


def _totals(ring: GroupData) -> dict[str, list[list[int]]]:
    """The number and the weight of each member's edges."""
    users, items = [[0, 0] for _ in ring["users"]], [[0, 0] for _ in ring["items"]]
    for user, item, weight in ring["edges"]:
        for total in (users[user], items[item]):
            total[0] += 1
            total[1] += weight
    return {"user": users, "item": items}


def _spells(ring: GroupData) -> dict[str, list[list[int] | None]] | None:
    """Each member's first time and the time from there to its last, in milliseconds, if all are known."""
    if not 0 < len(events := ring["events"] or []) < MOST_EVENTS:
        return None
    users: list[list[int]] = [[] for _ in ring["users"]]
    items: list[list[int]] = [[] for _ in ring["items"]]
    for user, item, time in events:
        users[user].append(time)
        items[item].append(time)
    return {
        side: [
            [min(times) // 1000, -((min(times) - max(times)) // 1000)] if times else None for times in all_
        ]
        for side, all_ in (("user", users), ("item", items))
    }


def rounded(value: float) -> str:
    """A measure to two digits, or to a whole number if it has more.

    >>> [rounded(value) for value in (1234.5, 7.96, 0.0123, 1e-9, 0)]
    ['1,234', '8', '0.012', '<0.001', '0']
    """
    if 0 < value < 0.001:
        return "<0.001"
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _item(report: Report, item: str) -> dict[str, Any]:
    info = item_info(report, item)
    others = [keyword for keyword in info["keywords"] if keyword not in info["matched"]]
    shown = others[:_OTHER_KEYWORDS_OF_ITEM]
    return {
        "id": item,
        "title": info["title"],
        "matched": info["matched"],
        "others": shown,
        "more": len(others) - len(shown),
    }


# A watch's changes, regrouped into the history of each track.


def timeline(
    watch: WatchData, groups: Sequence[GroupData], number: Mapping[str, Callable[[str], int]]
) -> dict[str, Any]:
    """The tracks and the spells of overload. A step holds only who joined and who left, by side and `number`."""
    steps: dict[str, list[dict[str, Any]]] = {}
    members: dict[str, dict[str, list[str]]] = {}
    overloads: list[dict[str, Any]] = []

    def only_in(some: dict[str, list[str]], others: dict[str, list[str]]) -> dict[str, list[int]]:
        return {side: [*map(number[side], sorted({*some[side]} - {*others[side]}))] for side in number}

    for change in [*_unchanged(watch, groups), *watch["changes"]]:
        step: dict[str, Any] = {"kind": change["kind"], "event": change["event"], "time": change["time"]}
        if (track := change["track"]) is None:
            overloads.append(step)
            continue
        before = members.get(track, {"user": [], "item": []})
        members[track] = after = {"user": change["users"], "item": change["items"]}
        step |= {name: change.get(name) for name in ("id", "bits", "reason")}
        step |= {"users": len(change["users"]), "items": len(change["items"])}
        step |= {"joined": only_in(after, before), "left": only_in(before, after)}
        steps.setdefault(track, []).append(step)
    return {
        "now": {"event": watch["event"], "time": watch["time"]},
        "tracks": [{"id": track, "steps": own} for track, own in steps.items()],
        "overloads": overloads,
    }


def _unchanged(watch: WatchData, groups: Sequence[GroupData]) -> list[ChangeData]:
    """A first step for each current track whose changes are all older than those that are kept."""
    known = {change["track"] for change in watch["changes"]}
    start = watch["changes"][0] if watch["changes"] else watch
    return [
        ChangeData(
            seq=0,
            kind="present",
            track=group.get("track"),
            event=start["event"],
            time=start["time"],
            id=group["id"],
            users=group["users"],
            items=group["items"],
        )
        for group in groups
        if group.get("track") not in (None, *known)
    ]
