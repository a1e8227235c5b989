"""The commands that make data to try things on."""

from __future__ import annotations

import inspect
import shlex
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.errors import InputError
from .._base.tabular import Prose
from .._base.text import counted, quoted
from .._base.times import SECOND, parse_span
from .connecting import connected
from .flags import Html, ListFormat, flag
from .output import change_line, say, show, show_groups, show_text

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
            show(change_line(change, {}))
        if change.kind == "appeared" and change.community:
            show_text([Prose(str(change.community.reason), 7)])
    alerts = counted(sum(change.kind == "appeared" for change in changes), "alert")
    show(
        f"That is its start, peak and end. The watch logged {len(changes)} changes, and `notify` would send {alerts}."
    )


# The command that makes data to try things on.


class Kind(StrEnum):
    synthetic = "synthetic"
    clickstream = "clickstream"
    access_log = "access-log"


def generate(
    folder: Annotated[
        str, typer.Argument(help="Where to write events.csv, items.csv and queries.txt, or access.log.")
    ],
    kind: Annotated[
        Kind,
        typer.Option(help="The paper's synthetic graph, clicks with rings, or a web log with a scanner."),
    ] = Kind.synthetic,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    users: Annotated[
        int | None, flag("N", "25,000 in a synthetic graph; 2,000 in a clickstream; 1,000 in a log.")
    ] = None,
    items: Annotated[int | None, flag("N", "25,000 in a synthetic graph; 400 in a clickstream.")] = None,
    days: Annotated[
        int | None, flag("N", "Write a log for each day, with an app and scanners.", "Access log")
    ] = None,
    degrees: Annotated[str | None, flag("powerlaw|beta", "How degrees are spread.", "Synthetic")] = None,
    keywords: Annotated[
        str | None, flag("lognormal|pareto|uniform", "How keywords are spread.", "Synthetic")
    ] = None,
    keyword_domain: Annotated[
        int | None, flag("N", "How many keywords there are (500).", "Synthetic")
    ] = None,
    keywords_per_item: Annotated[int | None, flag("N", "How many an item has (3).", "Synthetic")] = None,
    max_weight: Annotated[
        int | None, flag("N", "Weights are Gaussian from 1 to this (2).", "Synthetic")
    ] = None,
    events: Annotated[int | None, flag("N", "How many clicks (20,000).", "Clickstream")] = None,
    rings: Annotated[int | None, flag("N", "How many rings to plant (3).", "Clickstream")] = None,
    duration: Annotated[
        str | None, flag("DURATION", "How long the stream lasts (1h).", "Clickstream")
    ] = None,
    ring_duration: Annotated[
        str | None, flag("DURATION", "How long a ring is active (all).", "Clickstream")
    ] = None,
    camouflage: Annotated[
        float | None, flag("F", "How much rings click elsewhere (0.3).", "Clickstream")
    ] = None,
) -> None:
    """Write a seeded graph, clickstream or web log to try things on."""
    given = {
        name: value
        for name, value in locals().items()
        if value is not None and name not in ("folder", "kind")
    }
    from .. import generate_access_log, generate_clickstream, generate_daily_logs, generate_synthetic

    makers: dict[Kind, Callable[..., Any]] = {
        Kind.synthetic: generate_synthetic,
        Kind.clickstream: generate_clickstream,
        Kind.access_log: generate_access_log if days is None else generate_daily_logs,
    }
    make = makers[kind]
    if kind == Kind.clickstream and "items" in given:
        given["sites"] = given.pop("items")
    for name in given.keys() - inspect.signature(make).parameters.keys():
        raise InputError(f"--{name.replace('_', '-')} does not apply to --kind {kind}.")
    for name in given.keys() & {"duration", "ring_duration"}:
        span = parse_span(name.replace("_", "-"), given[name])
        given[name] = span.size // SECOND if span.timed else span.size
    if days is not None:
        scanners = counted(len(make(folder, **given)), "scanner")
        say(f"Wrote {counted(days, 'day')} of requests to {folder}, with an app and {scanners}.")
        return
    if kind == Kind.access_log:
        scanner = make(path := Path(folder, "access.log"), **given)
        say(f"Wrote a day of requests to {path}, with a scanner that has {len(scanner.users)} addresses.")
        return
    data = make(**given)
    data.write(folder)
    say(f"Wrote {counted(len(data.events), 'event')} and {counted(len(data.items), 'item')} to {folder}.")
