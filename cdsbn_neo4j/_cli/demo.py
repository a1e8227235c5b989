"""A generated clickstream with planted rings, from start to finish."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from .._model.errors import InputError
from .._model.tabular import Prose
from .._model.text import counted, quoted
from .connecting import connected
from .display import change_line, show_groups, show_text
from .flags import Html, ListFormat, flag
from .terminal import show

if TYPE_CHECKING:
    from .. import Community, Database, Dataset, Ring

KEYWORDS = ["bank", "malware"]
_MARK = "cdsbn-demo.example"  # An item by which the demo knows its own graphs, so that it replaces no other.


def demo(
    html: Html = None,
    graph: Annotated[str, flag("NAME", "The demo's graphs are NAME and NAME-stream.")] = "demo",
) -> None:
    """Find planted rings in a generated clickstream, query it, and then watch a ring come and go."""
    from .. import generate_clickstream

    with connected() as db:
        for name in {graph, f"{graph}-stream"} & set(db.graphs()):
            if not db.graph(name).erase(items=_MARK, dry_run=True).items:
                raise InputError(f"Graph {quoted(name)} is not the demo's own. Name another with --graph.")
        data = generate_clickstream()
        _rings(data, html)
        suspect = _query(db, graph, data)
        _stream(db, f"{graph}-stream")
    on, live = f"--graph {shlex.quote(graph)}", f"--graph {shlex.quote(graph + '-stream')}"
    show()
    show("Try next:")
    for command in (
        f"rings {on} --html rings.html",
        f"rings {on} --user {suspect}",
        f"query bank malware {on} --html communities.html",
        f"explain {suspect} bank malware {on}",
        f"tune bank malware {on}",
        f"browse rings {on}",
        f"browse communities --view synopsis {on}",
        f"watch show rings {live} --html timeline.html",
        "status",
        "rings YOUR-EVENTS.csv",
        "server stop",
    ):
        show(f"  cdsbn {command}")


def _rings(data: Dataset, html: str | None) -> None:
    from .. import find_rings

    show(f"1. An hour's {len(data.events):,} clicks hide {len(data.rings)} rings. No keyword is needed.")
    show()
    rings = find_rings(data.events)
    show_groups(rings, ListFormat.table, html)
    _show_catch(rings, data)


def _query(db: Database, name: str, data: Dataset) -> str:
    show()
    show("2. With the clicks in Neo4j, the paper's query asks who is tight on bank and malware sites.")
    show()
    clicks = db.create_graph(name, data.events, items=data.items | {_MARK: ["demo"]}, replace=True)
    clicks.rings(save="rings")
    found = clicks.query(KEYWORDS, save="communities", plan="synopsis")
    show_groups(found, ListFormat.table)
    _show_catch(found, data)
    return str(found[0].center)


def _show_catch(groups: Iterable[Community | Ring], data: Dataset) -> None:
    caught = {user for group in groups for user in group.users}
    planted = {user for ring in data.rings for user in ring.users}
    show(
        f"Found {len(caught & planted)} of the {len(planted)} planted users, and {len(caught - planted)} others."
    )


def _stream(db: Database, name: str) -> None:
    from .. import generate_clickstream

    data = generate_clickstream(events=9000, duration=1800, rings=1, ring_duration=600, seed=1)
    show()
    show("3. Half an hour of other clicks plays through a five-minute window, with a watch of rings.")
    show()
    live = db.create_graph(name, items=data.items | {_MARK: ["demo"]}, window="5m", replace=True)
    rings = live.watch("rings", rings=True)
    live.ingest(data.events)
    changes = rings.changes()
    peak = max(changes, key=lambda change: (change.community and change.community.bits) or 0)
    for change in changes:
        if change.kind != "changed" or change is peak:
            show(change_line(change))
        if change.kind == "appeared" and change.community:
            show_text([Prose(str(change.community.reason), 7)])
    alerts = counted(sum(change.kind == "appeared" for change in changes), "alert")
    show(
        f"That is its start, peak and end. The watch logged {len(changes)} changes, and `notify` would send {alerts}."
    )
