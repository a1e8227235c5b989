"""The arguments and flags that commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model import option
from .._model.checks import checked_text
from .._model.query import QUERY_OPTIONS, make_query
from .flag_groups import flag, flag_group, flag_of, parameters_for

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


GraphName = Annotated[str, flag_of(option.GRAPH)]
Keywords = Annotated[
    list[str] | None,
    typer.Argument(metavar="KEYWORD", help="Items need one of these keywords. With none, every item counts."),
]
Output = Annotated[Format, flag("--format", "How to print the result.")]
ListOutput = Annotated[ListFormat, flag("--format", "How to print the result.")]
Html = Annotated[str | None, flag_of(option.HTML)]
GraphMl = Annotated[str | None, flag_of(option.GRAPHML)]
Items = Annotated[str | None, flag_of(option.ITEMS)]
Base = Annotated[str | None, flag("FILE", "Also count these events, which never expire.")]
Window = Annotated[str | None, flag("500|5m", "Count only the latest events: so many, or of so long.")]
At = Annotated[str | None, flag_of(option.AT)]
Step = Annotated[str | None, flag("50|30s", "How often to look. A tenth of the window if not given.")]
AdvanceTo = Annotated[str | None, flag_of(option.ADVANCE_TO)]
OnCluster = Annotated[
    str | None, flag("ADDRESS", "Spread the search over the Dask cluster of this scheduler.")
]
Replace = Annotated[bool, flag_of(option.REPLACE)]
PlainLabels = Annotated[
    bool | None,
    flag("--plain-labels/--no-plain-labels", "Whether the nodes are also :User, :Item and :Community."),
]
Traits = Annotated[list[str] | None, flag_of(option.TRAITS)]
Force = Annotated[bool, flag_of(option.FORCE)]


def _checked_search(search: Search, others: dict[str, Any]) -> Search:
    """A bad flag must not wait for a server."""
    others["keywords"] = others["keywords"] or None
    make_query(others["keywords"], **search)
    return search


with_search_flags = flag_group(
    "search", parameters_for([*QUERY_OPTIONS.values(), option.FORCE], "Query"), _checked_search
)


def connected() -> Database:
    from .. import connect  # Importing the driver is slow, and --help must not wait for it.

    return connect()


@contextmanager
def opened(name: str) -> Iterator[Graph]:
    checked_text("graph name", name)
    with connected() as db:
        yield db.graph(name)
