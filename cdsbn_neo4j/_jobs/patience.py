"""Outlasting a lost server, and making sense of a graph that went away under a job."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .._model.errors import BusyError, NotFoundError
from .._model.progress import log
from .._model.text import quoted
from .._store.connection import Connection, T, again_if_slow
from .._store.failures import InterruptedWorkError
from .._store.header import Header, StoredGraph, read_header
from .._store.update import StaleError

_PATIENCE = 60.0  # Seconds that a job waits for a lost server, unless it follows its sources for good.
WATCH_WENT = "Its watches went with it. Add the watch to the new graph, and run this again."


def persist(
    work: Callable[[], T],
    connection: Connection,
    patient: bool,
    stop: threading.Event,
    splittable: bool = False,
) -> T:
    """Try work again while the server is lost: for a minute or, if `patient`, until the job is stopped."""
    deadline, wall = None, connection.wall
    while True:
        try:
            return again_if_slow(work, splittable)
        except StaleError:  # A watch or a keyword changed meanwhile.
            continue
        except InterruptedWorkError as error:
            if deadline is None:
                deadline = wall.monotonic() + _PATIENCE
                log.warning("%s Trying again.", str(error).partition(". ")[0] + ".")
            if wall.wait(0.25, stop) or (not patient and wall.monotonic() > deadline):
                raise
            if patient:
                connection.revive()


def await_server(stored: StoredGraph, stop: threading.Event) -> None:
    with suppress(InterruptedWorkError):
        persist(lambda: read_header(stored.connection.read_once, stored.name), stored.connection, True, stop)


@contextmanager
def unless_gone(stored: StoredGraph, header: Header, if_replaced: str) -> Iterator[None]:
    """If the block fails because the header's graph is no more, say that, in place of advice that does not fit."""
    try:
        yield
    except (NotFoundError, BusyError) as error:
        now, name = stored.find(), quoted(stored.name)
        if now is None:
            raise NotFoundError(
                f"Graph {name} was dropped while this ran, so it ends. If that was not meant, "
                "bring the graph back with `cdsbn restore`, and run this again."
            ) from error
        if now.lineage != header.lineage:
            raise type(error)(
                f"Graph {name} was replaced while this ran, so it ends. {if_replaced}"
            ) from error
        raise
