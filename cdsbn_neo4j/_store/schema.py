"""Versioned migrations. File NNNN_name.cypher takes the database from format NNNN - 1 to NNNN.

Schema statements cannot share a transaction with data, so a migration is not atomic. Instead every
statement must be harmless to repeat, and the format is recorded last: a broken run is simply rerun.
If it has graphs to convert, that happens before its first DROP, so that the old indexes serve it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import NotFoundError, ServerError
from .._base.events import Catalog, Checkpoint, Events, ItemInfo, add_to_catalog, without_rows
from .._base.files import folder
from .._base.progress import log, task
from .._base.text import composed, counted, printable, quoted
from .._communities.graph import sum_events
from .._engine.records import Outcome, WatchState
from .._engine.watcher import tracks_in_log
from . import fetch, load, paging, past, update, watches
from .browser import caption
from .connection import Connection, Row, Run, T, without_comments
from .failures import NEWER_SERVER, RefusedStatementError
from .header import Header, StoredGraph, graph_names
from .ownership import lease

OLDEST_SERVER = (5, 26)

_CREATE = re.compile(r"CREATE (INDEX|CONSTRAINT) (\w+) IF NOT EXISTS FOR \(n:(\w+)\)(.*)", re.DOTALL)
_DROP = re.compile(r"DROP (?:INDEX|CONSTRAINT) (\w+)")


class Index(NamedTuple):
    """One that the migrations make. A uniqueness constraint has an index of the same name."""

    kind: str  # "index" or "constraint"
    name: str
    label: str
    properties: list[str]
    statement: str


def migrations(where: Path | None = None) -> dict[int, Path]:
    return {int(path.name[:4]): path for path in sorted((where or folder("migrations")).glob("*.cypher"))}


def check_server(version: str) -> None:
    numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if numbers < OLDEST_SERVER:
        raise ServerError(f"This server is Neo4j {printable(version)}; {NEWER_SERVER}.")


def migrate(connection: Connection, where: Path | None = None, *, refresh: Refresh) -> int:
    """Bring the database to the newest format, and return that. `refresh` makes a graph's watches look again."""
    conversions: dict[int, Callable[[Connection], None]] = {
        2: _to_format2,
        3: partial(to_format3, refresh=refresh),
    }
    # Not `read`: a wrong address should fail at once.
    found = connection.retried(partial(connection.read_once, "schema/server_version"), pauses=())
    check_server(found["version"])
    before, known = found["format"] or 0, migrations(where)
    if before > max(known):
        raise ServerError(
            f"This database is in format {before}, and this release reads up to format {max(known)}. "
            "Upgrade cdsbn-neo4j."
        )
    for number, path in known.items():
        if number > before:
            if before:
                log.info("Migrating the database to format %d.", number)
            statements = _statements(path)
            # A new database is spared the indexes that a later format drops, which may lie on others' nodes.
            statements = [text for text in statements if before or not _is_dropped_later(text, where)]
            building = list(takewhile(lambda text: not _DROP.match(text), statements))
            _apply(connection, building)
            if convert := conversions.get(number):
                convert(connection)
            _apply(connection, statements[len(building) :])
            connection.write("schema/set_format", format=number)
    return max(known)


def _is_dropped_later(text: str, where: Path | None) -> bool:
    return bool(_CREATE.match(text)) and all(index.statement != text for index in indexes(where))


def indexes(where: Path | None = None) -> list[Index]:
    """Those that stand after the last migration."""
    standing = {}
    for path in migrations(where).values():
        for text in _statements(path):
            if created := _CREATE.match(text):
                kind, name, label, rest = created.groups()
                standing[name] = Index(kind.lower(), name, label, re.findall(r"\bn\.(\w+)", rest), text)
            elif dropped := _DROP.match(text):
                standing.pop(dropped[1], None)
    return list(standing.values())


def lost_indexes(connection: Connection) -> list[Index]:
    """Those that are gone or have failed. One under another name will do, as it does for IF NOT EXISTS."""
    working = connection.read("schema/working_indexes")["indexes"]
    return [index for index in indexes() if not any(_serves(index, *found) for found in working)]


def _serves(index: Index, labels: list[str], properties: list[str], unique: bool) -> bool:
    return (labels, properties) == ([index.label], index.properties) and (unique or index.kind == "index")


def restore_indexes(connection: Connection) -> None:
    """A copy of a database keeps the record of its format, but may come without its indexes."""
    for index in lost_indexes(connection):
        log.info("Creating the %s %s again.", index.kind, index.name)
        _apply(connection, [f"DROP {index.kind.upper()} {index.name} IF EXISTS", index.statement])
    if lost := lost_indexes(connection):
        raise ServerError(
            f"Neo4j could not build {', '.join(index.name for index in lost)}. "
            "Run SHOW INDEXES YIELD * in Neo4j for the cause, and then `cdsbn migrate`."
        )


def _statements(path: Path) -> list[str]:
    texts = without_comments(path.read_text(encoding="utf-8")).split(";")
    return [text.strip() for text in texts if text.strip()]


def _apply(connection: Connection, statements: list[str]) -> None:
    for text in statements:
        step = partial(connection.retried, partial(connection.change_schema, text))
        try:
            step()
        except RefusedStatementError:  # Another command may be creating the same index right now.
            connection.wall.wait(1)
            step()
    while connection.read("schema/count_pending_indexes")["pending"]:
        connection.wall.wait(0.1)


# Converting the graphs of format 1. Each transaction is bounded, and harmless to repeat.

_MOST_MARKED = 20_000  # Relationships in a transaction.
_SHAPES = [
    shape.split()
    for shape in (
        "User USED Item",
        "User PAIR User",
        "Item HAS_KEYWORD CdsbnKeyword",
        "CdsbnGraph SYNOPSIS SynNode",
        "SynNode CHILD SynNode",
        "SynNode CHILD User",
        "CdsbnGraph KEEPS CdsbnWatch",
        "CdsbnWatch HOLDS Community",
        "CdsbnWatch TELLS CdsbnDestination",
        "Community MEMBER User",
        "Community ABOUT Item",
    )
]


def _to_format2(connection: Connection) -> None:
    for key in connection.read("migration/graphs")["keys"]:
        _Conversion(connection, key).run()


def header_of_any_format(node: Row) -> Header:
    """That of format 2, from the properties of a graph in either format."""
    added = {"plain_labels": True, "lineage": node["cdsbn_key"], "latest_batch": node.get("last_batch", "")}
    return Header.of(node["graph"], {"header": added | node})


class _Conversion:
    """Once the graph is gone, or another process has converted it, each step does nothing."""

    def __init__(self, connection: Connection, key: str) -> None:
        self._connection, self._key = connection, key

    def _holding(self, work: Callable[[Run], T]) -> T | None:
        return self._connection.transact(
            lambda run: work(run) if run("migration/hold", g=self._key) else None
        )

    def _step(self, operation: str, /, **parameters: Any) -> Row:
        return self._holding(lambda run: run(operation, g=self._key, **parameters)) or {}

    def run(self) -> None:
        if not (node := self._connection.write("migration/hold", g=self._key).get("header")):
            return
        header = header_of_any_format(node)
        log.info("Converting graph %s, which has %s.", quoted(header.name), counted(header.edges, "edge"))
        with task("Converting nodes") as advance:
            for page in paging.users_and_items(self._label_page, header.key_range()):
                self._mark_relationships(header, page)
                advance(len(page))
            others = self._step("migration/other_nodes")
            nodes, communities = others.get("nodes", []), others.get("communities", [])
            paging.in_chunks(nodes + communities, partial(self._mark_relationships, header), advance)
            for state in watches.states(self._connection.read, header) if "live" in node else ():
                self._add_tracks(header, state)
            self._sketch_rows(header)
            paging.in_chunks(communities, lambda some: self._step("migration/adopt_communities", nodes=some))
        self._step("graph/set_header", values={"plain_labels": True, "lineage": header.lineage})

    def _label_page(self, **place: Any) -> Row | None:
        def work(run: Run) -> Row:
            page = run("migration/label_page", **place)
            run(
                "migration/set_captions",
                captions=[[node, caption(str(name))] for node, name in page["names"]],
            )
            return page

        return self._holding(work)

    def _mark_relationships(self, header: Header, nodes: Sequence[str]) -> None:
        def mark(limit: int) -> bool:
            """True if there may be more."""
            place = {"name": header.name, "nodes": nodes, "shapes": _SHAPES}
            return self._step("migration/mark_relationships", limit=limit, **place).get("marked") == limit

        for _ in paging.pages(mark, _MOST_MARKED):
            pass

    def _sketch_rows(self, header: Header) -> None:
        stored = past.read_checkpoints(self._connection.read, header)
        changed = [new for old in stored if (new := without_rows(old)) != old]
        paging.in_chunks(
            changed, lambda some: self._holding(lambda run: past.write_checkpoints(run, header, some))
        )

    def _add_tracks(self, header: Header, state: WatchState) -> None:
        read = self._connection.read
        kept = watches.read_changes(read, header, state.name, state.first - 1, state.seq)
        known = tracks_in_log(state, watches.read_findings(read, header, state.name), kept)
        paging.in_chunks(
            known, lambda some: self._holding(lambda run: watches.put_tracks(run, header, state.name, some))
        )


# Converting the graphs of format 2. Each step is harmless to repeat.

# The graph's next job lists the events of its files, since only a job is sure to run where they are.
UNLISTED = Checkpoint("unlisted", "files", "")

_PATH = re.compile(r"(?:\w+://[^/]*+)?/++(?:([^/?]++)/)?")
_STATUS = re.compile(r"[0-9]{1,3}")

Refresh = Callable[[StoredGraph], None]


def to_format3(connection: Connection, refresh: Refresh) -> None:
    """`refresh` makes the watches of a graph look again."""
    _to_format2(connection)  # Release 0.2.0 left those that 0.1.0 made after its migration.
    for name in graph_names(connection):
        with suppress(NotFoundError):  # It was dropped meanwhile.
            stored = StoredGraph(connection, name)
            stored.amend(_mark, changing=False)
            _mark_paths(stored)
            if connection.read("migration/decomposed", g=stored.header().key)["found"]:
                log.info("Composing the accents in the ids of graph %s.", quoted(name))
                with lease(connection, name):
                    whole = stored.read(load.read_dump)
                    compose_ids(whole)
                    load.build(
                        connection, whole.header, partial(load.write_dump, dump=whole), whole.header.version
                    )
                refresh(stored)


def _mark(run: Run, header: Header) -> None:
    if past.checkpoint_keys(run, header, ""):
        past.write_checkpoints(run, header, [UNLISTED])


def items_of_logs(catalog: Catalog) -> Iterator[str]:
    """The items that have just the keywords that a web log gives: a path's first folder, and statuses.

    Older formats do not say who described an item. Any other may be from an items file, and so stays.
    """
    for item, info in catalog.items():
        if info.keywords and not info.title and (path := _PATH.match(item)):
            folder, *statuses = info.keywords
            is_folder = folder == (path[1] or "/")[:100].replace("|", "%7C").strip()
            if is_folder and all(_STATUS.fullmatch(status) for status in statuses):
                yield item


def _mark_paths(stored: StoredGraph) -> None:
    """Those that have no edge go at once."""

    def mark(run: Run, header: Header, items: Sequence[str]) -> None:
        catalog = fetch.items(run, header, items).catalog
        marked = {item: replace(catalog[item], from_events=True) for item in items_of_logs(catalog)}
        update.apply(run, header, Outcome(header.events, header.clock, items=marked), header.last_batch)

    after, before = stored.header().key_range()
    while (page := stored.connection.read("migration/items", after=after, before=before))["last"]:
        if paths := list(
            items_of_logs({item: ItemInfo(keywords or [], title) for item, title, keywords in page["items"]})
        ):
            stored.amend(partial(mark, items=paths))
        after = page["last"]


def compose_ids(whole: load.Dump) -> bool:
    """Make one id of those that differ only in how their accents were typed. True if there were any such."""
    graph = whole.graph
    if all(composed(id) == id for id in chain(graph.users, graph.items, whole.catalog)):
        return False

    def all_of(ids: Iterable[str]) -> list[str]:
        return list(map(composed, ids))

    users, items, weights = zip(*graph.named_edges(), strict=True) if len(graph) else ((), (), ())
    whole.graph, _ = sum_events([Events(all_of(users), all_of(items), list(weights))])
    catalog, whole.catalog = whole.catalog, Catalog()
    for item, info in catalog.items():
        add_to_catalog(whole.catalog, {composed(item): info})
    whole.slices = [one._replace(users=all_of(one.users), items=all_of(one.items)) for one in whole.slices]
    whole.traits = {composed(user): own for user, own in whole.traits.items()}
    whole.verdicts = [replace(one, users=all_of(one.users)) for one in whole.verdicts]
    return True
