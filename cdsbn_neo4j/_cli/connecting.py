"""Reaching the database. Importing the driver is slow, and --help must not wait for it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .._base.declaring import checked_text
from .._base.errors import InputError
from .flags import Values
from .output import say

if TYPE_CHECKING:
    from .. import Communities, Database, Graph, Rings


def connected() -> Database:
    from .. import connect

    return connect()


@contextmanager
def opened(name: str) -> Iterator[Graph]:
    checked_text("graph name", name)
    with connected() as db:
        yield db.graph(name)


def ask(question: str, graph: str | None, events: str | None, file: Values, /, **arguments: Any) -> Any:
    """Each question is both a method of a stored graph and a function on a file."""
    if events is None:
        if file.keys() & {"base", "window", "at"}:
            raise InputError("--base, --window and --at need a file of events: a stored graph keeps no past.")
        if file:
            raise InputError(
                "--items and the input flags say how to read a file of events. Name one, or drop them."
            )
        with opened("default" if graph is None else graph) as stored:
            return getattr(stored, question)(**arguments)
    if graph not in (None, "default") or arguments.pop("save", None) is not None:
        raise InputError(
            "--graph and --save are for a stored graph. Drop the file, or `cdsbn load` it first."
        )
    import cdsbn_neo4j

    return getattr(cdsbn_neo4j, {"rings": "find_rings"}.get(question, question))(events, **arguments, **file)


def write_back(result: Communities | Rings, write: Values) -> None:
    if write:
        with connected() as db:
            say(str(db.write_back(result, **write)))
