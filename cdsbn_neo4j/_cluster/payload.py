"""What travels to a worker, and what the worker does with it."""

from __future__ import annotations

import hashlib
import pickle
import secrets
import threading
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from .._model.errors import CdsbnError

_TASKS_A_WORKER = 16  # Enough to even out their lengths, and few enough that handing them out costs little.
_KEPT = 2

_unpacked: dict[str, tuple[Callable[[Any, Any], Any], Any]] = {}
_unpacking = threading.Lock()


class Payload(NamedTuple):
    """The work and the graph, which all the parts of one search share."""

    token: str
    content: bytes

    @staticmethod
    def of(work: Callable[[Any, Any], Any], shared: Any) -> Payload:
        return Payload(f"{_release()} {secrets.token_hex(8)}", pickle.dumps((work, shared), 5))


@cache
def _release() -> str:
    """Dask sends a function by its name, so a worker runs its own code. Line ends do not count."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()[:16]


def tasks_of(parts: Sequence[Any], workers: int) -> list[Sequence[Any]]:
    count = min(len(parts), workers * _TASKS_A_WORKER)
    return [parts[start:end] for start, end in pairwise(len(parts) * n // count for n in range(count + 1))]


def run(token: str, content: bytes | None, task: bytes) -> bytes | None:
    """The results of a task's parts, or None if this worker has not had the payload's content.

    Everything travels pickled, so that no transport can hand it over as read-only arrays.
    """
    if token.split()[0] != _release():
        raise CdsbnError("A worker has another release of cdsbn-neo4j. Install the same one everywhere.")
    with _unpacking:
        if token not in _unpacked:
            if content is None:
                return None
            for old in list(_unpacked)[: 1 - _KEPT]:
                del _unpacked[old]
            _unpacked[token] = pickle.loads(content)
        work, shared = _unpacked[token]
    return pickle.dumps([work(shared, part) for part in pickle.loads(task)], 5)


def forget(token: str) -> None:
    with _unpacking:
        _unpacked.pop(token, None)
