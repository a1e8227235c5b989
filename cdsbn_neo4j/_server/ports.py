"""Choosing the ports to listen on."""

from __future__ import annotations

import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .._model.errors import ServerError
from .home import HOST

BOLT = 7687
HTTP = 7474
SPAN = 200  # How many ports after the usual one are tried.


@contextmanager
def reserve(usual: int, earlier: int | None, claims: Path) -> Iterator[int]:
    """A free port: the earlier one, or else the first from the usual one on.

    Neo4j binds it only seconds later. Until the block ends, a lock in the `claims` folder keeps
    other homes that start meanwhile from choosing it too.
    """
    claims.mkdir(parents=True, exist_ok=True)
    for port in (*([earlier] if earlier else []), *range(usual, usual + SPAN)):
        with suppress(Timeout), FileLock(claims / f"{port}.lock", timeout=0):
            if is_free(port):
                yield port
                return
    raise ServerError(f"No port from {usual} to {usual + SPAN - 1} is free on {HOST}. Free one of them.")


def is_free(port: int) -> bool:
    """Whether the port can be bound. Connections that linger from a dead server do not count."""
    # On macOS, binding one address succeeds beside a listener on all of them, so both are tried.
    # A socket that never listens accepts nothing.
    for address in (HOST, "") if sys.platform == "darwin" else (HOST,):
        with socket.socket() as probe:
            if sys.platform == "win32":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
            else:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError:
                return False
    return True
