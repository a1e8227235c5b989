"""A graph's own node, and reading one committed state of the graph."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .._base.errors import BusyError, NotFoundError, ServerError
from .._base.events import Layout
from .._base.text import quoted
from .._base.times import Span, parse_span
from .connection import Connection, Row, Run, T
from .failures import InterruptedWorkError, ReadOnlyError, RefusedStatementError, ServerTimeoutError

TOTALS = ("late", "bad_rows", "left_out", "without_keyword")
# Times are in microseconds since 1970.
OF_RUNS = (
    "run_started",
    "run_follows",
    "run_ended",
    "good_run",
    "error",
    "error_time",
    "unread",
    "unread_since",
    "stalled",
)
_OPTIMISTIC_READS = 3
_READS_WITHOUT_LOCK = 100
_WATCH_WENT = "Its watches went with it. Add the watch to the new graph, and run this again."
HALF_A_COMMIT = (ServerError, LookupError, TypeError, ValueError)  # What reading one can end in.


@dataclass(frozen=True)
class Header:
    name: str
    key: str  # Starts the `cdsbn_key` of each of the graph's nodes; a replaced graph has a new one.
    version: int
    window: Span | None
    layout: Layout
    edges: int
    events: int
    clock: int | None
    last_batch: str  # Names the job, and the last batch that it committed.
    read_options: dict[str, Any]
    plain_labels: bool = False  # Whether its new nodes get them.
    relabelling: bool = False  # Whether a change of that has yet to reach all the nodes.
    lineage: str = ""  # Starts the keys of its tracks: its first key, which a repair does not change.
    traits: list[str] = field(default_factory=list)  # The columns of which it keeps values for each user.
    events_describe: bool = False  # Whether an item has ever had its keywords or title only from events.
    # As they were when the header was read. A job that writes does not keep them up.
    totals: dict[str, int] = field(default_factory=dict, compare=False)
    runs: dict[str, Any] = field(default_factory=dict, compare=False)

    @staticmethod
    def of(name: str, row: Row) -> Header:
        if not row:
            raise NotFoundError(f"There is no graph named {quoted(name)}. Create it with `cdsbn load`.")
        node = row["header"]
        if "plain_labels" not in node:
            raise ServerError(
                f"Graph {quoted(name)} was written by an older release after the upgrade. "
                "Stop that release's jobs, and load the events into a graph of another name."
            )
        return Header(
            name,
            node["cdsbn_key"],
            node["version"],
            parse_span("window", node["window"]) if "window" in node else None,
            Layout(node["hub_limit"], node["bits"], node["fanout"]),
            node["edges"],
            node["events"],
            node.get("clock"),
            node["latest_batch"],
            json.loads(node["read_options"]),
            node["plain_labels"],
            "relabelling" in node,
            node["lineage"],
            node.get("traits", []),
            node.get("events_describe", False),
            {total: node[total] for total in TOTALS if total in node},
            {fact: node[fact] for fact in OF_RUNS if fact in node},
        )

    @property
    def owns_plain_labels(self) -> bool:
        return self.plain_labels or self.relabelling

    def key_range(self) -> tuple[str, str]:
        """Each key of the graph's users and items lies between these two."""
        return self.key, self.key[:-1] + ";"

    def node(self) -> Row:
        return {
            "graph": self.name,
            "cdsbn_key": self.key,
            "version": self.version,
            "window": self.window and str(self.window),
            **vars(self.layout),
            "edges": self.edges,
            "events": self.events,
            "clock": self.clock,
            "latest_batch": self.last_batch,
            "plain_labels": self.plain_labels,
            "lineage": self.lineage,
            "traits": self.traits or None,
            "events_describe": self.events_describe or None,
            "read_options": json.dumps(self.read_options),
            **self.totals,
            **self.runs,
        }


def graph_names(connection: Connection) -> list[str]:
    return sorted(connection.read("graph/list")["names"])


def read_header(run: Run, name: str) -> Header:
    return Header.of(name, run("graph/header", name=name))


def set_fields(run: Run, header: Header, **values: Any) -> None:
    run("graph/set_header", g=header.key, values=values)


def note_run(connection: Connection, name: str, once: bool = False, **facts: Any) -> None:
    """It leaves the version as it is. Try it just `once` where it may be the server that has failed."""
    with suppress(ServerError):
        if once:
            with connection.transaction() as run:
                run("graph/note_run", name=name, facts=facts)
        else:
            connection.write("graph/note_run", name=name, facts=facts)


OneState = Callable[[], AbstractContextManager[tuple[Run, Header]]]


class OvertakenError(Exception):
    """A writer has committed during a read."""


class StoredGraph:
    """The graph that has a name, whichever that is at the time."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.connection, self.name = connection, name
        self._last: Header | None = None
        self._quiet = True  # Whether the last read found the graph as the one before had.

    def header(self) -> Header:
        self._last = read_header(self.connection.read, self.name)
        return self._last

    def find(self) -> Header | None:
        try:
            return self.header()
        except NotFoundError:
            return None

    def await_server(self, stop: threading.Event) -> None:
        with suppress(InterruptedWorkError):
            self.connection.retried_patiently(self.header, True, stop)

    @contextmanager
    def unless_gone(self, header: Header, if_replaced: str = _WATCH_WENT) -> Iterator[None]:
        """If the block fails because the header's graph is no more, say that, in place of advice that does not fit."""
        try:
            yield
        except (NotFoundError, BusyError) as error:
            now, name = self.find(), quoted(self.name)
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

    @contextmanager
    def locked(self, changing: bool = True) -> Iterator[tuple[Run, Header]]:
        """A transaction in which no one else writes to the graph."""
        self._quiet &= not changing
        with self.connection.transaction() as run:
            row = run("graph/lock", name=self.name, step=int(changing))
            if not row or "live" not in row["header"]:  # It may have been replaced while we waited.
                row = run("graph/lock", name=self.name, step=int(changing))
            yield run, Header.of(self.name, row)

    def amend(self, work: Callable[[Run, Header], T], changing: bool = True, splittable: bool = False) -> T:
        """Commit work that is harmless to do twice, between two batches of any job."""

        def once() -> T:
            with self.locked(changing) as (run, header):
                return work(run, header)

        return self.connection.retried(once, splittable)

    def read(self, work: Callable[[Run, Header], T]) -> T:
        """Do reads that all see one committed state."""

        def attempt(state: OneState) -> T:
            with state() as (run, header):
                return work(run, header)

        return self.insist(attempt)

    def insist(self, attempt: Callable[[OneState], T]) -> T:
        """Try until the state that `attempt` opens holds still while it is open.

        Neo4j shows readers a commit while it is being applied. Bookmarks close that gap: a transaction
        starts only when all that the one before may have seen is fully applied. So the work is sound if
        the version is the same in a transaction before it and in one after. A reader that loses this
        race too often takes the writers' lock instead, so a busy writer cannot starve it.
        """
        for _ in range(_OPTIMISTIC_READS):
            with suppress(OvertakenError):
                return self.try_once(attempt)
        if outcome := self.connection.retried(lambda: self._under_lock(attempt)):
            return outcome[0]
        for _ in range(_READS_WITHOUT_LOCK):
            with suppress(OvertakenError):
                return self.try_once(attempt)
            self.connection.wall.wait(0.05)
        raise ServerError(
            f"Graph {quoted(self.name)} changed during every try to read it, and its lock cannot be held here. "
            "Run this again, or use a login and a server that may write, with a db.transaction.timeout to match."
        )

    def try_once(self, attempt: Callable[[OneState], T]) -> T:
        """As `insist`, but it raises `OvertakenError` if a writer gets in the way."""
        return self.connection.retried(lambda: attempt(self._unlocked))

    def _under_lock(self, attempt: Callable[[OneState], T]) -> tuple[T] | None:
        """None for a login or a replica that may only read, and for work too long for one transaction."""
        with suppress(RefusedStatementError, ReadOnlyError, ServerTimeoutError):
            return (attempt(partial(self.locked, changing=False)),)
        return None

    @contextmanager
    def _unlocked(self) -> Iterator[tuple[Run, Header]]:
        """On a quiet graph the last header seen serves as the one before, which saves a round trip."""
        last, failure = self._last, None
        before = last if last and self._quiet else self.header()
        try:
            with self.connection.reading() as run:
                yield run, before
                after = self._last = read_header(run, self.name)
        except HALF_A_COMMIT as error:
            failure, after = error, self.header()
        self._quiet = after == (last or after)
        if (after.key, after.version) != (before.key, before.version):
            raise OvertakenError
        if failure:
            raise failure
