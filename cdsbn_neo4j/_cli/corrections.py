"""The commands that correct what a graph holds."""

from __future__ import annotations

from typing import Annotated

import typer

from .._model.errors import InputError
from .._model.span import parse_span
from .._readers import read_ids
from .connecting import connected, opened
from .display import show_result
from .flags import Format, GraphName, Output, flag


def erase(
    *,
    user: Annotated[list[str] | None, flag("ID", "A user to erase. It may be given several times.")] = None,
    item: Annotated[list[str] | None, flag("ID", "An item to erase. It may be given several times.")] = None,
    users: Annotated[str | None, flag("FILE", "Erase these users: one id a line.")] = None,
    block: Annotated[bool, flag("--block", "Leave out their later events too.")] = False,
    dry_run: Annotated[bool, flag("--dry-run", "Only tell what would be removed.")] = False,
    all_graphs: Annotated[bool, flag("--all-graphs", "Erase them from every graph.")] = False,
    output: Output = Format.table,
    graph: Annotated[str | None, flag("NAME", "Which graph, if not the default.")] = None,
) -> None:
    """Remove users or items from all that a graph stores."""
    ids = [*(user or ()), *read_ids(users)]
    if not (ids or item):
        raise InputError("Give something to erase: --user, --item, or --users with a file that has ids.")
    if all_graphs and graph is not None:
        raise InputError("Give --graph or --all-graphs, not both.")
    with connected() as db:
        if all_graphs:
            done = db.erase(ids, items=item, block=block, dry_run=dry_run)
        else:
            done = [db.graph(graph or "default").erase(ids, items=item, block=block, dry_run=dry_run)]
    show_result(output, {"graphs": [one.to_dict() for one in done]}, *map(str, done))


def window(
    length: Annotated[str, typer.Argument(metavar="500|5m", help="How long events last from now on.")],
    force: Annotated[bool, typer.Option("--force", help="Go on although events expire.")] = False,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Change a graph's window. Events that no longer fit expire for good."""
    parse_span("window", length)  # A bad one must not wait for a server.
    with opened(graph) as stored:
        done = stored.set_window(length, force=force)
    show_result(output, done.to_dict(), str(done))
