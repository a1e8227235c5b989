"""The command that finds rings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from .._model.errors import InputError
from .._model.ring_query import RING_OPTIONS
from .connecting import ask, write_back
from .display import show_groups, show_text, write_files
from .flags import (
    File,
    GraphMl,
    Html,
    KeywordFlags,
    ListFormat,
    ListOutput,
    Muted,
    OfRings,
    OnCluster,
    Verdicts,
    Write,
    flag,
    flag_of,
)
from .terminal import show_json



def rings(
    events: Annotated[
        str | None,
        typer.Argument(help="A file of events, or - for standard input. Without it, a stored graph."),
    ] = None,
    *,
    graph: Annotated[str | None, flag("NAME", "Which stored graph, if not the default.")] = None,
    keywords: KeywordFlags = None,
    verdicts: Verdicts = None,
    muted: Muted = False,
    top: Annotated[int | None, flag_of(RING_OPTIONS["top"])] = None,
    user: Annotated[str | None, flag("ID", "Say why this user is in a ring, or how near they came.")] = None,
    cluster: OnCluster = None,
    output: ListOutput = ListFormat.table,
    html: Html = None,
    graphml: GraphMl = None,
    save: Annotated[str | None, flag("NAME", "Store the rings in their graph.")] = None,
    of_rings: OfRings,
    write: Write,
    file: File,
) -> None:
    """Find the groups of users who act together more than chance allows. Nothing needs choosing."""
    from .._results import terminal as text

    RING_OPTIONS["top"].checked(top)
    if user is not None and output == ListFormat.csv:
        raise InputError("--user has no CSV form. Use a table or --format json.")
    options = of_rings | {"top": top, "cluster": cluster, "verdicts": verdicts, "save": save}
    result = ask("rings", graph, events, file, keywords=keywords, **options)
    write_back(result, write)
    if user is None:
        show_groups(result, output, html, graphml, muted=muted)
        return
    write_files(result, html, graphml, user=user)
    if output == ListFormat.json:
        show_json(result.to_dict() | {"user": result.explain(user).to_dict()})
    else:
        show_text(text.of_nearness(result.explain(user), result))
