"""The one door to the database."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import repeat
from typing import Any, Protocol, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j.graph import Entity, Path
from tenacity import Retrying, retry_if_exception

from .._base.declaring import checked_text
from .._base.errors import InputError, ServerError
from .._base.events import Element
from .._base.files import folder
from .._base.progress import log
from .._base.times import WALL_CLOCK, WallClock
from .failures import (
    BehindError,
    InterruptedWorkError,
    RefusedStatementError,
    ServerTimeoutError,
    translated,
    went_back,
)

T = TypeVar("T")
Row = dict[str, Any]

_PAUSES = (0.05, 0.2, 0.5, 1.0, 2.0, 4.0)  # Seconds between tries: enough for a cluster to elect a leader.
_SLOW_TRIES = 5
_PATIENCE = 60.0  # Seconds.
_is_retried = ContextVar("is_retried", default=False)
_SCHEMES = ("neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc")


class Run(Protocol):
    """Runs a file of cypher/ and gives its one row, which is empty if there was none."""

    def __call__(self, operation: str, /, **parameters: Any) -> Row: ...


def new_driver(uri: str, auth: Any) -> neo4j.Driver:
    # The driver would ignore a path, and use the default database.
    if re.match(r"(bolt|neo4j)[+a-z]*://[^/?@]*/+[^/?@][^@]*$", uri):
        raise InputError(
            "The server's address cannot name a database. "
            "Take that part out, and give it as NEO4J_DATABASE or, in Python, as `database`."
        )
    try:
        parts = urlsplit(uri)
        if "@" in uri or parts.scheme not in _SCHEMES or parts.port == 0:  # A bad port raises by itself.
            raise ValueError
        return neo4j.GraphDatabase.driver(uri, auth=auth, connection_timeout=10, telemetry_disabled=True)
    except (neo4j.exceptions.ConfigurationError, ValueError):
        # The address is not repeated: it may hold a password.
        raise InputError(
            "The server's address must look like neo4j://host:7687, neo4j+s://host or bolt://host:7687, "
            "with the login given apart from it (NEO4J_USERNAME, NEO4J_PASSWORD). "
            "The http:// address of Neo4j Browser does not work here."
        ) from None


class Connection:
    """Every transaction waits for those before it through bookmarks, also on another member of a cluster."""

    def __init__(
        self, driver: neo4j.Driver, database: str | None, uri: str | None, wall: WallClock = WALL_CLOCK
    ) -> None:
        """`uri` is None for a driver that belongs to the caller."""
        self.driver, self.database, self.uri, self.wall = driver, database, uri, wall
        self.address = urlsplit(uri).netloc if uri else "the driver's address"
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        self._went_back = False  # It stays set, or a thread that ignores errors could be the only one told.
        self.closed = False
        self.died_of_memory: Callable[[], bool] = lambda: False  # Only the local server's log can tell.
        self.revive: Callable[[], None] = lambda: None  # Starts the local server, if it has died.
        self.auth: Any = None  # For a new driver, after a fork.
        self._process, self._inherited = os.getpid(), list[neo4j.Driver]()
        self.username: str | None = None  # These two only fill in links to Browser.
        self.browser_url: str | None = None

    def move_to(self, uri: str, auth: Any) -> None:
        """The same server has come back at another address."""
        old, self.driver, self.uri, self.address = (
            self.driver,
            new_driver(uri, auth),
            uri,
            urlsplit(uri).netloc,
        )
        old.close()

    def close(self) -> None:
        self.closed = True
        if self.uri and self._process == os.getpid():
            self.driver.close()

    def catch_up(self) -> None:
        """Take a bookmark from a cluster's leader, so that no reader shows what came before the last command."""
        if isinstance(self.driver, neo4j.Neo4jDriver):
            with suppress(ServerError), self.transaction():
                pass

    def _leave_the_parent(self) -> None:
        """After a fork. The old driver's sockets are the parent's too, so it is neither used nor closed."""
        if not self.uri:
            raise ServerError(
                "This process was forked after `connect(driver=...)`. Make the driver and connect after the fork."
            )
        self._inherited.append(self.driver)
        self.driver, self._process = new_driver(self.uri, self.auth), os.getpid()

    @contextmanager
    def _session(self, mode: str) -> Iterator[neo4j.Session]:
        if self.closed:
            raise ServerError("This connection is closed. Use graphs and watches inside `with connect()`.")
        if self._process != os.getpid():
            self._leave_the_parent()
        if self._went_back:
            raise went_back(self.address)
        try:
            with self._open(mode) as session:
                yield session
        except BehindError as error:
            if mode == neo4j.READ_ACCESS and isinstance(self.driver, neo4j.Neo4jDriver):
                with self.transaction():  # A reader may only lag. Unless the leader is behind too, it does.
                    pass
                raise
            self._went_back = True
            raise went_back(self.address) from error

    @contextmanager
    def _open(self, mode: str) -> Iterator[neo4j.Session]:
        with translated(self.address, self.died_of_memory):
            session = self.driver.session(
                database=self.database,
                default_access_mode=mode,
                bookmark_manager=self._bookmarks,
                notifications_min_severity="OFF",
            )
            try:
                yield session
            except KeyboardInterrupt:
                _abandon(session)
                raise
            finally:
                with suppress(neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError):
                    session.close()

    @contextmanager
    def reading(self) -> Iterator[Run]:
        """Run statements, each in a read transaction of its own."""
        with self._session(neo4j.READ_ACCESS) as session:
            yield self._runner(session)

    @contextmanager
    def transaction(self) -> Iterator[Run]:
        """One write transaction, tried once. It commits if the block ends without an error."""
        with self._session(neo4j.WRITE_ACCESS) as session:
            transaction = session.begin_transaction()
            yield self._runner(transaction)
            transaction.commit()

    def _runner(self, target: neo4j.Session | neo4j.Transaction) -> Run:
        def run(operation: str, /, **parameters: Any) -> Row:
            with translated(self.address, self.died_of_memory):
                result = target.run(taking_one_map(statement(operation)), all=parameters)
                rows = list(result)
                return dict(zip(result.keys(), rows[0], strict=True)) if rows else {}

        return run

    def retried(
        self,
        work: Callable[[], T],
        splittable: bool = False,
        pauses: Iterable[float] | None = None,
        stop: threading.Event | None = None,
    ) -> T:
        """Do work that is harmless to repeat, and try again after each of the `pauses` if it is broken off.

        Only the outermost call tries again, or the waits would multiply. A time-out is tried again at once, since
        a later try finds the statements planned and the pages cached. A server that has just started can time out
        more than once on the least statement, so only work that the caller can split is given up at the second.
        """
        if _is_retried.get():
            return work()
        after_a_break = iter(_PAUSES if pauses is None else pauses)
        after_a_time_out = repeat(0.0, 1 if splittable else _SLOW_TRIES - 1)

        def goes_on(error: BaseException) -> bool:
            if isinstance(error, ServerTimeoutError):
                return next(after_a_time_out, None) is not None
            if not isinstance(error, InterruptedWorkError) or (pause := next(after_a_break, None)) is None:
                return False
            return not self.wall.wait(pause, stop)

        token = _is_retried.set(True)
        try:
            return Retrying(retry=retry_if_exception(goes_on), sleep=lambda _: None)(work)
        finally:
            _is_retried.reset(token)

    def retried_patiently(
        self, work: Callable[[], T], for_good: bool, stop: threading.Event, splittable: bool = False
    ) -> T:
        """As a job does while the server is lost: for a minute or, if `for_good`, until it is stopped."""

        def pauses() -> Iterator[float]:
            log.warning("Neo4j at %s cannot be reached, or broke off the work. Trying again.", self.address)
            deadline = self.wall.monotonic() + _PATIENCE
            while for_good or self.wall.monotonic() <= deadline:
                yield 0.25
                if for_good:
                    self.revive()

        return self.retried(work, splittable, pauses(), stop)

    def read_once(self, operation: str, /, **parameters: Any) -> Row:
        with self.reading() as run:
            return run(operation, **parameters)

    def read(self, operation: str, /, **parameters: Any) -> Row:
        return self.retried(lambda: self.read_once(operation, **parameters))

    def transact(self, work: Callable[[Run], T], splittable: bool = False) -> T:
        """Commit work that is harmless to do twice, and try again if it is broken off."""

        def once() -> T:
            with self.transaction() as run:
                return work(run)

        return self.retried(once, splittable)

    def write(self, operation: str, /, **parameters: Any) -> Row:
        """Run a statement that is harmless to run twice."""
        return self.transact(lambda run: run(operation, **parameters))

    def change_schema(self, text: str) -> None:
        """Run one statement of a migration."""
        with self._session(neo4j.WRITE_ACCESS) as session:
            session.run(text).consume()

    def rows(self, text: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
        """The rows of a user's own query. The read transaction makes the server refuse any write."""
        with self._session(neo4j.READ_ACCESS) as session:
            for record in session.run(text, dict(parameters)):
                yield _cells(record)

    def explain(self, text: str) -> tuple[list[str], bool]:
        """The columns of a user's own query, and whether it only reads. It is not run."""
        with self._session(neo4j.READ_ACCESS) as session:
            result = session.run(f"EXPLAIN {text}")
            return list(result.keys()), result.consume().query_type == "r"


def _cells(record: neo4j.Record) -> Row:
    """A value that Python cannot hold, such as a year above 9999, becomes one that no column accepts."""
    row = {}
    for at, name in enumerate(record.keys()):
        try:
            row[name] = record[at]
        except neo4j.exceptions.BrokenRecordError as error:
            row[name] = ValueError(str(error.__cause__))
    return row


def _abandon(session: neo4j.Session) -> None:
    """Drop the connection, so that closing the session does not wait for the statement under way.

    The driver has a public way only for asynchronous sessions. tests/store/test_connection.py tells when
    this private one breaks.
    """
    with suppress(Exception):
        session._handle_cancellation("interrupted")  # type: ignore[no-untyped-call]


@cache
def statement(name: str) -> str:
    """The text of cypher/NAME.cypher without its comment lines."""
    return without_comments((folder("cypher") / f"{name}.cypher").read_text(encoding="utf-8"))


@cache
def taking_one_map(text: str) -> str:
    """The statement with all its parameters inside the map `$all`.

    Neo4j plans a statement anew for each mix of the sizes of its lists and strings, which for the larger ones
    takes longer than a batch does. It does not look inside a map, so that has one plan.
    """
    return re.sub(r"\$(\w+)", r"$all.\1", text)


def without_comments(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//"))


# Running a user's own Cypher, which may only read.

RIGHT_EVENTS_QUERY = (
    "A right one is: `MATCH (c:Customer)-[:PLACED]->(o:Order) WHERE o.time >= $since "
    "RETURN o.id AS id, c.id AS user, o.product AS item, o.time AS time`"
)
_LONGEST = 1_000_000


@contextmanager
def _refusal_as_bad_input() -> Iterator[None]:
    try:
        yield
    except RefusedStatementError as error:
        raise InputError(f"{error} The query must be valid Cypher that only reads.") from error


def own_rows(connection: Connection, text: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
    with _refusal_as_bad_input():
        for row in connection.rows(text, parameters):
            yield {name: _native(value) for name, value in row.items()}


def _native(value: Any) -> Any:
    """Each of the driver's nodes holds on to the whole result."""
    if isinstance(value, Entity):
        element = Element((name, _native(inner)) for name, inner in value.items())
        element.element_id = value.element_id
        return element
    if isinstance(value, list):
        return list(map(_native, value))
    if isinstance(value, dict):
        return {name: _native(inner) for name, inner in value.items()}
    if isinstance(value, Path):
        return _native(list(value.nodes))
    return value.to_native() if hasattr(value, "to_native") else value


def check_events_query(connection: Connection, text: str) -> None:
    """Refuse, without running it, a query that a job could not resume."""
    if not re.search(r"\$`?since\b", checked_text("query", text, _LONGEST)):
        raise InputError(
            "The events query must use $since, the time from which rows may be new. In a shell, put the query "
            f"in single quotes, or the shell takes $since for its own. {RIGHT_EVENTS_QUERY}"
        )
    with _refusal_as_bad_input():
        columns, only_reads = connection.explain(text)
    if not only_reads:
        raise InputError(f"The events query may only read, and this one writes. {RIGHT_EVENTS_QUERY}")
    if "id" not in columns:
        raise InputError(
            f"The events query must return an `id` for each event, so that none counts twice. {RIGHT_EVENTS_QUERY}"
        )
