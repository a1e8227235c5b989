"""Communities and changes as people and programs read them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import typer

from .._model.span import iso
from .._model.text import counted, printable
from .._model.verdict import is_muted
from .options import Format, ListFormat
from .terminal import say, show, show_json, show_table, some

if TYPE_CHECKING:
    from .. import Change, Communities, Delivery, IngestSummary, Rings
    from .._model.change import Members
    from .._model.query import Query

_ROWS = 10


def show_result(output: Format, data: object, *lines: str) -> None:
    """The data for a program, or the lines for a person."""
    if output == Format.json:
        show_json(data)
    else:
        for line in lines:
            show(line)


def show_run(output: Format, summary: IngestSummary | Delivery, cut_short: bool) -> None:
    show_result(output, summary.to_dict(), str(summary))
    if cut_short:
        say("Stopped before the end. Run this again to go on.")
        raise typer.Exit(1)


def describe(query: Query) -> str:
    center = "" if query.center is None else f", center {query.center}"
    counting = some(query.keywords, 8) if query.keywords else "every item"
    return f"{counting} (k={query.k}, r={query.r}, sigma={query.sigma}{center})"


def write_files(
    result: Communities | Rings,
    html: str | None,
    graphml: str | None,
    write_html: Callable[[str], None] | None = None,
) -> None:
    for path, write in ((html, write_html or result.write_html), (graphml, result.write_graphml)):
        if path is not None:
            write(path)
            say(f"Wrote {path}.")


def show_communities(
    result: Communities,
    output: ListFormat,
    force: bool = False,
    html: str | None = None,
    graphml: str | None = None,
) -> None:
    from .._results import text_forms
    from .._search.budget import check_listable

    listing = result._listing
    if output != ListFormat.table and not force:
        check_listable(sum(one.size for one in listing.chosen))
    write_files(result, html, graphml)
    if output == ListFormat.json:
        text_forms.write_json(listing, sys.stdout)
    elif output == ListFormat.csv:
        text_forms.write_csv(listing, sys.stdout, printable if sys.stdout.isatty() else str)
    else:
        _show_table(result)
    if output != ListFormat.table and result.why_empty:
        say(f"No community. {result.why_empty}")


def _show_table(result: Communities) -> None:
    listing = result._listing
    if not result:
        show(f"No community for {describe(result.query)}.")
        show(str(result.why_empty))
    else:
        distinct = listing.distinct
        shown = distinct[: result.query.top or _ROWS]
        found = f"{counted(result.total, 'community', 'communities')} for {describe(result.query)}"
        kind = "" if result.query.top and result.query.max_overlap is None else " distinct ones"
        part = (
            f"the {len(shown)} strongest of {len(distinct):,}"
            if len(shown) < len(distinct)
            else f"{len(shown)}"
        )
        show(found + (f"; showing {part}{kind}." if len(shown) < result.total else "."))
        show()
        rows = []
        for rank, one in enumerate(shown, 1):
            graph = one.graph
            users = [one.center, *(user for user in graph.users if user != one.center)]
            by_use = Counter(sorted(graph.item.tolist())).most_common()
            items = [listing.origin.label(graph.items[item]) for item, _ in by_use]
            size = f"{len(users):,} × {len(items):,}"
            rows.append((listing.track(one) or rank, one.id, size, one.size, some(users), some(items, 3)))
        show_table(
            (
                "track" if listing.tracks else "#",
                "id",
                "size",
                "edges",
                "users (center first)",
                "items (most used first)",
            ),
            rows,
        )
    if pruned := [f"{rule} {n:,} {unit.partition(',')[0]}" for rule, n, unit in listing.pruned()]:
        show()
        show(f"Pruned: {', '.join(pruned)}.")
    if (plan := result.plan) and plan["name"] != "memory":
        show(f"Plan: {plan['name']}, because {plan['why']}.")
        if plan["name"] == "synopsis":
            show(f"It visited {counted(plan['visited'], 'tree node')}. Each rule removed:")
            rows = [(rule, *counts.values()) for rule, counts in plan["removed"].items()]
            show_table(("rule", "tree nodes", "users", "edges"), rows)


def show_changes(changes: Sequence[Change], output: Format) -> None:
    if output == Format.json:
        show_json({"changes": [change.to_dict() for change in changes]})
    elif not changes:
        say("No changes.")
    else:
        for change in changes:
            show(change_line(change))


def _who_and_what(members: Members) -> str:
    top = members.top_items[:2]
    items = [*top, *(item for item in members.items if item not in top)]
    size = f"{len(members.users)} users × {len(items)} items"
    bits = "" if members.bits is None else f", {members.bits:,.0f} bits"
    return f"{size}{bits}: {some(members.users, 3)} on {some(items, 2)}"


def change_line(change: Change) -> str:
    members = change.community
    when = iso(change.time) or f"event {change.event:,}"
    what = members and _who_and_what(members)
    notes = [
        f"{word} {some(users, 2)}"
        for word, users in (("joined:", change.joined), ("left:", change.left))
        if users
    ]
    if members and members.verdict:
        notes.append(f"{'muted' if is_muted(members.verdict) else 'bad'}, like {members.verdict.on}")
    what = what and "; ".join([what, *notes])
    return f"{change.seq:>5}  {when}  {change.kind:<10} {change.track or '':<5} {what or change.message}"
