"""Locks between processes. The system releases them when their holder dies."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from .._model.progress import task


@contextmanager
def exclusive(path: Path, waiting: str) -> Iterator[None]:
    """Hold the lock, and show `waiting` if that takes a while."""
    with task(waiting):
        held = FileLock(path).acquire()
    with held:
        yield
