"""Locks between processes. The system releases them when their holder dies."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .._model.progress import task


@contextmanager
def exclusive(path: Path, waiting: str) -> Iterator[None]:
    """Hold the lock, and show `waiting` for as long as someone else does."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        with task(waiting):
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
