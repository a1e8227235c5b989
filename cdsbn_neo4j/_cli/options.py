"""The arguments and flags that commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model.query import Query, checked_text, make_query
from .flag_groups import flag, flag_group, parameters_of

if TYPE_CHECKING:
    from .. import Database, Graph

Search = dict[str, Any]


class Format(StrEnum):
    table = "table"
    json = "json"


class ListFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


GraphName = Annotated[str, flag("--graph NAME", "Which graph.")]
Keywords = Annotated[
    list[str] | None,
    typer.Argument(metavar="KEYWORD", help="Items need one of these keywords. With none, every item counts."),
]
Output = Annotated[Format, flag("--format", "How to print the result.")]
ListOutput = Annotated[ListFormat, flag("--format", "How to print the result.")]
Html = Annotated[str | None, flag("FILE", "Also write a report that works offline.")]
GraphMl = Annotated[str | None, flag("FILE", "Also write the result as GraphML.")]
Items = Annotated[str | None, flag("--items ITEMS", "A file of the items' keywords.")]
Base = Annotated[str | None, flag("FILE", "Also count these events, which never expire.")]
Window = Annotated[str | None, flag("500|5m", "Count only the latest events: so many, or of so long.")]
At = Annotated[str | None, flag("TIME", "Take the graph as it stood at this time.")]
Step = Annotated[str | None, flag("50|30s", "How often to look. A tenth of the window if not given.")]
AdvanceTo = Annotated[str | None, flag("TIME|now", "Then move the clock on, so that a quiet stream expires.")]
OnCluster = Annotated[
    str | None, flag("ADDRESS", "Spread the search over the Dask cluster of this scheduler.")
]
Replace = Annotated[bool, flag("--replace", "Replace a graph that has this name.")]
PlainLabels = Annotated[
    bool | None,
    flag("--plain-labels/--no-plain-labels", "Whether the nodes are also :User, :Item and :Community."),
]
Force = Annotated[bool, flag("--force", "Run even if the work or output seems out of reach.")]


def _search_flags(
    k: Annotated[int, flag("-k", "Every edge lies in at least this many butterflies.", "Query")] = Query.k,
    r: Annotated[int, flag("-r", "Every user is within 2r hops of the center.", "Query")] = Query.r,
    sigma: Annotated[
        int, flag("--sigma", "Users who share an item score at least this.", "Query")
    ] = Query.sigma,
    center: Annotated[str | None, flag("USER", "Search from this user alone.", "Query")] = None,
    top: Annotated[int | None, flag("N", "Keep the N strongest.", "Query")] = None,
    max_overlap: Annotated[
        float | None,
        flag("F", "Skip an answer whose users overlap a stronger one's by more (0 to 1).", "Query"),
    ] = None,
    force: Force = False,
) -> None:
    """Only the signature counts."""


def _checked_search(search: Search, others: dict[str, Any]) -> Search:
    """A bad flag must not wait for a server."""
    others["keywords"] = others["keywords"] or None
    make_query(others["keywords"], **{name: search[name] for name in search.keys() - {"force"}})
    return search


with_search_flags = flag_group("search", parameters_of(_search_flags), _checked_search)


def connected() -> Database:
    from .. import connect  # Importing the driver is slow, and --help must not wait for it.

    return connect()


@contextmanager
def opened(name: str) -> Iterator[Graph]:
    checked_text("graph name", name)
    with connected() as db:
        yield db.graph(name)
