"""The commands that find communities."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from .._model import option
from .._model.errors import InputError
from .._readers import ReadOptions, read_queries
from .display import show_communities
from .flag_groups import Values, flag, flag_of
from .input_flags import with_input_flags
from .options import (
    At,
    Base,
    GraphMl,
    GraphName,
    Html,
    Items,
    Keywords,
    ListFormat,
    ListOutput,
    OnCluster,
    Search,
    Window,
    opened,
    with_search_flags,
)
from .write_flags import with_write_flags, write_back

if TYPE_CHECKING:
    from .. import Communities


@with_write_flags
@with_search_flags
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
    write: Values,
) -> None:
    """Find the communities of a graph as it is now."""
    option.PLAN.checked(plan)
    if queries is None:
        with opened(graph) as stored:
            result = stored.query(keywords, save=save, plan=plan, cluster=cluster, **search)
            write_back(result, write)
            show_communities(result, output, search["force"], html, graphml)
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
        show_communities(run(words), output, force)
    print("]}\n" if as_json else "", end="")


@with_input_flags
@with_search_flags
def detect(
    events: Annotated[str, typer.Argument(help="A file of events, or - for standard input.")],
    keywords: Keywords = None,
    *,
    items: Items = None,
    base: Base = None,
    window: Window = None,
    at: At = None,
    cluster: OnCluster = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    search: Search,
    read: ReadOptions,
) -> None:
    """Find the communities of a file of events, with no database."""
    from .. import find_communities

    result = find_communities(
        events, keywords, items=items, base=base, window=window, at=at, cluster=cluster, **search, **read
    )
    show_communities(result, output, search["force"], html, graphml)
