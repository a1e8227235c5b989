"""The arguments and flags that commands share."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model.query import Query, checked_text, make_query
from .flag_groups import flag_group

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


GraphName = Annotated[str, typer.Option("--graph", metavar="NAME", help="Which graph.")]
Keywords = Annotated[
    list[str] | None,
    typer.Argument(metavar="KEYWORD", help="Items need one of these keywords. With none, every item counts."),
]
Output = Annotated[Format, typer.Option("--format", help="How to print the result.")]
ListOutput = Annotated[ListFormat, typer.Option("--format", help="How to print the result.")]
Html = Annotated[str | None, typer.Option(metavar="FILE", help="Also write a report that works offline.")]
GraphMl = Annotated[str | None, typer.Option(metavar="FILE", help="Also write the result as GraphML.")]
Items = Annotated[str | None, typer.Option("--items", metavar="ITEMS", help="A file of the items' keywords.")]
Base = Annotated[
    str | None, typer.Option(metavar="FILE", help="Also count these events, which never expire.")
]
Window = Annotated[
    str | None, typer.Option(metavar="500|5m", help="Count only the latest events: so many, or of so long.")
]
At = Annotated[str | None, typer.Option(metavar="TIME", help="Take the graph as it stood at this time.")]
Step = Annotated[
    str | None, typer.Option(metavar="50|30s", help="How often to look. A tenth of the window if not given.")
]
AdvanceTo = Annotated[
    str | None,
    typer.Option(metavar="TIME|now", help="Then move the clock on, so that a quiet stream expires."),
]
OnCluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Spread the search over the Dask cluster of this scheduler."),
]
Replace = Annotated[bool, typer.Option("--replace", help="Replace a graph that has this name.")]
Force = Annotated[bool, typer.Option("--force", help="Run even if the work or output seems out of reach.")]


def _flag(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Query", **settings)


def _search_flags(
    k: Annotated[int, _flag("-k", help="Every edge lies in at least this many butterflies.")] = Query.k,
    r: Annotated[int, _flag("-r", help="Every user is within 2r hops of the center.")] = Query.r,
    sigma: Annotated[int, _flag(help="Users who share an item score at least this.")] = Query.sigma,
    center: Annotated[str | None, _flag(metavar="USER", help="Search from this user alone.")] = None,
    top: Annotated[int | None, _flag(metavar="N", help="Keep the N strongest.")] = None,
    max_overlap: Annotated[
        float | None,
        _flag(metavar="F", help="Skip an answer whose users overlap a stronger one's by more (0 to 1)."),
    ] = None,
    force: Force = False,
) -> None:
    """Only the signature counts."""


def _checked_search(search: Search, others: dict[str, Any]) -> Search:
    """A bad flag must not wait for a server."""
    others["keywords"] = others["keywords"] or None
    make_query(others["keywords"], **{name: search[name] for name in search.keys() - {"force"}})
    return search


_SEARCH_FLAGS = list(inspect.signature(_search_flags, eval_str=True).parameters.values())
with_search_flags = flag_group("search", _SEARCH_FLAGS, _checked_search)


def connected() -> Database:
    from .. import connect  # Importing the driver is slow, and --help must not wait for it.

    return connect()


@contextmanager
def opened(name: str) -> Iterator[Graph]:
    checked_text("graph name", name)
    with connected() as db:
        yield db.graph(name)
