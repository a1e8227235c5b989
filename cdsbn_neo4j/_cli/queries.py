"""The commands that find communities."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from .._model import option
from .._model.errors import InputError
from .._readers import read_queries
from .connecting import opened, write_back
from .display import show_groups
from .flags import (
    File,
    GraphMl,
    GraphName,
    Html,
    Keywords,
    ListFormat,
    ListOutput,
    OnCluster,
    Search,
    Write,
    flag,
    flag_of,
)

if TYPE_CHECKING:
    from .. import Communities


def query(
    keywords: Keywords = None,
    *,
    queries: Annotated[str | None, flag("FILE", "Run each query of a file instead.")] = None,
    save: Annotated[str | None, flag("NAME", "Store the distinct communities.")] = None,
    plan: Annotated[str, flag_of(option.PLAN)] = option.PLAN.default,
    cluster: OnCluster = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
    search: Search,
    write: Write,
) -> None:
    """Find the communities of a graph as it is now."""
    option.PLAN.checked(plan)
    if queries is None:
        with opened(graph) as stored:
            result = stored.query(keywords, save=save, plan=plan, cluster=cluster, **search)
            write_back(result, write)
            show_groups(result, output, html, graphml, search["force"])
        return
    if keywords or save or html or graphml or write or output == ListFormat.csv:
        raise InputError(
            "--queries goes with no keywords, --save, --html, --graphml, --write-to or CSV. Run such a query alone."
        )
    listed = read_queries(queries)
    with opened(graph) as stored:
        _show_each(
            listed,
            lambda words: stored.query(words, plan=plan, cluster=cluster, **search),
            output,
            search["force"],
        )


def _show_each(
    listed: list[list[str]], run: Callable[[list[str]], Communities], output: ListFormat, force: bool
) -> None:
    as_json = output == ListFormat.json
    print('{"results": [' if as_json else "", end="")
    for position, words in enumerate(listed):
        if position:
            print("," if as_json else "")
        show_groups(run(words), output, force=force)
    print("]}\n" if as_json else "", end="")


def detect(
    events: Annotated[str, typer.Argument(help="A file of events, or - for standard input.")],
    keywords: Keywords = None,
    *,
    cluster: OnCluster = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    search: Search,
    file: File,
) -> None:
    """Find the communities of a file of events, with no database."""
    from .. import find_communities

    result = find_communities(events, keywords, cluster=cluster, **search, **file)
    show_groups(result, output, html, graphml, search["force"])
