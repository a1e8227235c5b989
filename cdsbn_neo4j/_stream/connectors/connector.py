"""How a feed takes the sources of one kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, Generic, TypeVar

from ..context import FeedContext
from ..lanes import Lane, Report

S = TypeVar("S")


class Connector(ABC, Generic[S]):
    """One serves all such sources of a feed. `takes` and `open` are enough for a new kind."""

    takes: ClassVar[type]
    known_by: ClassVar[str | None] = None  # In words, what tells its rows apart in place of a batch id.
    finds_more: ClassVar[bool] = False  # Further lanes may come, through `poll`.

    def __init__(self, context: FeedContext) -> None:
        self.context = context

    @abstractmethod
    def open(self, source: S) -> Iterable[Lane | Report]:
        """The lanes of the rows that no checkpoint covers."""

    def poll(self) -> Iterable[Lane | Report]:
        return ()

    def unread(self, source: S) -> int | None:
        """How many rows it holds beyond its checkpoints, if that can be told."""
        return None

    def backlog(self) -> int:
        """A quick estimate of the rows that its lanes have yet to give."""
        return 0

    @property
    def waiting(self) -> int:
        """How many of its inputs end in a half-written row."""
        return 0

    def close(self) -> None:
        pass
