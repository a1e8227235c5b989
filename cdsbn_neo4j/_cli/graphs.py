"""The commands that create, inspect, copy and delete graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from .._model import option
from .._model.errors import InputError
from .._model.layout import Layout
from .._model.span import iso, parse_span
from .._model.text import counted, quoted
from .connecting import connected, opened
from .display import show_result
from .flags import Format, GraphName, Items, Output, PlainLabels, Read, Replace, Traits, flag, flag_of
from .terminal import say, show, show_json, show_table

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
