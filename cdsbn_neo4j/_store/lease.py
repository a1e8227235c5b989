"""One job at a time on a graph.

The lease only keeps jobs from getting in each other's way. Correctness never rests on it: every
batch checks the graph's version in its own transaction.
"""

from __future__ import annotations

import json
import math
import os
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil

from .._model.defaults import WAIT_SECONDS
from .._model.errors import BusyError, ServerError
from .._model.progress import log
from .._model.text import quoted
from . import ownership
from .connection import Connection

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
        ownership.release(run, run("graph/find_lease", name=name)["nodes"])
