"""Reading and expiring the sources' checkpoints. A job writes them with their batch."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial

from .._model.events import Checkpoint
from .._model.span import SECOND
from . import ownership
from .connection import Connection, Run
from .header import Header

_KEPT_SECONDS = 90 * 86_400
_PAGE = 1000


def read(run: Run, header: Header, heads: Iterable[str] | None = None) -> list[Checkpoint]:
    """The stored checkpoints with some heads, or all."""
    prefixes = [header.key] if heads is None else [f"{header.key}{head}:" for head in heads]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]


def write(run: Run, header: Header, checkpoints: Iterable[Checkpoint]) -> None:
    """Outside a batch."""
    if rows := list(map(asdict, checkpoints)):
        run("correct/checkpoints", g=header.key, name=header.name, checkpoints=rows)


def expire(connection: Connection, header: Header, is_still_there: Callable[[Checkpoint], bool]) -> None:
    """Forget the files that no job has met for long, unless they are still where they were."""
    now = connection.wall.now() // SECOND
    unmet = {"g": header.key, "before": now - _KEPT_SECONDS, "limit": _PAGE}
    while rows := connection.read("stream/unmet_checkpoints", **unmet)["checkpoints"]:
        verdicts = [
            {"head": row["head"], "branch": row["branch"], "gone": not is_still_there(Checkpoint(**row))}
            for row in rows
        ]
        connection.transact(partial(_meet, g=header.key, checkpoints=verdicts, now=now))


def _meet(run: Run, **parameters: object) -> None:
    ownership.release(run, run("stream/meet_checkpoints", **parameters)["gone"])
