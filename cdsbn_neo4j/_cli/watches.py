"""The commands on watches and saved queries."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model import option
from .._model.errors import InputError, NotFoundError, name_taken
from .._model.query import describe
from .._model.text import counted, quoted
from .connecting import opened
from .display import change_line, show_changes, show_groups, show_result
from .flags import (
    Force,
    Format,
    GraphMl,
    GraphName,
    Html,
    KeywordFlags,
    Keywords,
    ListFormat,
    ListOutput,
    Muted,
    OfRings,
    Output,
    Search,
    Step,
    WatchRings,
    flag,
    flag_of,
    was_given,
)
from .terminal import say, show_json, show_table, stop_on_signal

if TYPE_CHECKING:
    from .. import Graph, SavedQuery, Watch

watch = typer.Typer(
    name="watch", help="Standing queries, which report how their answers change.", no_args_is_help=True
)
saved = typer.Typer(
    name="saved", help="The results that `query --save` and `rings --save` have stored.", no_args_is_help=True
)

Name = Annotated[str, typer.Argument(help="Its name.")]


@watch.command()
def add(
    name: Name,
    keywords: Keywords = None,
    *,
    rings: WatchRings = False,
    keyword: KeywordFlags = None,
    step: Step = None,
    keep: Annotated[int, flag_of(option.KEEP)] = option.KEEP.default,
    output: Output = Format.table,
    graph: GraphName = "default",
    search: Search,
    of_rings: OfRings,
) -> None:
    """Add a watch of communities or, with --rings, of rings. Its --max-overlap is 0.5 unless given."""
    keywords = [*(keywords or ()), *(keyword or ())] or None
    with opened(graph) as stored:
        added = stored.watch(name, keywords, step=step, keep=keep, rings=rings, **search, **of_rings)
        if added.query.keywords and not keywords:  # `Graph.watch` got an older watch, and added none.
            raise name_taken(name, saved=False)
        status = added.status()
    _show_status(status, output)


def _show_status(status: dict[str, Any], output: Format) -> None:
    nouns = ("ring", "rings") if "rings" in status else ("community", "communities")
    show_result(
        output, status, f"Watch {quoted(status['name'])} holds {counted(status['communities'], *nouns)}."
    )


@watch.command()
def edit(
    context: typer.Context,
    name: Name,
    keywords: Annotated[
        list[str] | None, typer.Argument(metavar="KEYWORD", help="Its keywords from now on.")
    ] = None,
    *,
    rings: WatchRings = False,
    keyword: KeywordFlags = None,
    step: Step = None,
    keep: Annotated[int | None, flag_of(option.KEEP)] = None,
    reset: Annotated[
        list[str] | None, flag("OPTION", "Give an option, or keywords, its default again.")
    ] = None,
    output: Output = Format.table,
    graph: GraphName = "default",
    search: Search,
    of_rings: OfRings,
) -> None:
    """Change a watch's options, and read its lists again. It keeps its changes, tracks and destinations."""
    flags = search | of_rings | {"step": step, "keep": keep}
    options: dict[str, Any] = {name: value for name, value in flags.items() if was_given(context, name)}
    options |= {"keywords": words} if (words := [*(keywords or ()), *(keyword or ())]) else {}
    defaults: dict[str, Any] = {
        re.sub("^trait$", "traits", one.lstrip("-").replace("-", "_")): None for one in reset or ()
    }
    with opened(graph) as stored:
        edited = stored.watch(name)
        if rings and not edited.holds_rings:
            raise InputError(
                f"{quoted(name)} watches communities, and stays so. Add another watch for rings."
            )
        edited.edit(**defaults | options)
        status = edited.status()
    _show_status(status, output)


def _list(key: str, named: Iterable[Watch | SavedQuery], output: Format, columns: tuple[str, ...]) -> None:
    statuses = [(one, one.status()) for one in named]
    if output == Format.json:
        show_json({key: [status for _, status in statuses]})
    elif not statuses:
        say("There are none yet.")
    else:
        rows = [
            (
                one.name,
                "rings" if "rings" in status else describe(one.query),
                *(_cell(status, c) for c in columns),
            )
            for one, status in statuses
        ]
        show_table(("name", "query", *columns), rows)


def _cell(status: dict[str, Any], column: str) -> Any:
    if column == "state":
        return (
            "overloaded" if status["overloaded"] else "feed failed" if status["feed_error"] else "up to date"
        )
    return status["step"] or "each batch" if column == "step" else status[column]


def _show(
    named: Watch | SavedQuery, output: ListFormat, force: bool, html: Html, graphml: GraphMl, muted: bool
) -> None:
    show_groups(
        named.rings() if named.holds_rings else named.communities(), output, html, graphml, force, muted
    )


@watch.command("list")
def list_watches(output: Output = Format.table, graph: GraphName = "default") -> None:
    """List a graph's watches."""
    with opened(graph) as stored:
        _list("watches", stored.watches().values(), output, ("step", "communities", "last_seq", "state"))


@watch.command("show")
def show_watch(
    name: Name,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    force: Force = False,
    muted: Muted = False,
    graph: GraphName = "default",
) -> None:
    """Show the communities or rings that a watch holds now."""
    with opened(graph) as stored:
        _show(stored.watch(name), output, force, html, graphml, muted)


@watch.command()
def changes(
    name: Name,
    since: Annotated[int | None, flag_of(option.SINCE)] = None,
    follow: Annotated[bool, flag("--follow", "Go on printing, one a line, until Ctrl-C.")] = False,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Show how a watch's communities or rings appeared, changed and vanished, oldest first."""
    with opened(graph) as stored:
        log = stored.watch(name)
        if follow:
            with stop_on_signal() as stop:
                for change in log.follow(since, stop=stop):
                    show_result(output, change.to_dict(), change_line(change))
            return
        listed = log.changes(since)
    if since is None and listed and listed[0].seq > 1:
        say(f"The changes before {listed[0].seq} are no longer kept.")
    show_changes(listed, output)


@watch.command("remove")
def remove_watch(name: Name, graph: GraphName = "default") -> None:
    """Delete a watch, with its answers, changes and destinations."""
    with opened(graph) as stored:
        stored.watch(name).remove()
    say(f"Removed watch {quoted(name)}.")


def _saved(graph: Graph, name: str) -> SavedQuery:
    if (found := graph.saved_queries().get(name)) is None:
        raise NotFoundError(
            f"Graph {quoted(graph.name)} has no saved query named {quoted(name)}. See `cdsbn saved list`."
        )
    return found


@saved.command("list")
def list_saved(output: Output = Format.table, graph: GraphName = "default") -> None:
    """List a graph's saved queries."""
    with opened(graph) as stored:
        _list("saved", stored.saved_queries().values(), output, ("communities",))


@saved.command("show")
def show_saved(
    name: Name,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    muted: Muted = False,
    graph: GraphName = "default",
) -> None:
    """Show the communities or rings of a saved query, as they were found."""
    with opened(graph) as stored:
        _show(_saved(stored, name), output, False, html, graphml, muted)


@saved.command("remove")
def remove_saved(name: Name, graph: GraphName = "default") -> None:
    """Delete a saved query."""
    with opened(graph) as stored:
        _saved(stored, name).remove()
    say(f"Removed saved query {quoted(name)}.")
