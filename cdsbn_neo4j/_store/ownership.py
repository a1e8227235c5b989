"""What in the database is ours, and letting go of it without harm to what is not.

A node is ours by its label, a relationship by its property `cdsbn`, and a property by its name.
A node is touched if someone has given it anything else. No node is deleted but through `release`.
"""

from __future__ import annotations

import json
import math
import os
import secrets
import socket
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import psutil

from .._base.declaring import WAIT_SECONDS
from .._base.errors import BusyError, ServerError
from .._base.progress import log, task
from .._base.text import quoted
from . import paging
from .connection import Connection, Row, Run
from .header import OF_RUNS, TOTALS, Header, StoredGraph

PLAIN_LABELS = {"CdsbnUser": "User", "CdsbnItem": "Item", "CdsbnCommunity": "Community"}

_NODES = {
    "CdsbnUser": "id bv ub_sup ub_score cdsbn_name cdsbn_traits",
    "CdsbnItem": "id keywords bv hub cdsbn_name cdsbn_title cdsbn_caption cdsbn_from_events",
    "CdsbnKeyword": "word",
    "SynNode": "level bv ub_sup ub_score",
    "CdsbnCommunity": "id name source center track linked butterflies edges users items cells packed "
    "rank bits reason evidence",
    "CdsbnTrack": "watch track open appeared appeared_event vanished vanished_event "
    "cdsbn_verdict verdict_on likeness verdict_note",
    "CdsbnChange": "watch seq kind track event time message id center users items top_items bits reason "
    "joined left part traits other_items verdict verdict_on likeness verdict_note cdsbn_logged",
    "CdsbnVerdict": "kind on note ring time watch appeared_event users behaviour",
    "CdsbnWatch": "name query rings saved step lists keep force seq first tracks overloaded",
    "CdsbnDestination": "id kind kinds seq nonce sent error muted growth joined tracks untold",
    "CdsbnSlice": "number keys users items weights sources low high",
    "CdsbnSource": "head branch state path seen",
    "CdsbnCommit": "slot version entry",
    "CdsbnWritten": "ids",
    "CdsbnLease": "owner until attempts",
    "CdsbnGraph": "live dead steps version lineage plain_labels relabelling window hub_limit bits fanout "
    f"edges events clock latest_batch read_options traits events_describe {' '.join(TOTALS + OF_RUNS)}",
}
_RELATIONSHIPS = {"USED": "weight counted ub_sup", "PAIR": "X Y"} | dict.fromkeys(
    (
        "HAS_KEYWORD",
        "SYNOPSIS",
        "CHILD",
        "KEEPS",
        "HOLDS",
        "TELLS",
        "MEMBER",
        "ABOUT",
        "NOW",
        "JUDGED",
        "WROTE",
    ),
    "",
)
_PROPERTIES = {
    "of_nodes": {label: ["cdsbn_key", "graph", *names.split()] for label, names in _NODES.items()},
    "of_relationships": {kind: ["cdsbn", *names.split()] for kind, names in _RELATIONSHIPS.items()},
}


def is_our_property(label: str, name: str) -> bool:
    """Whether our nodes with this label, own or plain, keep something of ours under the name."""
    own = next((own for own, plain in PLAIN_LABELS.items() if plain == label), label)
    return name in _PROPERTIES["of_nodes"].get(own, ())


def untouched(run: Run, nodes: Sequence[str], plain_labels: bool) -> list[str]:
    """Lock some nodes, and give the untouched ones. `plain_labels` says whether those are ours."""
    return list(set(nodes) - set(_sort_out(run, nodes, plain_labels, deleting=False)))


def release(run: Run, nodes: Sequence[str], plain_labels: bool = False, keep_touched: bool = False) -> None:
    """Delete the untouched nodes. The touched ones lose what is ours, or with `keep_touched` stay whole."""
    touched = _sort_out(run, nodes, plain_labels, deleting=True)
    if touched and not keep_touched:
        run("own/strip", nodes=touched, **_PROPERTIES)


def _sort_out(run: Run, nodes: Sequence[str], plain_labels: bool, deleting: bool) -> list[str]:
    if not nodes:
        return []
    plain = PLAIN_LABELS if plain_labels else {}
    return list(
        run("own/sort_out", nodes=list(nodes), plain=plain, deleting=deleting, **_PROPERTIES)["touched"]
    )


def forget_ids(run: Run, nodes: Sequence[str]) -> int:
    """Of nodes that were released. Gives how many of them are still there, for being touched."""
    return int(run("correct/forget_ids", nodes=list(nodes))["kept"])


# One job at a time on a graph.
#
# The lease only keeps jobs from getting in each other's way. Correctness never rests on it: every
# batch checks the graph's version in its own transaction.

SECONDS = 30


def _machine() -> list[str]:
    """What two processes must share for one to know the other by its process id."""
    namespace = ""
    with suppress(OSError):
        namespace = str(os.stat("/proc/self/ns/pid").st_ino)  # noqa: PTH116
    return [socket.gethostname(), namespace]


def _has_died(owner: str) -> bool:
    machine, pid, started, _ = json.loads(owner)
    if machine != _machine():
        return False
    try:
        process = psutil.Process(pid)
        return process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - started) > 2
    except psutil.NoSuchProcess:
        return True
    except psutil.Error:
        return False


class Holder(NamedTuple):
    pid: int
    host: str
    silent_for: float  # Seconds since it renewed the lease.


def holder(connection: Connection, name: str) -> Holder | None:
    """The live job that holds a lease."""
    if (
        not (row := connection.read("graph/lease_owner", name=name))
        or not row["owner"]
        or _has_died(row["owner"])
    ):
        return None
    (host, _), pid, *_ = json.loads(row["owner"])
    return Holder(pid, host, SECONDS - row["remaining"] / 1000)


@contextmanager
def lease(
    connection: Connection,
    name: str,
    wait: float = WAIT_SECONDS,
    doing: str | None = None,
    stop: threading.Event | None = None,
) -> Iterator[Callable[[], bool]]:
    """Hold a lease, after waiting up to `wait` seconds for another job to end.

    `name` is a graph's, unless `doing` says what else the holder does. The function that is given
    renews the lease, and says whether it is still held.
    """
    doing = doing or f"writing to graph {quoted(name)}"
    me = json.dumps([_machine(), os.getpid(), psutil.Process().create_time(), secrets.token_hex(4)])

    def take(dead: str | None = None) -> str:
        """Gives the owner. There is none if the lease's node was deleted while this waited for it."""
        claim = {"name": name, "owner": me, "seconds": SECONDS, "dead": dead}
        while not (owner := connection.write("graph/take_lease", **claim).get("owner")):
            connection.wall.wait(0.01)
        return str(owner)

    deadline, told = connection.wall.monotonic() + wait, False
    while (owner := take()) != me and not (_has_died(owner) and take(owner) == me):
        (host, _), pid, *_ = json.loads(owner)
        busy = f"Another job (process {pid} on {quoted(host)}) is {doing}"
        if connection.wall.monotonic() >= deadline or (stop and stop.is_set()):
            raise BusyError(
                f"{busy}. Nothing was changed; run this again when it has ended. One that follows must be stopped."
            )
        if not told:
            log.info("%s; waiting%s.", busy, f" up to {wait:g} s" * math.isfinite(wait))
            told = True
        connection.wall.wait(0.25)

    done = threading.Event()

    def renew() -> None:
        while not done.wait(SECONDS / 6):
            with suppress(ServerError):
                take()

    renewer = threading.Thread(target=renew, name="cdsbn-lease", daemon=True)
    renewer.start()
    try:
        yield lambda: take() == me
    finally:
        done.set()
        renewer.join(2)
        with suppress(ServerError):  # Failing that, it runs out.
            _give_up(connection, name, me)


def _give_up(connection: Connection, name: str, owner: str) -> None:
    """Deleting its node can deadlock with a job that waits for it. So the lease is first freed, which cannot."""
    with connection.transaction() as run:
        run("graph/free_lease", name=name, owner=owner)
    with connection.transaction() as run:
        release(run, run("graph/find_lease", name=name)["nodes"])


# The plain labels, which a graph's nodes may carry beside ours for people's own Cypher.


def label_warnings(headers: Iterable[Header]) -> list[str]:
    """One for each of the graphs whose plain labels are on some nodes only."""
    return [
        f"The labels of graph {quoted(one.name)} are half changed. Finish that with "
        + ("`cdsbn migrate --plain-labels`." if one.plain_labels else "`cdsbn migrate --no-plain-labels`.")
        for one in headers
        if one.relabelling
    ]


def relabel(stored: StoredGraph, wanted: bool) -> None:
    """Give a graph the plain labels, or take them away. A job may write meanwhile, and a broken run is rerun.

    A touched node keeps its plain label, since its owner may find it by that.
    """

    def begin(run: Run, header: Header) -> Header:
        run("graph/set_header", g=header.key, values={"plain_labels": wanted, "relabelling": True})
        return header

    def change(nodes: Sequence[str], run: Run, _: Header) -> None:
        nodes = nodes if wanted else untouched(run, nodes, plain_labels=True)
        run("own/relabel", g=header.key, nodes=nodes, plain=PLAIN_LABELS, wanted=wanted)

    def change_page(**place: Any) -> Row:
        def work(run: Run, now: Header) -> Row:
            page = run("own/page", **place)
            change(page["nodes"], run, now)
            return page

        return stored.amend(work, changing=False)

    header = stored.header()
    if header.plain_labels == wanted and not header.relabelling:
        return
    header = stored.amend(begin)
    with task("Changing labels") as advance:
        for page in paging.users_and_items(change_page, header.key_range()):
            advance(len(page))
        held = stored.read(lambda run, _: run("own/communities", g=header.key))["nodes"]
        paging.in_chunks(held, lambda some: stored.amend(partial(change, some), changing=False), advance)
    stored.amend(lambda run, _: run("graph/set_header", g=header.key, values={"relabelling": None}))
