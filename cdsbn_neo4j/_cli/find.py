"""The commands that find groups, explain them and mark them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from .._base import option
from .._base.changes import OPEN, as_dict
from .._base.errors import InputError
from .._base.query import RING_OPTIONS, Query
from .._base.text import counted, some
from .._input.lists import read_ids, read_queries
from .connecting import ask, opened, write_back
from .flags import (
    File,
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
    OnCluster,
    Output,
    Rows,
    Search,
    Values,
    Verdicts,
    Write,
    flag,
    flag_of,
)
from .output import say, show_groups, show_json, show_result, show_table, show_text, write_files

if TYPE_CHECKING:
    from .. import Communities


def query(
    keywords: Keywords = None,
    *,
    queries: Annotated[str | None, flag("FILE", "Run each query of a file instead.")] = None,
    save: Annotated[str | None, flag("NAME", "Store the communities that a table shows.")] = None,
    plan: Annotated[str, flag_of(option.PLAN)] = option.PLAN.default,
    cluster: OnCluster = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    rows: Rows = None,
    graph: GraphName = "default",
    search: Search,
    write: Write,
) -> None:
    """Find the communities of a graph as it is now."""
    option.PLAN.checked(plan)
    search = _as_listed(search, output, rows)
    if queries is None:
        with opened(graph) as stored:
            result = stored.query(keywords, save=save, plan=plan, cluster=cluster, **search)
            write_back(result, write)
            show_groups(result, output, html, graphml, search["force"], rows=rows, every="choose" in search)
        return
    if keywords or save or html or graphml or write or rows or output == ListFormat.csv:
        raise InputError(
            "--queries goes with no keywords, --save, --html, --graphml, --write-to, --rows or CSV. "
            "Run such a query alone."
        )
    listed = read_queries(queries)
    with opened(graph) as stored:
        _show_each(
            listed,
            lambda words: stored.query(words, plan=plan, cluster=cluster, **search),
            output,
            search,
        )


def _as_listed(search: Values, output: ListFormat, rows: str | None) -> Values:
    """A table shows a cover, which --top only shortens."""
    is_cut = output == ListFormat.table and ("top" in search or rows) and "max_overlap" not in search
    return {"choose": "cover"} | search if is_cut else search


def _show_each(
    listed: list[list[str]], run: Callable[[list[str]], Communities], output: ListFormat, search: Values
) -> None:
    as_json = output == ListFormat.json
    print('{"results": [' if as_json else "", end="")
    for position, words in enumerate(listed):
        if position:
            print("," if as_json else "")
        show_groups(run(words), output, force=search["force"], every="choose" in search)
    print("]}\n" if as_json else "", end="")


def detect(
    events: Annotated[str, typer.Argument(help="A file of events, or - for standard input.")],
    keywords: Keywords = None,
    *,
    cluster: OnCluster = None,
    html: Html = None,
    graphml: GraphMl = None,
    output: ListOutput = ListFormat.table,
    rows: Rows = None,
    search: Search,
    file: File,
) -> None:
    """Find the communities of a file of events, with no database."""
    from .. import find_communities

    search = _as_listed(search, output, rows)
    result = find_communities(events, keywords, cluster=cluster, **search, **file)
    show_groups(result, output, html, graphml, search["force"], rows=rows, every="choose" in search)


# The command that finds rings.


def rings(
    events: Annotated[
        str | None,
        typer.Argument(help="A file of events, or - for standard input. Without it, a stored graph."),
    ] = None,
    *,
    graph: Annotated[str | None, flag("NAME", "Which stored graph, if not the default.")] = None,
    keywords: KeywordFlags = None,
    verdicts: Verdicts = None,
    muted: Muted = False,
    top: Annotated[int | None, flag_of(RING_OPTIONS["top"])] = None,
    user: Annotated[str | None, flag("ID", "Say why this user is in a ring, or how near they came.")] = None,
    cluster: OnCluster = None,
    output: ListOutput = ListFormat.table,
    rows: Rows = None,
    html: Html = None,
    graphml: GraphMl = None,
    save: Annotated[str | None, flag("NAME", "Store the rings in their graph.")] = None,
    of_rings: OfRings,
    write: Write,
    file: File,
) -> None:
    """Find the groups of users who act together more than chance allows. Nothing needs choosing."""
    from .._results import terminal

    RING_OPTIONS["top"].checked(top)
    if user is not None and output == ListFormat.csv:
        raise InputError("--user has no CSV form. Use a table or --format json.")
    options = of_rings | {"top": top, "cluster": cluster, "verdicts": verdicts, "save": save}
    result = ask("rings", graph, events, file, keywords=keywords, **options)
    write_back(result, write)
    if user is None:
        show_groups(result, output, html, graphml, muted=muted, rows=rows)
        return
    write_files(result, html, graphml, user=user)
    if output == ListFormat.json:
        show_json(result.to_dict() | {"user": result.explain(user).to_dict()})
    else:
        show_text(terminal.of_nearness(result.explain(user), result))


# The commands that help to understand communities, and to act on them.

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
    from .._results import terminal

    result = ask("explain", graph, events, file, user=user, keywords=keywords, **search)
    show_json(result.to_dict()) if output == Format.json else show_text(terminal.of_explanation(result))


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
    from .._results import terminal

    setting = {"size": size, "k": k, "r": r, "sigma": sigma, "force": force}
    people = ask("audience", graph, events, file, keywords=keywords, **setting)
    if output == ListFormat.table:
        show_text(terminal.of_audience(people))
    else:
        show_json(people.to_dict()) if output == ListFormat.json else people.write_csv(sys.stdout)
        say(str(people))


def recommend(
    user: Annotated[str | None, typer.Argument(help="A user's id. Leave it out with --users.")] = None,
    keywords: Keywords = None,
    *,
    users: Annotated[str | None, flag("FILE", "Recommend for each id in this file, one a line.")] = None,
    relax: Annotated[bool, flag("--relax/--no-relax", option.RELAX.help)] = True,
    output: ListOutput = ListFormat.table,
    graph: GraphName = "default",
    events: Events = None,
    search: Search,
    file: File,
) -> None:
    """Rank items for a user, by their communities and their nearest partners. Here --top limits the items."""
    from .._results import terminal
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
        write_rows(sys.stdout, found._table())
    else:
        show_text(terminal.of_recommendations(found, user is None, search.get("top")))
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
    from .._results import terminal

    result = ask("tune", graph, events, file, keywords=keywords, force=force)
    show_json(result.to_dict()) if output == Format.json else show_text(
        terminal.of_tuning(result, bool(keywords))
    )


# The commands that keep and list a person's word on rings.

InFile = Annotated[
    str | None, flag_of(option.VERDICTS, words="The verdicts of this file, and not of a graph.")
]
InGraph = Annotated[str | None, flag("NAME", "Which graph, if not the default.")]


def _check_one_place(verdicts: str | None, *of_a_graph: str | None) -> None:
    if verdicts is not None and any(one is not None for one in of_a_graph):
        raise InputError("--graph and --watch are for a stored graph. Drop them, or drop --verdicts.")


def mark(
    kind: Annotated[
        str, typer.Argument(metavar="harmless|bad|open", help="The verdict. open takes one back.")
    ],
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Tracks, or the ids of rings.")],
    *,
    note: Annotated[str | None, flag("TEXT", "Your reason, shown with every ring that gets it.")] = None,
    alike: Annotated[bool, flag_of(option.ALIKE)] = False,
    watch: Annotated[str | None, flag_of(option.WATCH)] = None,
    result: Annotated[str | None, flag_of(option.RESULT)] = None,
    verdicts: InFile = None,
    output: Output = Format.table,
    graph: InGraph = None,
) -> None:
    """Say once that a ring is harmless or bad. Later rings of the same users or items get the same verdict."""
    from .. import mark

    _check_one_place(verdicts, graph, watch)
    if verdicts is not None:
        changed = mark(kind, *ids, result=result, verdicts=verdicts, note=note, alike=alike)
    else:
        with opened(graph or "default") as stored:
            changed = stored.mark(kind, *ids, note=note, watch=watch, result=result, alike=alike)
    done = "Took back the verdict on {}." if kind == OPEN else f"Marked {{}} as {kind}."
    show_result(output, as_dict(changed), done.format(counted(len(changed), "ring")))


def verdicts(verdicts: InFile = None, output: Output = Format.table, graph: InGraph = None) -> None:
    """List the verdicts that `mark` has kept."""
    from .. import read_verdicts

    _check_one_place(verdicts, graph)
    if verdicts is not None:
        listed = read_verdicts(verdicts)
    else:
        with opened(graph or "default") as stored:
            listed = stored.verdicts()
    if output == Format.json:
        show_json(as_dict(listed))
    elif not listed:
        say("There are none yet.")
    else:
        rows = [
            (
                one.on,
                one.kind + ", alike" * one.alike,
                one.ring,
                (one.time or "")[:10],
                some(list(one.items), 1),
                one.note or "",
            )
            for one in listed
        ]
        show_table(("on", "verdict", "ring", "marked", "items", "note"), rows)
