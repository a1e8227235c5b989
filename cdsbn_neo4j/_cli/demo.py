"""A generated clickstream with planted rings, from start to finish."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from .._model.errors import InputError
from .._model.text import quoted
from .display import change_line, show_communities
from .options import Html, ListFormat
from .terminal import show

if TYPE_CHECKING:
    from .. import Database

KEYWORDS = ["bank", "malware"]
_MARK = "cdsbn-demo.example"  # An item by which the demo knows its own graphs, so that it replaces no other.


def demo(
    html: Html = None,
    graph: Annotated[
        str, typer.Option(metavar="NAME", help="The demo's graphs are NAME and NAME-stream.")
    ] = "demo",
) -> None:
    """Find planted rings in a generated clickstream, and then watch one come and go."""
    from .. import connect

    with connect() as db:
        for name in {graph, f"{graph}-stream"} & set(db.graphs()):
            if not db.graph(name)._has_item(_MARK):
                raise InputError(f"Graph {quoted(name)} is not the demo's own. Name another with --graph.")
        suspect = _snapshot(db, graph, html)
        _stream(db, f"{graph}-stream")
    on, live = f"--graph {shlex.quote(graph)}", f"--graph {shlex.quote(graph + '-stream')}"
    show()
    show("Try next:")
    for command in (
        f"query bank malware {on} --html rings.html",
        f"explain {suspect} bank malware {on}",
        f"tune bank malware {on}",
        f"browse rings {on}",
        f"watch show rings {live} --html timeline.html",
        "detect EVENTS.csv KEYWORD --items ITEMS.csv",
        "server stop",
    ):
        show(f"  cdsbn {command}")


def _snapshot(db: Database, name: str, html: str | None) -> str:
    from .. import generate_clickstream

    data = generate_clickstream()
    show(
        f"1. An hour of clicks, {len(data.events):,} in all, hides {len(data.rings)} rings. Loading it into Neo4j."
    )
    show()
    clicks = db.create_graph(name, data.events, items=data.items | {_MARK: ["demo"]}, replace=True)
    found = clicks.query(KEYWORDS, save="rings")
    show_communities(found, ListFormat.table, html=html)
    caught = {user for community in found for user in community.users}
    planted = {user for ring in data.rings for user in ring.users}
    show(
        f"Found {len(caught & planted)} of the {len(planted)} planted users, and {len(caught - planted)} others."
    )
    return str(found[0].center)


def _stream(db: Database, name: str) -> None:
    from .. import generate_clickstream

    data = generate_clickstream(events=9000, duration=1800, rings=1, ring_duration=600, seed=1)
    show()
    show(
        "2. Half an hour of other clicks plays through a five-minute window, with a watch on the same query."
    )
    show()
    live = db.create_graph(name, items=data.items | {_MARK: ["demo"]}, window="5m", replace=True)
    rings, events, seen = live.watch("rings", KEYWORDS), list(data.events), 0
    for start in range(0, len(events), 1000):
        live.ingest(events[start : start + 1000])
        for change in rings.changes(since=seen):
            show(change_line(change))
            seen = change.seq
