"""Versioned migrations. File NNNN_name.cypher takes the database from format NNNN - 1 to NNNN.

Schema statements cannot share a transaction with data, so a migration is not atomic. Instead every
statement must be harmless to repeat, and the format is recorded last: a broken run is simply rerun.
"""

from __future__ import annotations

import re
import time
from functools import partial
from pathlib import Path

from .._model.errors import ServerError
from .._model.progress import log
from .._model.text import printable
from .connection import Connection, retried
from .failures import RefusedStatementError
from .files import folder, without_comments

OLDEST_SERVER = (5, 26)


def migrations(where: Path | None = None) -> dict[int, Path]:
    return {int(path.name[:4]): path for path in sorted((where or folder("migrations")).glob("*.cypher"))}


def check_server(version: str) -> None:
    numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if numbers < OLDEST_SERVER:
        raise ServerError(f"This server is Neo4j {printable(version)}; use Neo4j 5.26 or later.")


def migrate(connection: Connection, where: Path | None = None) -> int:
    """Bring the database to the newest format, and return that."""
    with connection.reading() as run:  # Tried once: a wrong address should fail at once.
        found = run("schema/server_version")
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
            _apply(connection, path)
            connection.write("schema/set_format", format=number)
    return max(known)


def _apply(connection: Connection, path: Path) -> None:
    for text in without_comments(path.read_text(encoding="utf-8")).split(";"):
        if text.strip():
            step = partial(retried, partial(connection.change_schema, text))
            try:
                step()
            except RefusedStatementError:  # Another command may be creating the same index right now.
                time.sleep(1)
                step()
    while connection.read("schema/count_pending_indexes")["pending"]:
        time.sleep(0.1)
