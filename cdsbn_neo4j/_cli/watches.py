"""The commands on watches and saved queries, and those that tell people."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base import option
from .._base.errors import InputError, NotFoundError, name_taken
from .._base.query import describe
from .._base.text import counted, printable, quoted
from .._base.times import SECOND, roughly
from .connecting import connected, opened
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
    Rows,
    Search,
    Step,
    WatchRings,
    flag,
    flag_of,
    was_given,
)
from .output import (
    change_line,
    say,
    show,
    show_changes,
    show_groups,
    show_json,
    show_past,
    show_result,
    show_run,
    show_table,
    stop_on_signal,
)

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
    keep: Annotated[str | None, flag_of(option.KEEP)] = None,
    output: Output = Format.table,
    graph: GraphName = "default",
    search: Search,
    of_rings: OfRings,
) -> None:
    """Add a watch of communities or, with --rings, of rings. It holds a cover unless told otherwise."""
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
    keep: Annotated[str | None, flag_of(option.KEEP)] = None,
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
    named: Watch | SavedQuery,
    output: ListFormat,
    force: bool,
    html: Html,
    graphml: GraphMl,
    muted: bool,
    rows: Rows,
) -> None:
    show_groups(
        named.rings() if named.holds_rings else named.communities(), output, html, graphml, force, muted, rows
    )


@watch.command("list")
def list_watches(output: Output = Format.table, graph: GraphName = "default") -> None:
    """List a graph's watches."""
    with opened(graph) as stored:
        _list("watches", stored.watches().values(), output, ("step", "communities", "last_seq", "state"))


@watch.command("show")
def show_watch(
    name: Name,
    at: Annotated[
        str | None, flag("TIME", "The groups that it held then. 1d is a day before the clock.")
    ] = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    force: Force = False,
    muted: Muted = False,
    rows: Rows = None,
    graph: GraphName = "default",
) -> None:
    """Show the communities or rings that a watch holds now, or held at a time."""
    if at is not None and (html or graphml or rows):
        raise InputError(
            "A watch keeps no edges of its past, so --at goes with no --html, --graphml or --rows."
        )
    with opened(graph) as stored:
        if at is None:
            _show(stored.watch(name), output, force, html, graphml, muted, rows)
        else:
            show_past(stored.watch(name).at(at), output)


@watch.command()
def changes(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME...", help="Watches. With none, all.")
    ] = None,
    since: Annotated[
        str | None, flag("SEQ|TIME", "Only those after this. 1d is a day before the clock.")
    ] = None,
    until: Annotated[str | None, flag("TIME", "Only those up to this time.")] = None,
    net: Annotated[
        bool, flag("--net", "One line for each track that differs between the two times.")
    ] = False,
    follow: Annotated[bool, flag("--follow", "Go on printing, one a line, until Ctrl-C.")] = False,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
) -> None:
    """Show how watches' communities or rings appeared, changed and vanished, oldest first."""
    names = names or []
    if follow and (
        len(names) != 1 or until or net or output == ListFormat.csv or not (since or "0").isdecimal()
    ):
        raise InputError("--follow takes one watch, and a number for --since. Drop --until, --net and CSV.")
    with opened(graph) as stored:
        if follow:
            watch = stored.watch(names[0])
            with stop_on_signal() as stop:
                for change in watch.follow(None if since is None else int(since), stop=stop):
                    is_json = output == ListFormat.json
                    show_json(change.to_dict()) if is_json else show(
                        change_line(change, watch._titles(change))
                    )
            return
        if len(names) == 1:
            listed = stored.watch(names[0]).changes(since, until, net=net)
        else:
            listed = stored.changes(*names, since=since, until=until, net=net)
        for one in (
            (map(stored.watch, names) if names else stored.watches().values()) if since is None else ()
        ):
            if (first := one.status()["first_seq"]) > 1:
                say(f"The changes of {quoted(one.name)} before {first} are no longer kept.")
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
    rows: Rows = None,
    graph: GraphName = "default",
) -> None:
    """Show the communities or rings of a saved query, as they were found."""
    with opened(graph) as stored:
        _show(_saved(stored, name), output, False, html, graphml, muted, rows)


@saved.command("remove")
def remove_saved(name: Name, graph: GraphName = "default") -> None:
    """Delete a saved query."""
    with opened(graph) as stored:
        _saved(stored, name).remove()
    say(f"Removed saved query {quoted(name)}.")


# The commands that tell people: of a watch's changes, and of how the jobs are doing.

_TOTALS = {"applied": "applied", "late": "late", "bad_rows": "skipped as bad", "left_out": "left out"}


def notify(
    watch: Annotated[str, typer.Argument(help="The watch's name.")],
    *,
    webhook: Annotated[str | None, flag_of(option.WEBHOOK, "Destination")] = None,
    to: Annotated[
        str | None,
        flag_of(option.TO, "Destination"),
    ] = None,
    webhook_file: Annotated[
        str | None, flag("FILE", "A file that holds the URL for --webhook.", "Destination")
    ] = None,
    to_file: Annotated[str | None, flag("FILE", "A file that holds the URL for --to.", "Destination")] = None,
    secret_file: Annotated[
        str | None,
        flag("FILE", "Sign each post with the secret in it. Or set CDSBN_WEBHOOK_SECRET.", "Destination"),
    ] = None,
    kinds: Annotated[
        str | None, flag("KIND,...", "Which changes. At first: appeared, overloaded and recovered.")
    ] = None,
    muted: Annotated[bool | None, flag("--muted/--no-muted", "Whether to send harmless rings too.")] = None,
    since: Annotated[int | None, flag_of(option.SINCE, words="Send the changes after this one.")] = None,
    follow: Annotated[bool, flag("--follow", "Go on sending new changes, until Ctrl-C.")] = False,
    test: Annotated[bool, flag("--test", "Send one sample, and store nothing.")] = False,
    remove: Annotated[
        str | None, flag("ID", "Forget the destination that `status` shows with this id.")
    ] = None,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Send a watch's new changes to a webhook, a chat or e-mail. Each is sent in order, at least once."""
    if remove is not None:
        with opened(graph) as stored:
            stored.watch(watch).remove_destination(remove)
        say(f"Removed destination {quoted(remove)}.")
        return
    webhook, to = _given(webhook, webhook_file), _given(to, to_file)
    if webhook is None and to is None:
        webhook, to = _from_environment("CDSBN_WEBHOOK"), _from_environment("CDSBN_TO")
    secret = _given(None, secret_file) or (_from_environment("CDSBN_WEBHOOK_SECRET") if webhook else None)
    with opened(graph) as stored, stop_on_signal() as stop:
        delivery = stored.watch(watch).notify(
            webhook,
            to=to,
            secret=secret,
            kinds=kinds,
            muted=muted,
            since=since,
            follow=follow,
            test=test,
            stop=stop,
        )
    show_run(output, delivery, cut_short=stop.is_set() and not follow)


def _from_environment(name: str) -> str | None:
    return _given(os.environ.get(name) or None, os.environ.get(f"{name}_FILE") or None)


def _given(value: str | None, file: str | None) -> str | None:
    """The path is not shown either: it may be the secret itself, given by mistake."""
    if value is not None or file is None:
        return value
    try:
        raw = Path(file).read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").strip()
        problem = None if len(text.splitlines()) == 1 else "It must have exactly one line"
    except (OSError, ValueError) as error:
        problem = printable(getattr(error, "strerror", None) or "It is not text")
    if problem:
        raise InputError(f"Cannot read the file with the destination's address or secret. {problem}.")
    return text


def status(
    max_lag: Annotated[str | None, flag_of(option.MAX_LAG)] = None,
    output: Output = Format.table,
    graph: Annotated[str | None, flag("NAME", "Only this graph.")] = None,
) -> None:
    """Show the health of every graph, watch and destination."""
    option.MAX_LAG.checked(max_lag)  # A bad flag must not wait for a server.
    with connected() as db:
        found = db.status(graph, max_lag=max_lag)
    if output == Format.json:
        show_json(found.to_dict())
    else:
        for one in found.graphs:
            _show_graph(one)
        for problem in found.problems:
            show(f"Problem: {problem}")
        for warning in found.warnings:
            show(f"Warning: {warning}")
        if found.ok and not found.warnings:
            show("No problem." if found.graphs else "There are no graphs yet.")
    if max_lag is not None and not found.ok:
        raise typer.Exit(1)


def _show_graph(graph: dict[str, Any]) -> None:
    lag, writer, unread = graph["lag_seconds"], graph["writer"], graph["unread"]
    rows = [f"{graph[key]:,} {words}" for key, words in _TOTALS.items()]
    facts = {
        "window": graph["window"] or "none",
        "clock": "none" if lag is None else f"{_when(graph['clock'])}, {roughly(int(lag * SECOND))} behind",
        "last good run": _when(graph["last_good_run"]),
        "last error": graph["last_error"] and f"{_when(graph['last_error_time'])}: {graph['last_error']}",
        "writing now": writer and f"process {writer['pid']} on {writer['host']}",
        "rows": ", ".join(rows + ([] if unread is None else [f"{unread:,} unread"])),
        "no keyword": f"{counted(graph['without_keyword'], 'event')} fell on items with no keyword",
    }
    show(f"Graph {quoted(graph['graph'], 200)}")
    for name, fact in facts.items():
        show(f"  {name:<14} {fact or 'none'}")
    for watch in graph["watches"]:
        about = f"{watch['state']}; holds {watch['holds']:,}; {counted(watch['last_seq'], 'change')} so far"
        if watch["muted"] or watch["muted_total"]:
            about += f"; {watch['muted']:,} muted now, and {watch['muted_total']:,} as they appeared"
        show(f"  {'watch':<14} {quoted(watch['name'], 200)}: {about}")
        for one in watch["destinations"]:
            state = f"{one['backlog']:,} waiting; last sent {_when(one['last_sent'])}{'; failing' * bool(one['error'])}"
            show(f"  {'':<14}   to {one['kind']} {one['id']}: {state}")
    show()


def _when(time: str | None) -> str:
    return f"{time[:19]}Z" if time else "never"
