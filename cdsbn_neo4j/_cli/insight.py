"""The commands that help to understand communities, and to act on them."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model import option
from .._model.errors import InputError
from .._model.query import Query
from .._model.text import counted, printable
from .._readers import ReadOptions, read_ids
from .flag_groups import flag, flag_of
from .input_flags import with_input_flags
from .options import (
    Force,
    Format,
    GraphName,
    Items,
    Keywords,
    ListFormat,
    ListOutput,
    Output,
    Search,
    opened,
    with_search_flags,
)
from .terminal import say, show, show_json, show_table, some

if TYPE_CHECKING:
    from .. import Recommendations

Events = Annotated[str | None, flag("FILE", "Read these events, and not a stored graph.")]
_ROWS = 10


def _ask(
    question: str, graph: str, events: str | None, items: str | None, read: ReadOptions, /, **arguments: Any
) -> Any:
    """Each question is both a method of a stored graph and a function on a file."""
    if events is None:
        if items or read:
            raise InputError("--items and the input flags say how to read --events. Name one, or drop them.")
        with opened(graph) as stored:
            return getattr(stored, question)(**arguments)
    if graph != "default":
        raise InputError("--graph names a stored graph, and --events a file. Drop one of them.")
    import cdsbn_neo4j

    return getattr(cdsbn_neo4j, question)(events, items=items, **arguments, **read)


def _print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line) if sys.stdout.isatty() else line)


@with_input_flags
@with_search_flags
def explain(
    user: Annotated[str, typer.Argument(help="A user's id.")],
    keywords: Keywords = None,
    *,
    output: Output = Format.table,
    graph: GraphName = "default",
    events: Events = None,
    items: Items = None,
    search: Search,
    read: ReadOptions,
) -> None:
    """Say why a user is in a community, or which rule keeps them out."""
    result = _ask("explain", graph, events, items, read, user=user, keywords=keywords, **search)
    if output == Format.json:
        show_json(result.to_dict())
        return
    show(result.message)
    partners = [(one["user"], one["score"], len(one["items"]), some(one["items"])) for one in result.partners]
    edges = [tuple(edge.values()) for edge in result.edges]
    for columns, rows in (
        (("partner", "score", "shared", "items"), partners),
        (("item", "weight", "support"), edges),
    ):
        if rows:
            show()
            show_table(columns, rows[:_ROWS])
        if len(rows) > _ROWS:
            show(f"and {len(rows) - _ROWS:,} more")


@with_input_flags
def audience(
    keywords: Keywords = None,
    *,
    size: Annotated[int | None, flag_of(option.SIZE)] = None,
    k: Annotated[int, flag("-k", "The lowest k that counts.")] = 1,
    r: Annotated[int, flag("-r", "Every user is within 2r hops of a center.")] = Query.r,
    sigma: Annotated[int, typer.Option(help="The lowest sigma that counts.")] = 1,
    force: Force = False,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
    events: Events = None,
    items: Items = None,
    read: ReadOptions,
) -> None:
    """List the users who are in a community, one a row, the most tightly held first."""
    setting = {"size": size, "k": k, "r": r, "sigma": sigma, "force": force}
    people = _ask("audience", graph, events, items, read, keywords=keywords or None, **setting)
    if output == ListFormat.json:
        show_json(people.to_dict())
    elif output == ListFormat.csv:
        _print_lines(people._csv_lines())
    if output != ListFormat.table:
        say(people._summary())
        return
    show(people._summary())
    if people:
        rows = [(*one[:3], some(one.partners, 3), some(one.titles, 2)) for one in people[:_ROWS]]
        show()
        show_table(("user", "k", "sigma", "partners", "top items"), rows)
    if len(people) > _ROWS:
        show(f"and {len(people) - _ROWS:,} more; --format csv lists them all")


@with_input_flags
@with_search_flags
def recommend(
    user: Annotated[str | None, typer.Argument(help="A user's id. Leave it out with --users.")] = None,
    keywords: Keywords = None,
    *,
    users: Annotated[str | None, flag("FILE", "Recommend for each id in this file, one a line.")] = None,
    relax: Annotated[bool, flag_of(option.RELAX)] = False,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
    events: Events = None,
    items: Items = None,
    search: Search,
    read: ReadOptions,
) -> None:
    """Rank the items that a user's communities use and the user does not. Here --top limits the items."""
    if users is None and user is None:
        raise InputError("Name a user, or a file of users with --users.")
    if users is not None and user is not None:
        keywords = [user, *(keywords or ())]
        user = None
    asked = user if users is None else read_ids(users)
    found = _ask(
        "recommend", graph, events, items, read, user=asked, keywords=keywords, relax=relax, **search
    )
    if output == ListFormat.json:
        listed = [one.to_dict() for one in found]
        show_json({"user": user, "recommendations": listed, "without": found.without})
    elif output == ListFormat.csv:
        _print_lines(_csv_lines(found, in_full=relax or user is None))
    elif found:
        _show_recommendations(found, search.get("top", _ROWS) if user else len(found), many=user is None)
    if found.why_empty:
        say(f"Nothing to recommend. {found.why_empty}")
    elif found.without:
        say(f"{counted(len(found.without), 'user')} got nothing. {next(iter(found.without.values()))}")


def _csv_lines(found: Recommendations, in_full: bool) -> list[str]:
    from .._results.text_forms import csv_row

    columns, rows, _ = found._table()
    wanted = columns if in_full else ("item", "title", "users", "weight", "reason")
    return [csv_row(*(row[columns.index(name)] for name in wanted)) for row in (columns, *rows)]


def _show_recommendations(found: Recommendations, limit: int, many: bool) -> None:
    rows = [
        (one.user if many else rank, one.title or one.item, one.reason, some(one.users, 3))
        for rank, one in enumerate(found[:limit], 1)
    ]
    show_table(("user" if many else "#", "item", "reason", "most of all"), rows)
    if limit < len(found):
        show(f"and {len(found) - limit:,} more; --top shows them")


@with_input_flags
def tune(
    keywords: Keywords = None,
    force: Force = False,
    output: Output = Format.table,
    graph: GraphName = "default",
    events: Events = None,
    items: Items = None,
    *,
    read: ReadOptions,
) -> None:
    """Show how the core shrinks with k and sigma, and suggest a setting."""
    result = _ask("tune", graph, events, items, read, keywords=keywords or None, force=force)
    best = result.suggestion
    if output == Format.json:
        show_json(result.to_dict())
    elif best is None:
        matching = " with these keywords" if keywords else ""
        show(f"No two users share two items{matching}, so no k or sigma finds a community.")
    else:
        show("Users in the core, which holds every community:")
        show()
        show_table(*result._users_by_setting()[:2])
        show()
        show(f"Try -k {best.k} --sigma {best.sigma}: {best.users:,} users, {result.reason}.")
