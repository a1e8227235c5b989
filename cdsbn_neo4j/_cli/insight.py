"""The commands that help to understand communities, and to act on them."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from .._model import option
from .._model.errors import InputError
from .._model.query import Query
from .._model.text import counted
from .._readers import read_ids
from .connecting import ask
from .display import show_text
from .flags import (
    File,
    Force,
    Format,
    GraphName,
    Keywords,
    ListFormat,
    ListOutput,
    Output,
    Search,
    flag,
    flag_of,
)
from .terminal import say, show_json


Events = Annotated[str | None, flag("FILE", "Read these events, and not a stored graph.")]


def explain(
    user: Annotated[str, typer.Argument(help="A user's id.")],
    keywords: Keywords = None,
    *,
    output: Output = Format.table,
    graph: GraphName = "default",
    events: Events = None,
    search: Search,
    file: File,
) -> None:
    """Say why a user is in a community, or which rule keeps them out."""
    from .._results import terminal as text

    result = ask("explain", graph, events, file, user=user, keywords=keywords, **search)
    show_json(result.to_dict()) if output == Format.json else show_text(text.of_explanation(result))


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
    file: File,
) -> None:
    """List the users who are in a community, one a row, the most tightly held first."""
    from .._results import terminal as text

    setting = {"size": size, "k": k, "r": r, "sigma": sigma, "force": force}
    people = ask("audience", graph, events, file, keywords=keywords, **setting)
    if output == ListFormat.table:
        show_text(text.of_audience(people))
    else:
        show_json(people.to_dict()) if output == ListFormat.json else people.write_csv(sys.stdout)
        say(str(people))


def recommend(
    user: Annotated[str | None, typer.Argument(help="A user's id. Leave it out with --users.")] = None,
    keywords: Keywords = None,
    *,
    users: Annotated[str | None, flag("FILE", "Recommend for each id in this file, one a line.")] = None,
    relax: Annotated[bool, flag_of(option.RELAX)] = False,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
    events: Events = None,
    search: Search,
    file: File,
) -> None:
    """Rank the items that a user's communities use and the user does not. Here --top limits the items."""
    from .._results import terminal as text
    from .._results.group import write_rows

    if users is None and user is None:
        raise InputError("Name a user, or a file of users with --users.")
    if users is not None and user is not None:
        keywords = [user, *(keywords or ())]
        user = None
    asked = user if users is None else read_ids(users)
    found = ask("recommend", graph, events, file, user=asked, keywords=keywords, relax=relax, **search)
    if output == ListFormat.json:
        listed = [one.to_dict() for one in found]
        show_json({"user": user, "recommendations": listed, "without": found.without})
    elif output == ListFormat.csv:
        write_rows(sys.stdout, text.recommendations_as_rows(found, in_full=relax or user is None))
    else:
        show_text(text.of_recommendations(found, user is None, search.get("top")))
    if found.why_empty:
        say(f"Nothing to recommend. {found.why_empty}")
    elif found.without:
        say(f"{counted(len(found.without), 'user')} got nothing. {next(iter(found.without.values()))}")


def tune(
    keywords: Keywords = None,
    force: Force = False,
    output: Output = Format.table,
    graph: GraphName = "default",
    events: Events = None,
    *,
    file: File,
) -> None:
    """Show how the core shrinks with k and sigma, and suggest a setting."""
    from .._results import terminal as text

    result = ask("tune", graph, events, file, keywords=keywords, force=force)
    show_json(result.to_dict()) if output == Format.json else show_text(
        text.of_tuning(result, bool(keywords))
    )
