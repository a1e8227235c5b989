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

Key = tuple[str, str]  # A head and a branch.


def read(run: Run, header: Header, heads: Iterable[str] | None = None) -> list[Checkpoint]:
    """The stored checkpoints with some heads, or all."""
    prefixes = [header.key] if heads is None else [f"{header.key}{head}:" for head in heads]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]


def write(run: Run, header: Header, checkpoints: Iterable[Checkpoint]) -> None:
    """Outside a batch."""
    if rows := list(map(asdict, checkpoints)):
        run("correct/checkpoints", g=header.key, name=header.name, checkpoints=rows)


def keys(run: Run, header: Header, start: str) -> list[Key]:
    """Those of the checkpoints whose heads have some start."""
    return [
        (head, branch) for head, branch in run("stream/checkpoint_keys", prefix=header.key + start)["keys"]
    ]


def named(run: Run, header: Header, keys: Iterable[Key]) -> list[Checkpoint]:
    prefixes = [f"{header.key}{head}:{branch}" for head, branch in keys]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]


def delete(run: Run, header: Header, keys: Iterable[Key]) -> None:
    doomed = [{"head": head, "branch": branch, "gone": True} for head, branch in keys]
    _meet(run, g=header.key, checkpoints=doomed, now=None)


def expire(
    connection: Connection, header: Header, is_needed: Callable[[Checkpoint], bool]
) -> list[Checkpoint]:
    """Forget the files that no job has met for long, unless they are still needed. Gives those that went."""
    now, gone = connection.wall.now() // SECOND, list[Checkpoint]()
    unmet = {"g": header.key, "before": now - _KEPT_SECONDS, "limit": _PAGE}
    while rows := connection.read("stream/unmet_checkpoints", **unmet)["checkpoints"]:
        needed = {one: is_needed(one) for one in (Checkpoint(**row) for row in rows)}
        verdicts = [
            {"head": one.head, "branch": one.branch, "gone": not stays} for one, stays in needed.items()
        ]
        connection.transact(partial(_meet, g=header.key, checkpoints=verdicts, now=now))
        gone += (one for one, stays in needed.items() if not stays)
    return gone


def _meet(run: Run, **parameters: object) -> None:
    ownership.release(run, run("stream/meet_checkpoints", **parameters)["gone"])
