"""Communities and changes as people and programs read them."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Sequence
from functools import partial
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Any

import typer

from .._model.ring_query import CAVEAT
from .._model.span import iso
from .._model.tabular import Prose, Table
from .._model.text import printable, some
from .._model.verdict import is_muted
from .flags import Format, ListFormat
from .terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from .. import Change, Communities, Delivery, IngestSummary, Rings
    from .._model.change import Members

_PROSE_WIDTH = 100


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


def show_text(parts: Iterable[str | Prose | Table]) -> None:
    """Prose breaks only at spaces, so that every id can be copied whole."""
    width = min(get_terminal_size().columns, _PROSE_WIDTH) if sys.stdout.isatty() else _PROSE_WIDTH
    for part in parts:
        if isinstance(part, Table):
            show_table(part.columns, part.rows)
        elif isinstance(part, Prose):
            room = max(width - part.indent, 20)
            for line in textwrap.wrap(
                printable(part.text), room, break_long_words=False, break_on_hyphens=False
            ):
                show(" " * part.indent + line)
        else:
            show(part)


def write_files(result: Any, html: str | None, graphml: str | None, **of_page: Any) -> None:
    for path, write in ((html, partial(result.write_html, **of_page)), (graphml, result.write_graphml)):
        if path is not None:
            write(path)
            say(f"Wrote {path}.")


def show_groups(
    result: Communities | Rings,
    output: ListFormat,
    html: str | None = None,
    graphml: str | None = None,
    force: bool = False,
    muted: bool = False,
) -> None:
    from .. import Rings
    from .._results import terminal as text

    if not (isinstance(result, Rings) or output == ListFormat.table or force):
        text.check_listable(result)
    write_files(result, html, graphml)
    if output == ListFormat.table:
        show_text(text.of_rings(result, muted) if isinstance(result, Rings) else text.of_communities(result))
        return
    (result.write_json if output == ListFormat.json else result.write_csv)(sys.stdout)
    if result.why_empty:
        say(f"No {'ring' if isinstance(result, Rings) else 'community'}. {result.why_empty}")
    elif isinstance(result, Rings) and output == ListFormat.csv:
        say(CAVEAT)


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
