"""A connection, and the graphs that it reaches."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace as changed
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any, Self, Unpack

from .._base import option
from .._base.declaring import checked_text
from .._base.errors import InputError, NotFoundError
from .._base.events import Layout
from .._base.progress import log
from .._base.summaries import Correction, Status, Written, targets
from .._base.text import quoted
from .._base.times import SpanLike, parse_span
from .._input.options import ReadOptions, check_options, remembered
from .._input.sources import EventSource, ItemSource
from .._insight.in_memory import is_of_unknown_keywords
from .._jobs import amend, correct, health
from .._jobs.correct import keep_blocks
from .._results.communities import Communities
from .._results.rings import Rings
from .._server.local import LocalServer
from .._store import export, load, ownership, schema, watches, write_back
from .._store.connection import Connection, new_driver, own_rows
from .._store.header import Header, StoredGraph, graph_names
from .._store.ownership import lease
from .arguments import Ids, erasure, read_whole
from .graph import Graph

if TYPE_CHECKING:
    import neo4j


def connect(
    uri: str | None = None,
    *,
    auth: Any = None,
    database: str | None = None,
    driver: neo4j.Driver | None = None,
) -> Database:
    """Connect to Neo4j, and bring its schema up to date.

    Parameters
    ----------
    uri : str, optional
        The server's address. With no `uri` or `driver`, it is ``NEO4J_URI`` or, if that is not set, the
        `LocalServer`, which is installed and started as needed.
    auth : optional
        Whatever the driver takes, such as ``(user, password)``. It defaults to ``NEO4J_USERNAME`` and
        ``NEO4J_PASSWORD`` or, for the local server, to that server's own.
    database : str, optional
        The database's name. Except on the local server, it defaults to ``NEO4J_DATABASE``.
    driver : neo4j.Driver, optional
        Your own driver. It is used as it is, and stays open.

    Returns
    -------
    Database
        Close it, or use it in a ``with`` statement.

    Raises
    ------
    InputError
        If the address is not one of Bolt, or a `driver` comes with a `uri` or `auth`.
    ServerError
        If the server cannot be started or reached, refuses the login, is older than Neo4j 5.26, or
        holds data in a newer format than this release reads.

    Examples
    --------
    >>> with cdsbn.connect() as db:
    ...     db.create_graph("example")
    <Graph 'example'>
    """
    if driver is not None and (uri is not None or auth is not None):
        raise InputError("Give either a driver, or a uri and auth.")
    uri = None if driver else uri or os.environ.get("NEO4J_URI")
    local = None
    if driver or uri:
        database = database or os.environ.get("NEO4J_DATABASE") or None
        if auth is None and (password := os.environ.get("NEO4J_PASSWORD")):
            auth = os.environ.get("NEO4J_USERNAME") or "neo4j", password
    else:
        server = LocalServer()
        local = server.start()
        uri, auth = local.bolt_uri, auth or (local.username, server.password())
    connection = Connection(driver or new_driver(str(uri), auth), database, uri)
    connection.auth, connection.username = auth, auth[0] if isinstance(auth, tuple) else None
    connection.browser_url = os.environ.get("CDSBN_BROWSER_URL") or (local.browser_url if local else None)
    if local:
        connection.died_of_memory = server._ran_out_of_memory
        connection.revive = partial(_revive, server, connection, auth)
    try:
        return Database(connection)
    except BaseException:
        connection.close()
        raise


def _revive(server: LocalServer, connection: Connection, auth: Any) -> None:
    """One that was stopped on purpose stays so."""
    if server._has_died():
        log.warning("The local Neo4j server has died. Starting it again.")
        server.start()
    if (uri := server.status().bolt_uri) and uri != connection.uri:
        connection.move_to(uri, auth)


class Database:
    """Many named graphs in one Neo4j database.

    Get one from `connect`, and close it or use it in a ``with`` statement. Whatever reaches the server,
    here or in a `Graph`, raises `ServerError` if the server fails.
    """

    _layout = Layout()

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        schema.migrate(connection, refresh=amend.refresh_watches)
        connection.catch_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. The local server keeps running, and a driver of your own stays open."""
        self._connection.close()

    def migrate(self, graph: str | None = None, *, plain_labels: bool | None = None) -> int:
        """Apply the migrations that are due, as `connect` does, and create lost indexes and constraints again.

        Parameters
        ----------
        graph : str, optional
            Change the labels of this graph alone, and not of all.
        plain_labels : bool, optional
            Give the graphs the labels ``:User``, ``:Item`` and ``:Community``, or take those away. A node
            that has gained data of yours keeps its label. Jobs may run meanwhile.
        """
        stored_format = schema.migrate(self._connection, refresh=amend.refresh_watches)
        schema.restore_indexes(self._connection)
        for stored in self._one_or_all(graph):
            if plain_labels is not None:
                ownership.relabel(stored, bool(plain_labels))
        return stored_format

    def graphs(self) -> list[str]:
        """List the graphs."""
        return graph_names(self._connection)

    def status(self, graph: str | None = None, *, max_lag: str | timedelta | None = None) -> Status:
        """Tell how the graphs, their jobs, their watches and their destinations are doing.

        With a `max_lag` such as ``"10m"``, a clock or an alert that is further behind is a problem.
        """
        lag = option.MAX_LAG.checked(max_lag)
        return health.status(self._connection, self._one_or_all(graph), lag)

    def graph(self, name: str = "default") -> Graph:
        """Get a graph that exists."""
        stored = self._stored(name)
        stored.header()
        return Graph(stored)

    def create_graph(
        self,
        name: str = "default",
        events: EventSource | None = None,
        *,
        items: ItemSource | None = None,
        window: SpanLike | None = None,
        replace: bool = False,
        hub_limit: int = Layout.hub_limit,
        plain_labels: bool | None = None,
        traits: str | Iterable[str] = (),
        **read: Unpack[ReadOptions],
    ) -> Graph:
        """Create a graph, whole or not at all.

        Parameters
        ----------
        name : str
            The graph's name.
        events : path, file, frame or iterable, optional
            Its base: events that never expire, as in `find_communities`.
        items : path, file, frame, iterable or dict, optional
            The items' keywords, as in `find_communities`.
        window : int, str or timedelta, optional
            How long the events of `Graph.ingest` stay: a number of events, a duration such as ``"5m"``,
            or None for no expiry.
        replace : bool
            Whether to replace a graph of that name, with its watches and saved queries. Its verdicts stay.
        hub_limit : int
            An item with more users than this stays out of the stored bounds that speed up a query. It
            changes costs, and no answer.
        plain_labels : bool, optional
            Whether its nodes also get the labels ``:User``, ``:Item`` and ``:Community``, for your own Cypher.
            If not given, a graph that is replaced keeps what it had, and a new one has none.
        traits : str or iterable of str
            As in `Graph.ingest`.
        **read
            Any of the `ReadOptions`. The graph remembers those that say what columns and values mean, for
            later input.

        Returns
        -------
        Graph

        Raises
        ------
        InputError
            If the name is taken and `replace` is not set, or if an argument, a file or a row is bad.
        BusyError
            If another job keeps writing to a graph of that name.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", [("ann", "a")], items={"a": "bank"}, window="5m")
        ...     graph.stats().top_keywords
        {'bank': 1}
        """
        stored, options = self._stored(name), check_options(read)
        span = None if window is None else parse_span("window", window)
        layout = changed(self._layout, hub_limit=option.HUB_LIMIT.checked(hub_limit))
        _check_free(stored, replace)
        columns = list(option.TRAITS.checked(traits))
        graph, catalog, of_users, checkpoints = read_whole(events, items, options, columns, stored=True)
        # With none named, a log has given its usual ones.
        columns = columns or sorted({column for own in of_users.values() for column in own})
        with lease(self._connection, name):
            _check_free(stored, replace)
            plain = _gets_plain_labels(stored, plain_labels)
            header = Header(
                name, "", 0, span, layout, 0, 0, None, "", dict(remembered(options)), plain, traits=columns
            )
            whole = load.Dump(header, graph, catalog, [], checkpoints, [], of_users)
            load.build(
                self._connection,
                header,
                partial(load.write_dump, dump=whole),
                inherit=partial(keep_blocks, whole),
            )
        return self.graph(name)

    def restore(
        self,
        path: str | os.PathLike[str],
        name: str | None = None,
        *,
        replace: bool = False,
        plain_labels: bool | None = None,
    ) -> Graph:
        """Create a graph from a file that `Graph.export` wrote, under its own name unless another is given."""
        whole = export.read(path)
        has_new_ids = schema.compose_ids(whole)
        stored = self._stored(whole.header.name if name is None else name)
        with lease(self._connection, stored.name):
            _check_free(stored, replace)
            plain = _gets_plain_labels(stored, plain_labels)
            header = changed(whole.header, name=stored.name, plain_labels=plain, lineage="")
            load.build(
                self._connection,
                header,
                partial(load.write_dump, dump=whole),
                inherit=partial(keep_blocks, whole),
            )
            if (
                stored.read(lambda run, now: watches.read_verdicts(run, now.key)) != whole.verdicts
            ):  # It has inherited some.
                stored.amend(amend.follow_verdicts)
            if has_new_ids:
                amend.refresh_watches(stored)
        return self.graph(stored.name)

    def drop_graph(self, name: str = "default") -> bool:
        """Delete a graph with its watches, saved queries and verdicts, and tell whether there was one."""
        with lease(self._connection, self._stored(name).name):
            return load.drop(self._connection, name)

    def erase(
        self,
        users: Ids | None = None,
        *,
        items: Ids | None = None,
        block: bool = False,
        dry_run: bool = False,
    ) -> list[Correction]:
        """Remove some users or items from every graph in turn, as `Graph.erase` does."""
        ids, done = erasure(users, items), []
        for stored in self._one_or_all(None):
            with suppress(NotFoundError):  # It was dropped meanwhile.
                done.append(correct.erase(stored, ids, block, dry_run))
        return done

    def rows(self, cypher: str, /, **parameters: Any) -> Iterator[dict[str, Any]]:
        """Run your own read-only Cypher query, to pass its rows as events or items.

        Parameters
        ----------
        cypher : str
            The query. For events, return ``user``, ``item`` and, if you have them, ``weight`` and
            ``time``. For items, return ``item`` and ``keywords``.
        **parameters
            The values of its parameters.

        Yields
        ------
        dict
            Each row, by column. The query runs when the first is asked for.

        Raises
        ------
        InputError
            If the query is not valid Cypher, or writes.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     rows = db.rows("UNWIND $users AS user RETURN user, 'a' AS item", users=["ann", "bob"])
        ...     db.create_graph("example", rows).stats().users
        2
        """
        yield from own_rows(self._connection, cypher, parameters)

    def write_back(self, groups: Communities | Rings, write_to: str, write_property: str) -> Written:
        """Set a property on your own nodes, to say which ring or which communities each user is in.

        What the product wrote there before is removed from the label's other nodes, and any other value stays.
        It is written in bounded transactions, so a run that is broken off leaves part of it written. Run it
        again then.

        Parameters
        ----------
        groups : Rings or Communities
            The result of a search, of a watch or of a saved query.
        write_to : str
            Your nodes' label and the property that holds a user's id, as in ``"Customer.id"``. The ids there
            may be text or integers.
        write_property : str
            The property to set. It gets a ring's id or, since communities overlap, a list of their ids.

        Returns
        -------
        Written

        Raises
        ------
        InputError
            If `write_to` is not a label and a key, or if the property is that key, or one of the product's.
            Also if a member's node has a value that the product did not write, or no item has the keywords.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     found = db.create_graph("example", events).query()
        ...     db.write_back(found, "Customer.id", "communities").missing
        ['ann', 'bob', 'cy']
        """
        if not isinstance(groups, Communities | Rings):
            raise InputError(f"Give rings or communities to write back, not {quoted(type(groups).__name__)}.")
        if is_of_unknown_keywords(groups.why_empty):
            raise InputError(f"{groups.why_empty} Nothing was written.")
        ids: dict[str, list[str]] = {}
        for group in groups:
            for user in group._graph.users:
                ids.setdefault(user, []).append(group.id)
        values = ids if isinstance(groups, Communities) else {user: ring for user, [ring] in ids.items()}
        return write_back.write(self._connection, targets(write_to, write_property), values)

    def _one_or_all(self, graph: str | None) -> list[StoredGraph]:
        return list(map(self._stored, self.graphs() if graph is None else [self.graph(graph).name]))

    def _stored(self, name: str) -> StoredGraph:
        return StoredGraph(self._connection, checked_text("graph name", name))


def _gets_plain_labels(stored: StoredGraph, wanted: bool | None) -> bool:
    if wanted is not None:
        return bool(wanted)
    return bool((replaced := stored.find()) and replaced.plain_labels)


def _check_free(stored: StoredGraph, replace: bool) -> None:
    if not replace and stored.find():
        raise InputError(
            f"A graph named {quoted(stored.name)} exists. "
            f"Replace it with {option.REPLACE}, or choose another name with {option.GRAPH}."
        )
