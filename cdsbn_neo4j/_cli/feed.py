"""The commands that read and play events."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from .._base import option
from .._base.declaring import WAIT_SECONDS
from .._base.errors import InputError
from .._base.text import counted, some
from .._base.times import iso
from .connecting import opened
from .flags import (
    AdvanceTo,
    Format,
    GraphName,
    Items,
    KeywordFlags,
    Keywords,
    ListFormat,
    ListOutput,
    OfRings,
    Output,
    Read,
    Search,
    Step,
    Traits,
    Verdicts,
    WatchRings,
    flag,
    flag_of,
    was_given,
)
from .output import say, show, show_changes, show_json, show_result, show_run, show_table, stop_on_signal

if TYPE_CHECKING:
    from .. import Inspection


def _chosen_size(context: typer.Context, size: int) -> int:
    """Parsing makes a plain number of the default, which would then not grow."""
    return size if was_given(context, "batch_size") else option.BATCH_SIZE.default


def ingest(
    paths: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PATH...", help="Files, folders, kafka://HOST:PORT/TOPIC, or - for standard input."
        ),
    ] = None,
    *,
    events_query: Annotated[str | None, flag_of(option.EVENTS_QUERY)] = None,
    overlap: Annotated[str, flag_of(option.OVERLAP)] = option.OVERLAP.default,
    batch_size: Annotated[int, flag_of(option.BATCH_SIZE, callback=_chosen_size)] = option.BATCH_SIZE.default,
    follow: Annotated[bool, flag("--follow", "Go on reading what is added, until Ctrl-C.")] = False,
    advance_to: AdvanceTo = None,
    batch_id: Annotated[
        str | None, flag("ID", "Name standard input, so that sending it again is safe.")
    ] = None,
    again: Annotated[bool, flag_of(option.AGAIN)] = False,
    retract: Annotated[bool, flag_of(option.RETRACT)] = False,
    keep_late: Annotated[bool, flag_of(option.KEEP_LATE)] = False,
    accept_gap: Annotated[bool, flag_of(option.ACCEPT_GAP)] = False,
    wait: Annotated[float, flag("SECONDS", "How long to wait for another job.")] = WAIT_SECONDS,
    traits: Traits = None,
    metrics_port: Annotated[int | None, flag_of(option.METRICS_PORT)] = None,
    metrics_host: Annotated[str, flag_of(option.METRICS_HOST)] = option.METRICS_HOST.default,
    output: Output = Format.table,
    graph: GraphName = "default",
    read: Read,
) -> None:
    """Stream events through a graph's window and watches. Each row of a file, topic or query counts exactly once."""
    if retract:
        if events_query or follow or advance_to or batch_id or again:
            raise InputError("--retract takes only files and the input flags. Drop the others.")
        with opened(graph) as stored:
            done = stored.retract(*paths or [], **read)
        show_result(output, done.to_dict(), str(done))
        return
    with opened(graph) as stored, stop_on_signal() as stop:
        summary = stored.ingest(
            *paths or [],
            events_query=events_query,
            overlap=overlap,
            batch_size=batch_size,
            follow=follow,
            advance_to=advance_to,
            batch_id=batch_id,
            again=again,
            keep_late=keep_late,
            accept_gap=accept_gap,
            wait=wait,
            stop=stop,
            metrics_port=metrics_port,
            metrics_host=metrics_host,
            traits=traits or (),
            **read,
        )
    show_run(output, summary, cut_short=stop.is_set() and not follow)


def replay(
    events: Annotated[str, typer.Argument(help="A file or a folder of events, or - for standard input.")],
    keywords: Keywords = None,
    *,
    window: Annotated[str, flag("500|5m", "How long an event lasts.")],
    base: Annotated[str | None, flag_of(option.BASE)] = None,
    items: Items = None,
    rings: WatchRings = False,
    keyword: KeywordFlags = None,
    verdicts: Verdicts = None,
    step: Step = None,
    keep: Annotated[str | None, flag("N|7d", "Show only the latest changes: so many, or of so long.")] = None,
    advance_to: AdvanceTo = None,
    batch_size: Annotated[
        int | None, flag("N", "Also look after each batch of N events, as `ingest` does.")
    ] = None,
    html: Annotated[str | None, flag("FILE", "Also write a report with a timeline.")] = None,
    output: ListOutput = ListFormat.table,
    search: Search,
    of_rings: OfRings,
    read: Read,
) -> None:
    """Try a watch on a log, with no database: print the changes that it would report."""
    from .. import replay

    result = replay(
        events,
        [*(keywords or ()), *(keyword or ())] or None,
        window=window,
        base=base,
        items=items,
        step=step,
        keep=keep,
        advance_to=advance_to,
        batch_size=batch_size,
        rings=rings,
        verdicts=verdicts,
        **search,
        **of_rings,
        **read,
    )
    if html is not None:
        result.write_html(html)
        say(f"Wrote {html}.")
    show_changes(result, output)
    say(str(result.summary))


def items(
    file: Annotated[str, typer.Argument(metavar="ITEMS", help="A file of items and their keywords.")],
    *,
    output: Output = Format.table,
    graph: GraphName = "default",
    read: Read,
) -> None:
    """Add items, or replace their keywords. The watches follow."""
    with opened(graph) as stored:
        changed = stored.set_items(file, **read)
    show_result(output, {"changed": changed}, f"{counted(changed, 'item')} changed.")


# The command that shows how a file would be read.


def inspect(
    events: Annotated[
        str, typer.Argument(metavar="FILE", help="A file or a folder, or - for standard input.")
    ],
    *,
    output: Output = Format.table,
    read: Read,
) -> None:
    """Show how a file of events would be read: its format, columns, first events and counts."""
    from .. import inspect

    found = inspect(events, **read)
    if output == Format.json:
        show_json(found.to_dict())
    else:
        _show(found)
    for warning in found.warnings:
        say(f"Warning: {warning}")
    if found.error:
        raise InputError(found.error)


def _show(found: Inspection) -> None:
    if found.formats:
        show(f"Format: {'; '.join(found.formats)}")
    if not found.columns:
        return
    show()
    rows = [(one["role"], one["column"] or "none", one["why"], one["flag"]) for one in found.columns]
    show_table(("role", "column", "why", "to change it"), rows)
    if found.unused:
        show(f"Not used: {some(found.unused, 30)}")
    if found.first_events:
        show()
        events = [
            (one["user"], one["item"], one["weight"], iso(one["time"]) or "", some(one["keywords"]))
            for one in found.first_events
        ]
        show_table(("user", "item", "weight", "time", "keywords"), events)
    show()
    _show_counts(found)
    if found.flags:
        show()
        show_table(("flag", "what it does"), list(found.flags.items()))


def _show_counts(found: Inspection) -> None:
    sides = f"{counted(found.users, 'user')} and {counted(found.items, 'item')}"
    show(f"Rows: {found.rows:,}")
    show(f"Events: {found.events:,}, of {sides}")
    for reason, count in found.left_out.items():
        show(f"Left out: {count:,} {reason}")
    if found.bad_rows:
        show(f"Bad rows: {found.bad_rows:,}")
    if found.first_time:
        show(f"Times: {iso(found.first_time)} to {iso(found.last_time)}")
