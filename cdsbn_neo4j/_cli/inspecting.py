"""The command that shows how a file would be read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from .._model.errors import InputError
from .._model.span import iso
from .._model.text import counted, some
from .flags import Format, Output, Read
from .terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from .. import Inspection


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
