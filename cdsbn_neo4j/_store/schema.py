"""Versioned migrations. File NNNN_name.cypher takes the database from format NNNN - 1 to NNNN.

Schema statements cannot share a transaction with data, so a migration is not atomic. Instead every
statement must be harmless to repeat, and the format is recorded last: a broken run is simply rerun.
If it has graphs to convert, that happens before its first DROP, so that the old indexes serve it.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from .._model.errors import ServerError
from .._model.progress import log
from .._model.shipped import folder
from .._model.text import printable
from . import format2, format3
from .connection import Connection
from .failures import NEWER_SERVER, RefusedStatementError
from .files import without_comments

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


def migrate(connection: Connection, where: Path | None = None, *, refresh: format3.Refresh) -> int:
    """Bring the database to the newest format, and return that. `refresh` makes a graph's watches look again."""
    conversions: dict[int, Callable[[Connection], None]] = {
        2: format2.convert_graphs,
        3: partial(format3.convert_graphs, refresh=refresh),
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
