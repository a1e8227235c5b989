"""The commands that look after graphs and the local server."""

from __future__ import annotations

import os
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from .._base import option
from .._base.declaring import PUBLIC_BROWSER
from .._base.errors import InputError
from .._base.events import Layout
from .._base.text import counted, quoted
from .._base.times import iso, parse_span
from .._input.lists import read_ids
from .connecting import connected, opened
from .flags import Format, GraphName, Items, Output, PlainLabels, Read, Replace, Traits, flag, flag_of
from .output import say, show, show_json, show_result, show_table

if TYPE_CHECKING:
    from .. import Graph


def load(
    events: Annotated[str | None, typer.Argument(help="The base: events that never expire.")] = None,
    *,
    items: Items = None,
    window: Annotated[str | None, flag("500|5m", "How long later events last.")] = None,
    replace: Replace = False,
    events_query: Annotated[
        str | None, flag("CYPHER", "Take the base from a query that returns user, item, weight.")
    ] = None,
    items_query: Annotated[
        str | None, flag("CYPHER", "Take keywords from a query that returns item, keywords.")
    ] = None,
    hub_limit: Annotated[int, flag_of(option.HUB_LIMIT)] = Layout.hub_limit,
    traits: Traits = None,
    plain_labels: PlainLabels = None,
    output: Output = Format.table,
    graph: GraphName = "default",
    read: Read,
) -> None:
    """Create a graph, whole or not at all."""
    if (events and events_query) or (items and items_query):
        raise InputError("Give a file or a query for each of events and items, not both.")
    if window is not None:
        parse_span("window", window)
    with connected() as db:
        created = db.create_graph(
            graph,
            db.rows(events_query) if events_query else events,
            items=db.rows(items_query) if items_query else items,
            window=window,
            replace=replace,
            hub_limit=hub_limit,
            traits=traits or (),
            plain_labels=plain_labels,
            **read,
        )
        _announce("Loaded", created, output)


def _announce(verb: str, graph: Graph, output: Format) -> None:
    figures = graph.stats()
    sizes = {"user": figures.users, "item": figures.items, "edge": figures.edges, "keyword": figures.keywords}
    listed = ", ".join(counted(n, noun) for noun, n in sizes.items())
    show_result(output, figures.to_dict(), f"{verb} graph {quoted(graph.name)}: {listed}.")
    if not figures.keywords:
        say("No item has a keyword. Query with none to count every item, or add them with `cdsbn items`.")


def graphs(output: Output = Format.table) -> None:
    """List the graphs."""
    with connected() as db:
        names = db.graphs()
    show_result(output, {"graphs": names}, *names)


def stats(output: Output = Format.table, graph: GraphName = "default") -> None:
    """Show a graph's size and its commonest keywords."""
    with opened(graph) as stored:
        figures = stored.stats()
    if output == Format.json:
        show_json(figures.to_dict())
        return
    for name, value in (figures.to_dict() | {"clock": iso(figures.clock)}).items():
        if name != "top_keywords":
            show(f"{name.replace('_', ' '):<14}{f'{value:,}' if isinstance(value, int) else value or 'none'}")
    if figures.top_keywords:
        show()
        show_table(("keyword", "items"), figures.top_keywords.items())


def verify(
    repair: Annotated[bool, flag("--repair", "Rewrite what is derived if any of it is wrong.")] = False,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Recompute everything that is derived from the edges; exit with 1 on a wrong value or a lost index."""
    with opened(graph) as stored:
        result = stored.verify(repair=repair)
    if output == Format.json:
        show_json(result.to_dict())
    elif not result.count:
        show(f"Graph {quoted(graph)} is sound.")
    else:
        for fault in result.faults[:20]:
            show(fault)
        fix = (
            "Not all could be repaired: restore an export."
            if repair
            else "Mend them with `cdsbn verify --repair`."
        )
        show(f"Found {counted(result.count, 'fault')}. {'Repaired.' if result.repaired else fix}")
    for warning in result.warnings if output != Format.json else ():
        show(f"Warning: {warning}")
    raise typer.Exit(0 if result.ok else 1)


def drop(graph: GraphName = "default") -> None:
    """Delete a graph, with its watches, saved queries and verdicts."""
    with connected() as db:
        dropped = db.drop_graph(graph)
    say(f"Dropped graph {quoted(graph)}." if dropped else f"There is no graph named {quoted(graph)}.")


def migrate(
    plain_labels: PlainLabels = None,
    output: Output = Format.table,
    graph: Annotated[
        str | None, flag("NAME", "Change the labels of this graph alone, and not of all.")
    ] = None,
) -> None:
    """Bring the database to this release's format, create lost indexes again, or change the graphs' labels."""
    with connected() as db:
        stored = db.migrate(graph, plain_labels=plain_labels)
    if plain_labels is not None:
        which = "Every graph" if graph is None else f"Graph {quoted(graph)}"
        say(f"{which} now has {'the' if plain_labels else 'no'} plain labels.")
    show_result(output, {"format": stored}, f"The database is in format {stored}.")


def export(
    file: Annotated[str, typer.Argument(help="The file to write.")], graph: GraphName = "default"
) -> None:
    """Write a graph whole to a file: base, keywords, window, watches, verdicts and checkpoints."""
    with opened(graph) as stored:
        stored.export(file)
    say(f"Wrote {file}.")


def restore(
    file: Annotated[str, typer.Argument(help="A file of `cdsbn export`.")],
    replace: Replace = False,
    plain_labels: PlainLabels = None,
    output: Output = Format.table,
    graph: Annotated[
        str | None, flag("NAME", "The new graph's name. The exported one's if not given.")
    ] = None,
) -> None:
    """Create a graph from an export, on any server."""
    with connected() as db:
        _announce("Restored", db.restore(file, graph, replace=replace, plain_labels=plain_labels), output)


# The commands that correct what a graph holds.


def erase(
    *,
    user: Annotated[list[str] | None, flag("ID", "A user to erase. It may be given several times.")] = None,
    item: Annotated[list[str] | None, flag("ID", "An item to erase. It may be given several times.")] = None,
    users: Annotated[str | None, flag("FILE", "Erase these users: one id a line.")] = None,
    block: Annotated[bool, flag("--block", "Leave out their later events too.")] = False,
    dry_run: Annotated[bool, flag("--dry-run", "Only tell what would be removed.")] = False,
    all_graphs: Annotated[bool, flag("--all-graphs", "Erase them from every graph.")] = False,
    output: Output = Format.table,
    graph: Annotated[str | None, flag("NAME", "Which graph, if not the default.")] = None,
) -> None:
    """Remove users or items from all that a graph stores."""
    ids = [*(user or ()), *read_ids(users)]
    if not (ids or item):
        raise InputError("Give something to erase: --user, --item, or --users with a file that has ids.")
    if all_graphs and graph is not None:
        raise InputError("Give --graph or --all-graphs, not both.")
    with connected() as db:
        if all_graphs:
            done = db.erase(ids, items=item, block=block, dry_run=dry_run)
        else:
            done = [db.graph(graph or "default").erase(ids, items=item, block=block, dry_run=dry_run)]
    show_result(output, {"graphs": [one.to_dict() for one in done]}, *map(str, done))


def window(
    length: Annotated[str, typer.Argument(metavar="500|5m", help="How long events last from now on.")],
    force: Annotated[bool, typer.Option("--force", help="Go on although events expire.")] = False,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Change a graph's window. Events that no longer fit expire for good."""
    parse_span("window", length)  # A bad one must not wait for a server.
    with opened(graph) as stored:
        done = stored.set_window(length, force=force)
    show_result(output, done.to_dict(), str(done))


# The commands on the local Neo4j server.

server = typer.Typer(
    name="server", help="The local Neo4j server, used unless NEO4J_URI is set.", no_args_is_help=True
)


@server.command()
def start(output: Output = Format.table) -> None:
    """Install and start it, unless it runs. Any command that needs it does this too."""
    from .. import LocalServer

    if not os.environ.get("NEO4J_URI"):
        LocalServer().start()
    status(output)


@server.command()
def stop() -> None:
    """Stop it. Its data stays."""
    from .. import LocalServer

    say("Stopped the local server." if LocalServer().stop() else "The local server is not running.")


@server.command()
def status(output: Output = Format.table) -> None:
    """Show whether it runs, where, and how to log in."""
    from .. import LocalServer

    fields = asdict(LocalServer().status())
    if os.environ.get("NEO4J_URI"):
        say(
            "NEO4J_URI is set, so commands use that server and start no local one. This is the local one's status."
        )
    facts = fields | {"running": "yes" if fields["running"] else "no"}
    lines = [f"{name.replace('_', ' '):<15}{value}" for name, value in facts.items() if value is not None]
    show_result(output, fields, *lines)


# The command that opens Neo4j Browser.

_PATIENCE = 3.0  # Seconds.


def browse(
    name: Annotated[str | None, typer.Argument(help="A watch or a saved query.")] = None,
    rank: Annotated[int, typer.Option(help="Which of its communities to draw; 1 is the strongest.")] = 1,
    user: Annotated[str | None, typer.Option(help="Draw this user's stored communities instead.")] = None,
    view: Annotated[
        str | None, flag("strongest|changes|synopsis|style", "Open a ready query instead.")
    ] = None,
    open_it: Annotated[bool, flag("--open/--no-open", "Open the link, if this is a terminal.")] = True,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Open Neo4j Browser with a query ready that draws a community."""
    from .. import LocalServer

    with opened(graph) as stored:
        url = stored.browser_url(name, rank=rank, user=user, view=view)
    page = url.partition("?")[0]
    if why_dead := None if page == PUBLIC_BROWSER else _why_dead(page):
        say(
            f"Warning: this link will not open Neo4j Browser from here: {why_dead} ({quoted(page, 300)}). "
            "Check that the server's HTTP port is on and can be reached, or set CDSBN_BROWSER_URL to Browser's address."
        )
    local = None if os.environ.get("NEO4J_URI") else LocalServer().status()
    username = local.username if local else os.environ.get("NEO4J_USERNAME") or "neo4j"
    if output == Format.json:
        show_json({"url": url, "username": username, "password_file": local and local.password_file})
        return
    show(url)
    say(f"Log in as {username} with the password in {local.password_file if local else 'NEO4J_PASSWORD'}.")
    say("Then run the query in the editor.")
    if not local and view != "style":
        say("For whole captions, colours and no PAIR lines, first run this once: cdsbn browse --view style")
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if open_it and sys.stdout.isatty() and has_screen and not why_dead:
        import webbrowser

        webbrowser.open(url)


def _why_dead(page: str) -> str | None:
    """What stands in the way of loading a page from this machine, if anything."""
    from http.client import HTTPException
    from ssl import SSLCertVerificationError
    from urllib.error import HTTPError
    from urllib.request import ProxyHandler, build_opener

    if not page.startswith(("http://", "https://")):
        return "it does not start with http:// or https://"
    try:
        with build_opener(ProxyHandler({})).open(page, timeout=_PATIENCE):
            return None
    except HTTPError as error:
        return None if error.code in (401, 403) else f"it answers with status {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        # A person can log in, or accept a certificate.
        return (
            None
            if isinstance(getattr(error, "reason", None), SSLCertVerificationError)
            else "nothing answers there"
        )
